//! Tests on `corpora/lean`, which need no Lean.

mod damage;
mod export;
mod runs;
mod typing;
