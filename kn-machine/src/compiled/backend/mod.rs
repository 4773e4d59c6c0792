//! The back ends, which run [`Code`]: an interpreter, and machine code where the processor has a module.

mod bytecode;
#[cfg(native)]
mod native;
mod output;

#[cfg(native)]
use native::Native;
pub(crate) use output::{Cursor, Output};

use super::budget::Charge;
use super::code::{Code, Next, Pc, Start, Words};
use super::heap::Heap;

/// The most room, in words, that code needs beyond its budget: one charge, the padding of its last
/// write, and an update for a frame that was paid for from an earlier budget.
pub(crate) const SLACK: usize = Charge::LARGEST + 16;

#[derive(Default)]
pub(crate) enum Runner {
    #[default]
    Bytecode,
    /// For tests: the interpreter, with a check of each access.
    Checked,
    #[cfg(native)]
    Native(Native),
}

/// What code runs on. The tables of `code` cover every header in `heap`.
pub(crate) struct State<'a> {
    pub code: &'a mut Code,
    pub heap: &'a mut Heap,
    /// The number of fields of each header.
    pub sizes: &'a [u32],
}

impl State<'_> {
    /// Requires that the budget, one charge and the padding of a write all fit. Code checks none of them.
    #[inline(always)]
    fn require_room(&self) {
        let work = self.heap.budget.work().max(0) as usize;
        assert!(
            self.heap.has_room(work + Charge::LARGEST + Words::MOST),
            "a budget comes with its room"
        );
        assert!(self.sizes.len() <= self.code.entries.len(), "the tables cover the program");
    }
}

impl Runner {
    /// The native back end, if it can run here.
    #[cfg_attr(not(native), expect(unused_variables))]
    pub fn native(is_eager: bool) -> Option<Runner> {
        #[cfg(native)]
        if Native::is_available() {
            return Some(Runner::Native(Native::new(is_eager)));
        }
        None
    }

    pub fn bytes(&self) -> usize {
        match self {
            Runner::Bytecode | Runner::Checked => 0,
            #[cfg(native)]
            Runner::Native(native) => native.bytes(),
        }
    }

    /// Extends the back end's tables to those of `code`.
    #[cfg_attr(not(native), expect(unused_variables))]
    pub fn cover(&mut self, code: &Code) {
        #[cfg(native)]
        if let Runner::Native(native) = self {
            native.cover(code);
        }
    }

    /// Runs the unit that begins at `start` and `pc`, which must suit the machine's present state.
    ///
    /// Machine code may go on to write the value, and operands that wait, to `output`.
    #[inline(always)]
    #[cfg_attr(not(native), expect(unused_variables))]
    pub fn execute(
        &mut self,
        state: State,
        (start, pc): (Start, Pc),
        output: Option<&mut Output>,
    ) -> Next {
        #[cfg(native)]
        if let Runner::Native(native) = self
            && let Some(address) = native.address_of(start)
        {
            state.require_room();
            let State { code, heap, .. } = state;
            // SAFETY: as below.
            return heap
                .lend(|heap, budget| unsafe { native.run(code, heap, budget, address, output) });
        }
        self.interpret(state, pc)
    }

    /// The same for an arm of a site, where machine code cannot be entered.
    #[inline]
    pub fn interpret(&mut self, state: State, pc: Pc) -> Next {
        state.require_room();
        let State { code, heap, sizes } = state;
        assert!((1..code.ops.len()).contains(&(pc.0 as usize)), "it has been compiled");
        let bounds = matches!(self, Runner::Checked).then(|| heap.bounds(sizes));
        // SAFETY: the runtime takes `pc` from the table for the header, marker, body or site at hand, so the
        // tracer has made it for this state. The room and the tables have just been checked.
        heap.lend(|heap, budget| unsafe {
            match (self, &bounds) {
                (_, Some(bounds)) => bytecode::run::<true>(code, heap, budget, pc, bounds),
                #[cfg(native)]
                (Runner::Native(native), _) => {
                    native.catch_up(code);
                    bytecode::run::<false>(code, heap, budget, pc, ())
                }
                _ => bytecode::run::<true>(code, heap, budget, pc, ()),
            }
        })
    }
}
