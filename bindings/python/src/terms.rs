//! What is done to the text of a term without reducing it.

use knorm::calculus::{Failure, FailureKind, Pure, Request};
use knorm::draw::Style;
use knorm::kn_machine::{Limits, Meter, Store, Term, View};
use knorm::syntax::{InputFormat, OutputFormat, Printer, Scope};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::answer::{Classes, Fault};
use crate::engine::only_term;
use crate::interrupt::interruptible;

const NOTATIONS: [(&str, InputFormat); 6] = [
    ("lam", InputFormat::Lam),
    ("letters", InputFormat::Letters),
    ("debruijn", InputFormat::DeBruijn),
    ("debruijn1", InputFormat::DeBruijn1),
    ("blc", InputFormat::Blc),
    ("ski", InputFormat::Ski),
];

const FORMATS: [(&str, OutputFormat); 4] = [
    ("lam", OutputFormat::Lam),
    ("debruijn", OutputFormat::DeBruijn),
    ("blc", OutputFormat::Blc),
    ("size", OutputFormat::Size),
];

/// What `table` has under `name`.
pub fn choose<T: Copy>(what: &str, name: &str, table: &[(&str, T)]) -> PyResult<T> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1).ok_or_else(|| {
        let known = Vec::from_iter(table.iter().map(|entry| entry.0)).join(", ");
        PyValueError::new_err(format!("{name:?} is no {what}; there are {known}"))
    })
}

pub fn input_format(name: &str) -> PyResult<InputFormat> {
    choose("notation", name, &NOTATIONS)
}

pub fn output_format(name: &str) -> PyResult<OutputFormat> {
    let data = |_| name.parse().map(OutputFormat::Data);
    choose("format", name, &FORMATS).or_else(data).map_err(|_| {
        let known = "lam, debruijn, blc, size, nat, scott-nat, bool and list:T";
        PyValueError::new_err(format!("{name:?} is no format; there are {known}"))
    })
}

/// Parses one term, with no definitions, and lends it to `work`.
fn with_term<T: Send>(
    py: Python,
    text: &str,
    format: InputFormat,
    work: impl Fn(&mut Store, Term, &mut Meter) -> Result<T, Failure> + Sync,
) -> PyResult<T> {
    let work = |limits: &Limits| {
        let item = Request::new(text, limits).with_format(format);
        Pure::new().inspect(&Scope::new(), item, |store, statement| {
            work(store, only_term(statement)?, &mut Meter::new(limits))
        })
    };
    let has_timed_out = |outcome: &Result<T, Failure>| matches!(outcome, Err(it) if it.kind() == FailureKind::Timeout);
    interruptible(py, &Limits::default(), work, has_timed_out)?
        .map_err(|failure| Fault::new(failure, text).into_error(py, 0))
}

#[pyfunction]
pub fn parse<'py>(py: Python<'py>, text: &str, notation: &str) -> PyResult<Bound<'py, PyAny>> {
    Classes::get(py)?.term(py, &reprint(py, text, notation, "lam")?)
}

#[pyfunction]
pub fn reprint(py: Python, text: &str, notation: &str, to: &str) -> PyResult<String> {
    let to = output_format(to)?;
    let bytes = with_term(py, text, input_format(notation)?, |store, term, meter| {
        let mut out = Vec::new();
        Printer::new(to).print(store, term, &mut out, meter)?;
        Ok(out)
    })?;
    Ok(String::from_utf8(bytes)?)
}

#[pyfunction]
pub fn draw(py: Python, text: &str, style: &str) -> PyResult<String> {
    let style = choose("style", style, &[("tree", Style::Tree), ("tromp", Style::Tromp)])?;
    with_term(py, text, InputFormat::Lam, |store, term, _| {
        Ok(knorm::draw::draw(store, term, style)?)
    })
}

/// The name of the free variable that `text` is, if it is one.
#[pyfunction]
pub fn free_name(text: &str) -> Option<String> {
    let (mut pure, limits) = (Pure::new(), Limits::NONE.with_memory(1 << 20));
    let name = pure.inspect(&Scope::new(), Request::new(text, &limits), |store, statement| {
        let View::Free(name) = store.view(only_term(statement)?)? else { return Ok(None) };
        Ok(Some(store.text(name)?.to_owned()))
    });
    name.ok().flatten()
}

/// A node: how many parts it has, and the name that it binds or is.
type Node = (u8, Option<String>);

/// The nodes of a term as the printer wrote it, each after its parts.
#[pyfunction]
pub fn postfix(py: Python, text: &str) -> PyResult<Vec<Node>> {
    enum Task {
        Visit(Term),
        Abstract,
        Apply,
    }
    with_term(py, text, InputFormat::Lam, |store, root, meter| {
        let (mut nodes, mut binders, mut tasks) =
            (vec![], Vec::<String>::new(), vec![Task::Visit(root)]);
        while let Some(task) = tasks.pop() {
            meter.tick()?;
            match task {
                Task::Abstract => nodes.push((1, binders.pop())),
                Task::Apply => nodes.push((2, None)),
                Task::Visit(term) => match store.view(term)? {
                    View::Variable(index) => {
                        nodes.push((0, binders.iter().nth_back(index as usize).cloned()));
                    }
                    View::Free(name) => nodes.push((0, Some(store.text(name)?.into()))),
                    View::Lambda(hint, body) => {
                        binders.push(standalone(store, store.text(hint)?));
                        tasks.extend([Task::Abstract, Task::Visit(body)]);
                    }
                    View::Apply(operator, operand) => {
                        tasks.extend([Task::Apply, Task::Visit(operand), Task::Visit(operator)]);
                    }
                    View::Constant(_) => unreachable!("the scope is empty"),
                },
            }
        }
        Ok(nodes)
    })
}

/// A binder's name that is still a variable outside its scope. Digits would be a numeral there.
fn standalone(store: &Store, hint: &str) -> String {
    let mut name = hint.to_owned();
    while hint.bytes().all(|byte| byte.is_ascii_digit()) && store.find_name(&name).is_some() {
        name.push('_');
    }
    name
}
