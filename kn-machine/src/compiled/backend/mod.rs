//! The back ends, which run [`Code`]: an interpreter, and machine code where the processor has a module.

mod bytecode;
#[cfg(native)]
mod native;
mod output;

#[cfg(native)]
use native::Native;
pub(crate) use output::{Cursor, Output};

use super::code::{Code, Next, Pc, Start};
use super::heap::Heap;

#[derive(Default)]
pub(crate) enum Runner {
    #[default]
    Bytecode,
    /// For tests: the interpreter, with a check of each access.
    Checked,
    #[cfg(native)]
    Native(Native),
}

/// What code runs on.
pub(crate) struct State<'a> {
    pub code: &'a mut Code,
    pub heap: &'a mut Heap,
    /// The number of fields of each header.
    pub sizes: &'a [u32],
}

impl State<'_> {
    /// Code checks no room. The heap has it for any budget that is not spent, and one charge more.
    #[inline(always)]
    fn require_room(&self) {
        assert!(!self.heap.budget().is_spent() && self.sizes.len() <= self.code.entries.len());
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
