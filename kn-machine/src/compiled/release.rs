//! Lets go of the values of definitions that the program can no longer reach.
//!
//! Code refers to a definition through its static cell, so the collector must keep every cell's value.
//! Without this, `nth n primes` would hold the whole stream. The estimate errs towards keeping, and
//! an emptied cell would only be evaluated again.

#![forbid(unsafe_code)]

use super::Compiled;
use super::code::Next;
use super::heap::{BodyId, Header, Heap, Marker, Ref, WORD, is_ref};
use super::program::{Part, Program, Static};
use crate::error::{Result, TryPush, try_extend_to};
use crate::query::Meter;
use crate::store::tag;

struct Marks<'a> {
    program: &'a Program,
    heap: &'a Heap,
    bodies: Vec<bool>,
    statics: Vec<bool>,
    /// Marked headers and static objects whose mentions have yet to be marked.
    pending: Vec<u32>,
    /// A definition that has not been lowered may mention any constant before this.
    horizon: u32,
}

impl Compiled {
    /// To be called just after a major collection, when the heap holds no garbage.
    pub(super) fn release_cells(&mut self, live_registers: usize, meter: &mut Meter) -> Result<()> {
        let (program, heap) = (&self.program, &self.heap);
        if !heap.has_cells() || heap.bytes() < 4 * program.bytes() {
            return Ok(());
        }
        let (mut bodies, mut statics) = (Vec::new(), Vec::new());
        try_extend_to(&mut bodies, program.body_count(), false)?;
        try_extend_to(&mut statics, heap.statics(), false)?;
        let mut marks = Marks { program, heap, bodies, statics, pending: Vec::new(), horizon: 0 };
        if let Next::Jump(body) = self.next {
            marks.mark(body.thunk().0)?;
        }
        let [young, old] = heap.objects();
        for &word in [young, old, &self.roots.stack, &self.code.registers[..live_registers]]
            .into_iter()
            .flatten()
        {
            meter.tick()?;
            marks.mark(word)?;
        }
        for &word in heap.stack.as_slice() {
            meter.tick()?;
            match is_ref(word) {
                true => marks.mark(word)?,
                false => {
                    self.code.mentions(Marker(word)).iter().try_for_each(|&it| marks.mark(it))?
                }
            }
        }
        marks.spread(meter)?;
        let statics = marks.statics;
        self.heap.retain_cells(|cell| statics[(cell / WORD) as usize]);
        Ok(())
    }
}

impl Marks<'_> {
    /// Marks `word` if it could be a header or a static object.
    #[inline(always)]
    fn mark(&mut self, word: u32) -> Result<()> {
        let table = if is_ref(word) { &mut self.statics } else { &mut self.bodies };
        match table.get_mut((word / WORD) as usize) {
            Some(mark @ false) => *mark = true,
            _ => return Ok(()),
        }
        self.pending.try_push(word)
    }

    fn spread(&mut self, meter: &mut Meter) -> Result<()> {
        let mut covered = 0;
        loop {
            while let Some(word) = self.pending.pop() {
                meter.tick()?;
                if is_ref(word) {
                    self.visit_static(word)
                } else {
                    self.visit_body(Header(word).body())
                }?;
            }
            if covered == self.horizon {
                return Ok(());
            }
            covered = self.horizon;
            for (object, meaning) in (0..).step_by(WORD as usize).zip(&self.program.statics) {
                if matches!(meaning, Static::Symbol(it) if it.tag() == tag::VARIABLE && covered == u32::MAX
                    || it.tag() == tag::CONSTANT && it.payload() < covered)
                {
                    self.mark(object)?;
                }
            }
        }
    }

    fn visit_body(&mut self, id: BodyId) -> Result<()> {
        if id.index() < BodyId::RESERVED {
            return Ok(());
        }
        let (operands, head) = self.program.parts(self.program.body(id));
        operands.iter().chain([&head]).try_for_each(|part| match *part {
            Part::Slot(_) => Ok(()),
            Part::Static(word) | Part::Closure(Header(word), _) => self.mark(word),
        })
    }

    fn visit_static(&mut self, object: Ref) -> Result<()> {
        match (Header(self.heap.word(object)), self.program.static_at(object)) {
            (Header::CELL, Static::Thunk(header)) => return self.mark(header.0),
            (Header::CELL, Static::Symbol(symbol)) => match symbol.tag() {
                tag::CONSTANT => self.horizon = self.horizon.max(symbol.payload()),
                tag::VARIABLE => self.horizon = u32::MAX,
                _ => {}
            },
            (Header(word), _) => return self.mark(word),
        }
        Ok(())
    }
}
