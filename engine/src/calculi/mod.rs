//! Four calculi beside the pure one; [`calculus`](crate::calculus) is the trait that all five share.
//!
//! Each is behind the feature of its name.
//!
//! | module | calculus |
//! |---|---|
//! | `staged` | λU: brackets, escape and run |
//! | `gradual` | casts, coercions and blame |
//! | `dali` | DALI: data with binders |
//! | `reflect` | reFLect: typed quotations, and patterns over them |
//!
//! A module gives its calculus's operators, grammar and rules. They all run in an [`Interpreter`],
//! which is a [`Calculus`](crate::calculus::Calculus), on [`Tree`]s, within a [`Budget`].

#![cfg_attr(
    not(all(feature = "staged", feature = "gradual", feature = "dali", feature = "reflect")),
    allow(dead_code, unused_imports, reason = "no one calculus needs all that they share")
)]

#[cfg(feature = "dali")]
pub mod dali;
#[cfg(feature = "gradual")]
pub mod gradual;
mod interpreter;
mod notation;
#[cfg(feature = "reflect")]
pub mod reflect;
#[cfg(feature = "staged")]
pub mod staged;
mod terms;

pub use interpreter::{Interpreter, UnknownStrategy};
pub use notation::Definition;
pub use terms::{Budget, Head, Name, Tree};
