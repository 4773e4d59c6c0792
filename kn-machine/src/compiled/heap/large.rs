//! The numbers that do not fit in an object. Each belongs to one, and goes when that dies.

use super::Offset;
use crate::error::{Result, TryPush};
use crate::numbers::Natural;

#[derive(Default)]
pub(super) struct LargeNumbers {
    slots: Vec<Option<(Offset, Natural)>>,
    free: Vec<u32>,
    pub bytes: usize,
    /// What has been added since the last collection, and what the last major one left.
    pub fresh_bytes: usize,
    pub tenured_bytes: usize,
}

impl LargeNumbers {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn get(&self, position: u32) -> &Natural {
        &self.slots[position as usize].as_ref().expect("its object is alive").1
    }

    /// Gives its position.
    pub fn add(&mut self, owner: Offset, number: Natural) -> Result<u32> {
        let position = match self.free.pop() {
            Some(position) => position,
            None => self.slots.try_push(None).map(|()| self.slots.len() as u32 - 1)?,
        };
        self.bytes += number.bytes();
        self.fresh_bytes += number.bytes();
        self.slots[position as usize] = Some((owner, number));
        Ok(position)
    }

    /// After a collection, frees the numbers whose objects have no `survivor`.
    pub fn sweep(&mut self, survivor: impl Fn(Offset) -> Option<Offset>) -> Result<()> {
        self.fresh_bytes = 0;
        for (slot, position) in self.slots.iter_mut().zip(0..) {
            let Some((owner, number)) = slot else { continue };
            match survivor(*owner) {
                Some(moved) => *owner = moved,
                None => {
                    self.bytes -= number.bytes();
                    self.free.try_push(position)?;
                    *slot = None;
                }
            }
        }
        Ok(())
    }
}
