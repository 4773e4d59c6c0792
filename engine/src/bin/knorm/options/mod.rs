//! Groups of options that several commands take.

mod evaluation;
mod inputs;
mod language;
mod limits;
mod queries;

pub use evaluation::{Evaluation, MachineName, Results, To};
pub use inputs::{From, Inputs, NO_FILE_AFTER_E, remark_if_file};
pub use language::{CalculusName, Language};
pub use limits::{LimitOptions, parse_count, parse_size};
pub use queries::Queries;
