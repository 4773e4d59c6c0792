//! Pictures of terms, as SVG.
//!
//! ```
//! use knorm::draw::{Style, draw};
//! use knorm::kn_machine::Store;
//!
//! let mut store = Store::new();
//! let term = knorm::syntax::parse_term(&mut store, r"\f x. f (f x)")?;
//! assert!(draw(&mut store, term, Style::Tromp)?.starts_with("<svg"));
//! # Ok::<(), knorm::syntax::Error>(())
//! ```

mod outline;
mod svg;
mod tree;
mod tromp;

use kn_machine::{Store, Term};

use crate::syntax::Result;

/// The most variables, abstractions and applications that a picture shows.
pub const MAX_NODES: usize = 10_000;

/// A kind of picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Style {
    /// The syntax tree.
    #[default]
    Tree,
    /// John Tromp's lambda diagram.
    Tromp,
}

/// An SVG document that shows `term` as it is, with its definitions unfolded.
///
/// A term of more than [`MAX_NODES`] gives [`Error::Format`](crate::syntax::Error::Format).
pub fn draw(store: &mut Store, term: Term, style: Style) -> Result<String> {
    let nodes = outline::outline(store, term)?;
    Ok(match style {
        Style::Tree => tree::draw(&nodes),
        Style::Tromp => tromp::draw(&nodes),
    })
}
