//! The text files that the checkers read.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use kn_checker::{Files, Text};
use knorm::syntax::Decoder;

use super::compression::{Bytes, decompress};

/// The bytes read at a time, few enough to be decoded from the cache.
const BLOCK: usize = 1 << 16;

/// The disk, and standard input.
pub struct ModuleFiles {
    /// The path that stands for standard input.
    stdin: PathBuf,
}

impl ModuleFiles {
    /// `module` is the name that standard input has, if others may mention it.
    pub fn new(module: Option<&str>) -> Self {
        let stdin = module.map_or("<stdin>".into(), |name| format!("<stdin>/{name}.dk"));
        ModuleFiles { stdin: stdin.into() }
    }

    pub fn stdin(&self) -> &Path {
        &self.stdin
    }

    /// The files of Dedukti that the arguments of a command stand for.
    #[cfg(feature = "dedukti")]
    pub fn named_by<'a>(
        &self,
        paths: impl Iterator<Item = &'a PathBuf>,
    ) -> io::Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        for path in paths {
            if path.as_os_str() == "-" {
                files.push(self.stdin().into());
            } else if path.is_dir() {
                files.extend(modules_in(path).map_err(crate::console::about(path.display()))?);
            } else {
                files.push(path.clone());
            }
        }
        Ok(files)
    }
}

/// One file for each module of `folder`: a plain one before a compressed one.
#[cfg(feature = "dedukti")]
fn modules_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let plain = |file: &Path| match file.extension() {
        Some(last) if last == "gz" || last == "zst" => file.with_extension(""),
        _ => file.into(),
    };
    let mut files =
        fs::read_dir(folder)?.map(|it| Ok(it?.path())).collect::<io::Result<Vec<_>>>()?;
    files.retain(|file| plain(file).extension().is_some_and(|it| it == "dk") && !file.is_dir());
    if files.is_empty() {
        return Err(crate::console::misuse("this folder has no .dk file"));
    }
    files.sort_by_cached_key(|file| (plain(file), file.clone()));
    files.dedup_by_key(|file| plain(file));
    Ok(files.iter().map(|file| file.strip_prefix(".").unwrap_or(file).into()).collect())
}

impl Files for ModuleFiles {
    fn identify(&self, path: &Path) -> Option<PathBuf> {
        if path == self.stdin {
            return Some(path.into());
        }
        let is_there = match fs::metadata(path) {
            Ok(metadata) => !metadata.is_dir(),
            // A link that loops is there, and reading it says what is wrong.
            Err(error) => error.kind() != ErrorKind::NotFound && path.is_symlink(),
        };
        // A link is a module of its own name, so only the folder is resolved.
        let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
        is_there.then(|| Some(folder.canonicalize().ok()?.join(path.file_name()?)))?
    }

    fn open(&self, path: &Path) -> io::Result<Text> {
        let stored: Bytes =
            if path == self.stdin { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        let (mut bytes, mut decoder, mut block) =
            (Some(decompress(stored)?), Decoder::new(), Vec::with_capacity(BLOCK));
        let mut read = move || {
            let Some(open) = &mut bytes else { return Ok(None) };
            block.clear();
            if open.take(BLOCK as u64).read_to_end(&mut block)? < BLOCK {
                bytes = None;
            }
            let mut text = String::new();
            decoder.decode(&block, bytes.is_none(), &mut text).map_err(io::Error::other)?;
            Ok(Some(text))
        };
        Ok(Box::new(std::iter::from_fn(move || read().transpose())))
    }
}
