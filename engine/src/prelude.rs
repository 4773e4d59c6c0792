//! The built-in definitions: combinators, booleans, pairs, three kinds of numeral, and lists.

use std::sync::LazyLock;

use hashbrown::HashSet;
use kn_machine::Store;

use crate::syntax::{Result, Scope, parse_program};

/// The prelude, as `.lam` text.
pub const SOURCE: &str = include_str!("prelude.lam");

/// Enters the prelude's definitions in `store` and `scope`.
pub fn load(store: &mut Store, scope: &mut Scope) -> Result<()> {
    store.scope(|store| parse_program(store, scope, SOURCE).map(drop))
}

/// Whether the prelude has this name.
pub(crate) fn defines(name: &str) -> bool {
    static NAMES: LazyLock<HashSet<&str>> = LazyLock::new(|| {
        let definitions = SOURCE.lines().filter(|line| line.starts_with(char::is_alphabetic));
        definitions.filter_map(|line| line.split(' ').next()).collect()
    });
    NAMES.contains(name)
}
