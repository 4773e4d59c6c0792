//! Small numbers, and what code can do with them.
//!
//! A number below 2⁶² is two odd words, so it can lie in a register, a field or a frame with no help
//! from the collector. Any other result is left to the runtime.

use super::words::{number_in, word_for};
use crate::numbers::Primitive;

/// The bits of a number in one word, and in both.
pub(crate) const WORD_BITS: u32 = 31;
pub(crate) const SMALL_BITS: u32 = 2 * WORD_BITS;

/// The low word and the high word, if `number` is small.
#[inline(always)]
pub(crate) fn split(number: u64) -> Option<[u32; 2]> {
    (number >> SMALL_BITS == 0).then(|| [number, number >> WORD_BITS].map(|it| word_for(it as u32)))
}

#[inline(always)]
pub(crate) fn join([low, high]: [u32; 2]) -> u64 {
    u64::from(number_in(high)) << WORD_BITS | u64::from(number_in(low))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    /// These three have no result where they do not hold.
    Predecessor,
    Equal,
    AtMost,
}

impl Operation {
    pub fn of(primitive: Primitive) -> Option<Operation> {
        Some(match primitive {
            Primitive::Add => Operation::Add,
            Primitive::Subtract => Operation::Subtract,
            Primitive::Multiply => Operation::Multiply,
            Primitive::Divide => Operation::Divide,
            Primitive::Remainder => Operation::Remainder,
            Primitive::ShiftLeft => Operation::ShiftLeft,
            Primitive::ShiftRight => Operation::ShiftRight,
            Primitive::And => Operation::And,
            Primitive::Or => Operation::Or,
            Primitive::Xor => Operation::Xor,
            Primitive::Equal(..) => Operation::Equal,
            Primitive::AtMost(..) => Operation::AtMost,
            Primitive::Gcd | Primitive::Power | Primitive::Log2 => return None,
        })
    }

    /// The words of its operands.
    pub fn words(self) -> usize {
        if self == Operation::Predecessor { 2 } else { 4 }
    }

    pub fn is_test(self) -> bool {
        matches!(self, Operation::Equal | Operation::AtMost)
    }

    /// The words of the result, if there is a small one. A test that holds gives 0.
    #[inline(always)]
    pub fn apply(self, words: &[u32]) -> Option<[u32; 2]> {
        let last = words.len() - 2;
        let (a, b) = (join([words[0], words[1]]), join([words[last], words[last + 1]]));
        split(match self {
            Operation::Add => a + b,
            Operation::Subtract => a.saturating_sub(b),
            Operation::Multiply => a.checked_mul(b)?,
            Operation::Divide => a.checked_div(b).unwrap_or(0),
            Operation::Remainder => a.checked_rem(b).unwrap_or(a),
            Operation::ShiftLeft => a.checked_mul(1 << b.min(SMALL_BITS.into()))?,
            Operation::ShiftRight => a >> b.min(SMALL_BITS.into()),
            Operation::And => a & b,
            Operation::Or => a | b,
            Operation::Xor => a ^ b,
            Operation::Predecessor => a.checked_sub(1)?,
            Operation::Equal => (a == b).then_some(0)?,
            Operation::AtMost => (a <= b).then_some(0)?,
        })
    }
}
