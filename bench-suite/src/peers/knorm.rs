//! knorm itself, as a process like any other peer.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use super::{Entry, Peer, Setting};
use crate::process::{self, Job, Runner};
use crate::program::Program;

/// A `knorm` executable, on one of its machines.
#[derive(Clone, Debug)]
pub struct Knorm {
    /// The executable.
    pub executable: PathBuf,
    /// The value of its `--machine`.
    pub machine: String,
}

impl Knorm {
    /// Builds the workspace's `knorm` in the profile that this suite was built in.
    pub fn build() -> Result<PathBuf> {
        let suite = std::env::current_exe()?;
        let folder = suite.parent().and_then(Path::file_name).unwrap_or_default();
        let profile = if folder == "debug" { "dev".as_ref() } else { folder };
        let status = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
            .args(["build", "--package", "knorm", "--bin", "knorm", "--profile"])
            .arg(profile)
            .current_dir(crate::workspace())
            .stdin(Stdio::null())
            .status()
            .context("cannot run cargo to build knorm; name an executable with --knorm")?;
        ensure!(status.success(), "knorm does not build; name an executable with --knorm");
        Ok(suite.with_file_name(format!("knorm{}", std::env::consts::EXE_SUFFIX)))
    }

    /// Its one way to run `program`: on one thread, and limited only as the other peers are.
    pub fn setting(&self, program: &Program) -> Setting {
        let job = Job::new(&self.executable).arg("normalize").arg(&program.path);
        let job = job.args(["--from", "lam", "--jobs", "1", "--machine", &self.machine]);
        let job = job.args(["--fuel", "none", "--memory", "none", "--to"]);
        Setting::with_formats(&format!("--machine {}", self.machine), job, program)
    }
}

impl Peer for Knorm {
    fn name(&self) -> String {
        match self.machine.as_str() {
            "auto" => "knorm".to_owned(),
            machine => format!("knorm {machine}"),
        }
    }

    fn probe(&self) -> Result<String, String> {
        process::version(&self.executable)
            .ok_or_else(|| format!("{} cannot be run", self.executable.display()))
    }

    fn enter(&self, program: &Program, _: &Runner) -> Result<Entry> {
        Ok(Entry::Ready(vec![self.setting(program)]))
    }
}
