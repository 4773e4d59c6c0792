//! Substitution. It copies only the nodes that change, and a shared node once.

use hashbrown::HashMap;
use kn_machine::{Meter, Result};

use super::arena::Id;
use super::graph::{Form, Graph, Scratch, Shape, inert};
use super::template::Stage;
use crate::syntax::TryPush;

/// Nodes that a rewrite copies before it starts to remember them: small bodies need no table.
const UNREMEMBERED: usize = 256;

impl Graph {
    /// The contractum of a redex, for `stage` to go on with.
    ///
    /// If `stage` has finished `body`, and `operand` gives it no new work, nothing is copied yet.
    /// That keeps a chain of `let`s linear under the strategies that reduce it from the inside out.
    pub fn contract(
        &mut self,
        body: Id,
        operand: Id,
        stage: Stage,
        meter: &mut Meter,
    ) -> Result<Id> {
        let node = self.nodes[body];
        if node.shape == Shape::Application
            && node.needs == 1
            && node.is_finished(stage)
            && inert(&self.nodes[operand]) & stage != 0
        {
            return self.add(Form::Deferred(body, operand));
        }
        self.substitute(body, operand, meter)
    }

    /// `body` with `operand` in place of index 0.
    pub fn substitute(&mut self, body: Id, operand: Id, meter: &mut Meter) -> Result<Id> {
        let mut shifted = HashMap::new();
        self.rewrite(body, meter, |graph, index, depth, meter| {
            if index > depth {
                return graph.add(Form::Variable(index - 1));
            }
            if depth == 0 || graph.nodes[operand].needs == 0 {
                return Ok(operand);
            }
            if let Some(&known) = shifted.get(&depth) {
                return Ok(known);
            }
            let moved = graph.shift(operand, depth, meter)?;
            shifted.try_reserve(1)?;
            shifted.insert(depth, moved);
            Ok(moved)
        })
    }

    fn shift(&mut self, root: Id, by: u32, meter: &mut Meter) -> Result<Id> {
        self.rewrite(root, meter, |graph, index, _, _| {
            graph.add(Form::Variable(index.saturating_add(by)))
        })
    }

    /// Replaces each loose index by what `replace` makes of it and the number of binders above it.
    fn rewrite(
        &mut self,
        root: Id,
        meter: &mut Meter,
        mut replace: impl FnMut(&mut Graph, u32, u32, &mut Meter) -> Result<Id>,
    ) -> Result<Id> {
        let Scratch { mut tasks, mut copies } = self.scratch.pop().unwrap_or_default();
        let (mut known, mut copied) = (HashMap::new(), 0);
        tasks.try_push((root, 0, false))?;
        while let Some((id, depth, children_done)) = tasks.pop() {
            let node = self.nodes[id];
            let copy = if children_done {
                let (form, children) = match (node.form, &copies[..]) {
                    (Form::Lambda(hint, _), &[.., body]) => (Form::Lambda(hint, body), 1),
                    (Form::Deferred(body, _), &[.., operand]) => (Form::Deferred(body, operand), 1),
                    (_, &[.., operator, operand]) => (Form::Apply(operator, operand), 2),
                    _ => unreachable!("each child has left its copy"),
                };
                copies.truncate(copies.len() - children);
                let copy = self.add(form)?;
                copied += 1;
                if copied > UNREMEMBERED {
                    known.try_reserve(1)?;
                    known.insert((id, depth), copy);
                }
                self.charge(size_of_val(&tasks[..]) + known.allocation_size(), meter)?;
                copy
            } else if node.needs <= depth {
                id
            } else if let Form::Variable(index) = node.form {
                replace(self, index, depth, meter)?
            } else if let Some(&copy) = known.get(&(id, depth)) {
                copy
            } else {
                meter.tick()?;
                tasks.try_reserve(3)?;
                tasks.push((id, depth, true));
                match node.form {
                    Form::Lambda(_, body) => tasks.push((body, depth + 1, false)),
                    Form::Deferred(_, operand) => tasks.push((operand, depth, false)),
                    Form::Apply(f, a) => tasks.extend([(a, depth, false), (f, depth, false)]),
                    _ => unreachable!("atoms and definitions are closed"),
                }
                continue;
            };
            copies.try_push(copy)?;
        }
        let result = copies.swap_remove(0);
        self.scratch.push(Scratch { tasks, copies });
        Ok(result)
    }
}
