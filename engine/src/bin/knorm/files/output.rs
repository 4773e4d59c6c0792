//! The file of `-o`, new or resumed.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::Input;
use super::sidecar::{MAGIC, Sidecar};
use crate::console::{about, misuse, say};

/// Far more than the sidecar of any command line.
const MAX_SIDECAR_BYTES: u64 = 1 << 26;

/// An output file, ready for the next answer.
pub struct Output {
    pub file: File,
    /// How many answers it holds from an earlier run, and how many of them are failures.
    pub answered: u64,
    pub failed: u64,
}

impl Output {
    /// Opens `path` for a run on `inputs`. `options` spells every setting that bears on the output.
    ///
    /// Nothing is changed until it is sure that the run can go ahead.
    pub fn open(
        path: &Path,
        resume: bool,
        options: &str,
        inputs: &mut [Input],
    ) -> io::Result<Output> {
        let (named, record) = (about(path.display()), sidecar_path(path));
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            let file = File::create(path).map_err(&named)?;
            if resume {
                return Err(named(misuse("only a regular file can be resumed")));
            }
            return Ok(Output { file, answered: 0, failed: 0 });
        }
        for path in [path, &record].into_iter().filter(|path| path.is_file()) {
            guard(&Handle::from_path(path).map_err(about(path.display()))?, inputs)?;
        }
        let mut sidecar = Sidecar::new(options, inputs)?;
        let mut output =
            Output { file: open_locked(path).map_err(&named)?, answered: 0, failed: 0 };
        let is_empty = output.file.metadata()?.len() == 0;
        let mut length = 0;
        if resume && existing.is_some() {
            let refuse = about(format!("cannot resume {}", path.display()));
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
            match read_sidecar(&record).ok().filter(|text| text.ends_with('\n')) {
                Some(text) => sidecar.check(&text, inputs, folder.unwrap_or(".".as_ref())),
                None if is_empty => Ok(()),
                None => Err(misuse(format!("{} is missing or damaged", record.display()))),
            }
            .map_err(refuse)?;
            length = output.count_answers().map_err(&named)?;
        }
        // The old answers go first, so that no record ever vouches for another run's.
        output.file.set_len(length).map_err(&named)?;
        output.file.seek(SeekFrom::Start(length))?;
        match open_sidecar(&record) {
            Ok(file) => sidecar.keep(file, inputs).map_err(about(record.display()))?,
            Err(error) if read_sidecar(&record).is_ok() => {
                return Err(about(record.display())(error));
            }
            Err(error) => {
                say(&format!("note: {}: {error}; this run cannot be resumed\n", record.display()))
            }
        }
        Ok(output)
    }

    /// Counts the whole lines, and gives their length. A crash of the system can leave zeros.
    fn count_answers(&mut self) -> io::Result<u64> {
        let (mut lines, mut line, mut length) = (BufReader::new(&self.file), Vec::new(), 0);
        while lines.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") && !line.contains(&0)
        {
            self.answered += 1;
            self.failed += u64::from(is_failure(&line));
            length += line.len() as u64;
            line.clear();
        }
        Ok(length)
    }
}

/// Refuses a standard output that was redirected to one of `inputs`.
pub fn guard_stdout(inputs: &[Input]) -> io::Result<()> {
    match Handle::stdout() {
        Ok(stdout) if stdout.as_file().metadata().is_ok_and(|it| it.is_file()) => {
            guard(&stdout, inputs)
        }
        _ => Ok(()),
    }
}

fn guard(output: &Handle, inputs: &[Input]) -> io::Result<()> {
    inputs.iter().find(|input| input.is_file(output)).map_or(Ok(()), |input| {
        Err(misuse(format!("{} is an input, and the output would overwrite it", input.name)))
    })
}

fn is_failure(line: &[u8]) -> bool {
    // An `id` may hold anything, but a quote in the result or message is escaped.
    const STATUS: &[u8] = br#","status":""#;
    let status = line.starts_with(b"{").then(|| memchr::memmem::rfind(line, STATUS)).flatten();
    status
        .map_or(line.starts_with(b"error: "), |at| !line[at + STATUS.len()..].starts_with(b"ok\""))
}

fn open_locked(path: &Path) -> io::Result<File> {
    let file = open_as_it_is(path)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(misuse("another run is writing to it")),
        // Some file systems have no locks.
        _ => Ok(file),
    }
}

fn open_as_it_is(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).open(path)
}

fn sidecar_path(output: &Path) -> PathBuf {
    let mut name = output.as_os_str().to_owned();
    name.push(".resume");
    name.into()
}

/// The text of a sidecar, or of the start of one. Any other file of that name is an error.
fn read_sidecar(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    let is_file = fs::metadata(path)?.is_file();
    if is_file {
        File::open(path)?.take(MAX_SIDECAR_BYTES).read_to_end(&mut bytes)?;
    }
    if !is_file || !MAGIC.bytes().zip(&bytes).all(|(expected, &byte)| expected == byte) {
        return Err(io::Error::other("this file is not knorm's"));
    }
    Ok(String::from_utf8_lossy(&bytes).into())
}

fn open_sidecar(path: &Path) -> io::Result<File> {
    match read_sidecar(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => open_as_it_is(path),
    }
}
