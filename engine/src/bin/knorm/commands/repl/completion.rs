//! What Tab offers.

use std::collections::BTreeSet;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::{Context, Helper, Highlighter, Hinter, Validator};

use super::command;

#[derive(Default, Helper, Highlighter, Hinter, Validator)]
pub struct Completion {
    /// What is defined.
    pub names: BTreeSet<String>,
    pub strategies: Vec<&'static str>,
}

pub fn is_in_name(c: char) -> bool {
    c != 'λ' && (c.is_alphanumeric() || "_'-?!′".contains(c))
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..at];
        let mut start = before.trim_end_matches(is_in_name).len();
        let words: Vec<&str> = match command::split(before).map(|(name, _)| name) {
            _ if &before[..start] == ":" => {
                start = 0;
                command::NAMES.into()
            }
            Some(":load" | ":whole") => return FilenameCompleter::new().complete_path(line, at),
            Some(":strategy") => self.strategies.iter().copied().chain(["default"]).collect(),
            Some(":trace" | ":show" | ":profile" | ":stats") | None => {
                self.names.iter().map(String::as_str).collect()
            }
            Some(_) => Vec::new(),
        };
        let fitting = words.into_iter().filter(|word| word.starts_with(&before[start..]));
        Ok((start, fitting.map(|it| Pair { display: it.into(), replacement: it.into() }).collect()))
    }
}
