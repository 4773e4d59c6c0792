//! Standard error and the exit status.

use std::io::{self, ErrorKind, Write};

/// The exit status for misuse and for errors of input or output.
pub const TROUBLE: u8 = 2;

/// Writes whole lines to standard error. If that is closed or full, there is nobody to tell.
pub fn say(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Reports what ended the program, and gives its exit status. A closed pipe is no fault.
pub fn fail(error: &io::Error) -> u8 {
    if error.kind() == ErrorKind::BrokenPipe {
        return 0;
    }
    say(&format!("knorm: {error}\n"));
    TROUBLE
}

/// A command line that cannot be carried out.
pub fn misuse(message: impl ToString) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, message.to_string())
}

/// Puts the name of a file before an error.
pub fn about(name: impl std::fmt::Display) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{name}: {error}"))
}
