//! Runs compiled code on whichever back end has it.

use super::code::{Next, Pc};
#[cfg(native)]
use super::native::Native;
use super::output::Output;
use super::{Compiled, bytecode};
use crate::error::Result;

#[derive(Default)]
pub(super) enum Engine {
    #[default]
    Bytecode,
    #[cfg(native)]
    Native(Native),
}

impl Engine {
    /// The native back end, if it can run here.
    #[cfg_attr(not(native), expect(unused_variables))]
    pub fn native(is_eager: bool) -> Option<Engine> {
        #[cfg(native)]
        if Native::is_available() {
            return Some(Engine::Native(Native::new(is_eager)));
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
    ///
    /// Machine code may go on to write the value, and operands that wait, to `output`.
    #[inline(always)]
    #[cfg_attr(not(native), expect(unused_variables))]
    pub(super) fn execute(&mut self, pc: Pc, output: Option<&mut Output>) -> Next {
        #[cfg(native)]
        if let Compiled { code, heap, budget, engine: Engine::Native(native), .. } = self
            && let Some(start) = native.start(pc)
        {
            // SAFETY: as below.
            return heap.lend(|heap| unsafe { native.run(code, heap, budget, start, output) });
        }
        self.interpret_code(pc)
    }

    /// The same for an arm of a site, where machine code cannot be entered.
    #[inline]
    pub(super) fn interpret_code(&mut self, pc: Pc) -> Next {
        let Compiled { code, heap, budget, engine, .. } = self;
        debug_assert!(!budget.is_spent());
        let run = match engine {
            Engine::Bytecode => bytecode::run::<true>,
            #[cfg(native)]
            Engine::Native(native) => {
                native.catch_up(code, self.compiler.revision);
                bytecode::run::<false>
            }
        };
        // SAFETY: the runtime takes `pc` from the table for the header, marker, body or site at hand. It
        // extends the tables whenever the program grows, and makes room whenever it grants a budget.
        heap.lend(|heap| unsafe { run(code, heap, budget, pc) })
    }

    /// Extends every table to the program as it is now.
    pub(super) fn cover(&mut self) -> Result<()> {
        self.code.cover(self.program.body_count())?;
        self.compiler.cover(self.program.body_count())?;
        #[cfg(native)]
        if let Engine::Native(native) = &mut self.engine {
            native.cover(&self.code);
        }
        Ok(())
    }
}
