//! Reads the inputs ahead of a run, so that a faulty import does not cost the output that is there.

use std::io::{self, Cursor, ErrorKind, Read};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use knorm::batch::{Items, SourceFormat};
use knorm::syntax::{Dialect, InputFormat, ItemKind};

use super::Input;
use super::compression::Bytes;
use super::sidecar::Sidecar;

/// About the most that is read ahead of an input that can be read only once.
const HELD_BYTES: usize = 16 << 20;

/// Fails if `inputs` have a fault that would end the run after it has emptied the output at `path`.
///
/// A pipe is read only up to its first query, since its writer may wait for the answer.
pub fn guard_imports(
    path: &Path,
    resumes: bool,
    inputs: &mut [Input],
    dialect: &'static Dialect,
) -> io::Result<()> {
    let has_text = path.metadata().is_ok_and(|it| it.is_file() && it.len() > 0);
    if !has_text || resumes && Sidecar::read(&Sidecar::path_for(path)).is_ok() {
        return Ok(());
    }
    let mut is_answering = false;
    for input in inputs {
        let imports_nothing = matches!(
            input.format,
            SourceFormat::JsonLines | SourceFormat::Packed | SourceFormat::Text(InputFormat::Blc)
        );
        let outcome = match input.reopen() {
            _ if imports_nothing => Ok(true),
            Some(copy) => read_until(copy, dialect, |_| false),
            None if is_answering && input.size.is_none() => continue,
            None => read_start(input, dialect),
        };
        is_answering |= outcome.map_err(|fault| match fault.kind() {
            ErrorKind::ResourceBusy => fault,
            kind => io::Error::new(kind, format!("{fault}; {} is left as it was", path.display())),
        })?;
    }
    Ok(())
}

/// Reads the items of `input` until it `has_enough`, given whether there was a query. Tells that too.
fn read_until(
    input: Input,
    dialect: &'static Dialect,
    has_enough: impl Fn(bool) -> bool,
) -> io::Result<bool> {
    let (mut items, mut has_query) = (Items::new(input.into_source(), dialect), false);
    while !has_enough(has_query)
        && let Some((_, run)) = items.next_run()?
    {
        has_query |= run.iter().any(|item| item.kind == ItemKind::Query);
    }
    Ok(has_query)
}

/// Reads the start of an input that can be read only once, and puts those bytes back.
fn read_start(input: &mut Input, dialect: &'static Dialect) -> io::Result<bool> {
    let rest = std::mem::replace(&mut input.bytes, Box::new(io::empty()));
    let tee = Tee(Arc::new(Mutex::new((Vec::new(), rest))));
    let is_live = input.size.is_none();
    let has_enough = |has_query| has_query && is_live || tee.lock().0.len() > HELD_BYTES;
    let outcome = read_until(input.with_bytes(Box::new(tee.clone())), dialect, has_enough);
    let (start, rest) = std::mem::replace(&mut *tee.lock(), (Vec::new(), Box::new(io::empty())));
    input.bytes = Box::new(Cursor::new(start).chain(rest));
    outcome
}

/// The bytes that have been read, and the rest.
#[derive(Clone)]
struct Tee(Arc<Mutex<(Vec<u8>, Bytes)>>);

impl Tee {
    fn lock(&self) -> MutexGuard<'_, (Vec<u8>, Bytes)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for Tee {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (start, rest) = &mut *self.lock();
        let length = rest.read(buffer)?;
        start.try_reserve(length)?;
        start.extend_from_slice(&buffer[..length]);
        if length == 0 && !buffer.is_empty() {
            // A terminal that has said that its input is over must not be asked again.
            *rest = Box::new(io::empty());
        }
        Ok(length)
    }
}
