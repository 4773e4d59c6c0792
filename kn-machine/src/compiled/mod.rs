//! The compiled machines: call by need on flat closures, with hot paths compiled as they run.
//!
//! | part | what it owns | how long |
//! |---|---|---|
//! | [`library`] | The [`program`] that terms are lowered to, the [`code`] that the [`compiler`] makes of its hot paths, and the [`backend`] that runs that. | Many queries. |
//! | [`heap`] | Objects and the stack, made of [`words`]. | One query. |
//! | [`runtime`] | The transitions that join the two, and the limits. | |

mod arithmetic;
mod backend;
mod budget;
mod code;
mod compiler;
mod heap;
mod library;
mod listing;
mod program;
mod runtime;
mod scratch;
mod words;

pub(crate) use runtime::Compiled;

pub(crate) fn is_native_available() -> bool {
    backend::Runner::native(false).is_some()
}
