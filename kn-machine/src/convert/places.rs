//! Where a pair stands in an equation: for the report of a difference, and to choose what to hand over.

use super::equal::Pair;
use crate::error::{Result, TryPush};
use crate::query::Turn;
use crate::values::Value;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place(u32);

impl Place {
    /// Of a pair whose place nobody will ask for, and of all inside it.
    pub const UNTRACKED: Place = Place(u32::MAX);
    pub const ROOT: Place = Place(u32::MAX - 1);

    #[inline(always)]
    pub fn is_tracked(self) -> bool {
        self != Place::UNTRACKED
    }
}

/// How a place is reached from the one around it.
#[derive(Clone, Copy)]
pub(super) enum Way {
    Operand(u32, Pair),
    Body(Value, Pair),
    /// Into a guess that began at this work.
    Guess(u64),
}

impl Way {
    pub fn turn(self) -> Option<Turn> {
        match self {
            Way::Operand(position, _) => Some(Turn::Operand(position)),
            Way::Body(..) => Some(Turn::Body),
            Way::Guess(_) => None,
        }
    }
}

pub(super) struct Places {
    /// Each with the place around it, and its depth.
    all: Vec<(Way, Place, u32)>,
    current: Place,
    /// Where work ran out, and when.
    pub interruptions: Vec<(Place, u64)>,
}

impl Default for Places {
    fn default() -> Self {
        Places { all: Vec::new(), current: Place::UNTRACKED, interruptions: Vec::new() }
    }
}

impl Places {
    #[inline]
    pub fn clear(&mut self) {
        self.all.clear();
        self.interruptions.clear();
        self.current = Place::UNTRACKED;
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.all[..])
    }

    #[inline(always)]
    pub fn arrive(&mut self, place: Place) {
        if place.is_tracked() {
            self.current = place;
        }
    }

    pub fn note_interruption(&mut self, work: u64) {
        const MOST: usize = 8;
        if self.current.is_tracked() && self.interruptions.len() < MOST {
            self.interruptions.push((self.current, work));
        }
    }

    #[inline(always)]
    fn add(&mut self, outer: Place, way: Way) -> Result<Place> {
        if !outer.is_tracked() {
            return Ok(outer);
        }
        self.all.try_push((way, outer, self.depth(outer) + 1))?;
        Ok(Place(self.all.len() as u32 - 1))
    }

    #[inline(always)]
    pub fn inside(&mut self, outer: Place, pair: Pair, turn: Turn) -> Result<Place> {
        let Turn::Operand(position) = turn else { return Ok(outer) };
        self.add(outer, Way::Operand(position, pair))
    }

    #[inline(always)]
    pub fn under_binder(&mut self, outer: Place, pair: Pair, variable: Value) -> Result<Place> {
        self.add(outer, Way::Body(variable, pair))
    }

    #[inline(always)]
    pub fn in_guess(&mut self, outer: Place, work: u64) -> Result<Place> {
        self.add(outer, Way::Guess(work))
    }

    pub fn depth(&self, place: Place) -> u32 {
        self.all.get(place.0 as usize).map_or(0, |&(_, _, depth)| depth)
    }

    /// The way from the root to `place`.
    pub fn path(&self, mut place: Place) -> Vec<Way> {
        let mut path = Vec::new();
        while let Some(&(way, outer, _)) = self.all.get(place.0 as usize) {
            path.push(way);
            place = outer;
        }
        path.reverse();
        path
    }
}

/// The variables that are bound on `path`, the outermost first.
pub(super) fn variables(path: &[Way]) -> Vec<Value> {
    path.iter()
        .filter_map(|way| if let Way::Body(variable, _) = *way { Some(variable) } else { None })
        .collect()
}
