//! Keeps a command from writing to a file that it reads.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::OnceLock;

use knorm::batch::Items;
use knorm::syntax::Dialect;
use same_file::Handle;

use super::Input;
use super::sidecar::Sidecar;
use crate::console::{about, misuse};

const OVERWRITE: &str = "is an input, and the output would overwrite it";

/// The regular file that the process writes to. An import is known only when the reading comes to it.
static OUTPUT: OnceLock<Handle> = OnceLock::new();

/// Refuses an output that is one of `inputs`, and from now on an import of it. With no `path`, the
/// output is the standard one.
pub fn guard_output<'a>(
    path: Option<&Path>,
    inputs: impl IntoIterator<Item = &'a Input>,
) -> io::Result<()> {
    let output = match path {
        Some(path) if path.is_file() => {
            Some(Handle::from_path(path).map_err(about(path.display()))?)
        }
        Some(_) => None,
        None => {
            Handle::stdout().ok().filter(|it| it.as_file().metadata().is_ok_and(|it| it.is_file()))
        }
    };
    output.map_or(Ok(()), |output| guard(OUTPUT.get_or_init(|| output), inputs))
}

/// Reads `inputs` through for an import of the output at `path`, which is about to be emptied.
///
/// A file that has a record was written by knorm, and is not worth the time. A pipe cannot be read twice.
pub fn guard_imports(path: &Path, inputs: &[Input], dialect: &'static Dialect) -> io::Result<()> {
    let has_text = path.metadata().is_ok_and(|it| it.is_file() && it.len() > 0);
    if !has_text || Sidecar::read(&Sidecar::path_for(path)).is_ok() {
        return Ok(());
    }
    for input in inputs.iter().filter_map(Input::reopen) {
        let mut items = Items::new(input.into_source(), dialect);
        let fault = std::iter::from_fn(|| items.next_run().transpose()).find_map(Result::err);
        // The run itself will come to any other fault.
        fault.filter(|fault| fault.kind() == ErrorKind::ResourceBusy).map_or(Ok(()), Err)?;
    }
    Ok(())
}

pub(super) fn guard_import(file: &File) -> io::Result<()> {
    match OUTPUT.get() {
        Some(output) if *output == Handle::from_file(file.try_clone()?)? => {
            Err(io::Error::new(ErrorKind::ResourceBusy, format!("it {OVERWRITE}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn guard<'a>(
    output: &Handle,
    inputs: impl IntoIterator<Item = &'a Input>,
) -> io::Result<()> {
    let input = inputs.into_iter().find(|input| input.is_file(output));
    input.map_or(Ok(()), |input| Err(misuse(format!("{} {OVERWRITE}", input.name))))
}
