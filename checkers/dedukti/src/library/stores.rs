//! The stores that kernels work in.
//!
//! A store copies and compiles all the rules of each constant that it reduces. Where rules are many,
//! it is kept for the next kernel, with those and without its terms. No finding depends on that.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use kn_machine::{Definitions, Store};

/// With fewer rules, a new store costs little, and holds only what one piece uses.
const MANY_RULES: usize = 256;

#[derive(Default)]
pub struct Stores {
    idle: Mutex<Vec<Store>>,
    rules: AtomicUsize,
}

impl Stores {
    pub fn count_rule(&self) {
        self.rules.fetch_add(1, Relaxed);
    }

    /// Lends `work` a store that has no terms, which it gives back beside its outcome.
    pub fn lend<T>(&self, definitions: &Definitions, work: impl FnOnce(Store) -> (Store, T)) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        if self.rules.load(Relaxed) < MANY_RULES {
            return work(Store::with_definitions(definitions)).1;
        }
        let mut store = idle().pop().unwrap_or_else(|| Store::with_definitions(definitions));
        let outcome = store.scope(|store| {
            let outcome;
            (*store, outcome) = work(std::mem::take(store));
            outcome
        });
        idle().push(store);
        outcome
    }
}
