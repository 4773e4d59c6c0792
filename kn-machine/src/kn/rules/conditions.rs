//! What a rule demands beyond its patterns: that values are convertible, or avoid a bound variable.

use super::matching::Slots;
use crate::error::{Result, TryPush};
use crate::kn::{Closure, Env, Focus, Kn};
use crate::query::{Query, Run};
use crate::rules::{Condition, Slot};
use crate::store::Name;

impl Kn {
    /// Whether `condition` holds for the current call. If it pauses, it begins again.
    #[inline(never)]
    pub(super) fn test(
        &mut self,
        query: &mut Query,
        slots: Slots,
        condition: &Condition,
    ) -> Run<bool> {
        let pair = match condition {
            Condition::Avoids(slot, variables) => {
                return self.avoids(query, slots, *slot, variables);
            }
            Condition::Equal(a, b) => [self.bound(query, slots, a)?, self.bound(query, slots, b)?],
            Condition::Guard(variable, term) => {
                [self.bound(query, slots, variable)?, self.instance(query, slots, term)?]
            }
        };
        self.are_equal(query, pair)
    }

    fn are_equal(&mut self, query: &mut Query, pair: [Closure; 2]) -> Run<bool> {
        let (height, mut conditions) =
            (self.roots.stack.len(), std::mem::take(&mut self.conditions));
        pair.into_iter().try_for_each(|side| self.roots.stack.try_push(side))?;
        self.focus = Focus::Closure(Closure::NOTHING);
        let verdict = conditions.are_equal(self, query);
        self.conditions = conditions;
        self.roots.stack.truncate(height);
        verdict
    }

    /// A value can do without a variable if it is equal to itself with another in that place.
    fn avoids(
        &mut self,
        query: &mut Query,
        slots: Slots,
        slot: Slot,
        variables: &[Slot],
    ) -> Run<bool> {
        let avoided = slots.levels(self, variables);
        if !self.mentions(query, slots.get(self, slot), &avoided)? {
            return Ok(true);
        }
        let renamed = self.replace(query, slots.get(self, slot), &avoided, |kn| {
            kn.cells.fresh().map(Closure::level)
        })?;
        if !self.are_equal(query, [slots.get(self, slot), renamed])? {
            return Ok(false);
        }
        // The variables must not outlive the match, even where they are never needed.
        let identity = query.store.lambda(Name::ANONYMOUS, query.store.variable(0)?)?;
        self.scratch += 1;
        let filled = self.replace(query, slots.get(self, slot), &avoided, |_| {
            Ok(Closure::proper(identity, Env::EMPTY))
        })?;
        self.roots.stack[slots.place(slot)] = self.cells.share(filled)?;
        Ok(true)
    }

    /// `closure` with a `value` for the variable of each of `levels`.
    fn replace(
        &mut self,
        query: &mut Query,
        closure: Closure,
        levels: &[u32],
        value: impl Fn(&mut Kn) -> Result<Closure>,
    ) -> Result<Closure> {
        let (body, mut env) = self.body_over(query, levels, closure)?;
        for _ in levels {
            let value = value(self)?;
            env = self.cells.bind(value, env)?;
        }
        Ok(Closure::proper(body, env))
    }
}
