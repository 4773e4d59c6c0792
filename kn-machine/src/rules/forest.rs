//! The trees of one constant, kept up as it gains and loses rules.

use std::ops::Range;
use std::sync::Arc;

use super::compile::{Source, compile};
use super::{Clause, Tree};
use crate::error::{Result, TryPush};
use crate::query::Meter;
use crate::store::Term;

/// Fewer rules than this are compiled together. More are split into blocks as the binary digits of
/// their number say, so that a new rule leaves most blocks as they are.
const BLOCK: usize = 64;

#[derive(Default)]
pub(crate) struct Forest {
    sources: Vec<Source>,
    /// Blocks of rules, each with a tree for every run of one arity in it.
    blocks: Vec<(Range<usize>, Vec<Arc<Tree>>)>,
    trees: Vec<Arc<Tree>>,
}

impl Forest {
    /// How many rules it has been given.
    pub fn len(&self) -> usize {
        self.sources.len()
    }

    /// The trees of the last [`grow`](Self::grow), in the order in which to try them.
    #[inline]
    pub fn trees(&self) -> &[Arc<Tree>] {
        &self.trees
    }

    pub fn push(&mut self, time: u64, clause: Arc<Clause>, terms: Vec<Term>) -> Result<()> {
        self.sources.try_push(Source { time, clause, terms })
    }

    /// Makes `tree` the first to be tried, until the next [`grow`](Self::grow).
    pub fn put_first(&mut self, tree: Tree) {
        self.trees.insert(0, tree.into());
    }

    /// Forgets the trees, and keeps the rules.
    pub fn fell(&mut self) {
        self.blocks.clear();
    }

    /// Forgets all but the first `count` rules.
    pub fn truncate(&mut self, count: usize) {
        self.sources.truncate(count);
        self.blocks.retain(|(rules, _)| rules.end <= count);
        self.trees.clear();
        if count == 0 {
            *self = Forest::default();
        }
    }

    /// Makes the trees of the first `count` rules, but for those added at a time that `is_hidden`. That
    /// may change only after [`fell`](Self::fell).
    pub fn grow(
        &mut self,
        count: usize,
        is_hidden: impl Fn(u64) -> bool,
        meter: &mut Meter,
    ) -> Result<()> {
        let (mut start, mut blocks) = (0, 0);
        while start < count {
            let left = count - start;
            let rules = start..start + if left < BLOCK { left } else { 1 << left.ilog2() };
            (start, blocks) = (rules.end, blocks + 1);
            if self.blocks.get(blocks - 1).is_none_or(|(known, _)| *known != rules) {
                let mut sources: Vec<_> = self.sources[rules.clone()].iter().collect();
                sources.retain(|source| !is_hidden(source.time));
                let arities = sources.chunk_by(|a, b| a.clause.arity == b.clause.arity);
                let trees =
                    arities.map(|it| compile(it, meter).map(Arc::new)).collect::<Result<_>>()?;
                self.blocks.truncate(blocks - 1);
                self.blocks.push((rules, trees));
            }
        }
        self.trees = self.blocks[..blocks].iter().flat_map(|(_, trees)| trees).cloned().collect();
        Ok(())
    }
}
