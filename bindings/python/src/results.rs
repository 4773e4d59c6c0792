//! The iterator of `map`: it draws queries as the threads need them, and puts the answers in order.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use knorm::syntax::{InputFormat, OutputFormat};
use pyo3::exceptions::{PyBaseException, PyException, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyString};
use pyo3::{PyTraverseError, PyVisit};

use crate::answer::{Answer, Classes};
use crate::engine::warn;
use crate::interrupt::POLL;
use crate::pool::{Piece, Run, SLICE};
use crate::terms::{input_format, output_format};
use crate::workers::Workers;

/// The most queries and bytes in a run.
const RUN: (usize, usize) = (2048, 1 << 20);

/// How many answers, and how many bytes of them and their queries, may wait for a slow query before them.
const BACKLOG: (usize, usize) = (1 << 18, 1 << 28);

/// The runs that each thread has in hand, so that it does not idle while Python has the answers.
const RUNS_PER_JOB: usize = 4;

#[pyclass(module = "knorm._native")]
pub struct Results {
    /// `None` once it has ended. Nothing waits for the lock: it only makes this `Sync`.
    stream: Mutex<Option<Stream>>,
}

struct Stream {
    /// `None` once they have ended.
    queries: Option<Py<PyIterator>>,
    /// What ended them, to be raised after the answers before it.
    fault: Option<Py<PyBaseException>>,
    /// The items that are no queries, by number. Each stands in a run as an empty text.
    refused: VecDeque<(usize, Py<PyBaseException>)>,
    format: InputFormat,
    gives_terms: bool,
    workers: Workers,
    /// The runs with an answer that has not been given.
    unfinished: VecDeque<Arc<Run>>,
    unfinished_bytes: usize,
    run_length: usize,
    /// How many queries have been drawn, answers given, and pieces are being worked on.
    drawn: usize,
    given: usize,
    working: usize,
    waiting: BTreeMap<usize, Piece>,
    waiting_bytes: usize,
    /// The piece that is being given out.
    current: (std::vec::IntoIter<Answer>, Vec<u8>),
}

/// The answers to `queries`, as terms or else written in the format `to`. `origin` is that of [`Workers`].
#[pyfunction]
pub fn map(
    origin: &Bound<PyAny>,
    queries: &Bound<PyAny>,
    notation: &str,
    to: Option<&str>,
    jobs: Option<usize>,
) -> PyResult<Results> {
    let output = to.map_or(Ok(OutputFormat::Lam), output_format)?;
    let stream = Stream {
        format: input_format(notation)?,
        workers: Workers::new(origin, output, jobs)?,
        queries: Some(queries.try_iter()?.unbind()),
        fault: None,
        refused: VecDeque::new(),
        gives_terms: to.is_none(),
        unfinished: VecDeque::new(),
        unfinished_bytes: 0,
        run_length: 1,
        drawn: 0,
        given: 0,
        working: 0,
        waiting: BTreeMap::new(),
        waiting_bytes: 0,
        current: Default::default(),
    };
    Ok(Results { stream: Mutex::new(Some(stream)) })
}

#[pymethods]
impl Results {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    /// An exception ends the iterator and its threads, as it would a generator.
    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let stream = self.stream.get_mut().unwrap_or_else(PoisonError::into_inner);
        let next = stream.as_mut().map_or(Ok(None), |stream| stream.next(py));
        if !matches!(next, Ok(Some(_))) {
            *stream = None;
        }
        next
    }

    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        let Ok(stream) = self.stream.try_lock() else { return Ok(()) };
        let Some(Stream { queries, fault, refused, workers, .. }) = &*stream else { return Ok(()) };
        visit.call(queries)?;
        visit.call(&workers.origin)?;
        fault.iter().chain(refused.iter().map(|(_, error)| error)).try_for_each(|it| visit.call(it))
    }

    fn __clear__(&mut self) {
        self.stream = Mutex::new(None);
    }
}

impl Stream {
    fn next<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        loop {
            if let Some(answer) = self.current.0.next() {
                let refusal = self.refused.pop_front_if(|(number, _)| *number == self.given);
                self.given += 1;
                return match refusal {
                    Some((_, error)) => Ok(Some(error.into_bound(py).into_any())),
                    None => answer.into_python(py, &self.current.1, self.gives_terms).map(Some),
                };
            }
            py.check_signals()?;
            while let Some(run) =
                self.unfinished.pop_front_if(|run| run.first + run.queries.len() <= self.given)
            {
                self.unfinished_bytes -= run.text.len();
            }
            if self.workers.restart_if_forked(py)? {
                self.submit_again();
            }
            while let Ok(piece) = self.workers.pool().pieces.try_recv() {
                self.receive(piece);
            }
            while self.has_room() && self.queries.is_some() {
                self.draw(py)?;
            }
            if let Some(piece) = self.waiting.remove(&self.given) {
                piece.notices.iter().try_for_each(|notice| warn(py, notice.to_string()))?;
                self.waiting_bytes -= piece.out.len();
                self.current = (piece.answers.into_iter(), piece.out);
            } else if self.given == self.drawn {
                let raise = |fault: Py<_>| Err(PyErr::from_value(fault.into_bound(py).into_any()));
                return self.fault.take().map_or(Ok(None), raise);
            } else {
                let pieces = &mut self.workers.pool().pieces;
                if let Ok(piece) = py.detach(move || pieces.recv_timeout(POLL)) {
                    self.receive(piece);
                }
            }
        }
    }

    /// Gives a new pool every query whose answer has not been given.
    fn submit_again(&mut self) {
        (self.waiting, self.waiting_bytes) = Default::default();
        self.working = self.unfinished.len();
        for run in &self.unfinished {
            self.workers.pool().submit(run.clone(), self.given.saturating_sub(run.first));
        }
    }

    fn has_room(&mut self) -> bool {
        self.working < RUNS_PER_JOB * self.workers.pool().jobs()
            && self.drawn - self.given < BACKLOG.0
            && self.waiting_bytes + self.unfinished_bytes < BACKLOG.1
    }

    fn receive(&mut self, piece: Piece) {
        let fitting = SLICE.as_nanos() * piece.answers.len() as u128 / piece.time.as_nanos().max(1);
        self.run_length = (fitting as usize).clamp(1, RUN.0.min(2 * self.run_length));
        self.working = self.working + piece.successors - 1;
        self.waiting_bytes += piece.out.len();
        self.waiting.insert(piece.first, piece);
    }

    /// Submits the next run.
    fn draw(&mut self, py: Python) -> PyResult<()> {
        let Some(mut queries) = self.queries.as_ref().map(|it| it.bind(py).clone()) else {
            return Ok(());
        };
        let (mut run, start) = (Run { first: self.drawn, ..Run::default() }, Instant::now());
        while run.queries.len() < self.run_length && run.text.len() < RUN.1 {
            let query = match queries.next().transpose() {
                Ok(Some(query)) => query,
                Err(error) if !error.is_instance_of::<PyException>(py) => return Err(error),
                end => {
                    (self.queries, self.fault) = (None, end.err().map(|it| it.into_value(py)));
                    break;
                }
            };
            let start_of_text = run.text.len();
            let format = self.append(&query, &mut run.text).unwrap_or_else(|error| {
                self.refused.push_back((self.drawn, error.into_value(py)));
                self.format
            });
            run.queries.push((start_of_text..run.text.len(), format));
            self.drawn += 1;
            // The first answers from a slow source must not wait for a full run.
            if run.queries.len().is_power_of_two() && start.elapsed() > SLICE {
                break;
            }
        }
        if !run.queries.is_empty() {
            self.unfinished_bytes += run.text.len();
            let run = Arc::new(run);
            self.unfinished.push_back(run.clone());
            self.workers.pool().submit(run, 0);
            self.working += 1;
        }
        Ok(())
    }

    /// Appends the text of `query`, and gives its notation.
    fn append(&self, query: &Bound<PyAny>, text: &mut String) -> PyResult<InputFormat> {
        if let Ok(query) = query.cast::<PyString>() {
            *text += query.to_str()?;
            return Ok(self.format);
        }
        if !query.is_instance(Classes::get(query.py())?.term.bind(query.py()))? {
            let kind = query.get_type().name()?;
            return Err(PyTypeError::new_err(format!("a query is a str or a Term, not {kind}")));
        }
        *text += query.str()?.to_str()?;
        Ok(InputFormat::Lam)
    }
}
