//! A checker for Lean 4, on the public API of `kn-machine`. It reads the exports of lean4export, and
//! `.olean` files.
//!
//! ```
//! use std::collections::BTreeMap;
//!
//! use kn_lean::{Event, Settings, Target, check};
//!
//! // `def wrong : Prop := Prop`
//! let text = r#"{"meta":{"format":{"version":"3.1.0"}}}
//!     {"in":1,"str":{"pre":0,"str":"wrong"}}
//!     {"ie":0,"sort":0}
//!     {"def":{"name":1,"levelParams":[],"type":0,"value":0,"hints":"opaque","safety":"safe"}}"#;
//! let files = BTreeMap::from([("a.ndjson".into(), text.into())]);
//!
//! let mut details = Vec::new();
//! let summary = check(&[Target::Export("a.ndjson".into())], &files, &Settings::default(), |event| {
//!     if let Event::Finding(finding) = event {
//!         details.extend(finding.details.into_iter().map(|(label, term)| format!("{label} {term}")));
//!     }
//!     Ok(())
//! })?;
//! assert_eq!(details, ["term Prop", "expected Prop", "found Type"]);
//! assert_eq!(summary.totals.rejected, 1);
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! | folder | job |
//! |---|---|
//! | `read` | Turns files into the terms and declarations of `syntax`. |
//! | `library` | Says what a name stands for, and puts declarations after what they mention. |
//! | `kernel` | The typing rules. |
//! | `report` | Turns the kernel's faults into [`Finding`]s. |
//! | `run` | Has threads check batches of declarations, and sums up their axioms. |
//!
//! The crate writes nothing, and runs no code of a project.

#![deny(unsafe_code)]

mod kernel;
mod library;
mod read;
mod report;
mod run;
mod settings;
mod syntax;

pub use kn_checker::{Event, Files, Finding, Kind, Text, Totals};
pub use run::{Summary, check};
pub use settings::{Settings, Target};
