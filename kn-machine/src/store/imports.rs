//! A store's own copy of the definitions and rules that it has used, which machines read without a lock.

use std::collections::BinaryHeap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use hashbrown::HashMap;

use super::body::{Body, Holes};
use super::definitions::{Point, Revision, Time};
use super::owners::Owners;
use super::{Constant, Deferral, Store, Term};
use crate::error::{Error, Result};
use crate::query::{Limits, Meter};
use crate::rules::{Forest, Tree};

/// What a constant does in a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Opaque,
    Defined(Term),
    /// A definition whose body may lead back to it.
    Recursive(Term),
    Rules(Rules),
}

/// The rules of one constant, for [`Store::trees`]. It is valid until the query ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rules(pub u32);

#[derive(Default)]
pub(super) struct Imports {
    /// The time up to which the copies are known to be right.
    checked: Time,
    meanings: HashMap<Constant, Known>,
    types: HashMap<Constant, Option<Term>>,
    forests: Vec<Forest>,
    unused_forests: Vec<Rules>,
    /// Everything above, the latest first, so that a rollback costs what it removes.
    receipts: BinaryHeap<Receipt>,
    /// The rules that the trees leave out, and a number that stands for that list: 0 if it is empty.
    hidden: Vec<Point>,
    hiding: u64,
    pub holes: Holes,
    pub owners: Owners,
    /// How many times imported nodes have been freed.
    pub releases: u64,
}

/// What a constant means to the queries that see up to a time in `from..until`.
#[derive(Clone, Copy)]
struct Known {
    meaning: Meaning,
    forest: Option<Rules>,
    from: Time,
    until: Time,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Receipt {
    /// When the original was added.
    time: Time,
    constant: Constant,
    /// For a term of a rule, how many rules the constant had before. Otherwise the constant is new.
    rule: Option<u32>,
    nodes: [u32; 2],
}

impl Store {
    /// The body of `constant`, or `None` if it has none. The term outlives any scope.
    #[inline]
    pub fn unfold(&mut self, constant: Constant) -> Result<Option<Term>> {
        let now = self.revise(None);
        let meaning = match self.imports.meanings.get(&constant) {
            Some(known) => known.meaning,
            None => self.import_constant(constant, now, &mut Meter::new(&Limits::NONE))?.meaning,
        };
        Ok(match meaning {
            Meaning::Defined(body) | Meaning::Recursive(body) => Some(body),
            Meaning::Opaque | Meaning::Rules(_) => None,
        })
    }

    /// The type that `constant` was given, if any. The term outlives any scope. Machines ignore it.
    #[inline]
    pub fn type_of(&mut self, constant: Constant) -> Result<Option<Term>> {
        self.revise(None);
        match self.imports.types.get(&constant) {
            Some(&ty) => Ok(ty),
            None => self.import_type(constant),
        }
    }

    /// Makes the trees leave out the rules that were added at these points.
    #[inline]
    pub(crate) fn hide(&mut self, rules: &[Point]) {
        if (self.imports.hiding != 0 || !rules.is_empty()) && self.imports.hidden != rules {
            self.imports.hide(rules);
        }
    }

    /// Drops the copies that have gone stale, and gives the view from `point`. No query may be running.
    #[inline]
    pub(crate) fn revise(&mut self, point: Option<Point>) -> Revision {
        let now = self.definitions.now();
        if self.definitions.is_disturbed_since(self.imports.checked) {
            self.catch_up();
        } else {
            self.imports.checked = now;
        }
        self.definitions.revision(self.imports.checked, point, self.imports.hiding)
    }

    /// What `constant` means under the latest [`revise`](Self::revise).
    #[inline(always)]
    pub(crate) fn meaning(
        &mut self,
        constant: Constant,
        revision: &Revision,
        meter: &mut Meter,
    ) -> Result<Meaning> {
        match self.imports.meanings.get(&constant) {
            Some(known) if (known.from..known.until).contains(&revision.sees) => Ok(known.meaning),
            _ => self.import_meaning(constant, *revision, meter),
        }
    }

    /// When the host unfolds `constant`, if it does.
    pub(crate) fn deferral(&self, constant: Constant) -> Option<Deferral> {
        self.definitions.read().entry(constant).ok()?.definition.deferral
    }

    /// The decision trees to try in turn, but for those that take more operands than a call has.
    #[inline]
    pub(crate) fn trees(&self, rules: Rules) -> &[Arc<Tree>] {
        self.imports.forests[rules.0 as usize].trees()
    }

    #[cold]
    fn catch_up(&mut self) {
        let (imports, history) = (&mut self.imports, self.definitions.read());
        let since = std::mem::replace(&mut imports.checked, self.definitions.now());
        if imports.receipts.is_empty() && self.kept.is_empty() {
            return;
        }
        for (time, constant) in history.rules_since(since) {
            if let Some(known) = imports.meanings.get_mut(constant) {
                known.until = known.until.min(*time);
            }
        }
        let Some(kept) = history.rolled_back_since(since) else { return };
        drop(history);
        self.release_kept();
        while self.imports.receipts.peek().is_some_and(|latest| latest.time > kept)
            && let Some(receipt) = self.imports.receipts.pop()
        {
            self.imports.forget(&receipt);
            self.release(receipt.nodes[0] as usize..receipt.nodes[1] as usize);
        }
        self.imports.shrink();
    }

    #[cold]
    fn import_type(&mut self, constant: Constant) -> Result<Option<Term>> {
        if constant.is_builtin() {
            return Ok(None);
        }
        let history = self.definitions.read();
        let entry = history.entry(constant)?;
        let (born, definition) = (entry.born, entry.definition.clone());
        drop(history);
        self.imports.types.try_reserve(1)?;
        let receipt = Receipt { time: born, constant, rule: None, nodes: [0; 2] };
        let meter = &mut Meter::new(&Limits::NONE);
        let ty = self.import_for(receipt, definition.ty.as_ref(), constant, meter)?;
        self.imports.types.insert(constant, ty);
        Ok(ty)
    }

    /// Copies a constant in as it was before any rule.
    #[cold]
    fn import_constant(
        &mut self,
        constant: Constant,
        revision: Revision,
        meter: &mut Meter,
    ) -> Result<Known> {
        if constant.is_builtin() {
            return self.import_builtin(constant, meter);
        }
        let history = self.definitions.read();
        let entry = history.entry(constant)?;
        let (from, definition) = (entry.born, entry.definition.clone());
        let until = entry.rules.first().map_or(Time::MAX, |&(time, _)| time);
        if from > revision.sees {
            return Err(Error::OutOfSight);
        }
        // Otherwise a rollback during the query would pass for a constant that never had rules.
        // A primitive has a tree from the start.
        let is_incomplete = entry.cut > revision.taken || definition.primitive.is_some();
        let until = if is_incomplete { from } else { until };
        drop(history);
        self.imports.meanings.try_reserve(1)?;
        let receipt = Receipt { time: from, constant, rule: None, nodes: [0; 2] };
        let group = Constant(constant.0 - definition.member.unwrap_or(0));
        let meaning = match self.import_for(receipt, definition.body.as_ref(), group, meter)? {
            None => Meaning::Opaque,
            Some(body) if definition.member.is_some() => Meaning::Recursive(body),
            Some(body) => Meaning::Defined(body),
        };
        Ok(*self.imports.meanings.entry(constant).or_insert(Known {
            meaning,
            forest: None,
            from,
            until,
        }))
    }

    fn import_builtin(&mut self, constant: Constant, meter: &mut Meter) -> Result<Known> {
        let mut known = Known { meaning: Meaning::Opaque, forest: None, from: 0, until: Time::MAX };
        if constant == Constant::ANNOTATION {
            self.imports.meanings.try_reserve(1)?;
            known.meaning = Meaning::Defined(self.import(&Body::annotation(), constant, meter)?.0);
            self.imports.meanings.insert(constant, known);
        }
        Ok(known)
    }

    #[cold]
    fn import_meaning(
        &mut self,
        constant: Constant,
        revision: Revision,
        meter: &mut Meter,
    ) -> Result<Meaning> {
        let known = match self.imports.meanings.get(&constant) {
            Some(&known) => known,
            None => self.import_constant(constant, revision, meter)?,
        };
        match known.meaning {
            meaning if (known.from..known.until).contains(&revision.sees) => Ok(meaning),
            Meaning::Defined(_) | Meaning::Recursive(_) => Err(Error::OutOfSight),
            _ => self.import_rules(constant, known.forest, revision, meter),
        }
    }

    /// Brings the trees of `constant` to the rules that `revision` sees.
    fn import_rules(
        &mut self,
        constant: Constant,
        rules: Option<Rules>,
        revision: Revision,
        meter: &mut Meter,
    ) -> Result<Meaning> {
        let history = self.definitions.read();
        let entry = history.entry(constant)?;
        let is_cut = entry.cut > revision.taken
            && history.rolled_back_since(revision.taken).is_some_and(|to| to < revision.sees);
        if entry.born > revision.sees || is_cut {
            return Err(Error::OutOfSight);
        }
        let count = entry.rules.partition_point(|&(time, _)| time <= revision.sees);
        let from = entry.rules[..count].last().map_or(entry.born, |&(time, _)| time);
        let until = entry.rules.get(count).map_or(Time::MAX, |&(time, _)| time);
        let copied = rules.map_or(0, |rules| self.imports.forests[rules.0 as usize].len());
        let missing = entry.rules[copied.min(count)..count].to_vec();
        let primitive = entry.definition.primitive;
        drop(history);

        let rules = rules.map_or_else(|| self.imports.new_forest(), Ok)?;
        let known = Known { meaning: Meaning::Opaque, forest: Some(rules), from, until };
        // Right for no query, in case a limit ends this one.
        self.imports.meanings.insert(constant, Known { until: 0, ..known });
        for ((time, rule), position) in missing.into_iter().zip(copied as u32..) {
            meter.tick()?;
            let mut terms = Vec::new();
            for body in &rule.terms {
                let receipt = Receipt { time, constant, rule: Some(position), nodes: [0; 2] };
                terms.extend(self.import_for(receipt, Some(body), constant, meter)?);
            }
            self.imports.forests[rules.0 as usize].push(time, rule.clause.clone(), terms)?;
        }
        let Imports { forests, hidden, meanings, .. } = &mut self.imports;
        let (forest, now) = (&mut forests[rules.0 as usize], self.definitions.point());
        let hidden = hidden.iter().filter(|rule| rule.owner == now.owner).map(|rule| rule.time);
        let mut hidden: Vec<_> = hidden.collect();
        hidden.sort_unstable();
        forest.grow(count, |time| hidden.binary_search(&time).is_ok(), meter)?;
        primitive.into_iter().for_each(|primitive| forest.put_first(Tree::of(primitive)));
        let meaning =
            if forest.trees().is_empty() { Meaning::Opaque } else { Meaning::Rules(rules) };
        meanings.insert(constant, Known { meaning, ..known });
        Ok(meaning)
    }

    /// Copies `body` in, if there is one, and files `receipt` with the nodes that it took.
    fn import_for(
        &mut self,
        mut receipt: Receipt,
        body: Option<&Body>,
        group: Constant,
        meter: &mut Meter,
    ) -> Result<Option<Term>> {
        self.imports.receipts.try_reserve(1)?;
        let copy = body.map(|body| self.import(body, group, meter)).transpose()?;
        if let Some((_, nodes)) = &copy {
            self.imports.owners.insert(nodes, receipt.constant);
            receipt.nodes = [nodes.start as u32, nodes.end as u32];
        }
        self.imports.receipts.push(receipt);
        Ok(copy.map(|(term, _)| term))
    }
}

impl Imports {
    #[cold]
    fn hide(&mut self, rules: &[Point]) {
        static LISTS: AtomicU64 = AtomicU64::new(1);
        self.hidden = rules.to_vec();
        self.hiding = if rules.is_empty() { 0 } else { LISTS.fetch_add(1, Ordering::Relaxed) };
        self.forests.iter_mut().for_each(Forest::fell);
        self.meanings.values_mut().filter(|it| it.forest.is_some()).for_each(|it| it.until = 0);
    }

    fn new_forest(&mut self) -> Result<Rules> {
        self.forests.try_reserve(1)?;
        Ok(self.unused_forests.pop().unwrap_or_else(|| {
            self.forests.push(Forest::default());
            Rules(self.forests.len() as u32 - 1)
        }))
    }

    fn forget(&mut self, &Receipt { constant, rule, .. }: &Receipt) {
        if let Some(Known { forest: Some(rules), until, .. }) = self.meanings.get_mut(&constant) {
            *until = 0;
            self.forests[rules.0 as usize].truncate(rule.unwrap_or(0) as usize);
            self.unused_forests.extend(rule.is_none().then_some(*rules));
        }
        if rule.is_none() {
            self.meanings.remove(&constant);
            self.types.remove(&constant);
        }
    }

    fn shrink(&mut self) {
        if self.receipts.len() <= self.receipts.capacity() / 4 {
            self.receipts.shrink_to(2 * self.receipts.len());
            self.meanings.shrink_to_fit();
            self.types.shrink_to_fit();
        }
        if self.unused_forests.len() == self.forests.len() {
            (self.forests, self.unused_forests) = Default::default();
        }
    }
}
