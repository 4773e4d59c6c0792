//! Keeps a command from writing to a file that it reads.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::OnceLock;

use same_file::Handle;

use super::Input;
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
