//! Register assignment, one block at a time. Low numbers go first: they are the processor's own.

use hashbrown::HashMap;

use super::{Op, Reg};
use crate::query::{Halt, Run};

/// Replaces the temporaries of `block` by variables, there and in `live`, the registers that are
/// needed after it. If the block ends in a jump, it leaves those in the first registers, in order.
pub(crate) fn assign_registers(block: &mut Vec<Op>, live: &mut [Reg]) -> Run<()> {
    let is_jump = matches!(block.last(), Some(Op::Jump { .. }));
    let mut last_use = HashMap::new();
    for (at, op) in block.iter_mut().enumerate() {
        op.for_each_input(|input| _ = last_use.insert(input.0, at));
    }
    last_use.extend(live.iter().map(|register| (register.0, block.len())));

    let mut file = File::default();
    for (&register, &end) in last_use.iter().filter(|entry| usize::from(*entry.0) < Reg::VARIABLES)
    {
        file.occupy(register.into(), end);
    }
    let mut assigned = HashMap::new();
    for (at, op) in block.iter_mut().enumerate() {
        op.for_each_input(|input| *input = assigned.get(&input.0).copied().unwrap_or(*input));
        for output in op.outputs() {
            let Some(&end) = last_use.get(&output.0) else {
                *output = Reg::SPARE;
                continue;
            };
            let wanted = live.iter().position(|other| is_jump && other == output);
            let variable =
                wanted.filter(|&it| file.is_free(it, at)).or_else(|| file.first_free(at));
            let variable = variable.ok_or(Halt::TooWide)?;
            file.occupy(variable, end);
            assigned.insert(output.0, Reg(variable as u16));
            *output = Reg(variable as u16);
        }
    }
    live.iter_mut().for_each(|it| *it = assigned.get(&it.0).copied().unwrap_or(*it));
    if is_jump {
        let end = block.len() - 1;
        block.splice(end..end, shuffle(live));
    }
    Ok(())
}

/// For each variable, the last instruction that reads its present value.
#[derive(Default)]
struct File(Vec<usize>);

impl File {
    fn occupy(&mut self, variable: usize, end: usize) {
        self.0.resize(self.0.len().max(variable + 1), 0);
        self.0[variable] = end;
    }

    fn is_free(&self, variable: usize, at: usize) -> bool {
        self.0.get(variable).is_none_or(|&end| end <= at)
    }

    fn first_free(&self, at: usize) -> Option<usize> {
        (0..Reg::SPARE.index()).find(|&variable| self.is_free(variable, at))
    }
}

/// Moves that put `sources` in the first registers, as if all at once.
fn shuffle(sources: &[Reg]) -> Vec<Op> {
    let mut pending: Vec<_> = (0..).map(Reg).zip(sources.iter().copied()).collect();
    pending.retain(|(to, from)| to != from);
    let mut moves = Vec::new();
    while let Some(&(blocked, _)) = pending.last() {
        match pending.iter().position(|(to, _)| pending.iter().all(|(_, from)| from != to)) {
            Some(ready) => {
                let (to, from) = pending.swap_remove(ready);
                moves.push(Op::Move { to, from });
            }
            // Only cycles are left.
            None => {
                let aside = (0..).map(Reg).skip(sources.len()).find(|it| !sources.contains(it));
                let aside = aside.expect("a jump takes few of the registers");
                moves.push(Op::Move { to: aside, from: blocked });
                pending.iter_mut().filter(|it| it.1 == blocked).for_each(|it| it.1 = aside);
            }
        }
    }
    moves
}
