//! Opens imported files, and enters them in `FILE.resume`.
//!
//! ```text
//! import <hash of the path> <bytes> <hash>
//! ```
//!
//! An import is known only once the reading has come to it, so that is when it is checked.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use xxhash_rust::xxh3::xxh3_128;

use super::checkpoints::Checkpoints;
use super::compression::{Bytes, decompress};
use super::digest::Digest;
use super::guard::guard_import;
use crate::console::misuse;

const LABEL: &str = "import ";
const CHANGED: &str = "is not what it was when the output was begun";

/// The imports of the process's one run, if that keeps a record.
static LEDGER: Mutex<Option<Ledger>> = Mutex::new(None);

#[derive(Default)]
struct Ledger {
    /// The digest of each file, by the hash of its path.
    digests: BTreeMap<String, String>,
    record: Option<Checkpoints>,
}

impl Ledger {
    /// Tells whether the file is as it was, if it is known.
    fn enter(&mut self, path: &str, digest: &str) -> io::Result<bool> {
        if let Some(known) = self.digests.get(path) {
            return Ok(known == digest);
        }
        self.digests.insert(path.into(), digest.into());
        self.record.iter().try_for_each(|record| record.insert(&line(path, digest)))?;
        Ok(true)
    }
}

fn ledger() -> MutexGuard<'static, Option<Ledger>> {
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}

fn line(path: &str, digest: &str) -> String {
    format!("{LABEL}{path} {digest}\n")
}

pub fn open(path: &Path) -> io::Result<Bytes> {
    let mut file = File::open(path)?;
    guard_import(&file)?;
    if let Some(ledger) = &mut *ledger()
        && file.metadata()?.is_file()
    {
        let mut digest = Digest::default();
        digest.absorb(&file, &mut io::sink())?;
        file.rewind()?;
        let path = xxh3_128(path.canonicalize()?.as_os_str().as_encoded_bytes());
        if !ledger.enter(&format!("{path:032x}"), &digest.to_string())? {
            return Err(misuse(format!("it {CHANGED}")));
        }
    }
    decompress(Box::new(file))
}

/// Remembers the files that are imported from now on.
pub fn watch_imports() {
    *ledger() = Some(Ledger::default());
}

/// Holds every import, past and to come, to what `record` says of it.
pub(super) fn expect(record: &str) -> io::Result<()> {
    let Some(ledger) = &mut *ledger() else { return Ok(()) };
    let entries = record.lines().filter_map(|line| line.strip_prefix(LABEL)?.split_once(' '));
    for (path, digest) in entries {
        if !ledger.enter(path, digest)? {
            return Err(misuse(format!("an imported file {CHANGED}")));
        }
    }
    Ok(())
}

/// The lines for the imports so far.
pub(super) fn lines() -> String {
    let ledger = ledger();
    ledger.iter().flat_map(|it| &it.digests).map(|(path, digest)| line(path, digest)).collect()
}

/// Has `record` take the lines for later imports.
pub(super) fn record_in(record: &Checkpoints) {
    if let Some(ledger) = &mut *ledger() {
        ledger.record = Some(record.clone());
    }
}
