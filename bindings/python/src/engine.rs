//! Definitions, and the settings under which queries are answered.

use std::ffi::CString;
use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use knorm::batch::{Items, Reader, Source};
use knorm::calculus::{Calculus, Failure, FailureKind, Pure, Request};
use knorm::kn_machine::{Backend, Limits, Options};
use knorm::strategy::Strategy;
use knorm::syntax::{ItemKind, OutputFormat, Scope, Statement};
use pyo3::exceptions::{PyBaseException, PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::answer::{Answer, Fault, answer};
use crate::interrupt::interruptible;
use crate::pool::Pool;
use crate::terms::choose;

const MACHINES: [(&str, Backend); 4] = [
    ("auto", Backend::Auto),
    ("kn", Backend::Kn),
    ("bytecode", Backend::Bytecode),
    ("native", Backend::Native),
];

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The definitions in force at some moment. They belong to one engine and those made from it.
#[pyclass(frozen, module = "knorm._native")]
pub struct Names(Scope);

#[pymethods]
impl Names {
    #[new]
    fn new() -> Self {
        Names(Scope::new())
    }

    fn list(&self) -> Vec<String> {
        self.0.entries().into_iter().map(|(name, _)| name.to_string()).collect()
    }
}

/// The setting `name`. `expected` says what it may be, for the message.
fn setting<'py, T: FromPyObjectOwned<'py>>(
    settings: &Bound<'py, PyAny>,
    name: &str,
    expected: &str,
) -> PyResult<T> {
    let value = settings.get_item(name)?;
    value.extract().or_else(|_| {
        Err(PyTypeError::new_err(format!("{name} must be {expected}, not {}", value.repr()?)))
    })
}

#[pyclass(frozen, module = "knorm._native")]
pub struct Engine {
    /// It is only ever forked.
    pattern: Mutex<Pure>,
    /// Forks that no call is using. They keep their buffers and compiled code.
    idle: Mutex<Vec<Pure>>,
    limits: Limits,
}

#[pymethods]
impl Engine {
    /// An engine that shares the definitions of `parent`.
    #[new]
    fn new(settings: &Bound<PyAny>, parent: Option<&Engine>) -> PyResult<Self> {
        let eta: bool = setting(settings, "eta", "True or False")?;
        let closed = setting(settings, "closed", "True or False")?;
        let machine: String = setting(settings, "machine", "the name of a machine")?;
        let strategy: Option<String> = setting(settings, "strategy", "None or a strategy's name")?;
        let depth: Option<u32> = setting(settings, "depth", "None or an int from 0 below 2**32")?;
        let fuel = setting(settings, "fuel", "None or an int from 0 below 2**64")?;
        let memory = setting(settings, "memory", "None or an int that counts bytes")?;
        let timeout: Option<f64> = setting(settings, "timeout", "None or a number of seconds")?;
        let backend = choose("machine", &machine, &MACHINES)?;
        let strategy = strategy.map(|name| name.parse::<Strategy>()).transpose();
        let strategy = strategy.map_err(|error| PyValueError::new_err(error.to_string()))?;
        if strategy.is_some() && (eta || depth.is_some() || backend != Backend::Auto) {
            return Err(PyValueError::new_err("a strategy goes with no eta, depth or machine"));
        }
        if timeout.is_some_and(|seconds| seconds.is_nan() || seconds <= 0.0) {
            return Err(PyValueError::new_err("timeout must be a positive number of seconds"));
        }
        let mut options = Options::default().with_backend(backend).with_eta(eta);
        let mut limits = Limits::NONE;
        (options.depth, limits.fuel, limits.memory) = (depth, fuel, memory);
        limits.timeout = timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let pure = parent.map_or_else(Pure::new, Engine::fork);
        let pure = pure.with_options(options).with_strategy(strategy).with_closed(closed);
        Ok(Engine { pattern: Mutex::new(pure), idle: Mutex::default(), limits })
    }

    /// Reads a program. It gives all its definitions, and each query with those before it.
    fn read(
        &self,
        py: Python,
        names: &Names,
        bytes: &[u8],
        path: PathBuf,
    ) -> PyResult<(Names, Vec<(Names, String)>)> {
        let (mut queries, mut notes, mut errors) = (Vec::new(), Vec::new(), String::new());
        let mut note = |text: &str| match text.strip_prefix("note: ") {
            Some(note) => notes.push(note.trim_end().to_owned()),
            None => errors += text,
        };
        let sources = vec![source(bytes, path)];
        let mut reader = Reader::new(&self.fork(), names.0.clone(), sources, &self.limits);
        while let Some(block) = py.detach(|| reader.next_block(&mut note))? {
            for query in block.queries() {
                let keep = |scope: &Scope, request: Request| {
                    Ok((Names(scope.clone()), request.text.to_owned()))
                };
                let query = query.with_request(&self.limits, keep);
                queries.push(query.map_err(|failure| Fault::new(failure, "").into_error(py, 0))?);
            }
            py.check_signals()?;
        }
        if reader.failed_definitions() > 0 {
            let failure = Failure::new(FailureKind::Syntax, errors.trim_end().to_owned());
            return Err(Fault::new(failure, "").into_error(py, 0));
        }
        notes.into_iter().try_for_each(|note| warn(py, note))?;
        Ok((Names(reader.into_scope()), queries))
    }

    /// The names after a text that [`definitions`] gave. Its warnings have been given already.
    fn restore(&self, py: Python, text: &str) -> PyResult<Names> {
        // The mark keeps the encoding from being guessed.
        let sources = vec![Source::new("<session>", "\u{feff}".as_bytes().chain(text.as_bytes()))];
        let mut reader = Reader::new(&self.fork(), Scope::new(), sources, &Limits::NONE);
        let mut errors = String::new();
        let query = py.detach(|| reader.next_block(&mut |note| errors += note))?;
        if query.is_some() || reader.failed_definitions() > 0 {
            let message = format!("the session's definitions cannot be read back\n{errors}");
            return Err(PyValueError::new_err(message.trim_end().to_owned()));
        }
        Ok(Names(reader.into_scope()))
    }

    /// Fails unless `text` is one term.
    fn check(&self, py: Python, names: &Names, text: &str) -> PyResult<()> {
        let request = Request::new(text, &self.limits);
        let outcome = self.with_pure(|pure| {
            py.detach(|| pure.inspect(&names.0, request, |_, statement| only_term(statement)))
        });
        outcome.map(drop).map_err(|failure| Fault::new(failure, text).into_error(py, 0))
    }

    /// The answer to a term or an equation.
    fn answer<'py>(
        &self,
        py: Python<'py>,
        names: &Names,
        text: &str,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (mut out, mut notices) = (Vec::new(), Vec::new());
        let has_timed_out = |answer: &Answer| {
            answer.outcome.as_ref().is_err_and(|it| it.failure.kind() == FailureKind::Timeout)
        };
        let answer = self.with_pure(|pure| {
            let work =
                |limits: &Limits| answer(pure, &names.0, Request::new(text, limits), &mut out);
            let answer = interruptible(py, &self.limits, work, has_timed_out);
            notices.extend(std::iter::from_fn(|| pure.take_notice()));
            answer
        })?;
        notices.iter().try_for_each(|notice| warn(py, notice.to_string()))?;
        let answer = answer.into_python(py, &out, true)?;
        if answer.is_instance_of::<PyBaseException>() {
            Err(PyErr::from_value(answer))
        } else {
            Ok(answer)
        }
    }
}

impl Engine {
    pub fn pool(
        &self,
        names: &Names,
        output: OutputFormat,
        jobs: Option<usize>,
    ) -> io::Result<Pool> {
        Pool::new(&self.fork().with_output(output), names.0.clone(), self.limits.clone(), jobs)
    }

    fn fork(&self) -> Pure {
        lock(&self.pattern).fork()
    }

    /// Lends a fork to `work`, with no lock held meanwhile.
    fn with_pure<T>(&self, work: impl FnOnce(&mut Pure) -> T) -> T {
        let idle = lock(&self.idle).pop();
        let mut pure = idle.unwrap_or_else(|| self.fork());
        let outcome = work(&mut pure);
        lock(&self.idle).push(pure);
        outcome
    }
}

fn source(bytes: &[u8], path: PathBuf) -> Source<'_> {
    Source::new(&path.display().to_string(), bytes)
        .with_imports(path, |path| Ok(Box::new(File::open(path)?)))
}

/// The definitions of a program and of its imports, as a text that needs no file.
#[pyfunction]
pub fn definitions(bytes: &[u8], path: PathBuf) -> PyResult<String> {
    let (mut items, mut definitions) =
        (Items::new(source(bytes, path), Pure::DIALECT), String::new());
    while let Some((text, run)) = items.next_run()? {
        for item in run.into_iter().filter(|item| item.kind == ItemKind::Definition) {
            // At the margin, so that it cannot continue the definition before it.
            definitions.extend([text[item.range].trim_start(), "\n"]);
        }
    }
    Ok(definitions)
}

pub fn only_term(statement: Statement) -> Result<knorm::kn_machine::Term, Failure> {
    match statement {
        Statement::Term(term) => Ok(term),
        _ => {
            Err(Failure::new(FailureKind::Syntax, "expected a term, and no equation or definition"))
        }
    }
}

/// Remarks on text that is legal, but probably not what its author meant.
pub fn warn(py: Python, note: String) -> PyResult<()> {
    let category = py.import("knorm._errors")?.getattr("InputWarning")?;
    let note = CString::new(note.replace("--prelude", "prelude=True")).unwrap_or_default();
    PyErr::warn(py, &category, &note, 2)
}
