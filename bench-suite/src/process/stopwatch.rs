//! A small process between the suite and each job.
//!
//! A child's peak memory starts from that of its parent, and the suite's is large. The stopwatch
//! also leads a process group, so it can end everything that a job has started.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use anyhow::{Context, Result};

use super::{Allowance, Ending, Failure, Usage, platform};

const WATCH_INTERVAL: Duration = Duration::from_millis(50);

/// Runs `words`, writes how that ended to `report`, and ends this process and its group.
pub fn run(report: &Path, allowance: Allowance, words: &[OsString]) -> Result<()> {
    let (program, arguments) = words.split_first().context("there is no command to run")?;
    let mut command = Command::new(program);
    command.args(arguments);
    platform::raise_stack_limit();
    let written = match watch(command, allowance) {
        Some(ending) => fs::write(report, serde_json::to_vec(&ending)?),
        None => Ok(()),
    };
    platform::end_group();
    Ok(written?)
}

/// How `command` ended, or `None` if the suite ended first.
fn watch(mut command: Command, allowance: Allowance) -> Option<Ending> {
    static CHILD: AtomicU32 = AtomicU32::new(0);
    let (suite, start) = (platform::parent(), Instant::now());
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let start = Instant::now();
        let status = command.spawn().and_then(|mut child| {
            CHILD.store(child.id(), Ordering::Relaxed);
            child.wait()
        });
        sender.send(judge(status, start.elapsed()))
    });
    while platform::parent() == suite {
        if let Ok(ending) = receiver.recv_timeout(WATCH_INTERVAL) {
            return Some(ending);
        } else if start.elapsed().as_secs_f64() > allowance.seconds {
            return Some(Err(Failure::TimeOut));
        } else if platform::resident_bytes(CHILD.load(Ordering::Relaxed)) > Some(allowance.bytes) {
            return Some(Err(Failure::OutOfMemory));
        }
    }
    None
}

fn judge(status: io::Result<ExitStatus>, time: Duration) -> Ending {
    match status {
        Ok(status) if status.success() => {
            Ok(Usage { seconds: time.as_secs_f64(), peak_bytes: platform::peak_of_children() })
        }
        Ok(status) => Err(Failure::Crash(status.to_string())),
        Err(error) => Err(Failure::Crash(format!("cannot start: {error}"))),
    }
}
