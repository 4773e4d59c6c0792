//! The typing rules of Lean 4, on the values of `kn-machine`. It reads no file and starts no thread.
//!
//! | file | job |
//! |---|---|
//! | [`declarations`], [`inductive`], [`quotients`] | What makes a declaration right. |
//! | [`typing`] | The type of a term. |
//! | [`reduction`], [`equality`] | What Lean adds to the engine's β, δ and η. |
//! | [`equations`] | The same steps, for compiled code. |
//! | [`levels`] | Universe levels. |
//! | [`literals`], [`arithmetic`], [`axioms`] | Names with a built-in meaning, once they have earned it. |
//! | [`constants`], [`translation`], [`statement`] | From Lean's terms, and from our own notation, to the engine's. |
//!
//! A sort is an opaque constant, and so is `Π`: `(x : A) → B` is `Π A (λx. B)`. A declaration has a
//! constant for each list of levels that it is used at.

mod arithmetic;
mod axioms;
mod constants;
mod declarations;
mod equality;
mod equations;
mod inductive;
mod levels;
mod literals;
mod quotients;
mod reduction;
mod statement;
mod translation;
mod typing;

use hashbrown::HashMap;
use kn_checker::Kind;
use kn_machine::{Error, Name, Result, Store, Term, Value, Values};

pub use arithmetic::Verified;
pub use axioms::{STANDARD_AXIOMS, is_claim};
use constants::Constants;
pub use constants::Meaning;
pub use levels::Levels;
use literals::Literals;
use translation::Translation;
use typing::Typing;

use crate::library::{Id, Library, ModuleId};
use crate::syntax::Read;

/// Why a declaration is not accepted.
pub struct Fault {
    pub kind: Kind,
    pub message: String,
    pub terms: Vec<(&'static str, Value)>,
}

/// Checks declarations of one module, on one store. What it has found for one serves the next.
pub struct Kernel<'l> {
    pub library: &'l Library,
    verified: &'l Verified,
    module: ModuleId,
    /// Whether binders keep their names, which is slower.
    keeps_names: bool,
    pub levels: Levels,
    constants: Constants<'l>,
    translation: Translation,
    literals: Literals,
    typing: Typing,
    /// The member of a unit that is being checked, and the variables in scope there.
    pub subject: Option<Id>,
    pub context: Vec<(Name, Value)>,
    /// The block that is being checked. Its recursors and its η have yet to be earned.
    unchecked_block: Option<Id>,
    /// The operation on numbers whose equations are being checked, and the results that calls are taken to have.
    verifying: Option<Id>,
    assumptions: Vec<(Value, Value)>,
    /// A fault goes through the engine as [`Error::InvalidId`], and waits here.
    pub fault: Option<Fault>,
    ids: HashMap<(ModuleId, crate::syntax::Ref), Id>,
}

impl<'l> Kernel<'l> {
    pub fn new(
        library: &'l Library,
        verified: &'l Verified,
        module: ModuleId,
        keeps_names: bool,
        store: &mut Store,
    ) -> Result<Self> {
        Ok(Kernel {
            library,
            verified,
            module,
            keeps_names,
            levels: Levels::default(),
            constants: Constants::new(store)?,
            translation: Translation::new(store)?,
            literals: Literals::new(library, module),
            typing: Typing::default(),
            subject: None,
            context: Vec::new(),
            unchecked_block: None,
            verifying: None,
            assumptions: Vec::new(),
            fault: None,
            ids: HashMap::new(),
        })
    }

    /// Frees all values, and what is known of them. Terms stay.
    pub fn clear(&mut self, values: &mut Values) {
        values.clear();
        self.typing.clear();
        self.context.clear();
    }

    #[cold]
    fn fail<T>(
        &mut self,
        kind: Kind,
        message: String,
        terms: &[(&'static str, Value)],
    ) -> Result<T> {
        self.fault = Some(Fault { kind, message, terms: terms.into() });
        Err(Error::InvalidId)
    }

    #[cold]
    fn reject<T>(
        &mut self,
        message: impl Into<String>,
        terms: &[(&'static str, Value)],
    ) -> Result<T> {
        self.fail(Kind::Rejected, message.into(), terms)
    }

    fn require(&mut self, holds: bool, message: &str) -> Result<()> {
        if holds { Ok(()) } else { self.reject(message, &[]) }
    }

    /// Rejects with `message` unless the two are equal.
    #[inline]
    fn require_equal(
        &mut self,
        values: &mut Values,
        [found, expected]: [Value; 2],
        message: &str,
    ) -> Result<()> {
        if values.are_equal(self, found, expected)? {
            return Ok(());
        }
        self.reject(message, &[("expected", expected), ("found", found)])
    }

    #[inline(always)]
    fn intact<T>(&mut self, read: Read<T>) -> Result<T> {
        read.or_else(|_| self.fail(Kind::Unreadable, DAMAGED.into(), &[]))
    }
}

pub const DAMAGED: &str = "its file is damaged: build it again";

fn closed(values: &mut Values, term: Term) -> Result<Value> {
    values.evaluate(term, kn_machine::Env::EMPTY)
}
