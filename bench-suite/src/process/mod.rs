//! Runs one command, and takes its time and peak memory.

mod platform;
pub mod stopwatch;

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::fs::{self, File};
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

/// A command to be measured.
#[derive(Clone, Debug, Default)]
pub struct Job {
    words: Vec<OsString>,
    input: Option<PathBuf>,
    environment: Vec<(&'static str, &'static str)>,
}

impl Job {
    /// Runs `program` with no arguments and no input.
    pub fn new(program: impl Into<OsString>) -> Self {
        Job::default().arg(program)
    }

    /// Runs a subcommand of this executable.
    pub fn subcommand(name: &str) -> Result<Self> {
        Ok(Job::new(std::env::current_exe()?).arg(name))
    }

    /// This job with one more argument.
    pub fn arg(self, word: impl Into<OsString>) -> Self {
        self.args([word])
    }

    /// This job with more arguments.
    pub fn args(mut self, words: impl IntoIterator<Item: Into<OsString>>) -> Self {
        self.words.extend(words.into_iter().map(Into::into));
        self
    }

    /// This job with a file as its standard input.
    pub fn input(self, file: &Path) -> Self {
        Job { input: Some(file.to_owned()), ..self }
    }

    /// This job with an environment variable set.
    pub fn env(mut self, name: &'static str, value: &'static str) -> Self {
        self.environment.push((name, value));
        self
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.words.join(OsStr::new(" ")).display())
    }
}

/// What a job may take before it is killed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Allowance {
    /// Wall time.
    pub seconds: f64,
    /// Resident memory. It is watched on Linux alone.
    pub bytes: u64,
}

/// What a job took.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Usage {
    /// Wall time.
    pub seconds: f64,
    /// Peak resident memory, where the system tells.
    pub peak_bytes: Option<u64>,
}

/// Why a run gave no time.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", content = "detail", rename_all = "kebab-case")]
pub enum Failure {
    /// It ran past the time allowed.
    TimeOut,
    /// It took more memory than is allowed.
    OutOfMemory,
    /// It died, or exited with an error.
    Crash(String),
    /// It finished, with some other answer than the expected one.
    Wrong(String),
}

impl Failure {
    /// The failure in a word or two.
    pub fn label(&self) -> &'static str {
        match self {
            Failure::TimeOut => "time-out",
            Failure::OutOfMemory => "out of memory",
            Failure::Crash(_) => "crash",
            Failure::Wrong(_) => "wrong answer",
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Crash(detail) | Failure::Wrong(detail) => {
                write!(f, "{}: {detail}", self.label())
            }
            _ => f.write_str(self.label()),
        }
    }
}

impl std::error::Error for Failure {}

/// How a job ended. The error of an enclosing `Result` is the suite's own, not the job's.
pub type Ending<T = Usage> = Result<T, Failure>;

/// Runs jobs one at a time, and holds their files in a temporary folder.
pub struct Runner {
    folder: TempDir,
}

impl Runner {
    /// A runner with an empty folder.
    pub fn new() -> Result<Self> {
        let folder = TempDir::with_prefix("knorm-bench-");
        Ok(Runner { folder: folder.context("cannot make a temporary folder")? })
    }

    /// Where the file of this name is kept.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file for a job to read.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<PathBuf> {
        let path = self.path(name);
        fs::write(&path, contents).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(path)
    }

    /// Runs `job` under the [`stopwatch`].
    pub fn run(&self, job: &Job, allowance: Allowance) -> Result<Ending> {
        let input = match &job.input {
            Some(path) => File::open(path)?.into(),
            None => Stdio::null(),
        };
        let report = self.write("report", "")?;
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("stopwatch").arg(&report);
        command.args([allowance.seconds.to_string(), allowance.bytes.to_string()]);
        command.arg("--").args(&job.words).envs(job.environment.iter().copied()).stdin(input);
        command.stdout(File::create(self.path("stdout"))?);
        command.stderr(File::create(self.path("stderr"))?);
        platform::lead_group(&mut command);
        let status = command.status().context("cannot start the stopwatch")?;
        let ending = serde_json::from_slice(&fs::read(report)?)
            .unwrap_or_else(|_| Err(Failure::Crash(status.to_string())));
        Ok(match ending {
            Err(Failure::Crash(status)) => Err(Failure::Crash(status + &self.last_words()?)),
            other => other,
        })
    }

    /// The standard output of the last job.
    pub fn output(&self) -> Result<String> {
        let bytes = fs::read(self.path("stdout"))?;
        Ok(String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
    }

    /// The end of what the last job wrote, which may say why it crashed.
    fn last_words(&self) -> Result<String> {
        const KEPT: u64 = 200;
        for stream in ["stderr", "stdout"] {
            let (mut file, mut tail) = (File::open(self.path(stream))?, Vec::new());
            file.seek(std::io::SeekFrom::Start(file.metadata()?.len().saturating_sub(KEPT)))?;
            file.take(KEPT).read_to_end(&mut tail)?;
            let tail = String::from_utf8_lossy(&tail);
            let words: Vec<_> = tail.split_whitespace().collect();
            if !words.is_empty() {
                return Ok(format!("; {}", words.join(" ")));
            }
        }
        Ok(String::new())
    }
}

/// The first line that `program` prints when asked for its version, if it can be run.
pub fn version(program: impl AsRef<OsStr>) -> Option<String> {
    let output = Command::new(program).arg("--version").stdin(Stdio::null()).output().ok()?;
    let line = String::from_utf8_lossy(&output.stdout).lines().next()?.to_owned();
    output.status.success().then_some(line)
}

/// The processor and the system, as well as they are known.
pub fn hardware() -> String {
    let processor = platform::processor().unwrap_or_else(|| std::env::consts::ARCH.to_owned());
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{processor}, {threads} threads, {}", std::env::consts::OS)
}
