//! Which axioms the targets rest on, and whether they may.

use std::io;

use hashbrown::HashMap;
use kn_checker::{Kind, quote};

use super::Run;
use super::batch::{Checker, Outcome};
use crate::kernel::{STANDARD_AXIOMS, is_claim};
use crate::library::{Admission, Id};
use crate::report;

/// The axioms that one finding names.
const NAMED: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Allowed,
    /// A claim that was not decided.
    Undecided,
    Forbidden,
}

impl Run<'_> {
    /// It runs after all batches, since a claim that has been proved is no axiom.
    pub(super) fn check_axioms(
        &mut self,
        checker: &Checker,
        admission: &Admission,
        units: impl Iterator<Item = Id>,
        outcome: &Outcome,
    ) -> io::Result<()> {
        let (library, mut standings) = (checker.library, HashMap::new());
        for unit in units {
            let (mut worst, mut names) = (Standing::Allowed, Vec::new());
            for &axiom in admission.axioms(unit) {
                let (standing, name) =
                    standings.entry(axiom).or_insert_with(|| self.assess(checker, axiom, outcome));
                worst = worst.max(*standing);
                names.extend((*standing != Standing::Allowed).then(|| name.clone()));
            }
            let (kind, reason) = match worst {
                _ if outcome.faults.contains_key(&unit) => continue,
                Standing::Allowed => continue,
                Standing::Undecided => (Kind::Undecided, "a claim that is not decided"),
                Standing::Forbidden => (Kind::Rejected, "an axiom that is not allowed"),
            };
            let more = if names.len() > NAMED { ", …" } else { "" };
            let message = format!(
                "it rests on {reason}: {}{more}",
                names[..names.len().min(NAMED)].join(", ")
            );
            self.say(report::about(library, unit, kind, message))?;
        }
        Ok(())
    }

    /// Enters `axiom` in the summary if it belongs there, and gives its standing and how a message names it.
    fn assess(&mut self, checker: &Checker, axiom: Id, outcome: &Outcome) -> (Standing, String) {
        let (entry, fault) = (&checker.library[axiom], outcome.faults.get(&axiom));
        let (is_decided, has_standard_name) =
            (checker.native && is_claim(entry), STANDARD_AXIOMS.contains(&&*entry.name));
        let is_standard = has_standard_name
            && checker.with_kernel(entry.module, false, |kernel, values| {
                kernel.require_standard(values, axiom)
            }) == Ok(Ok(()));
        let is_misstated = has_standard_name && !is_standard;
        let remark = if is_misstated { " (not as Lean states it)" } else { "" };
        let is_proved = is_decided && fault.is_none();
        if !is_standard && !is_proved {
            self.summary.axioms.push(format!("{}{remark}", entry.name));
        }
        let allows = |name: &String| {
            *name == *entry.name && !is_misstated || name == "standard" && is_standard
        };
        let standing = match &self.settings.axioms {
            Some(allowed) if !is_proved && !allowed.iter().any(allows) => {
                if is_decided && fault != Some(&Kind::Rejected) {
                    Standing::Undecided
                } else {
                    Standing::Forbidden
                }
            }
            _ => Standing::Allowed,
        };
        (standing, quote(&entry.name) + remark)
    }
}
