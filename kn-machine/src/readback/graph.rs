//! The other cases: results with shared subterms, cut off at a depth, or reduced only at the head.

use hashbrown::hash_map::{Entry, HashMap};

use super::CUT;
use crate::error::{Error, Result, TryPush};
use crate::evaluator::{Evaluator, Shape, next_level};
use crate::query::{Query, Run};
use crate::store::{Name, Store, Term, View, release};

/// How much of a value is reduced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    Everything,
    /// So many levels of its Böhm tree.
    Levels(u32),
    /// Its head, and not under a binder.
    WeakHead,
    Nothing,
}

/// The depth at which a closed term is remembered, since it reads the same at any.
const ANY_DEPTH: u32 = u32::MAX;

#[derive(Clone, Copy)]
enum Task {
    /// Reads the value on top of the roots.
    Read(Reach),
    /// Makes the last term read the body of an abstraction.
    Abstract(Name),
    /// Makes the last term read an operand of the one before.
    Apply,
    /// Notes that the value on top of the roots read as the last term, to so many levels or else 0.
    Remember(u32),
}

struct Reader {
    tasks: Vec<Task>,
    terms: Vec<Term>,
    depth: u32,
    nodes: Nodes,
}

/// Reads `value` back, and a shared value once for each depth at which it stands.
pub(crate) fn read_graph<E: Evaluator>(
    machine: &mut E,
    query: &mut Query,
    value: E::Value,
    reach: Reach,
) -> Run<Term> {
    machine.roots().stack.try_push(value)?;
    read(machine, query, reach, 0)
}

/// Reads back a shape under `binders`, with nothing more reduced. Takes its parts off the roots.
pub(crate) fn read_shape<E: Evaluator>(
    machine: &mut E,
    query: &mut Query,
    shape: Shape,
    binders: u32,
) -> Run<Term> {
    let mut term = match shape {
        Shape::Neutral(head, _) => Some(head.quote(query, binders)?),
        _ => None,
    };
    for _ in 0..shape.parts() {
        let part = read(machine, query, Reach::Nothing, binders)?;
        term = Some(term.map_or(Ok(part), |operator| query.store.apply(operator, part))?);
    }
    Ok(term.expect("a shape has a head or a part"))
}

/// Reads the value on top of the roots, under `depth` binders.
fn read<E: Evaluator>(machine: &mut E, query: &mut Query, reach: Reach, depth: u32) -> Run<Term> {
    let is_weak = matches!(reach, Reach::WeakHead | Reach::Nothing);
    let nodes = Nodes((query.options.share || is_weak).then(HashMap::new));
    let mut reader = Reader { tasks: vec![Task::Read(reach)], terms: Vec::new(), depth, nodes };
    let eta = query.options.eta && query.options.share && reach == Reach::Everything;
    while let Some(task) = reader.tasks.pop() {
        if query.advance(1) {
            let outcome = machine.checkpoint(query, reader.bytes());
            if outcome == Err(Error::Cancelled.into()) {
                release::in_background(reader.nodes.0.take());
            }
            outcome?;
        }
        match task {
            Task::Read(reach) => reader.read(machine, query, reach)?,
            Task::Abstract(hint) => {
                let body = reader.pop();
                let (operator, removed) = match eta {
                    true => without_last_operands(
                        query,
                        &mut reader.nodes,
                        body,
                        binders_around(&reader.tasks),
                    )?,
                    false => (body, 0),
                };
                if removed == 0 {
                    reader.depth -= 1;
                    reader.build(query, View::Lambda(hint, body))?;
                } else {
                    reader.leave_binders(machine, removed);
                    reader.terms.push(operator);
                }
            }
            Task::Apply => {
                let (operand, operator) = (reader.pop(), reader.pop());
                reader.build(query, View::Apply(operator, operand))?;
            }
            Task::Remember(levels) => {
                let value = machine.roots().pop();
                let term = reader.terms[reader.terms.len() - 1];
                let is_closed =
                    is_weak && query.store.loose(term, || query.meter.tick())?.bound() == 0;
                let depth = if is_closed { ANY_DEPTH } else { reader.depth };
                let key = (machine.identity(value).unwrap_or(value), [depth, levels]);
                let read = &mut machine.roots().read;
                read.try_reserve(1)?;
                read.insert(key, term);
            }
        }
    }
    Ok(reader.pop())
}

impl Reader {
    fn bytes(&self) -> usize {
        let nodes = self.nodes.0.as_ref().map_or(0, HashMap::allocation_size);
        size_of_val(&self.tasks[..]) + size_of_val(&self.terms[..]) + nodes
    }

    fn pop(&mut self) -> Term {
        self.terms.pop().expect("a term was read")
    }

    /// Leaves `count` binders without building them. The values between them are not remembered.
    fn leave_binders<E: Evaluator>(&mut self, machine: &mut E, count: u32) {
        self.depth -= count;
        let mut left = count - 1;
        while left > 0 {
            match self.tasks.pop() {
                Some(Task::Remember(_)) => _ = machine.roots().pop(),
                _ => left -= 1,
            }
        }
    }

    fn read<E: Evaluator>(&mut self, machine: &mut E, query: &mut Query, reach: Reach) -> Run<()> {
        let value = machine.roots().pop();
        let (for_body, for_operands) = match reach {
            Reach::Levels(0) => {
                let rest = query.store.name(CUT)?;
                return Ok(self.terms.try_push(query.store.free(rest)?)?);
            }
            Reach::Levels(levels) => (reach, Reach::Levels(levels - 1)),
            Reach::WeakHead => (Reach::Nothing, Reach::Nothing),
            Reach::Everything | Reach::Nothing => (reach, reach),
        };
        let remembered = match reach {
            Reach::Levels(levels) => query.options.share.then_some(levels),
            Reach::WeakHead => None,
            Reach::Everything | Reach::Nothing => Some(0),
        };
        if let Some(levels) = remembered {
            let key = (machine.identity(value).unwrap_or(value), [self.depth, levels]);
            let mut known = machine.roots().read.get(&key).copied();
            if reach == Reach::Nothing {
                let closed = (key.0, [ANY_DEPTH, 0]);
                known =
                    known.or(machine.source(value)).or(machine.roots().read.get(&closed).copied());
            }
            if let Some(term) = known {
                return Ok(self.terms.try_push(term)?);
            }
            machine.roots().stack.push(key.0);
            self.tasks.try_push(Task::Remember(levels))?;
        }
        let shape = match reach {
            Reach::Nothing => machine.expose(query, value)?,
            _ => machine.evaluate(query, value)?,
        };
        let mut read_operands = |count: usize| -> Result<()> {
            self.tasks.try_reserve(2 * count + 2)?;
            (0..count).for_each(|_| self.tasks.extend([Task::Apply, Task::Read(for_operands)]));
            Ok(())
        };
        match shape {
            Shape::Lambda(hint) => {
                self.tasks.try_push(Task::Abstract(hint))?;
                self.tasks.try_push(Task::Read(for_body))?;
                self.depth = next_level(self.depth)?;
                let closure = machine.roots().pop();
                let body = machine.open(query, closure, self.depth)?;
                machine.roots().stack.push(body);
            }
            Shape::Neutral(head, count) => {
                read_operands(count)?;
                self.terms.try_push(head.quote(query, self.depth)?)?;
            }
            Shape::Application(count) => {
                read_operands(count)?;
                self.tasks.push(Task::Read(reach));
            }
        }
        Ok(())
    }

    fn build(&mut self, query: &mut Query, node: View) -> Result<()> {
        let term = self.nodes.build(query.store, node)?;
        self.terms.try_push(term)
    }
}

/// Each node made so far, if equal nodes are to be made once.
struct Nodes(Option<HashMap<View, Term>>);

impl Nodes {
    fn build(&mut self, store: &mut Store, node: View) -> Result<Term> {
        let Some(known) = &mut self.0 else { return store.build(node) };
        known.try_reserve(1)?;
        Ok(match known.entry(node) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => *entry.insert(store.build(node)?),
        })
    }
}

/// The binders directly around the last term, the innermost of which has just been popped.
fn binders_around(tasks: &[Task]) -> impl Iterator<Item = ()> {
    let run =
        tasks.iter().rev().take_while(|task| matches!(task, Task::Abstract(_) | Task::Remember(_)));
    std::iter::once(()).chain(run.filter(|task| matches!(task, Task::Abstract(_))).map(drop))
}

/// `M` and `n`, for the greatest `n` such that `body` under `n` of `binders` is `λx₁…xₙ. M x₁ … xₙ`.
///
/// A whole run goes with one shift, since a shift for each binder would take quadratic time.
fn without_last_operands(
    query: &mut Query,
    nodes: &mut Nodes,
    body: Term,
    binders: impl Iterator<Item = ()>,
) -> Result<(Term, u32)> {
    let mut operators = vec![body];
    for (index, ()) in (0..).zip(binders) {
        match query.store.view(operators[index as usize])? {
            View::Apply(operator, operand)
                if query.store.view(operand)? == View::Variable(index) =>
            {
                operators.try_push(operator)?;
            }
            _ => break,
        }
    }
    let mut count = operators.len() as u32 - 1;
    if count > 0 {
        query.store.map_variables(operators[count as usize], |_, view, depth| {
            if let View::Variable(index) = view
                && index >= depth
            {
                count = count.min(index - depth);
            }
            query.meter.tick().map(|()| None)
        })?;
    }
    if count == 0 {
        return Ok((body, 0));
    }
    let lower = |store: &mut Store, view, depth| {
        query.meter.tick()?;
        match view {
            View::Variable(index) if index >= depth => store.variable(index - count).map(Some),
            _ => Ok(None),
        }
    };
    let build = |store: &mut Store, node| nodes.build(store, node);
    let lowered = query.store.map_variables_with(operators[count as usize], lower, build)?;
    query.check_memory(0)?;
    Ok((lowered, count))
}
