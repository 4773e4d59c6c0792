//! Reading and writing text, the generators, the prelude and the corpora.

mod corpora;
mod data;
mod deep;
mod encodings;
mod generators;
mod grammar;
mod hints;
mod items;
mod notations;
mod prelude;
mod printing;
mod shortcuts;
mod spellings;
mod support;
mod tree;
