//! The report of a difference.

use super::parts::Handed;
use super::places::{Way, variables};
use crate::error::{Error, Result};
use crate::query::{Difference, Finding, Outline, Report};
use crate::values::{Host, Kind, Unfolding, Value, Values};

impl Values<'_> {
    /// The finding for the pair at which an attempt has failed.
    #[inline]
    pub(super) fn report_difference(
        &mut self,
        host: &mut dyn Host,
        report: Report,
    ) -> Result<Finding> {
        if report == Report::Verdict {
            return Ok(Finding::Different(None));
        }
        let goal = self.comparison.difference.ok_or(Error::InvalidId)?;
        let ways = self.comparison.places.path(goal.place);
        let (scope, turns) = (variables(&ways), ways.iter().copied().filter_map(Way::turn));
        if let Some(Handed::Differs(Finding::Different(Some(found)), binders)) =
            self.comparison.handed.get(&goal.pair)
            && *binders == scope.len()
        {
            let (mut difference, subterms) = (**found).clone();
            let below = difference.path.iter().skip(*binders).copied();
            difference.path = turns.chain(below).take(Difference::MAX_PATH).collect();
            difference.depth += (ways.len() - binders) as u64;
            return Ok(Finding::Different(Some(Box::new((difference, subterms)))));
        }
        let difference = Difference {
            path: turns.take(Difference::MAX_PATH).collect(),
            depth: ways.len() as u64,
            binders: scope.len() as u32,
            left: self.outline(host, goal.pair[0], &scope)?,
            right: self.outline(host, goal.pair[1], &scope)?,
        };
        let mut read = |value| self.quote(host, value, &scope, Unfolding::Nothing);
        let subterms = match report {
            Report::Subterms => Some([read(goal.pair[0])?, read(goal.pair[1])?]),
            _ => None,
        };
        Ok(Finding::Different(Some(Box::new((difference, subterms)))))
    }

    fn outline(&mut self, host: &mut dyn Host, value: Value, scope: &[Value]) -> Result<Outline> {
        if self.heap.kind(value) == Kind::Lambda {
            return Ok(Outline::Lambda);
        }
        let head = self.quote(host, self.heap.head(value), scope, Unfolding::Nothing)?;
        Ok(Outline::Neutral { head, operands: self.heap.operand_count(value) })
    }
}
