//! Standard error and the exit status.

use std::io::{self, ErrorKind, IsTerminal, Write};

use knorm::calculus::Calculus;
use knorm::syntax::escape;

/// The exit status for misuse and for errors of input or output.
pub const TROUBLE: u8 = 2;

/// Writes whole lines to standard error. If that is closed or full, there is nobody to tell.
///
/// Whatever else would act on a terminal is escaped, since it can only have come from a user's text.
pub fn say(text: &str) {
    let text = Vec::from_iter(text.split('\n').map(escape)).join("\n");
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Says what `calculus` has noticed in the items so far.
pub fn say_notices(calculus: &mut impl Calculus) {
    while let Some(notice) = calculus.take_notice() {
        say(&format!("note: {notice}\n"));
    }
}

/// Whether a person sees both streams, so that what is on one need not be on the other.
pub fn shows_both_streams() -> bool {
    io::stderr().is_terminal() && io::stdout().is_terminal()
}

/// Reports what ended the program, and gives its exit status. A closed pipe is no fault.
pub fn fail(error: &io::Error) -> u8 {
    if error.kind() == ErrorKind::BrokenPipe {
        return 0;
    }
    say(&format!("knorm: {}\n", escape(&error.to_string())));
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
