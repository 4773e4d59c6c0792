//! The pool of a `map`, which a forked child has to start again: it inherits none of the threads.

use std::process;

use knorm::syntax::OutputFormat;
use pyo3::prelude::*;

use crate::engine::{Engine, Names};
use crate::pool::Pool;

pub struct Workers {
    /// Called with nothing, it gives an engine and its names that are sound in the present process.
    pub origin: Py<PyAny>,
    output: OutputFormat,
    jobs: Option<usize>,
    /// The process that has the threads. `pool` is `None` only while this is dropped.
    process: u32,
    pool: Option<Pool>,
}

impl Workers {
    pub fn new(origin: &Bound<PyAny>, output: OutputFormat, jobs: Option<usize>) -> PyResult<Self> {
        let (engine, names): (Bound<Engine>, Bound<Names>) = origin.call0()?.extract()?;
        let pool = Some(engine.get().pool(names.get(), output, jobs)?);
        Ok(Workers { origin: origin.clone().unbind(), output, jobs, process: process::id(), pool })
    }

    pub fn pool(&mut self) -> &mut Pool {
        self.pool.as_mut().expect("it has not been dropped")
    }

    /// Starts a new pool if this is a forked child, and tells whether it has.
    pub fn restart_if_forked(&mut self, py: Python) -> PyResult<bool> {
        let is_forked = self.process != process::id();
        if is_forked {
            *self = Workers::new(self.origin.bind(py), self.output, self.jobs)?;
        }
        Ok(is_forked)
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        // A thread of the parent may have held any lock of the pool.
        if self.process != process::id() {
            std::mem::forget(self.pool.take());
        }
    }
}
