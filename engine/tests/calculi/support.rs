//! Running programs, and seeded choices for the generators.

use std::ops::ControlFlow;

use knorm::calculi::gradual::{EagerDowncast, Gradual};
use knorm::calculi::{Interpreter, dali, reflect, staged};
use knorm::calculus::{Calculus, Request};
use knorm::kn_machine::Limits;
use knorm::syntax::{Framing, ItemKind, Scope, Splitter};

pub fn staged(strategy: &str) -> Interpreter<staged::Strategy> {
    Interpreter::new(strategy.parse().unwrap())
}

pub fn gradual(strategy: &str) -> Interpreter<Gradual> {
    Interpreter::new(Gradual::new(strategy.parse().unwrap(), EagerDowncast))
}

pub fn dali(strategy: &str) -> Interpreter<dali::Strategy> {
    Interpreter::new(strategy.parse().unwrap())
}

pub fn reflect(strategy: &str) -> Interpreter<reflect::Strategy> {
    Interpreter::new(strategy.parse().unwrap())
}

pub fn limits() -> Limits {
    Limits::NONE.with_fuel(5000).with_memory(16 << 20)
}

/// The last line that `program` gives: a result, or `error: KIND`.
pub fn answer(calculus: impl Calculus, program: &str) -> String {
    answer_within(calculus, program, &limits())
}

pub fn answer_within<C: Calculus>(mut calculus: C, program: &str, limits: &Limits) -> String {
    let (mut scope, mut last) = (Scope::new(), String::new());
    for item in Splitter::new(C::DIALECT, Framing::Indented).items(program) {
        let (request, mut line) = (Request::new(&program[item.range], limits), Vec::new());
        let outcome = match item.kind {
            ItemKind::Definition => calculus.define(&mut scope, request),
            ItemKind::Query => calculus.answer(&scope, request, &mut line, &mut 0),
        };
        last = match outcome {
            Ok(()) => String::from_utf8(line).unwrap(),
            Err(failure) => format!("error: {}", failure.kind()),
        };
    }
    last
}

/// A line of a trace.
#[derive(Debug)]
pub struct Line {
    pub rule: String,
    pub term: String,
    pub redex: String,
}

/// The first lines of the trace of `term`, as far as it gets.
pub fn trace(mut calculus: impl Calculus, term: &str) -> Vec<Line> {
    let mut lines = Vec::new();
    let _ = calculus.trace(&Scope::new(), Request::new(term, &limits()), &mut |step| {
        let (rule, redex) = (step.rule.unwrap_or("").into(), step.redex.unwrap_or(0..0));
        lines.push(Line { rule, term: step.term.into(), redex: step.term[redex].into() });
        if lines.len() < 40 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    lines
}

/// A linear congruential generator.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// The terms on a path of random steps to a normal form, unless it is long or branches widely.
    pub fn path<T: Clone>(
        &mut self,
        term: &T,
        mut reducts: impl FnMut(&T) -> Vec<T>,
    ) -> Option<Vec<T>> {
        let mut path = vec![term.clone()];
        while path.len() < 40 {
            match &reducts(path.last()?)[..] {
                [] => return Some(path),
                choices if choices.len() > 30 => return None,
                choices => path.push(self.pick(choices)),
            }
        }
        None
    }
}
