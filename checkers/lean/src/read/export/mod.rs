//! The exports of lean4export, format 3.1: one JSON object a line.

mod declarations;
mod json;
mod quick;
mod tables;

use std::path::Path;

use kn_checker::Text;
use memchr::{memchr, memrchr};

use super::Module;
use crate::syntax::Declaration;
use tables::Tables;

/// What is wrong with a line.
type Outcome<T> = Result<T, String>;

const ADVICE: &str = "write one with `lean4export MODULE`";

#[derive(Default)]
struct Reader {
    tables: Tables,
    declarations: Vec<Declaration>,
    lines: u64,
    has_header: bool,
}

/// Reads an export up to its first fault, and says what that is. `progress` is given the bytes so far.
pub fn read<E>(
    path: &Path,
    text: Text,
    mut progress: impl FnMut(u64) -> Result<(), E>,
) -> Result<(Module, Option<String>), E> {
    let (mut reader, mut bytes, mut line) = (Reader::default(), 0, Vec::new());
    let mut outcome = Ok(());
    for part in text {
        outcome = part.map_err(|error| error.to_string()).and_then(|part| {
            bytes += part.len() as u64;
            reader.take_part(part.as_bytes(), &mut line)
        });
        if outcome.is_err() {
            break;
        }
        progress(bytes)?;
    }
    line.push(b'\n');
    let mut fault = outcome.and_then(|()| reader.take_lines(&line)).err();
    if reader.declarations.is_empty() {
        fault.get_or_insert_with(|| format!("there is no declaration here: {ADVICE}"));
    }
    let Reader { tables, declarations, .. } = reader;
    let (source, imports) = (Box::new(tables.finish()), Vec::new());
    let path = path.into();
    Ok((Module { name: None, path, bytes, source, declarations, imports }, fault))
}

impl Reader {
    /// `unfinished` holds the start of a line from the last part, and gets that of the next.
    fn take_part(&mut self, part: &[u8], unfinished: &mut Vec<u8>) -> Outcome<()> {
        let mut rest = part;
        if let Some((first, last)) = memchr(b'\n', part).zip(memrchr(b'\n', part)) {
            unfinished.extend_from_slice(&part[..=first]);
            self.take_lines(unfinished)?;
            unfinished.clear();
            self.take_lines(&part[first + 1..=last])?;
            rest = &part[last + 1..];
        }
        unfinished.try_reserve(rest.len()).map_err(|error| error.to_string())?;
        unfinished.extend_from_slice(rest);
        Ok(())
    }

    /// Each of the `lines` ends in a newline.
    fn take_lines(&mut self, mut lines: &[u8]) -> Outcome<()> {
        while !lines.is_empty() {
            self.lines += 1;
            let outcome = match self.has_header.then(|| quick::term(&mut lines)).flatten() {
                Some((id, term)) => self.tables.add_quickly(id, term),
                None => {
                    let (line, rest) = lines.split_at(memchr(b'\n', lines).map_or(0, |it| it + 1));
                    lines = rest;
                    self.take_json(line)
                }
            };
            outcome.map_err(|fault| format!("line {}: {fault}", self.lines))?;
        }
        Ok(())
    }
}
