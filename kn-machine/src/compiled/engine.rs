//! Runs compiled code on whichever back end has it.

use super::budget::Budget;
use super::code::{Next, Pc};
#[cfg(native)]
use super::native::Native;
use super::{Compiled, bytecode};
use crate::error::Result;
use crate::query::Query;

#[derive(Default)]
pub(super) enum Engine {
    #[default]
    Bytecode,
    #[cfg(native)]
    Native(Native),
}

impl Engine {
    /// The native back end, if it can run here.
    pub fn native() -> Option<Engine> {
        #[cfg(native)]
        if Native::is_available() {
            return Some(Engine::Native(Native::default()));
        }
        None
    }

    pub fn bytes(&self) -> usize {
        match self {
            Engine::Bytecode => 0,
            #[cfg(native)]
            Engine::Native(native) => native.bytes(),
        }
    }
}

impl Compiled {
    /// The most room, in words, that compiled code needs beyond its budget: one charge, the padding of
    /// its last write, and an update for a frame that was paid for from an earlier budget.
    pub(super) const SLACK: usize = super::budget::Charge::LARGEST + 16;

    /// Runs the unit at `pc`, which must have been compiled for the machine's present state.
    #[inline(always)]
    pub(super) fn execute(&mut self, query: &Query, pc: Pc) -> Result<Next> {
        self.execute_from(query, pc, true)
    }

    /// The same for any code. Machine code is entered only at the start of a unit.
    #[inline(always)]
    #[cfg_attr(not(native), expect(unused_variables))]
    pub(super) fn execute_from(&mut self, query: &Query, pc: Pc, is_start: bool) -> Result<Next> {
        let Compiled { code, heap, budget, engine, .. } = self;
        debug_assert!(!Budget::is_spent(*budget));
        // SAFETY: the runtime takes `pc` from the table for the header, marker, body or site at hand. It
        // extends the tables whenever the program grows, and makes room whenever it grants a budget.
        unsafe {
            match engine {
                Engine::Bytecode => {
                    Ok(heap.lend(|heap| bytecode::run::<true>(code, heap, budget, pc)))
                }
                #[cfg(native)]
                Engine::Native(native) if is_start && native.has(pc) => {
                    Ok(heap.lend(|heap| native.run(code, heap, budget, pc)))
                }
                #[cfg(native)]
                Engine::Native(native) => {
                    native.catch_up(code, self.compiler.revision, query.options.stress)?;
                    Ok(heap.lend(|heap| bytecode::run::<false>(code, heap, budget, pc)))
                }
            }
        }
    }

    /// Extends every table to the program as it is now.
    pub(super) fn cover(&mut self) -> Result<()> {
        self.code.cover(self.program.body_count())?;
        self.compiler.cover(self.program.body_count())?;
        #[cfg(native)]
        if let Engine::Native(native) = &mut self.engine {
            native.cover(&self.code)?;
        }
        Ok(())
    }
}
