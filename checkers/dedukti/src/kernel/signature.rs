//! The constants of a library, shared by all threads.

use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use hashbrown::HashMap;
use kn_machine::{Constant, Definitions, Result, Store, Term};

use super::gaps::Gaps;
use crate::syntax::Rigidity;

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
    /// Of the constants that are not static.
    rigidities: RwLock<HashMap<Constant, Rigidity>>,
    gaps: RwLock<Gaps>,
}

impl Signature {
    pub fn new() -> Result<Self> {
        let store = Store::new();
        let declare = |name| store.declare(name).map(|constant| store.constant(constant));
        let sorts = Sorts { ty: declare("Type")?, kind: declare("Kind")?, product: declare("Π")? };
        Ok(Signature {
            definitions: store.definitions().clone(),
            sorts,
            rigidities: RwLock::default(),
            gaps: RwLock::default(),
        })
    }

    pub fn gaps(&self) -> RwLockReadGuard<'_, Gaps> {
        self.gaps.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn gaps_mut(&self) -> RwLockWriteGuard<'_, Gaps> {
        self.gaps.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_rigidity(&self, constant: Constant, rigidity: Rigidity) {
        if rigidity != Rigidity::Static {
            self.rigidities
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(constant, rigidity);
        }
    }

    pub fn rigidity(&self, constant: Constant) -> Rigidity {
        let rigidities = self.rigidities.read().unwrap_or_else(PoisonError::into_inner);
        rigidities.get(&constant).copied().unwrap_or(Rigidity::Static)
    }
}
