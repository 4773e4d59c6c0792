//! Answers, and what they are checked against.

use std::path::Path;
use std::{fs, io};

use anyhow::{Context, Result, bail};
use sha2::{Digest, Sha256};

use crate::process::{Ending, Failure};

/// What a peer said: a line for each query, which for an equation is `true` or `false`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The lines, where a normal form is given by its number of nodes.
    Sizes(String),
    /// The SHA-256 digest of the lines, where a normal form is given in BLC.
    Digest(String),
}

/// The right answer to a program.
#[derive(Clone, Debug)]
pub struct Expected {
    /// As in [`Answer::Sizes`].
    pub sizes: String,
    /// As in [`Answer::Digest`].
    pub digest: Option<String>,
    /// Whether the program spends its time computing, and not building its result.
    pub compute_bound: bool,
}

impl Expected {
    /// The row for `name` in a table with the columns `name`, `nodes` or `verdict`, and optionally
    /// `sha256_of_blc` and `bound_by`.
    pub(super) fn look_up(table: &Path, name: &str) -> Result<Option<Expected>> {
        let text = match fs::read_to_string(table) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            read => read.with_context(|| format!("cannot read {}", table.display()))?,
        };
        let mut rows = text.trim_start_matches('\u{feff}').lines().map(|line| line.split('\t'));
        let header: Vec<_> = rows.next().into_iter().flatten().map(str::trim).collect();
        if !header.contains(&"name") {
            bail!("{} has no tab-separated column `name`", table.display());
        }
        for row in rows {
            let field = |column: &str| {
                let value = row.clone().nth(header.iter().position(|&title| title == column)?)?;
                Some(value.trim()).filter(|value| !["", "-"].contains(value))
            };
            if field("name") == Some(name) {
                let sizes = field("nodes").or(field("verdict")).with_context(|| {
                    format!("{} gives neither `nodes` nor `verdict` for {name}", table.display())
                })?;
                return Ok(Some(Expected {
                    sizes: sizes.to_owned(),
                    digest: field("sha256_of_blc").map(str::to_lowercase),
                    compute_bound: field("bound_by") == Some("compute"),
                }));
            }
        }
        Ok(None)
    }

    /// The nodes of the largest normal form.
    pub fn nodes(&self) -> u64 {
        self.sizes.lines().filter_map(|line| line.parse().ok()).max().unwrap_or(0)
    }

    /// Fails on a wrong answer, and otherwise tells whether there was anything to compare it with.
    pub fn check(&self, answer: &Answer) -> Ending<bool> {
        let (what, given, right) = match (answer, &self.digest) {
            (Answer::Sizes(sizes), _) => ("", sizes, &self.sizes),
            (Answer::Digest(given), Some(right)) => ("the digest ", given, right),
            (Answer::Digest(_), None) => return Ok(false),
        };
        match given.lines().chain([""]).zip(right.lines().chain([""])).find(|(a, b)| a != b) {
            Some((given, right)) => {
                Err(Failure::Wrong(format!("gave {what}`{given:.64}` for `{right:.64}`")))
            }
            None => Ok(true),
        }
    }
}

/// The SHA-256 digest of `text`, in hexadecimal.
pub fn digest(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}
