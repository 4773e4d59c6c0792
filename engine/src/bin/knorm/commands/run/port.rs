//! A program's standard input and output.

use std::io::{self, BufRead, BufReader, ErrorKind, IsTerminal, Read, Write};
use std::ops::ControlFlow::{self, Break, Continue};

use knorm::kn_machine::{Cancel, Port};

use crate::console::{about, shows_both_streams};
use crate::status::Status;

/// The most that a pipe takes or gives in one call, on Linux.
pub const BUFFER_BYTES: usize = 1 << 16;

pub type Feed = BufReader<Box<dyn Read>>;

pub struct Streams {
    pub input: Feed,
    output: Vec<u8>,
    /// The bytes that have left the buffer.
    written: u64,
    is_at_margin: bool,
    /// Whether the output goes to the terminal that has the status.
    is_on_terminal: bool,
    status: Option<Status>,
    fault: Option<io::Error>,
}

impl Streams {
    /// With a `switch`, a terminal shows the status of its query while the program is silent.
    pub fn new(switch: Option<Cancel>) -> Self {
        Streams {
            input: BufReader::with_capacity(BUFFER_BYTES, Box::new(io::stdin())),
            output: Vec::new(),
            written: 0,
            is_at_margin: true,
            is_on_terminal: shows_both_streams(),
            status: switch.filter(|_| io::stderr().is_terminal()).map(Status::new),
            fault: None,
        }
    }

    /// Writes the rest. Gives the length of the whole output, or the fault that stopped the run.
    pub fn finish(&mut self) -> io::Result<u64> {
        self.status = None;
        if self.fault.is_none() {
            let _ = self.flush();
        }
        self.fault.take().map_or(Ok(self.written), Err)
    }

    /// What it takes for a message to start on a line of its own.
    pub fn line_break(&self) -> &'static str {
        if self.is_on_terminal && !self.is_at_margin { "\n" } else { "" }
    }

    fn flush(&mut self) -> ControlFlow<()> {
        let Some(&last) = self.output.last() else { return Continue(()) };
        if self.is_on_terminal {
            self.status.iter_mut().for_each(Status::restart);
        }
        let mut out = io::stdout().lock();
        let outcome = out.write_all(&self.output).and_then(|()| out.flush());
        (self.written, self.is_at_margin) =
            (self.written + self.output.len() as u64, last == b'\n');
        self.output.clear();
        outcome.map_or_else(|fault| self.stop("standard output", fault), Continue)
    }

    /// Only now can the program have to wait, so only now must its output be seen.
    #[cold]
    fn refill(&mut self) -> ControlFlow<()> {
        self.flush()?;
        let is_typed = self.status.is_some() && io::stdin().is_terminal();
        let restart = |status: &mut Option<Status>| {
            status.iter_mut().filter(|_| is_typed).for_each(Status::restart)
        };
        restart(&mut self.status);
        loop {
            match self.input.fill_buf() {
                Ok(typed) if is_typed => self.is_at_margin = typed.ends_with(b"\n"),
                Ok(_) => {}
                Err(fault) if fault.kind() == ErrorKind::Interrupted => continue,
                Err(fault) => return self.stop("standard input", fault),
            }
            restart(&mut self.status);
            return Continue(());
        }
    }

    fn stop(&mut self, stream: &str, fault: io::Error) -> ControlFlow<()> {
        self.fault = Some(about(stream)(fault));
        Break(())
    }
}

impl Port for Streams {
    fn read(&mut self) -> ControlFlow<(), Option<u8>> {
        if self.input.buffer().is_empty() {
            self.refill()?;
        }
        let byte = self.input.buffer().first().copied();
        self.input.consume(usize::from(byte.is_some()));
        Continue(byte)
    }

    fn write(&mut self, byte: u8) -> ControlFlow<()> {
        self.output.push(byte);
        if self.output.len() < BUFFER_BYTES { Continue(()) } else { self.flush() }
    }

    fn idle(&mut self) -> ControlFlow<()> {
        self.flush()?;
        // The status would wipe out a line that the program has begun.
        if self.line_break().is_empty() {
            self.status.iter_mut().for_each(Status::show);
        }
        Continue(())
    }
}
