//! What the printer writes for one node.

use crate::calculi::terms::{Operator, Tree};

/// What is left to do for a node.
pub enum Token<'t, O: Operator> {
    Text(&'t str),
    /// A subtree, in parentheses if it binds less tightly than this.
    Part(&'t Tree<O>, u8),
    /// Enters a binder's scope, which lasts to the end of the node, and writes its variable.
    Binder(&'t str),
    /// The same, writing nothing.
    SilentBinder(&'t str),
    /// Leaves binders until so many are left.
    Leave(usize),
    EndOfMark,
}

/// The tokens of one node, in order.
pub type Layout<'t, O> = Vec<Token<'t, O>>;
