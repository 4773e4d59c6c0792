//! A buffer that holds a printer to the limits.

use kn_machine::{Meter, Store, Term, View};

use super::OutputFormat;
use crate::syntax::Result;

/// Bytes written between two looks at the limits.
const STRIDE: usize = 1 << 13;

/// What a node takes in a store.
pub(super) const NODE_BYTES: usize = 8;

/// About what [`Store::fold`] keeps for each distinct node.
pub(super) const FOLD_BYTES: usize = 48;

pub(super) struct Output<'a, 'm> {
    pub bytes: &'a mut Vec<u8>,
    pub meter: &'a mut Meter<'m>,
    store: &'a Store,
    start: usize,
    next_check: usize,
    /// The term and its format, until its size as a tree has been looked at.
    unweighed: Option<(Term, &'a OutputFormat)>,
}

impl<'a, 'm> Output<'a, 'm> {
    pub fn new(
        bytes: &'a mut Vec<u8>,
        store: &'a Store,
        term: Term,
        format: &'a OutputFormat,
        meter: &'a mut Meter<'m>,
    ) -> Self {
        let (start, unweighed) = (bytes.len(), Some((term, format)));
        Output { bytes, meter, store, start, next_check: start + STRIDE, unweighed }
    }

    #[inline(always)]
    pub fn put(&mut self, text: &str) -> Result<()> {
        put(self.bytes, text.as_bytes())
    }

    #[inline(always)]
    pub fn put_prefix<const N: usize>(&mut self, padded: &[u8; N], length: usize) -> Result<()> {
        put_prefix(self.bytes, padded, length)
    }

    pub fn repeat(&mut self, byte: u8, count: usize) -> Result<()> {
        self.afford(count)?;
        self.bytes.try_reserve(count)?;
        self.bytes.resize(self.bytes.len() + count, byte);
        Ok(())
    }

    #[inline(always)]
    pub fn number(&mut self, number: u64) -> Result<()> {
        match u8::try_from(number) {
            Ok(digit @ 0..10) => self.put_prefix(&[b'0' + digit], 1),
            _ => self.put(itoa::Buffer::new().format(number)),
        }
    }

    /// Checks the limits if enough was written since the last time. The printer holds `scratch` bytes.
    #[inline(always)]
    pub fn tick(&mut self, scratch: impl FnOnce() -> usize) -> Result<()> {
        if self.bytes.len() >= self.next_check { self.check(scratch()) } else { Ok(()) }
    }

    /// Fails if `more` bytes, beside the text so far and the store's nodes, would break the limit.
    #[inline]
    pub fn afford(&self, more: usize) -> Result<()> {
        let held = self.bytes.len() - self.start + self.store.node_count() * NODE_BYTES;
        Ok(self.meter.check_memory(held.saturating_add(more))?)
    }

    /// The sum of `weight` over the tree, or `u64::MAX` if that is less. It visits a shared node once.
    pub fn weigh(&mut self, term: Term, weight: impl Fn(View) -> u64) -> Result<u64> {
        let mut held = 0;
        self.store.fold(term, |term, view, children: &[u64]| {
            held += if term.is_leaf() { 0 } else { FOLD_BYTES };
            self.afford(held)?;
            self.meter.tick()?;
            Ok(children.iter().fold(weight(view), |sum, &child| sum.saturating_add(child)))
        })
    }

    pub fn finish(self) -> Result<()> {
        self.afford(0)
    }

    #[cold]
    fn check(&mut self, scratch: usize) -> Result<()> {
        self.next_check = self.bytes.len() + STRIDE;
        self.meter.poll()?;
        // Text that outgrows the store so far comes of sharing, and may be exponential.
        let written = self.bytes.len() - self.start;
        if written / 4 > self.store.bytes()
            && let Some((term, format)) = self.unweighed.take()
            && matches!(
                format,
                OutputFormat::Lam
                    | OutputFormat::DeBruijn
                    | OutputFormat::DeBruijn1
                    | OutputFormat::Blc
            )
        {
            let store = self.store;
            let least = self.weigh(term, |view| least_bytes(store, format, view))?;
            let rest = usize::try_from(least).unwrap_or(usize::MAX).saturating_sub(written);
            self.afford(rest)?;
            self.bytes.try_reserve(rest)?;
        }
        self.afford(scratch)
    }
}

#[inline(always)]
pub(super) fn put(out: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
    if bytes.len() <= out.capacity() - out.len() {
        // This is inlined to a store, where `extend_from_slice` ends up calling `memcpy`.
        out.extend(bytes.iter().copied());
        return Ok(());
    }
    Ok(grow_and_put(out, bytes)?)
}

/// Writes the first `length` bytes of `padded`: one store, where a loop would mispredict.
#[inline(always)]
pub(super) fn put_prefix<const N: usize>(
    out: &mut Vec<u8>,
    padded: &[u8; N],
    length: usize,
) -> Result<()> {
    let end = out.len() + length;
    if N <= out.capacity() - out.len() {
        out.extend_from_slice(padded);
    } else {
        grow_and_put(out, padded)?;
    }
    out.truncate(end);
    Ok(())
}

#[cold]
fn grow_and_put(out: &mut Vec<u8>, bytes: &[u8]) -> kn_machine::Result<()> {
    out.try_reserve(bytes.len())?;
    out.extend_from_slice(bytes);
    Ok(())
}

/// The fewest bytes that one node adds to the text.
fn least_bytes(store: &Store, format: &OutputFormat, view: View) -> u64 {
    match (format, view) {
        (OutputFormat::Blc, View::Variable(index)) => u64::from(index) + 2,
        (OutputFormat::Blc, _) | (_, View::Lambda(..)) => 2,
        (_, View::Apply(_, operand)) if !operand.is_leaf() => 3,
        (_, View::Free(name)) => store.text(name).map_or(0, |text| text.len() as u64),
        _ => 1,
    }
}
