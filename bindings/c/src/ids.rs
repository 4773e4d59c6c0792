//! Ids that can be checked. A stale id of `kn-machine` may stand for another term; these never do.
//!
//! An id is a place in a table, under a stamp that no other table has.

use std::hash::Hash;
use std::sync::atomic::{AtomicU32, Ordering};

use hashbrown::HashMap;
use kn_machine::Error;

use crate::kn_status::KN_INVALID_ID;
use crate::status::{Failure, Result};

/// A term of one store. 0 is never one. Equal ids are one term; kn_alpha_equal() compares others.
pub type kn_term = u64;

/// A constant of a store and of its forks. 0 is never one.
pub type kn_constant = u64;

pub struct Table<T> {
    stamp: u32,
    items: Vec<T>,
    places: HashMap<T, u32>,
}

impl<T: Copy + Eq + Hash> Table<T> {
    pub fn new() -> Self {
        static STAMPS: AtomicU32 = AtomicU32::new(0);
        // Multiplying by an odd number spreads the stamps, so that a stray integer is no id either.
        let stamp =
            STAMPS.fetch_add(1, Ordering::Relaxed).wrapping_add(1).wrapping_mul(0x9e37_79b9);
        Table { stamp: stamp.max(1), items: Vec::new(), places: HashMap::new() }
    }

    pub fn id(&mut self, item: T) -> Result<u64> {
        self.items.try_reserve(1).map_err(Error::from)?;
        self.places.try_reserve(1).map_err(Error::from)?;
        let next = u32::try_from(self.items.len()).map_err(|_| Error::Exhausted)?;
        let place = *self.places.entry(item).or_insert(next);
        if place == next {
            self.items.push(item);
        }
        Ok(u64::from(self.stamp) << 32 | u64::from(place))
    }

    /// `name` is that of the parameter, for the message.
    pub fn get(&self, id: u64, name: &str) -> Result<T> {
        let item = self.items.get(id as u32 as usize).filter(|_| id >> 32 == u64::from(self.stamp));
        item.copied().ok_or_else(|| {
            Failure(KN_INVALID_ID, format!("`{name}` is stale, or is no id of this store"))
        })
    }
}
