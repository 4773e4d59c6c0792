//! Runs the binary.

use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

pub const KNORM: &str = env!("CARGO_BIN_EXE_knorm");

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Run { status: output.status.code(), out, err }
    }
}

impl Run {
    /// The lines of the output, each failure cut down to `!kind`.
    pub fn answers(&self) -> Vec<String> {
        let answer = |line: &str| match line.strip_prefix("error: ") {
            Some(failure) => format!("!{}", failure.split_once(':').unwrap().0),
            None => line.to_owned(),
        };
        self.out.lines().map(answer).collect()
    }

    #[track_caller]
    pub fn assert(&self, status: i32, answers: &[&str]) -> &Self {
        assert_eq!(self.answers(), answers, "{}", self.err);
        assert_eq!(self.status, Some(status), "{}", self.err);
        self
    }

    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.err.contains(words), "standard error lacks {words:?}: {}", self.err);
        self
    }
}

/// A folder to run commands in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `knorm` with the words of `line`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(KNORM);
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn knorm(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_ref()).unwrap();
        file.rewind().unwrap();
        self.command(line).stdin(file).output().unwrap().into()
    }

    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        shell(self.0.path(), script)
    }
}

pub fn knorm(line: &str, input: impl AsRef<[u8]>) -> Run {
    Folder::new().knorm(line, input)
}

/// Runs `script` in `folder`, with `knorm` on the path.
#[cfg(unix)]
pub fn shell(folder: &Path, script: &str) -> Run {
    let binaries = Path::new(KNORM).parent().unwrap().display();
    let path = format!("{binaries}:{}", std::env::var("PATH").unwrap());
    let mut command = Command::new("sh");
    command.args(["-c", script]).current_dir(folder).env("PATH", path).output().unwrap().into()
}
