//! A result that would flood the terminal.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use indicatif::HumanBytes;

use crate::console::{about, say};

/// About a screenful, and half of it. A result is never cut for the sake of a few lines.
const LONG_BYTES: usize = 4000;
const SHOWN_BYTES: usize = 2000;

pub struct LongResult(pub Vec<u8>);

impl LongResult {
    pub fn is_long(result: &[u8]) -> bool {
        result.len() > LONG_BYTES
    }

    pub fn show_start(&self) -> io::Result<()> {
        let start = self.0[..SHOWN_BYTES].utf8_chunks().next().map_or("", |chunk| chunk.valid());
        writeln!(io::stdout(), "{start} …")?;
        say(&format!(
            "note: the result has {}, and is cut; :whole shows it, and :whole FILE writes it\n      \
             :as nat prints a number as such, and :depth N only the top of a term\n",
            HumanBytes(self.0.len() as u64)
        ));
        Ok(())
    }

    /// It never overwrites a file.
    pub fn save(&self, path: &Path) -> io::Result<()> {
        let write = |mut file: File| file.write_all(&self.0).and_then(|()| writeln!(file));
        File::create_new(path).and_then(write).map_err(about(path.display()))
    }
}
