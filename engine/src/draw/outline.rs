//! A term as a labelled tree in preorder, which both layouts read.

use hashbrown::HashMap;
use kn_machine::{Store, Term, View};

use super::MAX_NODES;
use crate::syntax::{Error, Namer, Result};

/// Characters of a name that a picture shows.
const MAX_LABEL: usize = 40;

/// A body or an operator is the node after its parent.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// A variable, and the number of binders around its own.
    Bound(usize),
    Free,
    Lambda,
    /// An application, and the place of its operand.
    Apply(usize),
}

pub(super) struct Node {
    pub kind: Kind,
    /// The name of a variable or a binder. None captures another.
    pub label: String,
    /// The binders above it.
    pub level: usize,
}

pub(super) fn outline(store: &mut Store, root: Term) -> Result<Vec<Node>> {
    let mut nodes = Vec::<Node>::new();
    let mut bodies = HashMap::new();
    Namer::default().print(&mut Vec::new(), |namer, name| {
        nodes.clear();
        let mut tasks = vec![(root, 0, None::<usize>)];
        while let Some((term, level, operand_of)) = tasks.pop() {
            if nodes.len() == MAX_NODES {
                return Err(Error::format(format!(
                    "the term has more than {MAX_NODES} nodes, which is the most that a picture shows"
                )));
            }
            if let Some(parent) = operand_of {
                nodes[parent].kind = Kind::Apply(nodes.len());
            }
            let term = match bodies.get(&term) {
                Some(&body) => body,
                None => *bodies.entry(term).or_insert(unfold(store, term)?),
            };
            namer.leave_to(level);
            name.clear();
            let kind = match store.view(term)? {
                View::Variable(index) => match level.checked_sub(index as usize + 1) {
                    Some(binder) => namer.bound(binder, name).map(|()| Kind::Bound(binder))?,
                    None => {
                        namer.free(&(index as usize - level).to_string(), name).map(|_| Kind::Free)?
                    }
                },
                View::Free(free) => namer.free(store.text(free)?, name).map(|_| Kind::Free)?,
                View::Constant(constant) => {
                    namer.free(&store.definitions().name(constant)?, name).map(|_| Kind::Free)?
                }
                View::Lambda(hint, body) => {
                    tasks.push((body, level + 1, None));
                    namer.enter(store.text(hint)?, name).map(|()| Kind::Lambda)?
                }
                View::Apply(operator, operand) => {
                    tasks.extend([(operand, level, Some(nodes.len())), (operator, level, None)]);
                    Kind::Apply(0)
                }
            };
            nodes.push(Node { kind, label: label(name), level });
        }
        Ok(())
    })?;
    Ok(nodes)
}

fn unfold(store: &mut Store, mut term: Term) -> Result<Term> {
    while let View::Constant(constant) = store.view(term)?
        && let Some(body) = store.unfold(constant)?
    {
        term = body;
    }
    Ok(term)
}

fn label(name: &[u8]) -> String {
    let name = String::from_utf8_lossy(name);
    match name.char_indices().nth(MAX_LABEL) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.into_owned(),
    }
}
