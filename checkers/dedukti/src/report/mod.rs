//! What a run has to say.

mod explain;
mod finding;
mod nearest;
mod print;

pub use explain::explain;
pub use finding::{Event, Finding, Kind, Place, Remark, Totals, quote};
pub use nearest::nearest;
pub use print::Printer;
