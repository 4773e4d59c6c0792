//! The other cases: results with shared subterms, cut off at a depth, or reduced only at the head.

use hashbrown::HashMap;

use crate::error::{Result, TryPush};
use crate::query::{Query, Run};
use crate::store::{Name, Term, View};
use crate::value::{Evaluator, Shape, next_level};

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

#[derive(Clone, Copy)]
enum Task {
    /// Reads the value on top of the roots.
    Read(Reach),
    /// Makes the last term read the body of an abstraction.
    Abstract(Name),
    /// Makes the last term read an operand of the one before.
    Apply,
    /// Notes that the value on top of the roots read as the last term.
    Remember,
}

struct Reader {
    tasks: Vec<Task>,
    terms: Vec<Term>,
    depth: u32,
    /// Each node made so far, if equal nodes are to be made once.
    nodes: Option<HashMap<View, Term>>,
}

/// Reads `value` back. Unless it stops at a depth, it reads a shared value once.
pub(crate) fn read_graph<E: Evaluator>(
    machine: &mut E,
    query: &mut Query,
    value: E::Value,
    reach: Reach,
) -> Run<Term> {
    let nodes = query.options.share.then(HashMap::new);
    let mut reader = Reader { tasks: vec![Task::Read(reach)], terms: Vec::new(), depth: 0, nodes };
    let eta = query.options.eta && query.options.share && reach != Reach::WeakHead;
    machine.roots().stack.try_push(value)?;
    while let Some(task) = reader.tasks.pop() {
        if query.advance(1) {
            machine.checkpoint(query, reader.bytes())?;
        }
        match task {
            Task::Read(reach) => reader.read(machine, query, reach)?,
            Task::Abstract(hint) => {
                reader.depth -= 1;
                let body = reader.pop();
                match if eta { without_last_operand(query, body)? } else { None } {
                    Some(operator) => reader.terms.push(operator),
                    None => reader.build(query, View::Lambda(hint, body))?,
                }
            }
            Task::Apply => {
                let (operand, operator) = (reader.pop(), reader.pop());
                reader.build(query, View::Apply(operator, operand))?;
            }
            Task::Remember => {
                let value = machine.roots().pop();
                let key = (machine.identity(value).unwrap_or(value), reader.depth);
                let read = &mut machine.roots().read;
                read.try_reserve(1)?;
                read.insert(key, reader.terms[reader.terms.len() - 1]);
            }
        }
    }
    Ok(reader.pop())
}

impl Reader {
    fn bytes(&self) -> usize {
        let nodes = self.nodes.as_ref().map_or(0, HashMap::allocation_size);
        size_of_val(&self.tasks[..]) + size_of_val(&self.terms[..]) + nodes
    }

    fn pop(&mut self) -> Term {
        self.terms.pop().expect("a term was read")
    }

    fn read<E: Evaluator>(&mut self, machine: &mut E, query: &mut Query, reach: Reach) -> Run<()> {
        let value = machine.roots().pop();
        let (for_body, for_operands) = match reach {
            Reach::Levels(0) => {
                let rest = query.store.name("…")?;
                return Ok(self.terms.try_push(query.store.free(rest)?)?);
            }
            Reach::Levels(levels) => (reach, Reach::Levels(levels - 1)),
            Reach::WeakHead => (Reach::Nothing, Reach::Nothing),
            Reach::Everything | Reach::Nothing => {
                let key = (machine.identity(value).unwrap_or(value), self.depth);
                if let Some(&term) = machine.roots().read.get(&key) {
                    return Ok(self.terms.try_push(term)?);
                }
                machine.roots().stack.push(value);
                self.tasks.try_push(Task::Remember)?;
                (reach, reach)
            }
        };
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
        let term = match (self.nodes.as_ref().and_then(|nodes| nodes.get(&node)), node) {
            (Some(&known), _) => known,
            (None, View::Lambda(hint, body)) => query.store.lambda(hint, body)?,
            (None, View::Apply(operator, operand)) => query.store.apply(operator, operand)?,
            (None, _) => unreachable!("leaves take no node"),
        };
        if let Some(nodes) = &mut self.nodes {
            nodes.try_reserve(1)?;
            nodes.insert(node, term);
        }
        self.terms.try_push(term)
    }
}

/// `M`, if the abstraction of `body` is the η-redex `λx. M x`.
fn without_last_operand(query: &mut Query, body: Term) -> Result<Option<Term>> {
    let View::Apply(operator, operand) = query.store.view(body)? else { return Ok(None) };
    if query.store.view(operand)? != View::Variable(0) {
        return Ok(None);
    }
    let (mut occurs, start) = (false, query.store.node_count());
    let lowered = query.store.map_variables(operator, |store, view, depth| {
        query.meter.tick()?;
        match view {
            View::Variable(index) if index > depth => store.variable(index - 1).map(Some),
            View::Variable(index) if index == depth => {
                occurs = true;
                Ok(None)
            }
            _ => Ok(None),
        }
    })?;
    if occurs {
        query.store.truncate(start);
    }
    query.check_memory(0)?;
    Ok((!occurs).then_some(lowered))
}
