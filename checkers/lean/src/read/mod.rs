//! From files to [`Module`]s. Nothing here knows what a declaration means.

pub mod export;
mod imports;
mod olean;
mod search;

use std::path::PathBuf;

pub use imports::Loader;
pub use search::SearchPath;

use crate::syntax::{Declaration, Source};

/// An export, or a compiled module.
pub struct Module {
    /// An export has none.
    pub name: Option<String>,
    pub path: PathBuf,
    pub bytes: u64,
    pub source: Box<dyn Source>,
    pub declarations: Vec<Declaration>,
    pub imports: Vec<Import>,
}

#[derive(Clone, Copy)]
pub struct Import {
    /// The position of an earlier module.
    pub module: usize,
    /// Whether those who import the importer get its names too.
    pub is_public: bool,
}
