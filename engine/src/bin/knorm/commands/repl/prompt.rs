//! Reads entries from a person or a script, and keeps their history.

use std::collections::VecDeque;
use std::env;
use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;

use knorm::syntax::{Dialect, Framing, ItemKind, Splitter};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};

use super::completion::Completion;
use crate::console::say;

const HISTORY_ENTRIES: usize = 1000;

pub enum Entry {
    Command(String),
    /// Definitions and queries.
    Items(String),
}

pub struct Prompt {
    editor: Editor<Completion, FileHistory>,
    /// Whether a person is typing.
    pub is_terminal: bool,
    history: Option<PathBuf>,
    /// Lines that were read and not used yet. Pasting brings several at once.
    lines: VecDeque<String>,
    /// Whether the last entry began in column 0, so that in a file an indented line would go on with it.
    is_after_item: bool,
}

impl Prompt {
    pub fn new() -> io::Result<Self> {
        let is_terminal = io::stdin().is_terminal();
        // The prompt and its escape codes belong on the terminal, and not in a log of the answers.
        let is_logged = is_terminal && !io::stdout().is_terminal();
        let behavior = if is_logged { Behavior::PreferTerm } else { Behavior::Stdio };
        let config = Config::builder().completion_type(CompletionType::List).behavior(behavior);
        let config = config.max_history_size(HISTORY_ENTRIES).map_err(io::Error::other)?;
        let mut editor = Editor::with_config(config.build()).map_err(io::Error::other)?;
        editor.set_helper(Some(Completion::default()));
        let history = history_file().filter(|_| is_terminal);
        if let Some(file) = &history {
            // There is none at first. Any other fault is reported when the file is written.
            let _ = editor.load_history(file);
        }
        Ok(Prompt { editor, is_terminal, history, lines: VecDeque::new(), is_after_item: false })
    }

    pub fn completion(&mut self) -> &mut Completion {
        self.editor.helper_mut().expect("the helper is set at the start")
    }

    /// Forgets the rest of what was pasted.
    pub fn discard(&mut self) {
        self.lines.clear();
    }

    /// The next entry, unless the input has ended. An empty line ends even an unfinished item.
    pub fn read(&mut self, dialect: &'static Dialect) -> io::Result<Option<Entry>> {
        let fresh = || (String::new(), Splitter::new(dialect, Framing::Indented));
        let (mut text, mut splitter) = fresh();
        loop {
            if self.lines.is_empty() {
                // A person who means to go on with a `let` ends the line with `;`.
                let is_definition = splitter.may_be_definition() && !ends_in_semicolon(&text);
                if !text.is_empty() && !splitter.is_unfinished()
                    || is_definition && self.is_terminal
                {
                    break;
                }
                match self.read_lines(if text.is_empty() { "λ> " } else { " | " }) {
                    Ok(lines) => self.lines.extend(lines.split('\n').map(String::from)),
                    Err(ReadlineError::Interrupted) => (text, splitter) = fresh(),
                    Err(ReadlineError::Eof) if text.is_empty() => return Ok(None),
                    Err(ReadlineError::Eof) => break,
                    Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                        say("error: the terminal sent text that is not UTF-8\n");
                    }
                    Err(error) => return Err(io::Error::other(error)),
                }
            }
            let Some(line) = self.lines.pop_front() else { continue };
            if is_command(&line) && text.is_empty() {
                self.remember(&line);
                return Ok(Some(Entry::Command(line)));
            } else if is_command(&line)
                || splitter.may_be_definition() && !goes_on_with_let(&text, &line)
            {
                self.lines.push_front(line);
                break;
            } else if line.trim().is_empty() && self.lines.is_empty() && self.is_terminal {
                break;
            }
            text.extend([&line, "\n"]);
            while splitter.next_item(&text, false).is_some() {}
        }
        self.remember(text.trim_end());
        if let Some(item) = Splitter::new(dialect, Framing::Indented).items(&text).next() {
            let is_indented = text[item.range].starts_with([' ', '\t']);
            if is_indented && self.is_after_item && !self.is_terminal {
                say("note: an indented line starts a new item here; :load joins it to the last\n");
            }
            self.is_after_item = !is_indented;
        }
        Ok(Some(Entry::Items(text)))
    }

    fn read_lines(&mut self, prompt: &str) -> rustyline::Result<String> {
        if self.is_terminal {
            return self.editor.readline(prompt);
        }
        let mut line = Vec::new();
        if io::stdin().lock().read_until(b'\n', &mut line)? == 0 {
            return Err(ReadlineError::Eof);
        }
        Ok(String::from_utf8_lossy(line.trim_ascii_end()).into())
    }

    fn remember(&mut self, entry: &str) {
        if self.is_terminal
            && self.editor.add_history_entry(entry).unwrap_or(false)
            && let Some(file) = &self.history
            && let Err(error) = self.editor.append_history(file)
        {
            say(&format!("note: the history is not saved: {}: {error}\n", file.display()));
            self.history = None;
        }
    }
}

fn ends_in_semicolon(text: &str) -> bool {
    text.trim_end().ends_with(';')
}

/// Whether `line` belongs to the `let name = term` that `text` ends in.
fn goes_on_with_let(text: &str, line: &str) -> bool {
    let first = line.split(|c: char| !c.is_alphanumeric()).next();
    let mut items = Splitter::new(Dialect::LAM, Framing::Lines).items(line);
    match items.next() {
        _ if first == Some("in") || line.starts_with([' ', '\t', ';']) => true,
        Some(item) if item.kind == ItemKind::Definition => {
            ends_in_semicolon(text) && !matches!(first, Some("let" | "def" | "import"))
        }
        item => item.is_none(),
    }
}

/// A continuation line may start with `:=`, or with the colon before a type.
fn is_command(line: &str) -> bool {
    let rest = line.trim_start().strip_prefix(':');
    rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_lowercase() || c == '?'))
}

fn history_file() -> Option<PathBuf> {
    match env::var_os("KNORM_HISTORY") {
        Some(file) => (!file.is_empty()).then(|| file.into()),
        None => Some(env::home_dir()?.join(".knorm_history")),
    }
}
