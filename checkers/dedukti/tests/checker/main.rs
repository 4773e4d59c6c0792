//! The checker, through its public API.

mod commands;
mod corpora;
mod modules;
mod reference;
mod rules;
mod scale;
mod support;
mod syntax;
mod typing;
