//! The checker, through its public API.

mod commands;
mod gaps;
mod messages;
mod modules;
mod reference;
mod rules;
mod scale;
mod support;
mod syntax;
mod typing;
