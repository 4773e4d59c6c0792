//! Convertibility inside a match. It runs on the machine's stack, so it nests to any depth.
//!
//! ```text
//! environment | the step's header | left right | … | left right | count and side | COMPARE
//! ```

use super::Compiled;
use crate::compiled::code::Next;
use crate::compiled::words::{BodyId, Header, Marker, Ref, number_in, word_for};
use crate::query::{Query, Run};

/// Beside the count of pairs: whether a side of the top one is being evaluated, and which.
const SIDES: u32 = 4;
const NEITHER: u32 = 2;
/// In place of a pair, says that the one beneath has been shown equal once this comes to the top.
const SHOWN: [Ref; 2] = [word_for(0); 2];

impl Compiled {
    pub(super) fn begin_comparison(&mut self, step: BodyId, pair: [Ref; 2]) -> Next {
        let slots = self.library.program.body(step).slots();
        let env = &self.library.code.registers[..slots as usize];
        env.iter().for_each(|&value| self.heap.stack.push(value));
        self.heap.stack.push_all([step.thunk().0, pair[0], pair[1]]);
        self.budget.spend(3 + slots, 0);
        self.suspend_comparison(1, NEITHER, pair[0])
    }

    fn suspend_comparison(&mut self, pairs: u32, side: u32, focus: Ref) -> Next {
        self.heap.stack.push_all([word_for(pairs * SIDES + side), Marker::COMPARE.0]);
        self.budget.spend(2, 0);
        self.set_focus(focus);
        if side == NEITHER { Next::Return } else { Next::Enter }
    }

    /// Looks at the top pair.
    #[inline(never)]
    pub(super) fn resume_comparison(&mut self, query: &mut Query) -> Run<Next> {
        self.next = Next::Return;
        let application = self.application(query)?;
        let [left, right, state, _] = self.heap.stack.pop_all();
        let (mut pair, others) = ([left, right], number_in(state) / SIDES - 1);
        if let Some(evaluated) = pair.get_mut((number_in(state) % SIDES) as usize) {
            *evaluated = self.focus();
        }
        if pair == SHOWN {
            let [left, right] = self.heap.stack.pop_all();
            self.roots.equal.try_reserve(1)?;
            self.roots.equal.insert((left, right));
            return self.go_on_comparing(query, others - 1, left);
        }
        let [(left, f), (right, g)] = pair.map(|value| self.heap.resolve(value));
        if left == right
            || self.is_one_variable(left, right)
            || f == g && self.has_same_fields(left, right, f)
            || self.roots.equal.contains(&(left, right))
        {
            return self.go_on_comparing(query, others, left);
        }
        if let Some(side) = [f, g].iter().position(|header| header.is_thunk()) {
            self.heap.stack.push_all([left, right]);
            self.budget.spend(2, 0);
            return Ok(self.suspend_comparison(others + 1, side as u32, [left, right][side]));
        }
        let lambdas = [f, g].map(|header| self.is_lambda(header));
        let opens = lambdas == [true; 2] || query.options.eta && lambdas.contains(&true);
        if !opens && (f != g || !f.has_body() && f != Header::NEUTRAL) {
            return self.end_comparison(query, others, false);
        }
        let (count, height) = (self.library.program.sizes[f.index()], self.heap.stack.len());
        // Sharing can make a comparison exponential only where it branches.
        if opens || count > 1 {
            self.heap.stack.push_all([left, right, SHOWN[0], SHOWN[1]]);
        }
        if opens {
            let variable = self.fresh_variable()?;
            let bodies = [left, right].map(|side| self.apply(application, side, variable));
            self.heap.stack.push_all(bodies);
        } else {
            for at in (0..count as usize).rev() {
                let fields = [left, right].map(|side| self.heap.fields(side, count)[at]);
                self.heap.stack.push_all(fields);
            }
        }
        let added = (self.heap.stack.len() - height) as u32 / 2;
        self.budget.spend(2 * added, 0);
        self.go_on_comparing(query, others + added, left)
    }

    fn go_on_comparing(&mut self, query: &mut Query, pairs: u32, any_value: Ref) -> Run<Next> {
        match pairs {
            0 => self.end_comparison(query, 0, true),
            _ => Ok(self.suspend_comparison(pairs, NEITHER, any_value)),
        }
    }

    /// Whether two objects of one header are copies, and so equal without being evaluated.
    fn has_same_fields(&self, left: Ref, right: Ref, header: Header) -> bool {
        let fields = |object| {
            let fields = self.heap.fields(object, self.library.program.sizes[header.index()]);
            fields.iter().map(|&field| self.heap.resolve(field).0)
        };
        header.has_body() && fields(left).eq(fields(right))
    }

    fn end_comparison(&mut self, query: &mut Query, pairs: u32, is_equal: bool) -> Run<Next> {
        self.heap.stack.truncate(self.heap.stack.len() - 2 * pairs as usize);
        let step = Header(self.heap.stack.pop()).body();
        for at in (0..self.library.program.body(step).slots() as usize).rev() {
            self.library.code.registers[at] = self.heap.stack.pop();
        }
        self.conclude(query, step, is_equal)
    }
}
