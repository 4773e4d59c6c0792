//! What a compiled machine is busy with.
//!
//! The leaf of code or the body that spends the last of a budget is a fair sample of all its work. It is
//! charged as if it had run again and again for the whole budget.

use super::Compiled;
use crate::compiled::budget::Budget;
use crate::compiled::code::{Next, Reg, Start};
use crate::compiled::words::{BodyId, Marker, WORD, is_ref, number_in};
use crate::query::Query;

/// Within this many budgets of a query's start or of the end of its fuel, each one gets a note.
const DENSE_BUDGETS: u64 = 256;
/// Elsewhere one in so many does, since a note for each would cost a tight loop over a per cent.
const SPARSE_PERIOD: u64 = 11;

impl Compiled {
    /// Says that the interpreter has run `body`. A leaf leaves an odd word in the same place.
    #[inline(always)]
    pub(super) fn mark_body(&mut self, body: BodyId, steps: u32) {
        self.library.code.registers[Reg::SAMPLE.index()] = body.0 << 1;
        self.marked_steps = steps;
    }

    #[inline]
    pub(super) fn note_owners_if_due(&mut self, query: &mut Query, next: Next) {
        let [done, left] =
            [query.work(), query.meter.fuel_left()].map(|it| it / Budget::LARGEST as u64);
        if done.min(left) < DENSE_BUDGETS || done % SPARSE_PERIOD == 0 {
            self.note_owners(query, next);
        }
    }

    /// Notes the definitions in the code that is about to run.
    pub(super) fn note_owners(&mut self, query: &mut Query, next: Next) {
        let (start, body) = match next {
            Next::Jump(body) => (Start::Body(body), Some(body)),
            Next::Return => (Start::Frame(Marker(self.heap.stack.peek(0))), None),
            Next::Enter => {
                let header = self.heap.resolve(self.focus()).1;
                (Start::Entry(header), Some(header.body()))
            }
            Next::Diverge if let Some(start) = self.library.attribution().diverging => {
                (start, None)
            }
            Next::Branch(_) | Next::Diverge => return,
        };
        let own = body.and_then(|body| self.library.program.owner(body));
        for &owner in self.library.attribution().owners(start).iter().chain(&own) {
            query.sampler.note(query.store.constant(owner));
        }
    }

    /// Charges the profile with `work`, which ends in whatever has left its mark.
    #[cold]
    pub(super) fn sample(&mut self, query: &mut Query, work: u64) {
        let mark = std::mem::take(&mut self.library.code.registers[Reg::SAMPLE.index()]);
        let (program, id) = (&self.library.program, BodyId(number_in(mark)));
        let mut charge = |own_work: u32, owner, steps: u32, words: u32| {
            let times = (work as f64 / f64::from(own_work.max(1))).max(1.0);
            query.sampler.charge(owner, [steps, words * WORD].map(|it| f64::from(it) * times));
        };
        if !is_ref(mark) {
            let (own_work, expenses) = self.library.attribution().leaf(number_in(mark));
            expenses.for_each(|it| charge(own_work, it.owner, it.steps, it.words));
        } else if id.value().has_body() {
            let (body, steps) = (program.body(id), self.marked_steps);
            if program.step(body).is_some() {
                charge(2 + steps, program.owner(id), steps, 0);
            } else {
                charge(body.weight + steps, program.owner(id), steps, 0);
                for (header, fields) in program.parts(body).objects {
                    let owner = program.owner(header.body());
                    charge(body.weight + steps, owner, 0, 1 + fields.len() as u32);
                }
            }
        }
        query.sampler.skip_to(query.meter.steps());
    }
}
