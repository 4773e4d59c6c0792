//! Top-level definitions and rules, shared by all threads, and their history.

use std::sync::atomic::{AtomicU8, AtomicU64, Ordering};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::body::Body;
use super::builtin::Literals;
use super::{Constant, Deferral};
use crate::error::{Error, Result};
use crate::numbers::Primitive;
use crate::rules::Clause;

/// A list of constants, with their definitions, types and rules.
///
/// Clones are handles on one list. Any thread can add to it through a [`Store`](super::Store) while
/// others run queries. A query sees the list as it was when the query began.
#[derive(Clone, Default)]
pub struct Definitions(Arc<Shared>);

/// A moment in the history of some [`Definitions`].
///
/// It stands for the constants and rules that existed then, less any that have been rolled back since.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Point {
    pub(super) owner: u64,
    pub(super) time: Time,
}

/// Counts the changes to a list. It never goes back, since a rollback is a change too.
pub(super) type Time = u64;

/// What a query sees of the definitions. A cache keeps the one under which it was filled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Revision {
    owner: u64,
    /// Stands for the rules that are hidden: 0 for none.
    hiding: u64,
    /// When it was taken.
    pub(super) taken: Time,
    /// The time of the last change that it may see.
    pub(super) sees: Time,
}

/// What is stale in a cache that goes from one [`Revision`] to another.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Stale {
    /// At most, constants have been added.
    Nothing,
    /// Whatever depends on these constants, which have gained rules. One may be listed twice.
    Rules(Vec<Constant>),
    /// These are other definitions, or some that were in sight no longer are.
    Everything,
}

/// What only some definitions have, so that the others need not pay for it.
#[derive(Clone, Copy)]
pub(crate) enum Feature {
    Numbers = 1,
    Primitives = 2,
    Deferrals = 4,
    /// Rules that compare values.
    Conditions = 8,
}

struct Shared {
    identity: u64,
    /// The time of the last change, and of the last that was a rule or a rollback. They are written
    /// under the lock, so that readers seldom need it.
    now: AtomicU64,
    disturbed: AtomicU64,
    history: RwLock<History>,
    features: AtomicU8,
    literals: Literals,
}

#[derive(Default)]
pub(super) struct History {
    entries: Vec<Entry>,
    /// When each rule was added, and to which constant.
    rules: Vec<(Time, Constant)>,
    /// When each rollback happened, and to what time, but for those that a later one went past.
    rollbacks: Vec<(Time, Time)>,
}

pub(super) struct Entry {
    pub born: Time,
    pub definition: Arc<Definition>,
    pub rules: Vec<(Time, Arc<SharedRule>)>,
    /// When a rollback last took rules from it.
    pub cut: Time,
}

#[derive(Default)]
pub(super) struct Definition {
    pub name: Arc<str>,
    pub ty: Option<Body>,
    pub body: Option<Body>,
    /// For a member of a recursive group, its position there.
    pub member: Option<u32>,
    pub primitive: Option<Primitive>,
    pub deferral: Option<Deferral>,
}

pub(super) struct SharedRule {
    pub clause: Arc<Clause>,
    /// The terms of its guards, then its right side.
    pub terms: Vec<Body>,
}

impl Default for Shared {
    fn default() -> Self {
        // From 1, so that the default revision belongs to no list.
        static IDENTITIES: AtomicU64 = AtomicU64::new(1);
        Shared {
            identity: IDENTITIES.fetch_add(1, Ordering::Relaxed),
            now: AtomicU64::new(0),
            disturbed: AtomicU64::new(0),
            history: RwLock::default(),
            features: AtomicU8::new(0),
            literals: Literals::default(),
        }
    }
}

impl Definitions {
    /// An empty list.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many constants there are.
    pub fn len(&self) -> usize {
        self.read().entries.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The name that `constant` was given. Names are labels, and need not be distinct.
    pub fn name(&self, constant: Constant) -> Result<Arc<str>> {
        if constant.is_builtin() {
            return self.literals().name(constant);
        }
        Ok(self.read().entry(constant)?.definition.name.clone())
    }

    /// The present, for [`Options::point`](crate::Options::point) or [`roll_back`](Self::roll_back).
    pub fn point(&self) -> Point {
        Point { owner: self.0.identity, time: self.now() }
    }

    /// Removes every constant and rule that was added after `point`, and frees it. Each store frees its
    /// own copies when it next runs a query or unfolds a constant.
    ///
    /// The id of a removed constant, or of a part of its body, is then stale: it gives
    /// [`Error::InvalidId`] or stands for something else. All other ids stay valid. A query that is
    /// running either finishes with what it saw at its start, or fails.
    pub fn roll_back(&self, point: Point) -> Result<()> {
        if point.owner != self.0.identity {
            return Err(Error::InvalidId);
        }
        let History { entries, rules, rollbacks } = &mut *self.write();
        let kept = entries.partition_point(|entry| entry.born <= point.time);
        if kept == entries.len() && rules.last().is_none_or(|&(time, _)| time <= point.time) {
            return Ok(());
        }
        rollbacks.try_reserve(1)?;
        let now = self.tick(true);
        while let Some((_, constant)) = rules.pop_if(|(time, _)| *time > point.time) {
            let entry = &mut entries[constant.index()];
            entry.cut = now;
            let kept = entry.rules.len() - 1;
            cut_to(&mut entry.rules, kept);
        }
        let remaining = rules.len();
        cut_to(rules, remaining);
        cut_to(entries, kept);
        rollbacks.truncate(rollbacks.partition_point(|&(_, to)| to < point.time));
        rollbacks.push((now, point.time));
        Ok(())
    }

    /// What is stale in a cache that was filled under `old`, and is to be used under `new`, a revision
    /// of this list. It takes a lock only if `old` has missed a rule or a rollback.
    #[inline]
    pub(crate) fn stale(&self, old: Revision, new: Revision) -> Stale {
        if (old.owner, old.hiding) != (new.owner, new.hiding) || new.sees < old.sees {
            Stale::Everything
        } else if old == new || !self.is_disturbed_since(old.sees) {
            Stale::Nothing
        } else {
            self.read().stale(old, new)
        }
    }

    pub(crate) fn has_rolled_back_since(&self, revision: Revision) -> bool {
        self.is_disturbed_since(revision.taken)
            && self.read().rolled_back_since(revision.taken).is_some()
    }

    /// Whether any constant has a rule, in sight or not, or is a primitive.
    pub(crate) fn has_rules(&self) -> bool {
        self.has(Feature::Primitives) || self.is_disturbed_since(0) && !self.read().rules.is_empty()
    }

    /// Whether `feature` has ever been used. A rollback does not take that back.
    #[inline]
    pub(crate) fn has(&self, feature: Feature) -> bool {
        self.0.features.load(Ordering::Acquire) & feature as u8 != 0
    }

    #[inline]
    pub(super) fn note(&self, feature: Feature) {
        if !self.has(feature) {
            self.0.features.fetch_or(feature as u8, Ordering::AcqRel);
        }
    }

    pub(super) fn literals(&self) -> &Literals {
        &self.0.literals
    }

    /// The view from `point` at the time `taken`. From a point of another list, nothing is in sight.
    #[inline]
    pub(super) fn revision(&self, taken: Time, point: Option<Point>, hiding: u64) -> Revision {
        let owner = self.0.identity;
        let sees = point.map_or(taken, |it| if it.owner == owner { it.time.min(taken) } else { 0 });
        Revision { owner, hiding, taken, sees }
    }

    #[inline]
    pub(super) fn now(&self) -> Time {
        self.0.now.load(Ordering::Acquire)
    }

    #[inline]
    pub(super) fn is_disturbed_since(&self, time: Time) -> bool {
        self.0.disturbed.load(Ordering::Acquire) > time
    }

    /// Adds constants all at once, and gives the first.
    pub(super) fn add(&self, group: impl ExactSizeIterator<Item = Definition>) -> Result<Constant> {
        let entries = &mut self.write().entries;
        let (first, born) = (entries.len(), self.now() + 1);
        if first + group.len() > Constant::CAPACITY {
            return Err(Error::Exhausted);
        }
        entries.try_reserve(group.len())?;
        for definition in group {
            if definition.ty.iter().chain(&definition.body).any(|it| it.constants > first) {
                entries.truncate(first);
                return Err(Error::InvalidId);
            }
            entries.push(Entry { born, definition: definition.into(), rules: Vec::new(), cut: 0 });
        }
        self.tick(false);
        Ok(Constant(first as u32))
    }

    pub(super) fn add_rule(&self, rule: SharedRule) -> Result<Point> {
        let History { entries, rules, .. } = &mut *self.write();
        let mentioned = rule.terms.iter().map(|term| term.constants);
        if mentioned.chain([rule.clause.constants()]).any(|count| count > entries.len()) {
            return Err(Error::InvalidId);
        }
        let head = rule.clause.head;
        let entry = entries.get_mut(head.index()).ok_or(Error::RuleOnDefinition)?;
        if entry.definition.body.is_some() {
            return Err(Error::RuleOnDefinition);
        }
        rules.try_reserve(1).and(entry.rules.try_reserve(1))?;
        if rule.clause.has_conditions() {
            self.note(Feature::Conditions);
        }
        let now = self.tick(true);
        entry.rules.push((now, rule.into()));
        rules.push((now, head));
        Ok(self.point())
    }

    /// Gives a change its time. The caller holds the lock for writing.
    fn tick(&self, disturbs: bool) -> Time {
        let now = self.now() + 1;
        if disturbs {
            self.0.disturbed.store(now, Ordering::Release);
        }
        self.0.now.store(now, Ordering::Release);
        now
    }

    pub(super) fn read(&self) -> RwLockReadGuard<'_, History> {
        self.0.history.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, History> {
        self.0.history.write().unwrap_or_else(PoisonError::into_inner)
    }
}

impl History {
    pub fn entry(&self, constant: Constant) -> Result<&Entry> {
        self.entries.get(constant.index()).ok_or(Error::InvalidId)
    }

    /// The earliest time that a rollback after `time` has gone back to.
    pub fn rolled_back_since(&self, time: Time) -> Option<Time> {
        let first = self.rollbacks.partition_point(|&(when, _)| when <= time);
        self.rollbacks.get(first).map(|&(_, to)| to)
    }

    /// The rules added after `time`.
    pub fn rules_since(&self, time: Time) -> &[(Time, Constant)] {
        &self.rules[self.rules.partition_point(|&(when, _)| when <= time)..]
    }

    fn stale(&self, old: Revision, new: Revision) -> Stale {
        let has_lost =
            |it: Revision| self.rolled_back_since(it.taken).is_some_and(|to| to < it.sees);
        if has_lost(old) || has_lost(new) {
            return Stale::Everything;
        }
        let gained = self.rules_since(old.sees).iter().take_while(|&&(time, _)| time <= new.sees);
        match gained.map(|&(_, constant)| constant).collect::<Vec<_>>() {
            none if none.is_empty() => Stale::Nothing,
            constants => Stale::Rules(constants),
        }
    }
}

/// Truncates `list`, and gives its room back once most of that is unused.
pub(super) fn cut_to<T>(list: &mut Vec<T>, length: usize) {
    list.truncate(length);
    if list.capacity() / 4 >= length {
        list.shrink_to(2 * length);
    }
}

impl std::fmt::Debug for Definitions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Definitions").field("len", &self.len()).finish()
    }
}
