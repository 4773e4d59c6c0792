//! Puts definitions in place of their names, and names in place of what they stand for.

mod classes;
mod fold;
mod inline;
mod recursion;

pub(crate) use fold::Folder;
pub(crate) use inline::inline;
pub(crate) use recursion::RecursiveNames;
