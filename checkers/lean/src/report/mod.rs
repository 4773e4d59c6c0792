//! Findings, in words and notation that a user of Lean can read.

mod notation;
mod print;

use kn_checker::{Finding, Kind, quote};
use kn_machine::{Error, Values};

use crate::kernel::{DAMAGED, Kernel};
use crate::library::{Id, Library, Refusal};
use print::Printer;

/// The variables of a context, and the definitions of a limit, that are shown.
const MOST_VARIABLES: usize = 100;
const MOST_BUSY: usize = 6;

/// Older releases of Lean call compiled code where these are reduced.
const COMPILER: [&str; 2] = ["Lean.reduceBool", "Lean.reduceNat"];

pub fn about(library: &Library, id: Id, kind: Kind, message: String) -> Finding {
    let module = library.module_of(id);
    let mut finding = Finding::new(kind, &module.path, message);
    (finding.name, finding.module) = (Some(library[id].name.to_string()), module.name.clone());
    finding
}

/// `None` for a unit that only follows another's fault.
pub fn refusal(library: &Library, unit: Id, refusal: &Refusal) -> Option<Finding> {
    let name = |id: &Id| quote(&library[*id].name);
    let message = match refusal {
        Refusal::Dependent => return None,
        Refusal::Damaged => return Some(about(library, unit, Kind::Unreadable, DAMAGED.into())),
        Refusal::Unknown(name) => format!("it mentions {}, which is not declared", quote(name)),
        Refusal::Ambiguous(name) => {
            format!("it mentions {}, which two imports declare", quote(name))
        }
        Refusal::Unsafe(id) => {
            format!("it is safe, and uses {}, which is unsafe or partial", name(id))
        }
        Refusal::Circular(id) => format!("it mentions {}, which needs it first", name(id)),
        Refusal::Taken(id) => format!("{} is already declared", name(id)),
        Refusal::Stray => "it is no part of a whole inductive block".into(),
    };
    Some(about(library, unit, Kind::Rejected, message))
}

/// The finding for a unit whose check has just ended in `error`.
pub fn failure(kernel: &mut Kernel, values: &mut Values, unit: Id, error: Error) -> Finding {
    let (library, subject) = (kernel.library, kernel.subject.unwrap_or(unit));
    let Some(fault) = kernel.fault.take().filter(|_| error == Error::InvalidId) else {
        let mut finding = about(library, subject, Kind::Undecided, error.to_string());
        let (busy, mut names) = (values.busy_with(), Vec::new());
        for name in busy.into_iter().filter_map(|it| values.store().definitions().name(it).ok()) {
            names.extend((!names.contains(&name) && names.len() < MOST_BUSY).then_some(name));
        }
        finding.details.extend((!names.is_empty()).then(|| ("busy with", names.join(", "))));
        return finding;
    };
    let mut finding = about(library, subject, fault.kind, fault.message);
    let context = kernel.context.clone();
    let printer = &mut Printer::new(kernel, values, subject, &context);
    for is_explicit in [false, true] {
        printer.is_explicit = is_explicit;
        finding.details =
            fault.terms.iter().map(|&(label, term)| (label, printer.show(term))).collect();
        // Two types may differ only in what is implicit.
        if !matches!(&finding.details[..], [.., (_, expected), ("found", found)] if expected == found)
        {
            break;
        }
    }
    printer.is_explicit = false;
    let shown = &context[context.len().saturating_sub(MOST_VARIABLES)..];
    finding.context = shown.iter().map(|&(_, variable)| printer.show_typed(variable)).collect();
    if finding.details.iter().any(|(_, term)| COMPILER.iter().any(|name| term.contains(name))) {
        finding.kind = Kind::Unsupported;
        finding.message += ", unless compiled code is trusted";
    }
    finding
}
