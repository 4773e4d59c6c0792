//! Running a query on the code that earlier ones have left, so that nobody can tell but by the time.
//!
//! Kept code takes the same steps as new code. But it allocates less, and may prove a loop sooner or not at
//! all. So it gets half the memory, and a query that fails on it runs again from nothing.

use crate::compiled::Compiled;
use crate::error::Error;
use crate::query::{Halt, Query, Run};

/// What `work` gives, or `None` if the query is to start on a machine that has been reset.
pub(super) fn with_kept_code<T>(
    machine: &mut Compiled,
    query: &mut Query,
    work: impl FnOnce(&mut Compiled, &mut Query) -> Run<T>,
) -> Run<Option<T>> {
    if query.options.remember || !machine.reset_with_code(query)? {
        return Ok(None);
    }
    let outcome = query.beside(query.meter.memory_limit() / 2, |query| work(machine, query));
    let is_reproducible = machine.is_reproducible();
    match machine.finish(query).map_err(Halt::from).and(outcome) {
        Ok(answer) if is_reproducible => Ok(Some(answer)),
        Err(Halt::Failed(error @ (Error::Timeout | Error::Cancelled))) => Err(error.into()),
        _ => {
            query.restart();
            Ok(None)
        }
    }
}
