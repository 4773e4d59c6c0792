//! A collected arena of immutable cells.
//!
//! A cell links only to older ones, so one pass down marks the live cells and one pass up slides
//! them together.

use kn_machine::{Error, Meter, Result};

/// The place of a cell. A collection changes it.
pub(crate) type Id = u32;

/// Cells that may be added between two collections, however few are alive.
const NURSERY: usize = 1 << 14;

/// Entries up to which a vector grows by doubling.
const SMALL: usize = 1 << 16;

/// Adds to a vector that may come to fill the memory limit.
#[inline]
pub(crate) fn push<T>(vector: &mut Vec<T>, item: T) -> Result<()> {
    let used = vector.len();
    // Untouched pages cost nothing, whereas each move holds the vector twice.
    if used == vector.capacity()
        && (used < SMALL || vector.try_reserve_exact(used.saturating_mul(127)).is_err())
    {
        vector.try_reserve(1)?;
    }
    vector.push(item);
    Ok(())
}

/// Something that refers to cells.
pub(crate) trait Links {
    /// Shows `visit` each of the references.
    fn links(&mut self, visit: &mut impl FnMut(&mut Id));
}

impl Links for Id {
    fn links(&mut self, visit: &mut impl FnMut(&mut Id)) {
        visit(self);
    }
}

pub(crate) struct Arena<T> {
    cells: Vec<T>,
    /// How many cells the last collection left.
    survivors: usize,
}

impl<T: Copy + Links> Arena<T> {
    pub fn new() -> Self {
        Arena { cells: Vec::new(), survivors: 0 }
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// What the cells take, with the word that a collection needs for each.
    pub fn bytes(&self) -> usize {
        self.cells.len() * (size_of::<T>() + size_of::<Id>())
    }

    #[inline]
    pub fn add(&mut self, cell: T) -> Result<Id> {
        let id = Id::try_from(self.cells.len()).map_err(|_| Error::Exhausted)?;
        push(&mut self.cells, cell).map(|()| id)
    }

    /// Whether enough cells were added to pay for a collection from a stack of this many frames.
    pub fn is_due(&self, frames: usize) -> bool {
        self.cells.len() > 2 * self.survivors + frames + NURSERY
    }

    /// Frees what neither `focus` nor `stack` reaches. If it fails, nothing has moved.
    pub fn collect(
        &mut self,
        focus: &mut impl Links,
        stack: &mut [impl Links],
        meter: &mut Meter,
    ) -> Result<()> {
        const DEAD: Id = 0;
        const ALIVE: Id = 1;
        let mut places = Vec::new();
        places.try_reserve_exact(self.cells.len())?;
        places.resize(self.cells.len(), DEAD);

        focus.links(&mut |id| places[*id as usize] = ALIVE);
        stack.iter_mut().for_each(|frame| frame.links(&mut |id| places[*id as usize] = ALIVE));
        for (index, cell) in self.cells.iter_mut().enumerate().rev() {
            if places[index] == ALIVE {
                meter.tick()?;
                cell.links(&mut |id| places[*id as usize] = ALIVE);
            }
        }

        self.survivors = 0;
        for index in 0..self.cells.len() {
            if places[index] == ALIVE {
                let mut cell = self.cells[index];
                cell.links(&mut |id| *id = places[*id as usize]);
                self.cells[self.survivors] = cell;
                places[index] = self.survivors as Id;
                self.survivors += 1;
            }
        }
        let freed = size_of_val(&self.cells[self.survivors..]);
        self.cells.truncate(self.survivors);
        // Freed cells no longer count against the limit, so many of them must not keep their pages.
        if freed > meter.memory_limit() / 16 {
            self.cells.shrink_to_fit();
        }
        focus.links(&mut |id| *id = places[*id as usize]);
        stack.iter_mut().for_each(|frame| frame.links(&mut |id| *id = places[*id as usize]));
        Ok(())
    }
}

impl<T> std::ops::Index<Id> for Arena<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: Id) -> &T {
        &self.cells[id as usize]
    }
}
