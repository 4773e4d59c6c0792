//! The lines that start with a colon.

use std::io;
use std::path::PathBuf;

use knorm::trace::Semantics;

use super::settings::{Reports, Settings};
use crate::console::misuse;

/// A shortened name stands for the first of these that it fits, so new ones go last.
pub const NAMES: [&str; 16] = [
    ":load",
    ":names",
    ":strategy",
    ":trace",
    ":as",
    ":depth",
    ":help",
    ":quit",
    ":whole",
    ":reload",
    ":show",
    ":stats",
    ":profile",
    ":fuel",
    ":memory",
    ":timeout",
];

pub const HELP: &str = "\
NAME = TERM        Define a name
TERM               Reduce a term
TERM == TERM       Decide an equation
:load FILE         Take the definitions of a file
:reload            Read every loaded file again, and redo the definitions that were typed
:names             List what is defined
:show NAME         Show a definition as it was written
:strategy [NAME]   Reduce by a strategy, or by `default`; alone, show the present one
:trace TERM        Show the steps of one term
:trace [MODE]      Trace every term: on, off, kn or closures; alone, switch on or off
:stats [TERM]      Show the steps and the time of one query; alone, or with on or off, of all
:profile [TERM]    The same for the steps and allocation of each definition
:fuel [N]          Limit the steps of a query, or `none`; alone, show the limit
:memory [SIZE]     The same for its memory
:timeout [SECONDS] The same for its time
:as TYPE           Print results as nat, bool, list:T, pair(A,B) and so on, or as a `term`
:depth N           Show N levels of each result, or `none` for all
:whole [FILE]      Show all of a result that was cut, or write it to a new file
:help              Show this
:quit              Leave, as Ctrl-D does

A command may be shortened. Tab completes. An unfinished item goes on in the next line.
Ctrl-C stops a query, and keeps the definitions.";

pub enum Command<'a> {
    Load(PathBuf),
    Reload,
    Names,
    Show(&'a str),
    /// Answers a query with these reports.
    Report(&'a str, Reports),
    /// Sets the limit of this name, or shows it if the text is empty.
    Limit(&'a str, &'a str),
    Strategy,
    Trace(&'a str),
    Change(Box<Settings>),
    Whole(Option<PathBuf>),
    Help,
    Quit,
}

/// The full name of the command on `line`, and what follows it.
pub fn split(line: &str) -> Option<(&'static str, &str)> {
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let word = match word {
        ":?" => ":help",
        ":exit" => ":quit",
        word => word,
    };
    let name = NAMES.into_iter().find(|name| word.len() > 1 && name.starts_with(word))?;
    Some((name, rest.trim()))
}

/// The command that `text` would be at another program's prompt.
pub fn meant_by(text: &str) -> Option<&'static str> {
    match &*text
        .trim()
        .trim_start_matches(['.', '\\', '/'])
        .trim_end_matches(['(', ')', ';'])
        .to_lowercase()
    {
        "help" | "?" => Some(":help"),
        "quit" | "exit" | "bye" => Some(":quit"),
        _ => None,
    }
}

impl<'a> Command<'a> {
    pub fn parse(line: &'a str, settings: &Settings) -> io::Result<Self> {
        let unknown = || misuse("there is no such command; :help lists them");
        let mut new = settings.clone();
        match split(line.trim()).ok_or_else(unknown)? {
            (":help", _) => return Ok(Command::Help),
            (":quit", "") => return Ok(Command::Quit),
            (":names", "") => return Ok(Command::Names),
            (":reload", "") => return Ok(Command::Reload),
            (name @ (":fuel" | ":memory" | ":timeout"), text) => {
                return Ok(Command::Limit(&name[1..], text));
            }
            (name @ (":stats" | ":profile"), text) => {
                let Reports { stats, profile } = &mut new.reports;
                let is_on = if name == ":stats" { stats } else { profile };
                *is_on = if text.is_empty() { !*is_on } else { text != "off" };
                if !matches!(text, "" | "on" | "off") {
                    return new.check().map(|()| Command::Report(text, new.reports));
                }
            }
            (name @ (":quit" | ":names" | ":reload"), _) => {
                return Err(misuse(format!("{name} stands alone")));
            }
            (":whole", "") => return Ok(Command::Whole(None)),
            (":whole", path) => return Ok(Command::Whole(Some(file(path)))),
            (":strategy", "") => return Ok(Command::Strategy),
            (":trace", "") => new.is_tracing = !new.is_tracing,
            (name, "") => return Err(misuse(format!("{name} needs an argument; see :help"))),
            (":load", path) => return Ok(Command::Load(file(path))),
            (":show", name) => return Ok(Command::Show(name)),
            (":strategy", name) => {
                new.evaluation.strategy = (name != "default").then(|| name.into());
                new.semantics = None;
            }
            (":trace", "on") => (new.is_tracing, new.semantics) = (true, None),
            (":trace", "off") => (new.is_tracing, new.semantics) = (false, None),
            (":trace", "kn") => (new.is_tracing, new.semantics) = (true, Some(Semantics::Machine)),
            (":trace", "closures") => {
                (new.is_tracing, new.semantics) = (true, Some(Semantics::Closures));
            }
            (":trace", term) => return Ok(Command::Trace(term)),
            (":as", "term") => new.results.data = None,
            (":as", data) => new.results.data = Some(data.parse().map_err(misuse)?),
            (":depth", "none") => new.results.depth = None,
            (":depth", levels) => {
                let levels = levels.parse().map_err(|_| misuse(":depth takes a number or none"))?;
                new.results.depth = Some(levels);
            }
            _ => return Err(unknown()),
        }
        if new.evaluation.eta && new.evaluation.strategy.is_some() {
            return Err(misuse("--eta cannot be used with a strategy"));
        }
        new.check().map(|()| Command::Change(new.into()))
    }
}

/// A path as a shell user would type it: perhaps in quotes, or from `~`.
fn file(text: &str) -> PathBuf {
    let unquoted = ['"', '\''].iter().find_map(|&q| text.strip_prefix(q)?.strip_suffix(q));
    let text = unquoted.unwrap_or(text);
    match text.strip_prefix("~/").zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        // Completion escapes spaces.
        None => text.replace("\\ ", " ").into(),
    }
}
