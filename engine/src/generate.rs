//! Closed terms for corpora: every one of a size, or seeded random ones.
//!
//! ```
//! use knorm::generate::AllTerms;
//! use knorm::kn_machine::Store;
//! use knorm::syntax::{OutputFormat, print};
//!
//! let (mut store, mut terms) = (Store::new(), AllTerms::new(7)?);
//! while let Some(term) = terms.next_term(&mut store)? {
//!     assert_eq!(print(&store, term, OutputFormat::Lam)?, r"\a b. a");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::ops::RangeInclusive;

use kn_machine::{Name, Result, Store, Term};

/// A size for which terms cannot be generated.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the size must be from {} to {} {unit}", allowed.start(), allowed.end())]
pub struct SizeError {
    allowed: RangeInclusive<u32>,
    unit: &'static str,
}

fn check(size: u32, allowed: RangeInclusive<u32>, unit: &'static str) -> Result<(), SizeError> {
    if allowed.contains(&size) { Ok(()) } else { Err(SizeError { allowed, unit }) }
}

/// Every closed term of so many bits in binary lambda calculus, each once.
///
/// Abstractions come first, and then applications by the size of their operator.
#[derive(Clone, Debug)]
pub struct AllTerms {
    /// `counts[bits][depth]` terms have that size under so many binders. Counts stop at `u64::MAX`,
    /// which is further than any enumeration gets.
    counts: Vec<Vec<u64>>,
    rank: u64,
}

impl AllTerms {
    /// The terms of exactly `bits` bits, which is at most 256.
    pub fn new(bits: u32) -> Result<Self, SizeError> {
        check(bits, 0..=256, "bits")?;
        let mut all = AllTerms { counts: Vec::new(), rank: 0 };
        for size in 0..=bits as usize {
            // Each binder above a subterm has taken two of the bits.
            let row =
                (0..=(bits as usize - size) / 2).map(|depth| all.tally(size, depth)).collect();
            all.counts.push(row);
        }
        Ok(all)
    }

    /// How many terms there are in all, or `u64::MAX` if that is less.
    pub fn count(&self) -> u64 {
        self.counts[self.counts.len() - 1][0]
    }

    /// Builds the next term.
    pub fn next_term(&mut self, store: &mut Store) -> Result<Option<Term>> {
        if self.rank == self.count() {
            return Ok(None);
        }
        let term = self.build(store, self.counts.len() - 1, 0, self.rank)?;
        self.rank += 1;
        Ok(Some(term))
    }

    fn tally(&self, bits: usize, depth: usize) -> u64 {
        let Some(rest) = bits.checked_sub(2) else { return 0 };
        let leaves_and_lambdas =
            self.counts[rest][depth + 1].saturating_add(u64::from(rest < depth));
        (0..=rest)
            .map(|left| self.pairs(left, rest - left, depth))
            .fold(leaves_and_lambdas, u64::saturating_add)
    }

    fn pairs(&self, left: usize, right: usize, depth: usize) -> u64 {
        self.counts[left][depth].saturating_mul(self.counts[right][depth])
    }

    /// The term with this rank. It recurses at most once for every two bits.
    fn build(&self, store: &mut Store, bits: usize, depth: usize, mut rank: u64) -> Result<Term> {
        let rest = bits - 2;
        let lambdas = self.counts[rest][depth + 1];
        if rank < lambdas {
            let body = self.build(store, rest, depth + 1, rank)?;
            return store.lambda(Name::ANONYMOUS, body);
        }
        rank -= lambdas;
        for (left, right) in (0..=rest).map(|left| (left, rest - left)) {
            let (pairs, operands) = (self.pairs(left, right, depth), self.counts[right][depth]);
            if rank < pairs {
                let operator = self.build(store, left, depth, rank / operands)?;
                let operand = self.build(store, right, depth, rank % operands)?;
                return store.apply(operator, operand);
            }
            rank -= pairs;
        }
        store.variable(rest as u32)
    }
}

/// An endless series of random closed terms of one size. A seed always gives the same series.
///
/// Where there is a choice, a node is an abstraction two times in five. An application splits its
/// nodes uniformly, and a variable picks its binder uniformly.
#[derive(Clone, Debug)]
pub struct RandomTerms {
    size: u32,
    state: u64,
    steps: Vec<Step>,
    terms: Vec<Term>,
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Choose { size: u32, depth: u32 },
    Lambda,
    Apply,
}

impl RandomTerms {
    /// Terms of `size` variables, abstractions and applications: from 2 to 2²⁸.
    pub fn new(size: u32, seed: u64) -> Result<Self, SizeError> {
        check(size, 2..=1 << 28, "nodes")?;
        Ok(RandomTerms { size, state: seed, steps: Vec::new(), terms: Vec::new() })
    }

    /// Builds the next term.
    pub fn next_term(&mut self, store: &mut Store) -> Result<Term> {
        self.terms.clear();
        self.steps.clear();
        self.steps.push(Step::Choose { size: self.size, depth: 0 });
        while let Some(step) = self.steps.pop() {
            let term = match step {
                Step::Choose { size: 1, depth } => store.variable(self.below(depth))?,
                Step::Choose { size, depth } => {
                    self.choose(size - 1, depth);
                    continue;
                }
                Step::Lambda => store.lambda(Name::ANONYMOUS, self.take())?,
                Step::Apply => {
                    let operand = self.take();
                    store.apply(self.take(), operand)?
                }
            };
            self.terms.push(term);
        }
        Ok(self.take())
    }

    /// Plans a node that has `rest` nodes beneath it.
    fn choose(&mut self, rest: u32, depth: u32) {
        let least = if depth == 0 { 2 } else { 1 };
        if rest < 2 * least || self.below(5) < 2 {
            self.steps.extend([Step::Lambda, Step::Choose { size: rest, depth: depth + 1 }]);
        } else {
            let left = least + self.below(rest - 2 * least + 1);
            let [operator, operand] = [left, rest - left].map(|size| Step::Choose { size, depth });
            self.steps.extend([Step::Apply, operand, operator]);
        }
    }

    fn take(&mut self) -> Term {
        self.terms.pop().expect("subterms are built first")
    }

    /// SplitMix64, written out so that no upgrade of a dependency can change a seed's terms.
    fn below(&mut self, bound: u32) -> u32 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((u128::from(mixed ^ mixed >> 31) * u128::from(bound)) >> 64) as u32
    }
}
