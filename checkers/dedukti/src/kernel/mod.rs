//! The typing rules of the λΠ-calculus modulo rewriting. With `kn-machine`, this is what decides.
//!
//! A [`Kernel`] judges the syntax of one piece. Types are terms of the machine's store, which
//! [`terms`] builds and [`erasure`] makes from syntax, and [`conversion`] asks the machine about
//! them. [`typing`] has the rules for terms, [`patterns`], [`repeats`], [`constraints`] and [`assumptions`]
//! those for rewrite rules, and [`entries`] says what each kind of entry must satisfy. [`doubts`] only
//! ever withholds a verdict.

mod assumptions;
mod constraints;
mod conversion;
mod doubts;
mod entries;
mod erasure;
mod fault;
mod gaps;
mod lets;
mod patterns;
mod repeats;
mod signature;
mod telescope;
mod terms;
mod typing;

use kn_machine::{Constant, Limits, Meter, Store, Term};

use crate::Settings;
use crate::syntax::Syntax;
use assumptions::Assumptions;
use conversion::Conversion;
pub use conversion::Sight;
use doubts::Complete;
pub use entries::Answer;
use erasure::Eraser;
pub use fault::{Fault, Judged, Problem};
pub use gaps::Gap;
pub use signature::{Signature, Sorts};
pub use terms::Terms;

/// A piece of syntax, and what its globals mean.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub text: &'a str,
    pub syntax: &'a Syntax,
    /// By symbol. It has every global of an entry that is judged.
    pub constants: &'a [std::sync::OnceLock<Constant>],
}

/// Judges the entries of one piece, in order. What it learns from one serves those after it, since
/// more constants and rules make no judgement false.
pub struct Kernel<'a> {
    syntax: &'a Syntax,
    signature: &'a Signature,
    settings: &'a Settings,
    pub terms: Terms<'a>,
    pub eraser: Eraser<'a>,
    pub conversion: Conversion<'a>,
    /// By term, its type once that is inferred.
    inferred: Vec<Option<Term>>,
    /// By abstraction, the type that it last passed a check against.
    checked: Vec<Option<Term>>,
    /// By variable, the type of one that has no annotation.
    context: Vec<Option<Term>>,
    /// The operands of the open [telescopes](telescope::Telescope).
    operands: Vec<Term>,
    /// While the right side of a rule is checked, what its left side implies.
    assumptions: Option<Assumptions>,
    complete: Complete,
}

/// Whether the binders of types keep their names. Without names, more types are identical.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hints {
    Kept,
    Dropped,
}

impl<'a> Kernel<'a> {
    /// `limits` apply to each entry. `store` is on the signature's definitions, and has no terms.
    pub fn new(
        store: Store,
        source: Source<'a>,
        signature: &'a Signature,
        settings: &'a Settings,
        limits: &'a Limits,
        hints: Hints,
    ) -> Self {
        let syntax = source.syntax;
        Kernel {
            syntax,
            signature,
            settings,
            terms: Terms::new(store, signature.sorts, limits, hints, syntax.node_count()),
            eraser: Eraser::new(source),
            conversion: Conversion::new(settings, limits),
            inferred: vec![None; syntax.node_count()],
            checked: vec![None; syntax.node_count()],
            context: vec![None; syntax.variable_count()],
            operands: Vec::new(),
            assumptions: None,
            complete: Complete::default(),
        }
    }

    /// Starts on an entry, with the whole of each limit.
    pub fn begin(&mut self, sight: &Sight) {
        self.terms.begin();
        self.conversion.begin(sight);
        self.operands.clear();
        self.assumptions = None;
    }

    /// Starts on work that is linear in the text, which no limit may keep out of the signature.
    pub fn unlimited<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.terms.meter = Meter::new(&Limits::NONE);
        work(self)
    }
}
