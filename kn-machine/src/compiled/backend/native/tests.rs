//! Runs the processor's instructions with numbers and distances that few programs come to.

use dynasmrt::DynasmApi;

use super::JUMP_BYTES;
use super::context::{Context, Place, When};
use super::processor::{self, Assembler, Register, SCRATCH, VARIABLES};
use crate::compiled::budget::{Budget, Charge};
use crate::compiled::heap::Raw;
use crate::platform::Executable;

/// Both sides of each length at which an encoding changes.
const DISTANCES: [i32; 16] =
    [0, 4, 12, 16, 124, 128, 256, 260, 4092, 4096, 4100, 16380, 16384, 16388, 65536, 70004];
const WORDS: [u32; 8] = [0, 1, 4095, 4096, 65535, 65536, 0x8000_0001, u32::MAX];

/// One block serves as the heap, the stack and the file. These are offsets in it.
const FILE: i32 = 1 << 17;
const OBJECT: i32 = 2 << 17;
const YOUNG: i32 = 4 << 17;
const STACK: i32 = 6 << 17;
const OLD_START: u32 = 0x8000_0000;

const VALUE: Register = VARIABLES[1];

struct Rig {
    out: Assembler,
    leave: u32,
    start: u32,
    jumps: Vec<(u32, u32)>,
    memory: Vec<u32>,
    budget: Budget,
}

impl Rig {
    fn new() -> Rig {
        let mut out = Assembler::new(0);
        let (leave, start) = (processor::gates(&mut out).leave, out.offset().0 as u32);
        let (memory, budget) = (vec![0; 1 << 18], Budget::default());
        Rig { out, leave, start, jumps: Vec::new(), memory, budget }
    }

    fn here(&self) -> u32 {
        self.out.offset().0 as u32
    }

    fn exit(&mut self, word: u32) {
        processor::set(&mut self.out, SCRATCH[0], word);
        processor::jump(&mut self.out, When::Always);
        self.jumps.push((self.here(), self.leave));
    }

    /// Aims a jump at exits so many bytes away, each in turn, and says whether it reaches the last.
    fn takes(&mut self, when: When<Register>, gaps: &[usize]) -> bool {
        processor::jump(&mut self.out, when);
        let (end, mut exits) = (self.here(), Vec::new());
        self.exit(0);
        for gap in gaps.iter().copied().collect::<std::collections::BTreeSet<_>>() {
            self.out.extend(&vec![0; gap]);
            exits.push((gap, self.here()));
            self.exit(if Some(&gap) == gaps.last() { 1 } else { 2 });
        }
        for gap in gaps {
            self.jumps.extend(exits.iter().filter(|it| it.0 == *gap).map(|it| (end, it.1)));
        }
        [false, true][self.run().0 as usize]
    }

    /// The exit, and the offsets of the ends of the heap and the stack.
    fn run(&mut self) -> (u32, i32, i32) {
        let mut bytes = std::mem::replace(&mut self.out, Assembler::new(0)).finalize().unwrap();
        for &(end, target) in &self.jumps {
            let jump = &mut bytes[end as usize - JUMP_BYTES..end as usize];
            processor::aim(jump, target.wrapping_sub(end) as i32).unwrap();
        }
        let pages = Executable::new(bytes.len()).unwrap();
        let pages = pages.edit(|it| it.change(0..bytes.len()).map(|it| it.copy_from_slice(&bytes)));
        let (pages, base) = (pages.unwrap(), self.memory.as_mut_ptr());
        let mut context = Context {
            heap: Raw {
                base: base.cast(),
                stack_end: base.wrapping_byte_add(STACK as usize),
                remembered_end: base,
                young_end: YOUNG as u32,
                old_start: OLD_START,
            },
            budget: self.budget,
            registers: base.wrapping_byte_add(FILE as usize),
            entries: std::ptr::null(),
            frames: std::ptr::null(),
            cursor: std::ptr::null_mut(),
            words: std::ptr::null_mut(),
            nodes: 0,
        };
        pages.prepare();
        let code = pages.code().as_ptr();
        // SAFETY: the pages begin with the gates, and the tests keep within `memory`.
        let exit = unsafe {
            let enter: processor::Function = std::mem::transmute(code);
            enter(&mut context, code.addr() + self.start as usize)
        };
        self.budget = context.budget;
        (exit, context.heap.young_end as i32, (context.heap.stack_end.addr() - base.addr()) as i32)
    }

    fn word(&self, at: i32) -> u32 {
        self.memory[at as usize / 4]
    }
}

#[test]
fn places_are_read_and_written_at_any_distance() {
    for (at, word) in DISTANCES.into_iter().zip(WORDS.into_iter().skip(1).cycle()) {
        let places = [
            (Place::File(64 + at), FILE + 64 + at),
            (Place::Object(VARIABLES[2], at), OBJECT + at),
            (Place::Young(at), YOUNG + at),
            (Place::Stack(at), STACK + at),
            (Place::Stack(-at), STACK - at),
        ];
        for (place, offset) in places {
            let mut rig = Rig::new();
            processor::set(&mut rig.out, VARIABLES[2], OBJECT as u32);
            processor::store_word(&mut rig.out, place, word);
            processor::load(&mut rig.out, VALUE, place);
            rig.exit(0);
            rig.run();
            assert_eq!((rig.word(offset), rig.word(FILE + 4)), (word, word), "at {offset}");
        }
    }
}

#[test]
fn the_heap_and_the_stack_advance_by_any_distance() {
    for at in DISTANCES {
        for signed in [at, -at] {
            let mut rig = Rig::new();
            processor::refer(&mut rig.out, VALUE, signed);
            processor::advance_young(&mut rig.out, at);
            processor::advance_stack(&mut rig.out, signed);
            processor::store(&mut rig.out, Place::Young(0), VALUE);
            rig.exit(7);
            assert_eq!(rig.run(), (7, YOUNG + at, STACK + signed));
            assert_eq!(rig.word(YOUNG + at), (YOUNG + signed) as u32);
        }
    }
}

#[test]
fn a_charge_of_any_size_is_paid_as_the_interpreter_pays_it() {
    let sizes = [(0, 0), (3, 2), (254, 0), (200, 54), (255, 0), (0, 255), (0, 5000), (16383, 0)];
    for (work, steps) in sizes {
        for grant in [work + steps, work + steps + 1] {
            let (mut rig, charge) = (Rig::new(), Charge::new(work, steps).unwrap());
            rig.budget = Budget::new(grant as usize);
            let mut left = rig.budget;
            left.pay(charge);
            processor::pay(&mut rig.out, charge);
            assert_eq!(rig.takes(When::Spent, &[0]), left.is_spent());
            assert_eq!((rig.budget.work(), rig.budget.steps()), (left.work(), left.steps()));
        }
    }
}

#[test]
fn conditions_hold_for_words_of_any_size() {
    for word in WORDS {
        let others = WORDS.map(|other| (When::Differs(VALUE, other), word != other));
        let tests = [
            (When::Any(VALUE, 1), word & 1 != 0),
            (When::None(VALUE, 2), word & 2 == 0),
            (When::Old(VALUE), word >= OLD_START),
        ];
        for (number, (when, holds)) in others.into_iter().chain(tests).enumerate() {
            let mut rig = Rig::new();
            processor::set(&mut rig.out, VALUE, word);
            assert_eq!(rig.takes(when, &[64 << 10]), holds, "condition {number} of {word}");
        }
    }
}

#[test]
fn a_jump_to_another_unit_can_be_aimed_near_and_far_in_turn() {
    const FAR: usize = 2 << 20;
    for gaps in [&[0][..], &[FAR], &[0, 64], &[0, FAR], &[FAR, 0], &[0, FAR, 2 * FAR]] {
        assert!(Rig::new().takes(When::Always, gaps));
        for grant in [0, 1] {
            let mut rig = Rig::new();
            rig.budget = Budget::new(grant);
            processor::pay(&mut rig.out, Charge::new(0, 0).unwrap());
            assert_eq!(rig.takes(When::Unspent, gaps), grant == 1, "{gaps:?}");
        }
    }
}
