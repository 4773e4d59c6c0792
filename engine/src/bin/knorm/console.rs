//! Standard error and the exit status.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::ops::ControlFlow;

use knorm::batch::Items;
use knorm::calculus::{Calculus, Failure, Request};
use knorm::kn_machine::Limits;
use knorm::syntax::{InputFormat, Scope, escape};

/// The exit status for misuse and for errors of input or output.
pub const TROUBLE: u8 = 2;

/// What [`rehearse`] may take. A larger term is read only when it is answered.
const REHEARSAL_BYTES: usize = 1 << 22;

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

/// Says what the query was busy with, if `failure` tells.
pub fn say_activity(failure: &Failure) {
    if let Some(note) = failure.note() {
        say(&format!("note: {note}\n"));
    }
}

/// Says what `items` has noticed in the text so far.
pub fn say_layout_notices(items: &mut Items) {
    for (place, notice) in items.take_notices() {
        say(&format!("note: {place}: {notice}\n"));
    }
}

/// Reads a term and takes no step, so that its notes need not wait for an answer that never comes.
pub fn rehearse<C: Calculus>(
    calculus: &mut C,
    scope: &Scope<C::Definition>,
    text: &str,
    format: InputFormat,
) -> Result<(), Failure> {
    let limits = Limits::NONE.with_fuel(0).with_memory(REHEARSAL_BYTES);
    let term = Request::new(text, &limits).with_format(format);
    let outcome = calculus.trace(scope, term, &mut |_| ControlFlow::Break(()));
    say_notices(calculus);
    outcome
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
