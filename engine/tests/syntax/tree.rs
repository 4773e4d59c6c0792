//! Random terms as plain trees, and naive printers to compare with.

use knorm::kn_machine::{Store, Term};
use proptest::prelude::*;
use proptest::sample::select;

/// Few enough to clash often, with one another and with what the printers make up.
const NAMES: &[&str] = &["x", "y", "x1", "x2", "a", "b", "t1", "t2", "α", "x'", "longer_name"];

/// Hints that no free variable can have.
const ODD_HINTS: &[&str] = &["", "2", "let", "two words", "λ", "e\u{301}", "_"];

#[derive(Clone, Debug)]
pub enum Tree {
    /// Taken modulo the binders around it, so that it is bound.
    Bound(u32),
    Free(&'static str),
    Lambda(&'static str, Box<Tree>),
    Apply(Box<Tree>, Box<Tree>),
}

fn grow(leaf: impl Strategy<Value = Tree> + 'static) -> impl Strategy<Value = Tree> {
    let hint = || prop_oneof![3 => Just("x"), 4 => select(NAMES), 1 => select(ODD_HINTS)];
    let body = leaf.prop_recursive(9, 80, 2, move |inner| {
        prop_oneof![
            (hint(), inner.clone()).prop_map(|(hint, body)| Tree::Lambda(hint, body.into())),
            (inner.clone(), inner).prop_map(|(f, a)| Tree::Apply(f.into(), a.into())),
        ]
    });
    (hint(), body).prop_map(|(hint, body)| Tree::Lambda(hint, body.into()))
}

pub fn closed() -> impl Strategy<Value = Tree> {
    grow((0..8u32).prop_map(Tree::Bound))
}

pub fn open() -> impl Strategy<Value = Tree> {
    grow(prop_oneof![3 => (0..8u32).prop_map(Tree::Bound), 1 => select(NAMES).prop_map(Tree::Free)])
}

impl Tree {
    pub fn build(&self, store: &mut Store, depth: u32) -> Term {
        match self {
            Tree::Bound(index) => store.variable(index % depth),
            Tree::Free(name) => store.name(name).and_then(|name| store.free(name)),
            Tree::Lambda(hint, body) => {
                let body = body.build(store, depth + 1);
                store.name(hint).and_then(|hint| store.lambda(hint, body))
            }
            Tree::Apply(f, a) => {
                let (f, a) = (f.build(store, depth), a.build(store, depth));
                store.apply(f, a)
            }
        }
        .unwrap()
    }

    pub fn size(&self) -> usize {
        match self {
            Tree::Bound(_) | Tree::Free(_) => 1,
            Tree::Lambda(_, body) => 1 + body.size(),
            Tree::Apply(f, a) => 1 + f.size() + a.size(),
        }
    }

    pub fn blc(&self, depth: u32) -> String {
        match self {
            Tree::Bound(index) => "1".repeat((index % depth + 1) as usize) + "0",
            Tree::Free(name) => panic!("{name} is free"),
            Tree::Lambda(_, body) => format!("00{}", body.blc(depth + 1)),
            Tree::Apply(f, a) => format!("01{}{}", f.blc(depth), a.blc(depth)),
        }
    }

    pub fn de_bruijn(&self, depth: u32) -> String {
        let wrap = |tree: &Tree, is_bare| {
            if is_bare { tree.de_bruijn(depth) } else { format!("({})", tree.de_bruijn(depth)) }
        };
        match self {
            Tree::Bound(index) => (index % depth).to_string(),
            Tree::Free(name) => name.to_string(),
            Tree::Lambda(_, body) => format!("λ.{}", body.de_bruijn(depth + 1)),
            Tree::Apply(f, a) => {
                format!("{} {}", wrap(f, !matches!(**f, Tree::Lambda(..))), wrap(a, a.size() == 1))
            }
        }
    }

    /// Fully parenthesised, with a name for each level.
    pub fn lam(&self, depth: u32) -> String {
        match self {
            Tree::Bound(index) => format!("v{}", depth - 1 - index % depth),
            Tree::Free(name) => name.to_string(),
            Tree::Lambda(_, body) => format!("(λv{depth} -> {})", body.lam(depth + 1)),
            Tree::Apply(f, a) => format!("({} {})", f.lam(depth), a.lam(depth)),
        }
    }
}
