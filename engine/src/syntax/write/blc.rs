//! Binary lambda calculus, the bits as text.

use kn_machine::{Store, Term, View};

use super::output::Output;
use crate::syntax::error::TryPush;
use crate::syntax::text::quote;
use crate::syntax::{Error, Result};

/// The codes of the small indices, each padded with zeros.
const INDICES: [[u8; 16]; 15] = {
    let (mut codes, mut at) = ([[b'0'; 16]; 15], 0);
    while at < 15 * 16 {
        codes[at / 16][at % 16] += (at % 16 <= at / 16) as u8;
        at += 1;
    }
    codes
};

pub(super) fn write(
    store: &Store,
    mut term: Term,
    operands: &mut Vec<Term>,
    out: &mut Output,
) -> Result<()> {
    loop {
        out.tick(|| size_of_val(&operands[..]))?;
        term = match store.view(term)? {
            View::Lambda(_, body) => {
                out.put("00")?;
                body
            }
            View::Apply(operator, operand) => {
                out.put("01")?;
                if let Ok(View::Variable(index)) = store.view(operator) {
                    variable(index, out)?;
                    operand
                } else {
                    operands.try_push(operand)?;
                    operator
                }
            }
            View::Variable(index) => {
                variable(index, out)?;
                let Some(next) = operands.pop() else { return Ok(()) };
                next
            }
            name => return Err(unwritable(store, name)?),
        };
    }
}

#[inline(always)]
fn variable(index: u32, out: &mut Output) -> Result<()> {
    match INDICES.get(index as usize) {
        Some(code) => out.put_prefix(code, index as usize + 2),
        None => out.repeat(b'1', index as usize + 1).and_then(|()| out.put("0")),
    }
}

/// The error for a free variable or a constant.
#[cold]
pub(super) fn unwritable(store: &Store, name: View) -> Result<Error> {
    let (what, name) = match name {
        View::Free(name) => ("free variable", quote(store.text(name)?)),
        View::Constant(constant) => ("constant", quote(&store.definitions().name(constant)?)),
        _ => unreachable!("it is no name"),
    };
    Ok(Error::format(format!("BLC cannot hold the {what} {name}")))
}
