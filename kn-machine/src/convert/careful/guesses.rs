//! The open guesses, and the shares of work that they get.

use super::pair::Call;
use crate::convert::agenda::Place;
use crate::error::{Result, TryPush};

/// The least work for which a guess is worth making.
const LEAST_GUESS: u64 = 16;

/// A bet that two calls of one definition have equal operands. The pair of calls stays on the agenda
/// beneath them, to be unfolded if the bet is lost.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub place: Place,
    /// The heads of the two calls, but for one that is stuck, and how many operands each has.
    pub calls: [Option<Call>; 2],
    pub operands: usize,
    /// The bet is won when the agenda is back at this height.
    pub height: usize,
    /// The work at which it began, and at which it is given up.
    pub start: u64,
    pub end: u64,
}

/// Guesses, each inside the one before.
#[derive(Default)]
pub(super) struct Guesses {
    pub open: Vec<Guess>,
    /// The work that lost guesses may still waste.
    to_waste: u64,
}

impl Guesses {
    #[inline]
    pub fn reset(&mut self, to_waste: u64) {
        self.open.clear();
        self.to_waste = to_waste;
    }

    /// Opens `guess` if there is work left for it before its `end`, which is brought forward to its share.
    #[inline]
    pub fn make(&mut self, mut guess: Guess) -> Result<bool> {
        // The shares shrink fast enough that however deep guesses nest, they get half of the first.
        let (left, kept) = match self.open.last() {
            None => (self.to_waste.min(guess.end.saturating_sub(guess.start)), 2),
            Some(outer) => {
                (outer.end.saturating_sub(guess.start), (self.open.len() as u64 + 1).pow(2))
            }
        };
        guess.end = guess.start + left - left / kept;
        if left >= LEAST_GUESS {
            self.open.try_push(guess)?;
        }
        Ok(left >= LEAST_GUESS)
    }

    /// Gives up the guess at `index`, with those inside it.
    #[inline]
    pub fn lose(&mut self, index: usize, now: u64) -> Guess {
        let guess = self.open[index];
        self.open.truncate(index);
        if index == 0 {
            self.to_waste = self.to_waste.saturating_sub(now - guess.start);
        }
        guess
    }

    /// Makes up for `work` that another comparison has done meanwhile.
    pub fn postpone(&mut self, work: u64) {
        for guess in &mut self.open {
            (guess.start, guess.end) = (guess.start + work, guess.end.saturating_add(work));
        }
    }
}
