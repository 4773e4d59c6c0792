//! The native part of the Python package. Terms cross it as text; `python/knorm` gives them classes.

#![forbid(unsafe_code)]

mod answer;
mod engine;
mod interrupt;
mod pool;
mod results;
mod terms;
mod workers;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        engine::{Engine, Names, definitions},
        results::{Results, map},
        terms::{draw, free_name, parse, postfix, reprint},
    };

    #[pymodule_export]
    const PRELUDE: &str = knorm::prelude::SOURCE;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
