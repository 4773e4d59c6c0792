//! The back ends, which run [`Code`]: an interpreter, and machine code where the processor has a module.

mod bytecode;
#[cfg(native)]
mod native;
mod output;

#[cfg(native)]
use native::Native;
pub(crate) use output::{Cursor, Output};

use super::budget::{Budget, Charge};
use super::code::{Code, Next, Pc, Start, Words};
use super::heap::Heap;

/// The most room, in words, that code needs beyond its budget: one charge, the padding of its last
/// write, and an update for a frame that was paid for from an earlier budget.
pub(crate) const SLACK: usize = Charge::LARGEST + 16;

#[derive(Default)]
pub(crate) enum Runner {
    #[default]
    Bytecode,
    #[cfg(native)]
    Native(Native),
}

/// What code runs on. The tables of `code` cover every header in `heap`, and `heap` has room for `budget`
/// and [`SLACK`].
pub(crate) struct State<'a> {
    pub code: &'a mut Code,
    pub heap: &'a mut Heap,
    pub budget: &'a mut Budget,
}

impl State<'_> {
    /// Whether the budget, one charge and the padding of a write all fit. Code checks none of them.
    fn has_room(&self) -> bool {
        let work = usize::try_from(self.budget.work());
        work.is_ok_and(|work| self.heap.has_room(work + Charge::LARGEST + Words::MOST))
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
            Runner::Bytecode => 0,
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
        debug_assert!(state.has_room());
        #[cfg(native)]
        if let Runner::Native(native) = self
            && let Some(address) = native.address_of(start)
        {
            let State { code, heap, budget } = state;
            // SAFETY: as below.
            return heap.lend(|heap| unsafe { native.run(code, heap, budget, address, output) });
        }
        self.interpret(state, pc)
    }

    /// The same for an arm of a site, where machine code cannot be entered.
    #[inline]
    pub fn interpret(&mut self, State { code, heap, budget }: State, pc: Pc) -> Next {
        debug_assert!(!budget.is_spent() && pc != Pc::NONE);
        let run = match self {
            Runner::Bytecode => bytecode::run::<true>,
            #[cfg(native)]
            Runner::Native(native) => {
                native.catch_up(code);
                bytecode::run::<false>
            }
        };
        // SAFETY: the runtime takes `pc` from the table for the header, marker, body or site at hand. It
        // extends the tables whenever the program grows, and makes room whenever it grants a budget.
        heap.lend(|heap| unsafe { run(code, heap, budget, pc) })
    }
}
