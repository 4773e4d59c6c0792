//! Programs translated to Haskell, and compiled by `ghc -O2`.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::{Entry, Peer, Setting};
use crate::process::{self, Allowance, Ending, Job, Runner};
use crate::program::{Flat, Program, Query, Token, digest};

const RUNTIME: &str = include_str!("Runtime.hs");
const COMPILING: Allowance = Allowance { seconds: 900.0, bytes: 16 << 30 };

/// The `ghc` on the path.
#[derive(Debug)]
pub struct Ghc {
    /// Where compiled programs are kept between races.
    pub cache: PathBuf,
}

impl Ghc {
    /// The sizes of nursery, of which the fastest counts.
    pub(crate) const NURSERIES: [&str; 4] = ["-A4m", "-A64m", "-A1m", "-A16m"];

    /// The executable for a Haskell program.
    pub(crate) fn compile(&self, source: &str, runner: &Runner) -> Result<Ending<PathBuf>> {
        let key = digest(&format!("{:?}{source}", self.probe()));
        let executable = self.cache.join(key).with_extension(std::env::consts::EXE_EXTENSION);
        if !executable.exists() {
            fs::create_dir_all(&self.cache)
                .with_context(|| format!("cannot make {}", self.cache.display()))?;
            // An interrupted compiler must leave nothing under the final name.
            let folder = tempfile::tempdir_in(&self.cache)?;
            let linked = folder.path().join(executable.file_name().unwrap_or_default());
            let job = Job::new("ghc").args(["-O2", "-rtsopts", "-v0", "-outputdir"]);
            let job = job.arg(folder.path()).arg("-o").arg(&linked);
            let job = job.arg(runner.write("Main.hs", source)?);
            if let Err(failure) = runner.run(&job, COMPILING)? {
                return Ok(Err(failure));
            }
            fs::rename(linked, &executable)?;
        }
        Ok(Ok(executable))
    }
}

impl Peer for Ghc {
    fn name(&self) -> String {
        "ghc".to_owned()
    }

    fn probe(&self) -> Result<String, String> {
        process::version("ghc").ok_or("ghc is not installed; see scripts/install-peers.sh".into())
    }

    fn enter(&self, program: &Program, runner: &Runner) -> Result<Entry> {
        let executable = match self.compile(&module(&program.queries), runner)? {
            Ok(executable) => executable,
            Err(failure) => return Ok(Entry::Failed(failure)),
        };
        let setting = |nursery| {
            let job = Job::new(&executable).args(["+RTS", nursery, "-RTS"]);
            Setting::with_formats(nursery, job, program)
        };
        Ok(Entry::Ready(Self::NURSERIES.map(setting).into()))
    }
}

fn module(queries: &[Query]) -> String {
    let query = |query: &Query| match query {
        Query::Normalize(term) => format!("Normalize {}", expression(term)),
        Query::Compare(left, right) => {
            format!("Compare {} {}", expression(left), expression(right))
        }
    };
    format!("{RUNTIME}queries = [{}]\n", queries.iter().map(query).collect::<Vec<_>>().join(", "))
}

/// A redex becomes a Haskell redex and a fixed-point combinator a cycle, as one would write them.
fn expression(term: &Flat) -> String {
    enum Next {
        Term { depth: usize },
        Text(&'static str),
    }
    use Next::{Term, Text};
    let (mut out, mut tokens, mut pending) =
        (String::new(), term.tokens(), vec![Term { depth: 0 }]);
    while let Some(next) = pending.pop() {
        let depth = match next {
            Term { depth } => depth,
            Text(text) => {
                out += text;
                continue;
            }
        };
        let (opening, rest) = match (Token::after_fix(tokens), tokens) {
            (Some(rest), _) => ("fixedPoint".to_owned(), rest),
            (_, [Token::Apply, Token::Lambda, rest @ ..])
                if Token::after_fix(&tokens[1..]).is_none() =>
            {
                pending.extend([Text(")"), Term { depth }, Text(") "), Term { depth: depth + 1 }]);
                (format!("((\\v{depth} -> "), rest)
            }
            (_, [Token::Apply, rest @ ..]) => {
                pending.extend([Text(")"), Term { depth }, Text(" % "), Term { depth }]);
                ("(".to_owned(), rest)
            }
            (_, [Token::Lambda, rest @ ..]) => {
                pending.extend([Text("))"), Term { depth: depth + 1 }]);
                (format!("(Function (\\v{depth} -> "), rest)
            }
            (_, [Token::Variable(index), rest @ ..]) => match depth.checked_sub(index + 1) {
                Some(level) => (format!("v{level}"), rest),
                None => (format!("(Level (-{}))", index + 1 - depth), rest),
            },
            (_, []) => unreachable!("every node has its children"),
        };
        out += &opening;
        tokens = rest;
    }
    out
}
