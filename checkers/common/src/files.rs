//! Where text comes from.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

/// A file's text, in parts of any size. Lines end in `\n`.
pub type Text = Box<dyn Iterator<Item = io::Result<String>> + Send>;

/// The files that a run can read.
pub trait Files: Sync {
    /// If there is a file at `path`, a path that is the same for every way to spell it.
    fn identify(&self, path: &Path) -> Option<PathBuf>;

    /// Begins to read a file.
    fn open(&self, path: &Path) -> io::Result<Text>;
}

/// Files in memory.
impl Files for BTreeMap<PathBuf, String> {
    fn identify(&self, path: &Path) -> Option<PathBuf> {
        self.contains_key(path).then(|| path.into())
    }

    fn open(&self, path: &Path) -> io::Result<Text> {
        let text = self.get(path).ok_or(io::ErrorKind::NotFound)?;
        Ok(Box::new(std::iter::once(Ok(text.clone()))))
    }
}
