//! What a run has to say.

mod explain;
mod finding;
mod nearest;
mod print;

pub use explain::explain;
pub use finding::Remark;
pub use kn_checker::{Finding, Kind, Totals, quote};
pub use nearest::nearest;
pub use print::Printer;
