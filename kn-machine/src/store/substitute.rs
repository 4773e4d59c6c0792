//! Carries out pending substitutions, in time linear in the nodes that they reach.
//!
//! A subterm that they do not reach is returned as it is, and what is shared stays shared.

use std::hash::Hash;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{Name, Node, Store, Term, View, tag};
use crate::error::{Error, Result};

/// Terms under pending substitutions.
pub(crate) trait Closures {
    type Closure: Copy + Eq + Hash;

    fn expose(&self, closure: Self::Closure) -> Exposed<Self::Closure>;

    /// `term` under the substitution of `closure`.
    fn within(&self, closure: Self::Closure, term: Term) -> Self::Closure;

    /// What the substitution of `closure` puts for `index`, or else the index that it becomes.
    fn look_up(&self, closure: Self::Closure, index: u32) -> Result<Self::Closure, u32>;
}

pub(crate) enum Exposed<C> {
    /// A term under a substitution that changes nothing.
    Plain(Term),
    Pending(Term),
    /// The variable of the binder at this level of the result, from 1.
    Level(u32),
    Apply(C, C),
}

/// A closure, inside `depth` binders of its own term, that is moved under `lift` others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Site<C> {
    closure: C,
    depth: u32,
    lift: u32,
}

/// The `lift` under which a closed result is remembered, since it is the same under any.
const ANY_LIFT: u32 = u32::MAX;

/// A node that waits for a child.
#[derive(Clone, Copy)]
struct Frame<C> {
    site: Site<C>,
    /// The node to keep if its children stay the same, or else [`NO_NODE`].
    node: Term,
    child: Child<C>,
}

const NO_NODE: Term = Term::new(tag::VARIABLE, 0);

#[derive(Clone, Copy)]
enum Child<C> {
    Body(Name),
    /// With the operand that comes next.
    Operator(C),
    /// With the operator that is done.
    Operand(Term),
}

/// One or more substitutions whose results share their parts.
pub(crate) struct Substituter<'a, S: Closures> {
    closures: &'a S,
    frames: SmallVec<[Frame<S::Closure>; 32]>,
    results: Results<S::Closure>,
}

impl<'a, S: Closures> Substituter<'a, S> {
    #[inline]
    pub fn new(closures: &'a S) -> Self {
        let results = Results { filter: [0; 4], first: SmallVec::new(), all: None };
        Substituter { closures, frames: SmallVec::new(), results }
    }

    /// The term that `closure` stands for under `lift` binders. At each node `proceed` may stop it, and
    /// is told how many bytes this call has taken.
    #[inline]
    pub fn term(
        &mut self,
        store: &mut Store,
        closure: S::Closure,
        lift: u32,
        proceed: &mut impl FnMut(usize) -> Result<()>,
    ) -> Result<Term> {
        let (mut site, start) = (Site { closure, depth: 0, lift }, store.node_count());
        self.frames.clear();
        loop {
            let made = store.node_count() - start;
            let bytes =
                made * size_of::<Node>() + size_of_val(&self.frames[..]) + self.results.bytes();
            let mut result = self.descend(store, site, &mut || proceed(bytes))?;
            site = loop {
                let Some(frame) = self.frames.last_mut() else { return Ok(result) };
                let view = match frame.child {
                    Child::Body(hint) => View::Lambda(hint, result),
                    Child::Operand(operator) => View::Apply(operator, result),
                    Child::Operator(closure) => {
                        frame.child = Child::Operand(result);
                        break Site { closure, ..frame.site };
                    }
                };
                proceed(bytes)?;
                let Frame { mut site, node, .. } = *frame;
                self.frames.pop();
                result = if store.view(node)? == view { node } else { store.build(view)? };
                if self.may_close(site) && store.loose(result, || proceed(bytes))?.bound() == 0 {
                    site.lift = ANY_LIFT;
                }
                self.results.insert(node, site, result)?;
            };
        }
    }

    /// Goes down the left edge of `site` until a result is at hand.
    #[inline(always)]
    fn descend(
        &mut self,
        store: &mut Store,
        mut site: Site<S::Closure>,
        proceed: &mut impl FnMut() -> Result<()>,
    ) -> Result<Term> {
        loop {
            proceed()?;
            let Site { closure, depth, lift } = site;
            let binders = depth.saturating_add(lift);
            let (node, child, next) = match self.closures.expose(closure) {
                Exposed::Level(level) => return store.variable(binders - level),
                Exposed::Apply(operator, operand) => {
                    (NO_NODE, Child::Operator(operand), Site { closure: operator, ..site })
                }
                Exposed::Plain(term) if lift == 0 => return store.check(term),
                Exposed::Plain(term) | Exposed::Pending(term) => {
                    if store.loose(term, &mut *proceed)?.bound() <= depth {
                        return store.check(term);
                    }
                    let part = |term| self.closures.within(closure, term);
                    match store.view(term)? {
                        View::Apply(f, a) => {
                            (term, Child::Operator(part(a)), Site { closure: part(f), ..site })
                        }
                        View::Lambda(hint, body) => (
                            term,
                            Child::Body(hint),
                            Site { closure: part(body), depth: depth + 1, lift },
                        ),
                        _ => match self.closures.look_up(closure, term.payload() - depth) {
                            Ok(closure) => {
                                site = Site { closure, depth: 0, lift: binders };
                                continue;
                            }
                            Err(index) => return store.variable(index.saturating_add(binders)),
                        },
                    }
                }
            };
            if let Some(known) = self.recall(node, site) {
                return Ok(known);
            }
            if self.frames.len() == self.frames.capacity() {
                self.frames.try_reserve(1).map_err(|_| Error::Exhausted)?;
            }
            self.frames.push(Frame { site, node, child });
            site = next;
        }
    }

    /// Whether `site` is a whole value that may be met under other binders, and turn out closed.
    #[inline(always)]
    fn may_close(&self, site: Site<S::Closure>) -> bool {
        site.depth == 0
            && site.lift > 0
            && !matches!(self.closures.expose(site.closure), Exposed::Plain(_))
    }

    #[inline(always)]
    fn recall(&self, node: Term, site: Site<S::Closure>) -> Option<Term> {
        if !self.results.may_have(node) {
            return None;
        }
        let closed = self.may_close(site).then_some(Site { lift: ANY_LIFT, ..site });
        self.results.get(site).or_else(|| self.results.get(closed?))
    }
}

/// Results that are kept in a list. Most substitutions have no more, and so hash nothing.
const LISTED: usize = 64;

/// The results so far.
struct Results<C> {
    /// A bit for the low bits of each node. The nodes of one term lie together, and seldom collide.
    filter: [u64; 4],
    first: SmallVec<[(Site<C>, Term); LISTED]>,
    all: Option<HashMap<Site<C>, Term>>,
}

impl<C: Copy + Eq + Hash> Results<C> {
    #[inline(always)]
    fn bit(node: Term) -> (usize, u64) {
        (node.payload() as usize / 64 % 4, 1 << (node.payload() % 64))
    }

    #[inline(always)]
    fn may_have(&self, node: Term) -> bool {
        let (word, bit) = Self::bit(node);
        self.filter[word] & bit != 0
    }

    fn get(&self, site: Site<C>) -> Option<Term> {
        match &self.all {
            Some(all) => all.get(&site).copied(),
            None => self.first.iter().rev().find(|entry| entry.0 == site).map(|entry| entry.1),
        }
    }

    #[inline(always)]
    fn insert(&mut self, node: Term, site: Site<C>, result: Term) -> Result<()> {
        let (word, bit) = Self::bit(node);
        self.filter[word] |= bit;
        if self.first.len() < LISTED {
            self.first.push((site, result));
            return Ok(());
        }
        let all = self.all.get_or_insert_with(|| self.first.iter().copied().collect());
        all.try_reserve(1)?;
        all.insert(site, result);
        Ok(())
    }

    #[inline(always)]
    fn bytes(&self) -> usize {
        self.all.as_ref().map_or(0, HashMap::allocation_size)
    }
}
