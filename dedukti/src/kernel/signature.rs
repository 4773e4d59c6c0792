//! The constants of a library, shared by all threads.

use std::sync::{PoisonError, RwLock};

use hashbrown::HashSet;
use kn_machine::{Constant, Definitions, Result, Store, Term};

/// The constants that the calculus itself needs. No file can name them, and so none gives them rules.
#[derive(Clone, Copy)]
pub struct Sorts {
    pub ty: Term,
    pub kind: Term,
    /// `x : A -> B` is `Π A (λx. B)`.
    pub product: Term,
}

pub struct Signature {
    /// Each constant's type, and its definition or rules.
    pub definitions: Definitions,
    pub sorts: Sorts,
    /// The constants whose calls may be equal though their operands are not.
    definable: RwLock<HashSet<Constant>>,
}

impl Signature {
    pub fn new() -> Result<Self> {
        let store = Store::new();
        let declare = |name| store.declare(name).map(|constant| store.constant(constant));
        let sorts = Sorts { ty: declare("Type")?, kind: declare("Kind")?, product: declare("Π")? };
        Ok(Signature {
            definitions: store.definitions().clone(),
            sorts,
            definable: RwLock::default(),
        })
    }

    pub fn mark_definable(&self, constant: Constant) {
        self.definable.write().unwrap_or_else(PoisonError::into_inner).insert(constant);
    }

    pub fn is_injective(&self, constant: Constant) -> bool {
        !self.definable.read().unwrap_or_else(PoisonError::into_inner).contains(&constant)
    }
}
