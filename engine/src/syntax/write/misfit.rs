//! The error for a part of a result that is not the data that was asked for.

use kn_machine::{Store, Term, View};

use super::encodings::ELLIPSIS;
use super::{OutputFormat, print};
use crate::syntax::{Error, Result, escape};

/// The nodes of a misfit that are shown.
const SHOWN_NODES: usize = 24;
const SHOWN_CHARACTERS: usize = 120;

/// One step from a value into a part of it.
#[derive(Clone, Copy)]
pub(super) enum Place {
    /// Counted from 1.
    Element(u64),
    /// What follows so many elements of a list.
    Rest(u64),
    First,
    Second,
    Some,
}

/// The error for `term`, which lies at the end of `path`, where that makes something fail to be `wanted`.
#[cold]
pub(super) fn misfit(store: &Store, term: Term, path: &[Place], wanted: &str) -> Error {
    let subject = match path {
        [] | [Place::Rest(_)] => "the result",
        [.., Place::Element(_)] | [.., Place::Element(_), Place::Rest(_)] => "an element",
        _ => "a part",
    };
    let steps = path.iter().rev().map(|place| match place {
        Place::Element(number) => format!("element {number} of "),
        Place::Rest(count) => format!("what follows element {count} of "),
        Place::First => "the first of ".into(),
        Place::Second => "the second of ".into(),
        Place::Some => "the content of ".into(),
    });
    let place = if path.is_empty() { "it".into() } else { String::from_iter(steps) + "the result" };
    Error::format(match excerpt(store, term) {
        Ok(text) => format!("{subject} is not {wanted}: {place} is `{text}`"),
        Err(_) if path.is_empty() => format!("{subject} is not {wanted}"),
        Err(_) => format!("{subject} is not {wanted}: see {place}"),
    })
}

fn excerpt(store: &Store, term: Term) -> Result<String> {
    let mut scratch = Store::with_definitions(store.definitions());
    let top = copy_top(store, term, &mut scratch, &mut { SHOWN_NODES })?;
    let text = print(&scratch, top, OutputFormat::Lam)?;
    Ok(match text.char_indices().nth(SHOWN_CHARACTERS) {
        Some((end, _)) => format!("{}{ELLIPSIS}", escape(&text[..end])),
        None => escape(&text).to_string(),
    })
}

/// It recurs no deeper than `nodes_left`.
fn copy_top(store: &Store, term: Term, to: &mut Store, nodes_left: &mut usize) -> Result<Term> {
    let view = store.view(term)?;
    if *nodes_left == 0 && !term.is_leaf() {
        let name = to.name(ELLIPSIS)?;
        return Ok(to.free(name)?);
    }
    *nodes_left = nodes_left.saturating_sub(1);
    Ok(match view {
        View::Variable(_) | View::Constant(_) => term,
        View::Free(name) => to.name(store.text(name)?).and_then(|name| to.free(name))?,
        View::Lambda(hint, body) => {
            let (hint, body) =
                (to.name(store.text(hint)?)?, copy_top(store, body, to, nodes_left)?);
            to.lambda(hint, body)?
        }
        View::Apply(operator, operand) => {
            let operator = copy_top(store, operator, to, nodes_left)?;
            let operand = copy_top(store, operand, to, nodes_left)?;
            to.apply(operator, operand)?
        }
    })
}
