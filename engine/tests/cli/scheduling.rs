//! The batch driver's promises, shown with queries that wait for events rather than for clocks.

use std::io::{self, ErrorKind, Read};
use std::ops::ControlFlow;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, ThreadId};
use std::time::Duration;

use knorm::batch::{Batch, Sink, Source, Totals};
use knorm::calculus::{Calculus, Failure, FailureKind, Request};
use knorm::kn_machine::{Cancel, Limits, Meter};
use knorm::syntax::{Dialect, Scope};
use knorm::trace::Step;

const MIB: usize = 1 << 20;

/// A calculus whose every query is answered by a closure.
#[derive(Clone, Copy)]
struct Scripted<'a>(&'a (dyn Fn(Request) -> Result<String, Failure> + Sync));

impl Calculus for Scripted<'_> {
    type Definition = ();
    const DIALECT: &'static Dialect = Dialect::LAM;

    fn fork(&self) -> Self {
        *self
    }

    fn define(&mut self, _: &mut Scope<()>, _: Request) -> Result<(), Failure> {
        unreachable!("the scripts have no definitions")
    }

    fn answer(
        &mut self,
        _: &Scope<()>,
        query: Request,
        out: &mut Vec<u8>,
        _: &mut u64,
    ) -> Result<(), Failure> {
        self.0(query).map(|text| out.extend(text.bytes()))
    }

    fn trace(
        &mut self,
        _: &Scope<()>,
        _: Request,
        _: &mut dyn FnMut(Step) -> ControlFlow<()>,
    ) -> Result<(), Failure> {
        unreachable!("a batch does not trace")
    }
}

struct Watcher<F>(F);

impl<F: FnMut(&[u8]) -> io::Result<()> + Send> Sink for Watcher<F> {
    fn lines(&mut self, lines: &[u8]) -> io::Result<()> {
        self.0(lines)
    }
}

/// The time-out only turns a hang into a failure.
fn batch(jobs: usize) -> Batch {
    Batch::new()
        .with_jobs(jobs)
        .with_limits(Limits::default().with_timeout(Duration::from_secs(60)))
}

fn run(
    batch: &Batch,
    script: Scripted,
    input: impl Read + Send,
    sink: &mut dyn Sink,
) -> io::Result<Totals> {
    batch.run(&script, Scope::new(), vec![Source::new("script", input)], sink)
}

fn wait_until(query: Request, event: impl Fn() -> bool) -> Result<(), Failure> {
    let mut meter = Meter::new(query.limits);
    while !event() {
        meter.poll()?;
        thread::sleep(Duration::from_micros(200));
    }
    Ok(())
}

#[test]
fn a_slow_query_holds_back_neither_the_answers_before_it_nor_the_queries_after_it() {
    // The later answers are several times what may wait in memory.
    let (before, after, padding) = (3000, 6000, "x".repeat(5000));
    let (written, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let script = |query: Request| {
        let number: usize = query.text.parse().unwrap();
        if number == before {
            wait_until(query, || (written.load(SeqCst), done.load(SeqCst)) == (before, after))?;
        }
        done.fetch_add(usize::from(number > before), SeqCst);
        Ok(format!("{number} {padding}"))
    };
    let mut sink = Watcher(|lines: &[u8]| {
        for line in str::from_utf8(lines).unwrap().lines() {
            assert!(line == format!("{} {padding}", written.fetch_add(1, SeqCst)), "{line:.40}");
        }
        Ok(())
    });
    let text: String = (0..=before + after).map(|number| format!("{number}\n")).collect();
    run(&batch(2), Scripted(&script), text.as_bytes(), &mut sink).unwrap();
    assert_eq!(written.into_inner(), before + after + 1);
}

#[test]
fn queries_run_side_by_side_while_a_pipe_is_silent() {
    let (input, mut pipe) = io::pipe().unwrap();
    io::Write::write_all(&mut pipe, b"0\n1\n2\n").unwrap();
    let (running, mut pipe, mut count) = (AtomicUsize::new(0), Some(pipe), 0);
    let script = |query: Request| {
        running.fetch_add(1, SeqCst);
        let met = wait_until(query, || running.load(SeqCst) >= 3);
        met.inspect_err(|_| _ = running.fetch_sub(1, SeqCst)).map(|()| "met".into())
    };
    let mut sink = Watcher(|lines: &[u8]| {
        count += lines.iter().filter(|&&byte| byte == b'\n').count();
        pipe.take_if(|_| count == 3);
        Ok(())
    });
    let source = Source::new("pipe", input).with_lines(true).with_live(true);
    let totals = batch(3).run(&Scripted(&script), Scope::new(), vec![source], &mut sink).unwrap();
    assert_eq!((totals.queries, totals.failed()), (3, 0));
}

#[test]
fn heavy_queries_wait_for_memory_and_only_the_impossible_fail() {
    let (total, granted) = (512 * MIB, AtomicUsize::new(0));
    let script = |query: Request| {
        let (need, limit) =
            (query.text.parse::<usize>().unwrap() * MIB, query.limits.memory.unwrap());
        assert!(granted.fetch_add(limit, SeqCst) + limit <= total);
        thread::sleep(Duration::from_micros(300));
        granted.fetch_sub(limit, SeqCst);
        Meter::new(query.limits).check_memory(need)?;
        Ok(query.text.into())
    };
    let (text, mut lines, mut batch) =
        ("1\n400\n80\n600\n1\n512\n".repeat(40), Vec::new(), batch(8));
    batch.total_memory = Some(total);
    let totals = run(&batch, Scripted(&script), text.as_bytes(), &mut lines).unwrap();
    assert_eq!(totals.failures(FailureKind::Memory), 40);
    let expected = text.replace("600", "error: memory: the memory limit was reached");
    assert_eq!(String::from_utf8(lines).unwrap(), expected);
}

#[test]
fn a_lone_query_runs_on_the_calling_thread_with_no_deadline() {
    let caller: ThreadId = thread::current().id();
    let script = |query: Request| {
        Ok(format!("{} {:?}", thread::current().id() == caller, query.limits.deadline))
    };
    let mut lines = Vec::new();
    run(&batch(8), Scripted(&script), &b"a\n"[..], &mut lines).unwrap();
    assert_eq!(lines, b"true None\n");
}

#[test]
fn a_failed_sink_or_a_cancellation_ends_running_queries_and_an_endless_input() {
    for error in [ErrorKind::StorageFull, ErrorKind::Interrupted] {
        let (cancel, started) = (Cancel::new(), AtomicUsize::new(0));
        let script = |query: Request| {
            started.fetch_add(usize::from(query.text == "b"), SeqCst);
            let waited = wait_until(query, || query.text == "a" && started.load(SeqCst) > 0);
            let is_alone = query.limits.deadline.is_some();
            assert!(
                is_alone || !waited.as_ref().is_err_and(|it| it.kind() == FailureKind::Timeout)
            );
            waited.map(|()| "done".into())
        };
        let mut sink = Watcher(|lines: &[u8]| {
            assert_eq!(lines, b"done\n");
            if error == ErrorKind::StorageFull {
                return Err(error.into());
            }
            cancel.cancel();
            Ok(())
        });
        let mut batch = batch(2);
        batch.limits.cancel = Some(cancel.clone());
        let text = format!("a\n{}", "b\n".repeat(100_000));
        let input = text.as_bytes().chain(io::repeat(b'\n'));
        assert_eq!(run(&batch, Scripted(&script), input, &mut sink).unwrap_err().kind(), error);
    }
}

#[test]
#[should_panic = "a calculus with a bug"]
fn a_panic_in_a_worker_reaches_the_caller() {
    let script = |query: Request| {
        wait_until(query, || query.limits.deadline.is_none())?;
        assert!(query.text != "b", "a calculus with a bug");
        Ok(String::new())
    };
    let _ = run(&batch(3), Scripted(&script), &b"a\nb\nc\n"[..], &mut Vec::new());
}
