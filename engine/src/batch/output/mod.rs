//! Answers to lines, in input order.

mod line;
mod outbox;
mod sink;
mod spill;
mod totals;

pub(super) use line::Line;
pub(super) use outbox::{Outbox, Piece};
pub use sink::Sink;
pub(super) use spill::Spill;
pub use totals::Totals;
