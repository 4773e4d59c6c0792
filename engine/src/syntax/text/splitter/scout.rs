//! Looks ahead for the `in` of a `let`. With none, `let f = e` is a top-level definition.

use std::collections::VecDeque;

use super::lines::Lines;
use crate::syntax::text::{Dialect, Kind, Lexer};

/// How far an `in` is looked for, unless a `;` has joined two definitions. The text is held
/// meanwhile, and may be a corpus of any length.
const HORIZON: u64 = 1 << 26;

/// It reads each line once, however many `let`s it is asked about. Places count from the start of
/// the stream.
#[derive(Clone, Debug, Default)]
pub(super) struct Scout {
    at: u64,
    lines: Lines,
    /// The line of each `let` that has had no `in` so far.
    open: VecDeque<Open>,
    is_after_semicolon: bool,
    /// Whether the last line looks like a query that ends in `;`.
    is_after_query: bool,
}

#[derive(Clone, Copy, Debug)]
struct Open {
    line: u64,
    is_first_token: bool,
    has_several_definitions: bool,
}

impl Scout {
    /// Whether the `let` that `text` starts with, at the place `start`, has an `in`. It gives `None`
    /// if only more text can tell. With `is_awaited`, somebody may be waiting for an answer.
    pub fn finds_in(
        &mut self,
        text: &str,
        start: u64,
        at_end: bool,
        is_awaited: bool,
    ) -> Option<bool> {
        if self.at <= start {
            *self = Scout { at: start, ..Scout::default() };
        }
        self.open.drain(..self.open.partition_point(|open| open.line < start));
        loop {
            let is_started = self.at > start;
            let own = self.open.front().filter(|open| open.line == start && open.is_first_token);
            let is_list = own.is_some_and(|open| open.has_several_definitions);
            if is_started && own.is_none() {
                return Some(true);
            } else if self.at - start > HORIZON && is_started && !is_list {
                return Some(false);
            }
            let rest = text.get((self.at - start) as usize..).unwrap_or_default();
            let Some(line) = self.lines.peek(rest, at_end, || Some(Lexer::within(Dialect::LAM, 0)))
            else {
                return (at_end || is_awaited && self.is_after_query && !is_list).then_some(false);
            };
            self.read(line.text);
            self.lines.pass(&line);
            self.at += line.text.len() as u64 + 1;
        }
    }

    fn read(&mut self, line: &str) {
        let mut lexer = Lexer::new(line, Dialect::LAM);
        if line.starts_with(';') {
            // It is a comment unless it could go on with a `let`.
            let after = lexer.over(line, 1);
            lexer.lets = u32::from(
                matches!(after.peek().kind, Kind::In | Kind::End) || after.is_at_definition(),
            );
        }
        let (mut is_first_token, mut is_query) = (true, !line.starts_with([' ', '\t']));
        loop {
            if self.is_after_semicolon
                && lexer.is_at_definition()
                && let Some(innermost) = self.open.back_mut()
            {
                innermost.has_several_definitions = true;
            }
            let kind = lexer.next().kind;
            match kind {
                Kind::End if is_first_token => return,
                Kind::End => break,
                Kind::Let => self.open.push_back(Open {
                    line: self.at,
                    is_first_token,
                    has_several_definitions: false,
                }),
                Kind::In => drop(self.open.pop_back()),
                Kind::Define => is_query = false,
                _ => {}
            }
            (is_first_token, self.is_after_semicolon) = (false, kind == Kind::Semicolon);
        }
        self.is_after_query = is_query && self.is_after_semicolon;
    }
}
