//! A checker for Dedukti, the λΠ-calculus modulo rewriting, on the public API of `kn-machine`.
//!
//! ```
//! use std::collections::BTreeMap;
//!
//! use kn_dedukti::{Event, Settings, check};
//!
//! let text = "N : Type. z : N. s : N -> N.
//!     def twice : N -> N.
//!     [] twice z --> z
//!     [n] twice (s n) --> s (s (twice n)).
//!     #EVAL twice (s z).
//!     def one : N := s.";
//! let files = BTreeMap::from([("n.dk".into(), text.into())]);
//!
//! let mut messages = Vec::new();
//! let totals = check(&["n.dk".into()], &files, &Settings::default(), |event| {
//!     if let Event::Finding(finding) = event {
//!         messages.push(finding.message);
//!     }
//!     Ok(())
//! })?;
//! assert_eq!(messages, ["s (s z)", "this term has the wrong type"]);
//! assert_eq!(totals.rejected, 1);
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! | folder | job |
//! |---|---|
//! | `syntax` | Cuts a file into pieces and parses them. Equal terms of a piece become one. |
//! | `kernel` | The typing rules. It has no threads, and knows no module. |
//! | `report` | Turns the kernel's verdicts into [`Finding`]s. |
//! | `library` | Finds modules, adds their entries to the signature in order, and has threads judge them. |
//!
//! The crate reads only through [`Files`], and writes nothing.

#![forbid(unsafe_code)]

mod kernel;
mod library;
mod report;
mod settings;
mod syntax;

pub use kn_checker::{Event, Files, Finding, Kind, Place, Text, Totals};
pub use library::check;
pub use settings::Settings;
