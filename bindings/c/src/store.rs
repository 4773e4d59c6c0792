//! What one thread works with.

use std::ffi::{CString, c_char};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};

use hashbrown::HashMap;
use kn_machine::{Constant, Definitions, Error, Machine, Options, Store, Term, View};

use crate::ids::{Table, kn_term};
use crate::kn_status::{self, KN_BUSY, KN_INTERNAL};
use crate::pointers::{array, free, object, overwrite, room};
use crate::status::{Failure, Result, guard};

/// Terms, a machine that reduces them, and the settings of its queries.
pub struct kn_store {
    state: Mutex<State>,
    shared: Shared,
}

/// What a store has in common with its forks.
#[derive(Clone)]
struct Shared {
    definitions: Definitions,
    constants: Arc<Mutex<Table<Constant>>>,
}

pub struct State {
    pub store: Store,
    pub machine: Machine,
    pub terms: Table<Term>,
    pub options: Options<'static>,
    /// In rising order.
    pub folded: Vec<Constant>,
    pub locals: Vec<Option<Term>>,
    constants: Arc<Mutex<Table<Constant>>>,
    /// The names that the caller has been shown.
    names: HashMap<String, CString>,
}

impl State {
    pub fn constants(&self) -> MutexGuard<'_, Table<Constant>> {
        self.constants.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `name` as a string that lasts as long as the terms.
    pub fn lend(&mut self, name: &str) -> *const c_char {
        self.names
            .entry_ref(name)
            .or_insert_with(|| CString::new(name).unwrap_or_default())
            .as_ptr()
    }
}

impl Shared {
    fn into_store(self) -> *mut kn_store {
        let state = State {
            store: Store::with_definitions(&self.definitions),
            machine: Machine::new(),
            terms: Table::new(),
            options: Options::default(),
            folded: Vec::new(),
            locals: Vec::new(),
            constants: self.constants.clone(),
            names: HashMap::new(),
        };
        Box::into_raw(Box::new(kn_store { state: Mutex::new(state), shared: self }))
    }
}

/// Runs the body of a call on `store`.
pub unsafe fn with(store: *mut kn_store, call: impl FnOnce(&mut State) -> Result<()>) -> kn_status {
    guard(|| match object(store, "store")?.state.try_lock() {
        Ok(mut state) => call(&mut state),
        Err(TryLockError::WouldBlock) => {
            Err(Failure(KN_BUSY, "another thread is using the store".into()))
        }
        Err(TryLockError::Poisoned(_)) => {
            Err(Failure(KN_INTERNAL, "an earlier call on this store met a bug".into()))
        }
    })
}

/// Runs the body of a call that has a result. It does not begin unless there is room for that.
pub unsafe fn answer<T>(
    store: *mut kn_store,
    result: *mut T,
    call: impl FnOnce(&mut State) -> Result<T>,
) -> kn_status {
    with(store, |state| {
        let result = room(result, "result")?;
        result.write(call(state)?);
        Ok(())
    })
}

/// [`answer`], where the result is a term.
pub unsafe fn make(
    store: *mut kn_store,
    result: *mut kn_term,
    call: impl FnOnce(&mut State) -> Result<Term>,
) -> kn_status {
    answer(store, result, |state| call(state).and_then(|term| state.terms.id(term)))
}

/// Makes an empty store, with the default settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_store_new(result: *mut *mut kn_store) -> kn_status {
    guard(|| {
        let result = room(result, "result")?;
        let constants = Arc::new(Mutex::new(Table::new()));
        result.write(Shared { definitions: Definitions::new(), constants }.into_store());
        Ok(())
    })
}

/// Makes a store with no terms and the default settings, which shares the constants and rules of
/// `store`, later ones included. It works while another thread uses `store`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_store_fork(
    store: *const kn_store,
    result: *mut *mut kn_store,
) -> kn_status {
    guard(|| {
        let (store, result) = (object(store, "store")?, room(result, "result")?);
        result.write(store.shared.clone().into_store());
        Ok(())
    })
}

/// Frees a store and its terms. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_store_free(store: *mut kn_store) {
    guard(|| {
        free(store);
        Ok(())
    });
}

/// Frees every term but the `count` in `terms`, which get new ids there. All earlier ids of terms
/// are then stale, and there are no locals. Constants and rules stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_keep(
    store: *mut kn_store,
    terms: *mut kn_term,
    count: usize,
) -> kn_status {
    with(store, |state| {
        let mut new = Store::with_definitions(state.store.definitions());
        let (mut table, mut copies, mut ids) = (Table::new(), HashMap::new(), Vec::new());
        for &id in array(terms, count, "terms")? {
            let term = state.terms.get(id, "terms")?;
            ids.push(table.id(copy(&state.store, term, &mut new, &mut copies)?)?);
        }
        overwrite(terms, &ids);
        (state.store, state.terms) = (new, table);
        state.locals.clear();
        state.names.clear();
        Ok(())
    })
}

/// `term` in another store. What earlier `copies` share with it stays shared.
fn copy(
    from: &Store,
    term: Term,
    to: &mut Store,
    copies: &mut HashMap<Term, Term>,
) -> Result<Term> {
    from.fold(term, |term, view, parts: &[Term]| {
        if let Some(&known) = copies.get(&term) {
            return Ok(known);
        }
        let copied = match view {
            View::Variable(_) | View::Constant(_) => term,
            View::Free(name) => to.name(from.text(name)?).and_then(|name| to.free(name))?,
            View::Lambda(hint, _) => {
                to.name(from.text(hint)?).and_then(|hint| to.lambda(hint, parts[0]))?
            }
            View::Apply(..) => to.apply(parts[0], parts[1])?,
        };
        copies.try_reserve(1).map_err(Error::from)?;
        copies.insert(term, copied);
        Ok(copied)
    })
}
