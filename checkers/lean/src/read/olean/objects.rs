//! Lean's objects. A [`Ref`] counts words from the start of the first part, and 0 is the scalar 0.

use kn_machine::Natural;

use super::parts::{HEADER, Part};
use crate::syntax::{Damaged, Read, Ref};

const WORD: usize = 8;
const ARRAY: u8 = 246;
const STRING: u8 = 249;
const BIG_NUMBER: u8 = 250;

/// The parts of a module, which share one range of addresses.
pub struct Olean {
    address: u64,
    /// Each with its offset from that address, in ascending order.
    parts: Vec<(usize, Part)>,
}

/// An object, with all the bytes from its header to the end of its part.
#[derive(Clone, Copy)]
pub struct Object<'o> {
    bytes: &'o [u8],
    at: Ref,
    address: u64,
    pub tag: u8,
    /// How many pointers it has, if it is a constructor's.
    pub fields: usize,
}

impl Olean {
    pub fn new(first: Part) -> Self {
        Olean { address: first.address, parts: vec![(0, first)] }
    }

    pub fn add(&mut self, part: Part) -> Read<()> {
        let end = self.parts.last().map_or(0, |(start, last)| start + last.bytes().len());
        let start = part.address.checked_sub(self.address).and_then(|it| u32::try_from(it).ok());
        let start = start.map(|it| it as usize).filter(|&start| start >= end).ok_or(Damaged)?;
        self.parts.push((start, part));
        Ok(())
    }

    pub fn bytes(&self) -> u64 {
        self.parts.iter().map(|(_, part)| part.bytes().len() as u64).sum()
    }

    pub fn release_parts(&self) {
        self.parts.iter().for_each(|(_, part)| part.release());
    }

    /// The `ModuleData` of the last part: imports, names, constants, and what a kernel does not read.
    pub fn root(&self) -> Read<Object<'_>> {
        let bytes = self.parts.last().ok_or(Damaged)?.1.bytes();
        let header = Object { bytes, at: Ref::MAX, address: self.address, tag: 0, fields: 0 };
        self.constructor(header.follow(header.word(HEADER / WORD)?)?, 0, 5)
    }

    #[inline(always)]
    pub fn object(&self, at: Ref) -> Read<Object<'_>> {
        let offset = (at as usize).checked_mul(WORD).ok_or(Damaged)?;
        let (start, part) =
            self.parts.iter().rfind(|(start, _)| *start <= offset).ok_or(Damaged)?;
        match part.bytes().get(offset - start..) {
            Some(bytes @ &[_, _, _, _, _, _, fields, tag, ..]) if offset - start > HEADER => {
                Ok(Object { bytes, at, address: self.address, tag, fields: fields.into() })
            }
            _ => Err(Damaged),
        }
    }

    pub fn constructor(&self, at: Ref, tag: u8, fields: usize) -> Read<Object<'_>> {
        self.object(at).ok().filter(|it| (it.tag, it.fields) == (tag, fields)).ok_or(Damaged)
    }

    pub fn array(&self, at: Ref) -> Read<impl Iterator<Item = Read<Ref>>> {
        let array = self.object(at).ok().filter(|it| it.tag == ARRAY).ok_or(Damaged)?;
        let length = usize::try_from(array.word(1)?).map_err(|_| Damaged)?;
        Ok((3..length.saturating_add(3)).map(move |position| array.follow(array.word(position)?)))
    }

    pub fn string(&self, at: Ref) -> Read<&str> {
        let string = self.object(at).ok().filter(|it| it.tag == STRING).ok_or(Damaged)?;
        // Its size counts a final zero.
        let length = usize::try_from(string.word(1)?.wrapping_sub(1)).map_err(|_| Damaged)?;
        let bytes = string.bytes.get(4 * WORD..).and_then(|rest| rest.get(..length));
        str::from_utf8(bytes.ok_or(Damaged)?).map_err(|_| Damaged)
    }

    /// The number in a field of `holder`.
    pub fn natural(&self, holder: Object, field: usize) -> Read<Natural> {
        if let Some(small) = holder.scalar(field)? {
            return Ok(small.into());
        }
        let big = self.object(holder.field(field)?)?;
        // GMP's count of limbs is the upper half of a word, and is negative for a negative number.
        let limbs = usize::try_from(big.word(1)? as i64 >> 32).map_err(|_| Damaged)?;
        let follows = big.word(2)?.wrapping_sub(self.address) == (u64::from(big.at) + 3) * 8;
        let bytes = big.bytes.get(3 * WORD..).and_then(|rest| rest.get(..limbs.checked_mul(WORD)?));
        bytes
            .filter(|_| follows && big.tag == BIG_NUMBER)
            .map(Natural::from_le_bytes)
            .ok_or(Damaged)
    }
}

impl Object<'_> {
    #[inline(always)]
    fn word(self, position: usize) -> Read<u64> {
        let bytes = self.bytes.get(position * WORD..).and_then(<[u8]>::first_chunk);
        bytes.map(|&bytes| u64::from_le_bytes(bytes)).ok_or(Damaged)
    }

    /// A part lies before its whole, so no walk can loop.
    #[inline(always)]
    fn follow(self, pointer: u64) -> Read<Ref> {
        let offset = pointer.wrapping_sub(self.address);
        match pointer {
            1 => Ok(0),
            _ if offset.is_multiple_of(8) && (1..self.at.into()).contains(&(offset / 8)) => {
                Ok((offset / 8) as Ref)
            }
            _ => Err(Damaged),
        }
    }

    #[inline(always)]
    fn raw_field(self, field: usize) -> Read<u64> {
        if field < self.fields { self.word(1 + field) } else { Err(Damaged) }
    }

    #[inline(always)]
    pub fn field(self, field: usize) -> Read<Ref> {
        self.follow(self.raw_field(field)?)
    }

    /// The small number in a field, unless that is a pointer.
    #[inline(always)]
    pub fn scalar(self, field: usize) -> Read<Option<u64>> {
        self.raw_field(field).map(|word| (word & 1 == 1).then_some(word >> 1))
    }

    /// The number in a field, or the greatest if it is too large.
    #[inline(always)]
    pub fn count(self, field: usize) -> Read<u32> {
        Ok(self.scalar(field)?.and_then(|it| it.try_into().ok()).unwrap_or(u32::MAX))
    }

    /// The bytes at `offset` after the pointers.
    #[inline(always)]
    pub fn unboxed<const N: usize>(self, offset: usize) -> Read<[u8; N]> {
        let bytes = self.bytes.get((1 + self.fields) * WORD + offset..);
        bytes.and_then(<[u8]>::first_chunk).copied().ok_or(Damaged)
    }

    pub fn flag(self, offset: usize) -> Read<bool> {
        match self.unboxed(offset)? {
            [flag @ 0..2] => Ok(flag == 1),
            _ => Err(Damaged),
        }
    }
}
