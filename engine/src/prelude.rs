//! The built-in definitions: combinators, booleans, pairs, three kinds of numeral, and lists.

use kn_machine::Store;

use crate::syntax::{Result, Scope, parse_program};

/// The prelude, as `.lam` text.
pub const SOURCE: &str = include_str!("prelude.lam");

/// Enters the prelude's definitions in `store` and `scope`.
pub fn load(store: &mut Store, scope: &mut Scope) -> Result<()> {
    store.scope(|store| parse_program(store, scope, SOURCE).map(drop))
}
