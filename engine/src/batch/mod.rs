//! Answers a stream of queries of any length, on all cores, in input order.
//!
//! ```
//! use knorm::batch::{Batch, Source};
//! use knorm::calculus::Pure;
//! use knorm::syntax::Scope;
//!
//! let source = Source::new("example", "k = \\x y. x\nk a b\nk a b == b\n".as_bytes());
//! let mut lines = Vec::new();
//! let totals = Batch::new().run(&Pure::new(), Scope::new(), vec![source], &mut lines)?;
//! assert_eq!(lines, b"a\nfalse\n");
//! assert_eq!((totals.queries, totals.failed()), (2, 0));
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! A [`Batch`] cuts each [`Source`] into items, enters the definitions among them, spreads the
//! queries over threads, and gives the answers to a [`Sink`].

mod input;
mod output;
mod pool;
mod settings;
mod system;

use std::io;

pub use input::{Source, SourceFormat};
pub use output::{Sink, Totals};
pub use settings::Batch;
// The `knorm` command needs these. They are no part of the API, and any release may change them.
#[doc(hidden)]
pub use {
    input::{Block, Items, Query, Reader},
    system::{default_total_memory, peak_memory, resident_memory},
};

use crate::calculus::Calculus;
use crate::syntax::Scope;

impl Batch {
    /// Gives `sink` one line for each query of `sources`. Definitions carry on from `scope`, and
    /// from each source to the next.
    ///
    /// If a source fails, the queries before the fault are still answered. If the sink fails or the
    /// limits' switch is cancelled, the run ends as soon as no thread waits for input.
    pub fn run<C: Calculus>(
        &self,
        calculus: &C,
        scope: Scope<C::Definition>,
        sources: Vec<Source>,
        sink: &mut dyn Sink,
    ) -> io::Result<Totals> {
        let memory = self.total_memory.unwrap_or_else(default_total_memory);
        let mut limits = self.limits.clone();
        limits.memory = Some(limits.memory.map_or(memory, |limit| limit.min(memory)));
        pool::run(self, memory, calculus, Reader::new(calculus, scope, sources, &limits), sink)
    }
}
