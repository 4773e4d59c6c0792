//! Universe levels, in Yoan Géran's canonical form, so that equal levels have one id.
//!
//! A level is the maximum of some *sublevels*, none of which is below another. A sublevel is a constant
//! or a parameter plus a constant, and counts only if some set of parameters are all positive.

use std::hash::Hash;

use hashbrown::HashMap;
use kn_machine::{Error, Result};
use smallvec::SmallVec;

/// How many parameters a declaration may have. A set of them is one integer.
pub const MOST_PARAMETERS: usize = 127;
/// `imax` multiplies sizes, and no real level comes near this.
const MOST_SUBLEVELS: usize = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Level(u32);

impl Level {
    pub const ZERO: Level = Level(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LevelList(u32);

impl LevelList {
    pub const EMPTY: LevelList = LevelList(0);
}

/// It is positive whenever it counts: its parameter is among its conditions, or else its offset is not 0.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Sublevel {
    parameter: Option<u8>,
    offset: u32,
    conditions: u128,
}

impl Sublevel {
    fn is_at_most(&self, other: &Sublevel) -> bool {
        other.conditions & !self.conditions == 0
            && match (self.parameter, other.parameter) {
                (None, Some(_)) => self.offset - 1 <= other.offset,
                (own, others) => own == others && self.offset <= other.offset,
            }
    }
}

/// Slices with an id each. The empty one is 0.
struct Table<T> {
    slices: Vec<Box<[T]>>,
    ids: HashMap<Box<[T]>, u32>,
}

impl<T: Copy + Eq + Hash> Default for Table<T> {
    fn default() -> Self {
        Table { slices: vec![Box::default()], ids: HashMap::from([(Box::default(), 0)]) }
    }
}

impl<T: Copy + Eq + Hash> Table<T> {
    fn id(&mut self, slice: &[T]) -> u32 {
        self.ids.get(slice).copied().unwrap_or_else(|| {
            self.ids.insert(slice.into(), self.slices.len() as u32);
            self.slices.push(slice.into());
            self.slices.len() as u32 - 1
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Parameter(u8),
    Successor(Level),
    Max(Level, Level),
    Imax(Level, Level),
}

#[derive(Default)]
pub struct Levels {
    forms: Table<Sublevel>,
    lists: Table<Level>,
    results: HashMap<Operation, Level>,
}

impl Levels {
    /// The parameter at `position` of the declaration that is being checked.
    pub fn parameter(&mut self, position: usize) -> Result<Level> {
        assert!(position <= MOST_PARAMETERS);
        self.compute(Operation::Parameter(position as u8))
    }

    pub fn successor(&mut self, level: Level) -> Result<Level> {
        self.compute(Operation::Successor(level))
    }

    pub fn max(&mut self, first: Level, second: Level) -> Result<Level> {
        self.compute(Operation::Max(first, second))
    }

    /// The maximum, unless `second` is 0.
    #[inline]
    pub fn imax(&mut self, first: Level, second: Level) -> Result<Level> {
        if first == second || first == Level::ZERO || second == Level::ZERO {
            return Ok(second);
        }
        self.compute(Operation::Imax(first, second))
    }

    /// Whether `first` is at most `second`, whatever the parameters are.
    pub fn is_at_most(&self, first: Level, second: Level) -> bool {
        self.form(first).iter().all(|it| self.form(second).iter().any(|other| it.is_at_most(other)))
    }

    pub fn is_never_zero(&self, level: Level) -> bool {
        self.form(level).iter().any(|it| it.conditions == 0)
    }

    pub fn list(&mut self, levels: &[Level]) -> LevelList {
        LevelList(self.lists.id(levels))
    }

    /// The list of the first `count` parameters.
    pub fn parameters(&mut self, count: usize) -> Result<LevelList> {
        let levels =
            (0..count).map(|at| self.parameter(at)).collect::<Result<SmallVec<[_; 8]>>>()?;
        Ok(self.list(&levels))
    }

    pub fn items(&self, list: LevelList) -> &[Level] {
        &self.lists.slices[list.0 as usize]
    }

    fn form(&self, level: Level) -> &[Sublevel] {
        &self.forms.slices[level.index()]
    }

    fn compute(&mut self, operation: Operation) -> Result<Level> {
        if let Some(&known) = self.results.get(&operation) {
            return Ok(known);
        }
        let mut all = match operation {
            Operation::Parameter(position) => {
                vec![Sublevel { parameter: Some(position), offset: 0, conditions: 1 << position }]
            }
            Operation::Successor(level) => {
                let raised =
                    self.form(level).iter().map(|it| Sublevel { offset: it.offset + 1, ..*it });
                raised.chain([Sublevel { parameter: None, offset: 1, conditions: 0 }]).collect()
            }
            Operation::Max(first, second) => [self.form(first), self.form(second)].concat(),
            Operation::Imax(first, second) => {
                let guarded = self.form(second).iter().flat_map(|guard| {
                    let under = |it: &Sublevel| Sublevel {
                        conditions: it.conditions | guard.conditions,
                        ..*it
                    };
                    self.form(first).iter().map(under)
                });
                guarded.take(MOST_SUBLEVELS).chain(self.form(second).iter().copied()).collect()
            }
        };
        if all.len() > MOST_SUBLEVELS {
            return Err(Error::Memory);
        }
        all.sort_unstable();
        all.dedup();
        let is_greatest =
            |it: &Sublevel| all.iter().all(|other| other == it || !it.is_at_most(other));
        let level = Level(self.forms.id(&Vec::from_iter(all.iter().copied().filter(is_greatest))));
        self.results.insert(operation, level);
        Ok(level)
    }

    /// `level` in Lean's notation.
    pub fn show(&self, level: Level, names: &[String]) -> String {
        let name =
            |at: u8| names.get(usize::from(at)).cloned().unwrap_or_else(|| format!("u_{at}"));
        let form = self.form(level);
        // `u + k` is two sublevels, of which the constant need not be shown.
        let is_implied = |it: &Sublevel| {
            let raises =
                |other: &Sublevel| other.conditions.count_ones() == 1 && other.parameter.is_some();
            it.parameter.is_none()
                && form.iter().any(|other| raises(other) && it.offset <= other.offset)
        };
        let parts = form.iter().filter(|it| !is_implied(it)).map(|it| {
            let plain = match (it.parameter, it.offset) {
                (None, offset) => offset.to_string(),
                (Some(at), 0) => name(at),
                (Some(at), offset) => format!("({} + {offset})", name(at)),
            };
            let guards =
                (0..128).filter(|&at| it.conditions >> at & 1 == 1 && Some(at) != it.parameter);
            guards.fold(plain, |inner, at| format!("(imax {inner} {})", name(at)))
        });
        match &Vec::from_iter(parts)[..] {
            [] => "0".into(),
            [only] => only.clone(),
            several => format!("(max {})", several.join(" ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each level comes with its values for all choices of three parameters below 8.
    #[test]
    fn ids_and_order_agree_with_arithmetic() -> Result<()> {
        let (mut levels, mut seed) = (Levels::default(), 7u64);
        let mut below = |bound: usize| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1);
            (seed >> 33) as usize % bound
        };
        let mut all = vec![(Level::ZERO, vec![0u32; 512])];
        for at in 0..3 {
            all.push((levels.parameter(at)?, (0..512).map(|it| it >> (3 * at) & 7).collect()));
        }
        while all.len() < 400 {
            let ((a, x), (b, y)) = (all[below(all.len())].clone(), all[below(all.len())].clone());
            let pointwise =
                |f: fn(u32, u32) -> u32| x.iter().zip(&y).map(|(&x, &y)| f(x, y)).collect();
            all.push(match below(4) {
                0 if x[0] < 3 && x[511] < 10 => (levels.successor(a)?, pointwise(|x, _| x + 1)),
                1 => (levels.max(a, b)?, pointwise(u32::max)),
                _ => (levels.imax(a, b)?, pointwise(|x, y| if y == 0 { 0 } else { x.max(y) })),
            });
        }
        for (a, x) in &all {
            assert_eq!(levels.is_never_zero(*a), !x.contains(&0));
            for (b, y) in &all {
                assert_eq!(a == b, x == y);
                assert_eq!(levels.is_at_most(*a, *b), x.iter().zip(y).all(|(x, y)| x <= y));
            }
        }
        Ok(())
    }
}
