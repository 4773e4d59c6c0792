//! Bound names to de Bruijn indices, in constant time.

use kn_machine::{Name, Result};

use crate::syntax::error::TryPush;

/// The binders around a place in a term.
#[derive(Debug, Default)]
pub(crate) struct Bindings {
    /// For each name, one more than the place in `binders` of its innermost binder, or 0.
    innermost: Vec<u32>,
    binders: Vec<Binder>,
    depth: u32,
}

#[derive(Debug)]
struct Binder {
    name: Name,
    shadowed: u32,
    /// The depth outside it.
    level: u32,
    is_used: bool,
}

impl Bindings {
    /// Enters a binder.
    #[inline(always)]
    pub fn push(&mut self, name: Name) -> Result<()> {
        self.push_tentative(name)?;
        self.depth += 1;
        Ok(())
    }

    /// Enters a binder that takes no index, only to learn whether its name is used.
    #[inline(always)]
    pub fn push_tentative(&mut self, name: Name) -> Result<()> {
        if name.index() >= self.innermost.len() {
            self.make_room_for(name)?;
        }
        let innermost = &mut self.innermost[name.index()];
        let binder = Binder { name, shadowed: *innermost, level: self.depth, is_used: false };
        self.binders.try_push(binder)?;
        *innermost = self.binders.len() as u32;
        Ok(())
    }

    /// Leaves the innermost binder. Returns its name, and whether it was used.
    #[inline]
    pub fn pop(&mut self) -> Option<(Name, bool)> {
        let binder = self.binders.pop()?;
        self.innermost[binder.name.index()] = binder.shadowed;
        self.depth = binder.level;
        Some((binder.name, binder.is_used))
    }

    /// The index of a bound name, which now counts as used. That of a tentative one means nothing.
    #[inline]
    pub fn resolve(&mut self, name: Name) -> Option<u32> {
        let place = self.innermost.get(name.index())?.checked_sub(1)?;
        let binder = &mut self.binders[place as usize];
        binder.is_used = true;
        Some((self.depth - binder.level).saturating_sub(1))
    }

    /// Whether some binder has this name.
    pub fn binds(&self, name: Name) -> bool {
        self.innermost.get(name.index()).is_some_and(|&place| place > 0)
    }

    /// How many binders that take an index are open.
    pub fn depth(&self) -> u32 {
        self.depth
    }

    /// The memory that the binders take.
    #[inline]
    pub fn bytes(&self) -> usize {
        size_of_val(&self.binders[..])
    }

    /// The bound names, innermost first.
    pub fn names(&self) -> impl Iterator<Item = Name> + Clone {
        self.binders.iter().rev().map(|binder| binder.name)
    }

    /// Leaves every binder.
    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }

    #[cold]
    fn make_room_for(&mut self, name: Name) -> Result<()> {
        self.innermost.try_reserve(name.index() + 1 - self.innermost.len())?;
        self.innermost.resize(name.index() + 1, 0);
        Ok(())
    }
}
