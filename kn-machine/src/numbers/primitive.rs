//! The strict operations on numbers.

use dashu_int::UBig;
use dashu_int::ops::{BitTest, Gcd};

use super::Natural;
use crate::error::{Error, Result};
use crate::store::Constant;

/// An operation on a result of this many bits takes some seconds, and cannot be cancelled.
const MOST_BITS: usize = 1 << 28;
/// Multiplication holds its operands, its result and scratch of about twice that.
const ROOM_PER_BYTE: usize = 4;

/// An operation on natural numbers, for [`Store::declare_primitive`](crate::Store::declare_primitive).
/// They are those of Lean's kernel. All but `Log2` take two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Primitive {
    /// `a + b`.
    Add,
    /// `a − b`, or 0 if `b` is greater.
    Subtract,
    /// `a · b`.
    Multiply,
    /// `a / b` rounded down, and 0 if `b` is 0.
    Divide,
    /// The remainder of that, and `a` if `b` is 0.
    Remainder,
    /// The greatest common divisor.
    Gcd,
    /// `a` to the power of `b`.
    Power,
    /// `a · 2ᵇ`.
    ShiftLeft,
    /// `a / 2ᵇ`.
    ShiftRight,
    /// Bitwise and.
    And,
    /// Bitwise or.
    Or,
    /// Bitwise exclusive or.
    Xor,
    /// The position of the highest bit, and 0 for 0.
    Log2,
    /// The first constant if `a = b`, and else the second.
    Equal(Constant, Constant),
    /// The first constant if `a ≤ b`, and else the second.
    AtMost(Constant, Constant),
}

pub(crate) enum Computed {
    Number(Natural),
    Constant(Constant),
}

impl Primitive {
    pub(crate) fn arity(self) -> usize {
        if self == Primitive::Log2 { 1 } else { 2 }
    }

    /// The result for `operands`. One that would not fit in `room` bytes is refused before it is begun.
    pub(crate) fn compute(self, operands: &[Natural], room: usize) -> Result<Computed> {
        let (a, b) = (&operands[0].0, &operands[operands.len() - 1].0);
        let exponent = || usize::try_from(b).unwrap_or(usize::MAX);
        let require = |bits: usize| match bits <= MOST_BITS && bits / 8 <= room / ROOM_PER_BYTE {
            true => Ok(()),
            false => Err(Error::Memory),
        };
        let choose = |holds, yes, no| Ok(Computed::Constant(if holds { yes } else { no }));
        Ok(Computed::Number(Natural(match self {
            Primitive::Equal(yes, no) => return choose(a == b, yes, no),
            Primitive::AtMost(yes, no) => return choose(a <= b, yes, no),
            Primitive::Add => a + b,
            Primitive::Subtract if a < b => UBig::ZERO,
            Primitive::Subtract => a - b,
            Primitive::Multiply => require(a.bit_len() + b.bit_len()).map(|()| a * b)?,
            Primitive::Divide if b.is_zero() => UBig::ZERO,
            Primitive::Divide => a / b,
            Primitive::Remainder if b.is_zero() => a.clone(),
            Primitive::Remainder => a % b,
            Primitive::Gcd if a.is_zero() => b.clone(),
            Primitive::Gcd => a.gcd(b),
            Primitive::Power if b.is_zero() => UBig::ONE,
            Primitive::Power if a.bit_len() <= 1 => a.clone(),
            Primitive::Power => {
                require((a - 1u8).bit_len().saturating_mul(exponent()))?;
                a.pow(exponent())
            }
            Primitive::ShiftLeft if a.is_zero() => UBig::ZERO,
            Primitive::ShiftLeft => {
                require(a.bit_len().saturating_add(exponent())).map(|()| a << exponent())?
            }
            Primitive::ShiftRight if exponent() >= a.bit_len() => UBig::ZERO,
            Primitive::ShiftRight => a >> exponent(),
            Primitive::And => a & b,
            Primitive::Or => a | b,
            Primitive::Xor => a ^ b,
            Primitive::Log2 => a.bit_len().saturating_sub(1).into(),
        })))
    }
}
