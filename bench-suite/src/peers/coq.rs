//! Coq's reduction machines, on programs that have a typed twin.
//!
//! The twin of `name.lam` is `name.v`. It defines `main` for a term, or `lhs` and `rhs` for an
//! equation. If the normal form is large, `nodes` counts its nodes.

use std::fs;

use anyhow::{Context, Result};

use super::{Entry, Peer, Read, Reading, Setting, Trial};
use crate::process::{self, Job, Runner};
use crate::program::{Program, Query};

const INSPECT: &str = include_str!("Inspect.v");

/// Ltac2 prints slowly, so a normal form with more nodes than this is checked by its size.
const MOST_PRINTED: u64 = 100_000;

/// Values of `OCAMLRUNPARAM`. Each minor collection scans the whole stack, so deep terms do best
/// with a huge minor heap. The first has the minor heap that Coq would choose.
const COLLECTORS: [&str; 2] = ["s=32M,i=32M,o=400", "s=256M,i=256M,o=400"];

/// What Coq prints before the time that a tactic took.
const TIMING: &str = "Tactic call ran for ";

/// The `coqc` on the path.
#[derive(Debug)]
pub struct Coq(pub Reduction);

/// One of Coq's machines.
#[derive(Clone, Copy, Debug)]
pub enum Reduction {
    /// The kernel's call-by-need machine.
    Lazy,
    /// The call-by-value bytecode machine.
    VmCompute,
}

impl Reduction {
    fn name(self) -> &'static str {
        match self {
            Reduction::Lazy => "lazy",
            Reduction::VmCompute => "vm_compute",
        }
    }

    /// A tactic that succeeds on the goal `lhs = rhs` if this machine finds the sides convertible.
    fn conversion(self) -> &'static str {
        match self {
            Reduction::Lazy => "change (rhs = rhs)",
            Reduction::VmCompute => "(let proof := constr:(@eq_refl _ lhs <: lhs = rhs) in idtac)",
        }
    }
}

impl Coq {
    /// Commands that show the normal form, or its size if it is too large, and how to read them.
    fn inspection(&self, program: &Program, twin: &str) -> Option<(String, Read)> {
        let expected = program.expected.as_ref()?;
        if expected.digest.is_some() && expected.nodes() <= MOST_PRINTED {
            let show = format!("show_blc (eval {} in main)", self.0.name());
            return Some((format!("{INSPECT}Goal True. {show}. Abort."), read_blc));
        }
        let count = "Goal True. let count := eval vm_compute in nodes in idtac count. Abort.";
        twin.contains("Definition nodes").then(|| (count.to_owned(), read_count as Read))
    }
}

impl Peer for Coq {
    fn name(&self) -> String {
        format!("coq {}", self.0.name())
    }

    fn probe(&self) -> Result<String, String> {
        process::version("coqc").ok_or("coqc is not installed; see scripts/install-peers.sh".into())
    }

    fn enter(&self, program: &Program, runner: &Runner) -> Result<Entry> {
        let path = program.path.with_extension("v");
        let ([query], true) = (program.queries.as_slice(), path.exists()) else {
            return Ok(Entry::Declined("it needs one query, and a typed twin in a .v file"));
        };
        let twin =
            fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let machine = self.0.name();
        let script = |purpose: &str, commands: String| -> Result<Job> {
            let file =
                runner.write(&format!("{purpose}_{machine}.v"), format!("{twin}\n{commands}\n"))?;
            Ok(Job::new("coqc").args(["-impredicative-set", "-noglob", "-w", "none"]).arg(file))
        };
        let (goal, tactic, check) = match query {
            Query::Compare(..) => {
                let decide = self.0.conversion();
                let tactic = format!(r#"tryif {decide} then idtac "true" else idtac "false""#);
                ("lhs = rhs", tactic, None)
            }
            Query::Normalize(_) => {
                let tactic = format!("let normal := eval {machine} in main in idtac");
                ("True", tactic, self.inspection(program, &twin))
            }
        };
        let check = match check {
            Some((commands, read)) => Some((script("check", commands)?, read)),
            None => None,
        };
        let timed = script("timed", format!("Goal {goal}. time ({tactic}). Abort."))?;
        let setting = |collector| {
            let trial =
                |job: &Job, read| Trial { job: job.clone().env("OCAMLRUNPARAM", collector), read };
            Setting {
                label: format!("OCAMLRUNPARAM={collector}"),
                timed: trial(&timed, read_timing),
                check: check.as_ref().map(|(job, read)| trial(job, *read)),
            }
        };
        Ok(Entry::Ready(COLLECTORS.map(setting).into()))
    }
}

fn read_blc(output: &str) -> Reading {
    Reading::blc(&output.split_whitespace().collect::<String>())
}

fn read_count(output: &str) -> Reading {
    Reading::sizes(output.trim().trim_end_matches("%N"))
}

fn read_timing(output: &str) -> Reading {
    /// Coq's clock shows milliseconds, and may show none.
    const RESOLUTION: f64 = 0.001;
    let timing = output.lines().rev().find_map(|line| line.strip_prefix(TIMING));
    let seconds = timing.and_then(|line| line.split(' ').next()?.parse::<f64>().ok());
    let verdict = output.lines().rfind(|line| ["true", "false"].contains(line));
    Reading {
        seconds: seconds.map(|seconds| seconds.max(RESOLUTION)),
        ..verdict.map(Reading::sizes).unwrap_or_default()
    }
}
