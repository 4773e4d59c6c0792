//! Reading and writing text, the generators, the prelude and the corpora.

mod corpora;
mod data;
mod deep;
mod encodings;
mod generators;
mod grammar;
mod hints;
mod items;
mod prelude;
mod printing;
mod shortcuts;
mod support;
mod tree;
