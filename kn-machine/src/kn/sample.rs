//! What KN is busy with.

use super::env::CELL_BYTES;
use super::{Focus, Form, Kn};
use crate::query::Query;
use crate::store::View;

impl Kn {
    /// Only an abstraction or a call takes a step, so only those are charged. Each step makes a cell.
    pub(super) fn sample(&self, query: &mut Query) {
        let allocated = query.meter.steps().saturating_mul(CELL_BYTES as u64);
        if let Some(head) = self.matched_head() {
            query.sample(head, allocated);
        } else if let Focus::Closure(closure) = self.focus
            && let Form::Proper(term, _) = closure.form()
        {
            match query.store.view(term) {
                Ok(View::Lambda(..)) => query.sample(term, allocated),
                _ => query.sampler.note(term),
            }
        }
    }
}
