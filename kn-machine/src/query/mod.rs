//! What goes into a query and what comes out, whichever machine runs it.

mod context;
mod count;
mod equation;
mod limits;
mod options;
mod verdict;

pub(crate) use context::{Halt, Query, Run, Symbol};
pub(crate) use count::Reduced;
pub use count::{Counted, Counting};
pub(crate) use equation::{Equation, Finding, Report};
pub use limits::{Cancel, Limits, Meter};
pub use options::{Backend, Options};
pub use verdict::{Difference, Mismatch, Outline, Turn, Verdict};
