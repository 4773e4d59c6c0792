//! Programs with input and output, and the code that the compiled machines make.

use super::Machine;
use crate::error::{Error, Result};
use crate::evaluator::Evaluator;
use crate::query::{Backend, Halt, Options};
use crate::store::{Store, Term};
use crate::stream::{Convention, Ending, Port, drive};

impl Machine {
    /// Applies `program` to the port's input, as a lazy list, and writes the list that it returns as that
    /// is produced. Whatever has been read or written, and is not needed any more, is freed.
    ///
    /// Of the options, only the back end, the limits, `folded` and `locals` count. Each element of the
    /// output takes one step. `Auto` is the fastest machine from the start, since a run cannot start again.
    pub fn run(
        &mut self,
        store: &mut Store,
        program: Term,
        convention: Convention,
        port: &mut dyn Port,
        options: &Options,
    ) -> Result<Ending> {
        self.answer(store, options, |Machine { kn, compiled, .. }, query| {
            let ending = if options.backend == Backend::Kn {
                kn.reset(query);
                drive(kn, query, program, convention, port)
            } else {
                let machine = &mut **compiled.get_or_insert_default();
                machine.reset(query, true)?;
                let ending = drive(machine, query, program, convention, port);
                machine.finish(query)?;
                ending
            };
            query.discard();
            ending.map_err(too_wide_is_exhausted)
        })
    }

    /// Normalises `term` on a compiled machine, and lists what that made of it: the bodies that ran, and the
    /// code for the hot ones. The text is for people, and may change with any release.
    ///
    /// A limit ends the run, but is no error here.
    pub fn listing(&mut self, store: &mut Store, term: Term, options: &Options) -> Result<String> {
        self.answer(store, options, |Machine { compiled, .. }, query| {
            let machine = compiled.get_or_insert_default();
            machine.reset(query, true)?;
            let outcome =
                machine.load(query, term).and_then(|value| machine.read_tree(query, value, None));
            let listing = machine.listing(query.store);
            machine.finish(query).ok();
            query.discard();
            match outcome {
                Ok(_)
                | Err(Halt::Failed(
                    Error::Fuel | Error::Memory | Error::Timeout | Error::Diverges,
                )) => Ok(listing),
                Err(halt) => Err(too_wide_is_exhausted(halt)),
            }
        })
    }
}

fn too_wide_is_exhausted(halt: Halt) -> Halt {
    if halt == Halt::TooWide { Error::Exhausted.into() } else { halt }
}
