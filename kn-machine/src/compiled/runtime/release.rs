//! Lets go of the values of definitions that the program can no longer reach.
//!
//! Code refers to a definition through its static cell, so the collector must keep every cell's value.
//! Without this, `nth n primes` would hold the whole stream. A cell that is emptied is never entered again.

use super::{Compiled, REMEMBERED_BYTES};
use crate::compiled::code::Next;
use crate::compiled::library::Library;
use crate::compiled::program::Mentions;
use crate::compiled::words::{Marker, is_ref};
use crate::error::Result;
use crate::query::Query;

impl Compiled {
    /// To be called just after a major collection, when the heap holds no garbage. It costs about as much.
    pub(super) fn release_cells(&mut self, query: &mut Query, live_registers: usize) -> Result<()> {
        let (Library { program, code, .. }, heap) = (&self.library, &self.heap);
        let is_wanted_later =
            query.options.remember && heap.bytes() < REMEMBERED_BYTES.min(query.memory_left() / 4);
        if !heap.has_cells() || heap.bytes() < 4 * program.bytes() || is_wanted_later {
            return Ok(());
        }
        let mut mentions = Mentions::new(program)?;
        if let Next::Jump(body) = self.next {
            mentions.mark(body.thunk().0)?;
        }
        let ([young, old], stack) = (heap.objects(), heap.stack.as_slice());
        let words =
            [young, old, stack, &code.registers[..live_registers]].into_iter().flatten().copied();
        for word in words.chain(self.roots.stack.iter().map(|it| it.word())) {
            query.meter.tick()?;
            mentions.mark(word)?;
        }
        for &word in stack.iter().filter(|&&word| !is_ref(word)) {
            query.meter.tick()?;
            code.mentions(Marker(word)).iter().try_for_each(|&it| mentions.mark(it))?;
        }
        if let Some(statics) =
            mentions.spread(query, heap.bytes() / 64, |object| heap.word(object))?
        {
            self.heap.retain_cells(|cell| statics[cell.index()]);
        }
        Ok(())
    }
}
