//! The answer to one query, and the Python object for it.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use knorm::calculus::{Calculus, Failure, FailureKind, Pure, Request};
use knorm::syntax::{Scope, Statement};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyString};

pub struct Answer {
    pub outcome: Result<Value, Box<Fault>>,
    pub steps: u64,
}

pub enum Value {
    /// A place in the buffer that the query was given.
    Text(Range<usize>),
    Truth(bool),
}

/// A failure, with the line and column that it points at.
pub struct Fault {
    pub failure: Failure,
    place: Option<(u64, u64)>,
}

impl Fault {
    pub fn new(failure: Failure, text: &str) -> Box<Fault> {
        let place = failure.diagnostic().map(|diagnostic| diagnostic.position(text, 1));
        Box::new(Fault { place: place.map(|place| (place.line, place.column)), failure })
    }

    pub fn into_error(self, py: Python, steps: u64) -> PyErr {
        let details = (self.failure.kind().name(), self.failure.to_string(), self.place, steps);
        let error = py.import("knorm._errors").and_then(|it| it.call_method1("error", details));
        error.map_or_else(|other| other, PyErr::from_value)
    }
}

/// Answers `query`, and appends any text of the answer to `out`.
pub fn answer(pure: &mut Pure, scope: &Scope, query: Request, out: &mut Vec<u8>) -> Answer {
    let (start, mut steps) = (out.len(), 0);
    let work = AssertUnwindSafe(|| {
        pure.answer(scope, query, out, &mut steps)?;
        let truth = match &out[start..] {
            b"true" => true,
            b"false" => false,
            _ => return Ok(Value::Text(start..out.len())),
        };
        // A term may come out as the free name `true`.
        pure.inspect(scope, query, |_, statement| match statement {
            Statement::Equation(..) => Ok(Value::Truth(truth)),
            _ => Ok(Value::Text(start..out.len())),
        })
    });
    let outcome = catch_unwind(work).unwrap_or_else(|_| {
        *pure = pure.fork();
        Err(Failure::new(FailureKind::Machine, "knorm has a bug, and has panicked"))
    });
    let outcome = outcome.inspect_err(|_| out.truncate(start));
    Answer { outcome: outcome.map_err(|failure| Fault::new(failure, query.text)), steps }
}

/// Makes instances of the classes in `_terms.py`, which take their text apart when they must.
pub struct Classes {
    new: Py<PyAny>,
    variable: Py<PyAny>,
    abstraction: Py<PyAny>,
    application: Py<PyAny>,
    pub term: Py<PyAny>,
}

impl Classes {
    pub fn get(py: Python<'_>) -> PyResult<&'static Classes> {
        static CLASSES: pyo3::sync::PyOnceLock<Classes> = pyo3::sync::PyOnceLock::new();
        CLASSES.get_or_try_init(py, || {
            let module = py.import("knorm._terms")?;
            let class = |name| module.getattr(name).map(Bound::unbind);
            Ok(Classes {
                new: py.get_type::<PyAny>().getattr("__new__")?.unbind(),
                variable: class("Var")?,
                abstraction: class("Lam")?,
                application: class("App")?,
                term: class("Term")?,
            })
        })
    }

    /// `text` is as the printer wrote it.
    pub fn term<'py>(&self, py: Python<'py>, text: &str) -> PyResult<Bound<'py, PyAny>> {
        let class = match text {
            _ if text.starts_with('\\') => &self.abstraction,
            _ if text.contains(' ') => &self.application,
            _ => &self.variable,
        };
        let term = self.new.bind(py).call1((class,))?;
        term.setattr(intern!(py, "_text"), text)?;
        Ok(term)
    }
}

impl Answer {
    /// A term or else a string, a boolean, or an exception as a value. `out` is the query's buffer.
    pub fn into_python<'py>(
        self,
        py: Python<'py>,
        out: &[u8],
        is_term: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let text = match self.outcome {
            Ok(Value::Text(range)) => str::from_utf8(&out[range]).expect("answers are UTF-8"),
            Ok(Value::Truth(truth)) => return Ok(PyBool::new(py, truth).to_owned().into_any()),
            Err(fault) => {
                return Ok(fault
                    .into_error(py, self.steps)
                    .into_value(py)
                    .into_bound(py)
                    .into_any());
            }
        };
        if !is_term {
            return Ok(PyString::new(py, text).into_any());
        }
        let term = Classes::get(py)?.term(py, text)?;
        term.setattr(intern!(py, "_steps"), self.steps)?;
        Ok(term)
    }
}
