//! Any command that reads binary lambda calculus.

use std::path::Path;

use anyhow::{Context, Result};

use super::{Entry, Peer, Reading, Setting, Trial};
use crate::process::{Job, Runner};
use crate::program::{Program, Query, Token};

/// A program that normalises the term on its standard input, given as bits in text.
#[derive(Debug)]
pub struct BlcCommand {
    name: String,
    /// The words of each way to run it.
    commands: Vec<Vec<String>>,
}

impl BlcCommand {
    /// Reads texts of the form `[NAME=]COMMAND`, split into words as a shell would. The name defaults
    /// to the executable's, and commands of one name are settings of one peer.
    pub fn parse_all(texts: &[String]) -> Result<Vec<BlcCommand>> {
        let mut peers: Vec<BlcCommand> = Vec::new();
        for text in texts {
            let is_name = |name: &str| {
                !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c))
            };
            let named = text.split_once('=').filter(|(name, _)| is_name(name));
            let words = shlex::split(named.map_or(text, |(_, command)| command))
                .with_context(|| format!("the BLC peer `{text}` has an unclosed quote"))?;
            let stem = words.first().and_then(|program| Path::new(program).file_stem()?.to_str());
            let stem = stem.with_context(|| format!("the BLC peer `{text}` names no command"))?;
            let name = named.map_or(stem, |(name, _)| name).to_owned();
            match peers.iter_mut().find(|peer| peer.name == name) {
                Some(peer) => peer.commands.push(words),
                None => peers.push(BlcCommand { name, commands: vec![words] }),
            }
        }
        Ok(peers)
    }
}

impl Peer for BlcCommand {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn probe(&self) -> Result<String, String> {
        match self.commands.iter().find(|words| which::which(&words[0]).is_err()) {
            Some(words) => Err(format!("there is no executable {}", words[0])),
            None => Ok("a command that reads BLC".to_owned()),
        }
    }

    fn enter(&self, program: &Program, runner: &Runner) -> Result<Entry> {
        let ([Query::Normalize(term)], true) = (program.queries.as_slice(), program.closed) else {
            return Ok(Entry::Declined("it reads one closed term"));
        };
        let input = runner.write("term.blc", Token::blc(term.tokens().iter().copied()))?;
        let setting = |words: &Vec<String>| Setting {
            label: words.join(" "),
            timed: Trial { job: Job::default().args(words).input(&input), read },
            check: None,
        };
        Ok(Entry::Ready(self.commands.iter().map(setting).collect()))
    }
}

/// Bits are taken for the normal form. Any other output is in a format unknown here.
fn read(output: &str) -> Reading {
    let bits = output.trim();
    if !bits.is_empty() && bits.bytes().all(|byte| matches!(byte, b'0' | b'1')) {
        Reading::blc(bits)
    } else {
        Reading::default()
    }
}
