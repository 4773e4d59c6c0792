//! Register assignment, one block at a time. Low numbers go first: they are the processor's own.

use super::{Op, Reg};
use crate::compiled::scratch::List;
use crate::query::{Halt, Run};

/// What is known of a temporary.
#[derive(Clone, Copy, Default)]
struct Temporary {
    last_use: Option<usize>,
    /// The variable that a jump takes it in, and then the one that it has.
    variable: Option<Reg>,
}

/// Replaces the `temporaries` of `block` by variables, there and in `live`, the registers that are
/// needed after it. If the block ends in a jump, it leaves those in the first registers, in order.
pub(crate) fn assign_registers(
    block: &mut List<Op>,
    temporaries: usize,
    live: &mut [Reg],
) -> Run<()> {
    let (arena, is_jump) = (block.bump(), matches!(block.last(), Some(Op::Jump { .. })));
    let temporaries = arena.alloc_slice_fill_copy(temporaries + 1, Temporary::default());
    let mut file = File(List::with_capacity_in(32, arena));
    let mut note = |register: Reg, at: usize, wanted: Option<Reg>| match register.as_temporary() {
        Some(number) => {
            temporaries[number] =
                Temporary { last_use: Some(at), variable: temporaries[number].variable.or(wanted) };
        }
        None if register.is_constant() => {}
        None => file.occupy(register.index(), at),
    };
    for (at, op) in block.iter_mut().enumerate() {
        op.for_each_input(|input| note(*input, at, None));
    }
    for (&register, position) in live.iter().zip(0..) {
        note(register, block.len(), is_jump.then_some(Reg(position)));
    }

    let rename = |register: &mut Reg, temporaries: &[Temporary]| {
        *register =
            register.as_temporary().and_then(|it| temporaries[it].variable).unwrap_or(*register);
    };
    for (at, op) in block.iter_mut().enumerate() {
        op.for_each_input(|input| rename(input, temporaries));
        for output in op.outputs() {
            let temporary =
                &mut temporaries[output.as_temporary().expect("only these are written")];
            let Some(end) = temporary.last_use else {
                *output = Reg::SPARE;
                continue;
            };
            let wanted = temporary.variable.map(Reg::index).filter(|&it| file.is_free(it, at));
            let variable = wanted.or_else(|| file.first_free(at)).ok_or(Halt::TooWide)?;
            file.occupy(variable, end);
            *output = Reg(variable as u16);
            temporary.variable = Some(*output);
        }
    }
    live.iter_mut().for_each(|register| rename(register, temporaries));
    if let Some(jump) = block.pop_if(|_| is_jump) {
        shuffle(live, block);
        block.push(jump);
    }
    Ok(())
}

/// For each variable, the last instruction that reads its present value.
struct File<'b>(List<'b, usize>);

impl File<'_> {
    fn occupy(&mut self, variable: usize, end: usize) {
        self.0.resize(self.0.len().max(variable + 1), 0);
        self.0[variable] = end;
    }

    fn is_free(&self, variable: usize, at: usize) -> bool {
        self.0.get(variable).is_none_or(|&end| end <= at)
    }

    fn first_free(&self, at: usize) -> Option<usize> {
        (0..Reg::SAMPLE.index()).find(|&variable| self.is_free(variable, at))
    }
}

/// Adds moves that put `sources` in the first registers, as if all at once.
fn shuffle(sources: &[Reg], block: &mut List<Op>) {
    let moves = (0..).map(Reg).zip(sources.iter().copied()).filter(|(to, from)| to != from);
    let mut pending = List::from_iter_in(moves, block.bump());
    while let Some(&(blocked, _)) = pending.last() {
        match pending.iter().position(|(to, _)| pending.iter().all(|(_, from)| from != to)) {
            Some(ready) => {
                let (to, from) = pending.swap_remove(ready);
                block.push(Op::Move { to, from });
            }
            // Only cycles are left.
            None => {
                let aside = (0..).map(Reg).skip(sources.len()).find(|it| !sources.contains(it));
                let aside = aside.expect("a jump takes few of the registers");
                block.push(Op::Move { to: aside, from: blocked });
                pending.iter_mut().filter(|it| it.1 == blocked).for_each(|it| it.1 = aside);
            }
        }
    }
}
