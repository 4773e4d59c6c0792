//! The top-level names in force at an item.

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard, Weak};

use hashbrown::{HashMap, HashSet};
use kn_machine::Constant;

use crate::syntax::text::{Notice, is_numeral};

/// How many free names are remembered in case they are defined later, and how long they may be.
const WATCHED_NAMES: usize = 1 << 14;
const WATCHED_BYTES: usize = 256;

/// How many of the latest definitions a suggestion is chosen from.
const SUGGESTED_FROM: usize = 4096;

/// The top-level definitions in force at some item, by name.
///
/// A clone is a snapshot and costs a reference count: it never sees later definitions, so one thread
/// can go on defining while others parse earlier queries.
#[derive(Clone, Debug)]
pub struct Scope<T = Constant> {
    table: Arc<RwLock<Table<T>>>,
    /// How many of the table's entries this snapshot sees.
    visible: usize,
}

#[derive(Debug)]
struct Table<T> {
    entries: Vec<(Arc<str>, T)>,
    /// The places in `entries` of each name, rising.
    places: HashMap<Arc<str>, Vec<usize>>,
    /// Names that a lookup did not find.
    missed: HashSet<Box<str>>,
    notices: Vec<Notice>,
}

impl<T> Default for Scope<T> {
    fn default() -> Self {
        let (entries, places, missed, notices) = Default::default();
        Scope {
            table: Arc::new(RwLock::new(Table { entries, places, missed, notices })),
            visible: 0,
        }
    }
}

impl<T: Clone> Scope<T> {
    /// A scope with no names.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many definitions were made, shadowed ones included.
    pub fn len(&self) -> usize {
        self.visible
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.visible == 0
    }

    /// Adds a definition, which shadows any earlier one of that name.
    pub fn define(&mut self, name: &str, value: T) {
        let mut table = self.write();
        if table.entries.len() == self.visible {
            if table.missed.contains(name) && !table.places.contains_key(name) {
                table.notices.push(Notice::UsedBeforeDefinition(name.into()));
            }
            let name = Arc::<str>::from(name);
            table.places.entry(name.clone()).or_default().push(self.visible);
            table.entries.push((name, value));
            drop(table);
            self.visible += 1;
        } else {
            // Another snapshot has gone on from here, so this one needs a table of its own.
            let mut fork = Scope::new();
            for (name, value) in &table.entries[..self.visible] {
                fork.define(name, value.clone());
            }
            drop(table);
            fork.define(name, value);
            *self = fork;
        }
    }

    /// What `name` stands for.
    pub fn get(&self, name: &str) -> Option<T> {
        self.read().find(name, self.visible).cloned()
    }

    /// Every definition, oldest first, shadowed ones included.
    pub fn entries(&self) -> Vec<(Arc<str>, T)> {
        self.read().entries[..self.visible].to_vec()
    }

    /// The notices about names that were used before their definition, since the last call on any
    /// snapshot. There is one for each name, whichever of use and definition was parsed first.
    pub fn take_notices(&self) -> Vec<Notice> {
        std::mem::take(&mut self.write().notices)
    }

    /// The definitions after the last one that `is_known`, oldest first.
    pub(crate) fn latest_until(&self, is_known: impl Fn(&T) -> bool) -> Vec<T> {
        let entries = &self.read().entries[..self.visible];
        let first = entries.iter().rposition(|entry| is_known(&entry.1)).map_or(0, |at| at + 1);
        entries[first..].iter().map(|entry| entry.1.clone()).collect()
    }

    /// [`get`](Self::get) for a name that the text uses, so that a later definition is noticed.
    pub(crate) fn resolve(&self, name: &str) -> Option<T> {
        let table = self.read();
        if let Some(value) = table.find(name, self.visible) {
            return Some(value.clone());
        }
        let has_room = table.missed.len() < WATCHED_NAMES && name.len() <= WATCHED_BYTES;
        if has_room && !is_numeral(name) && !table.missed.contains(name) {
            drop(table);
            let mut table = self.write();
            if table.missed.insert(name.into()) && table.places.contains_key(name) {
                table.notices.push(Notice::UsedBeforeDefinition(name.into()));
            }
        }
        None
    }

    /// The name most like `name`, among `locals` and the definitions, if any is near enough.
    pub(crate) fn nearest<'a>(
        &self,
        name: &str,
        locals: impl Iterator<Item = &'a str>,
    ) -> Option<String> {
        if name.len() > WATCHED_BYTES {
            return None;
        }
        let (table, lower) = (self.read(), name.to_lowercase());
        let length = name.chars().count();
        let globals = table.entries[..self.visible].iter().rev().map(|entry| &*entry.0);
        let locals: Vec<&str> = locals.take(SUGGESTED_FROM).collect();
        (locals.iter().copied().chain(globals.take(SUGGESTED_FROM)))
            .filter(|other| other.len().abs_diff(name.len()) <= name.len())
            .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
            .filter(|&(distance, _)| distance <= length.div_ceil(3) && distance < length)
            .min_by_key(|&(distance, _)| distance)
            .map(|(_, other)| other.to_owned())
    }

    fn read(&self) -> RwLockReadGuard<'_, Table<T>> {
        self.table.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Table<T>> {
        self.table.write().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One thread's memory of its lookups, so that threads do not queue at a scope's lock.
#[derive(Debug, Default)]
pub(super) struct Lookups {
    table: Weak<RwLock<Table<Constant>>>,
    /// What each name stood for, when so many entries were visible.
    known: HashMap<String, (usize, Option<Constant>)>,
}

impl Lookups {
    /// [`Scope::resolve`]. It calls `missed` when it first learns that the name is not defined.
    pub fn resolve(
        &mut self,
        scope: &Scope,
        name: &str,
        missed: impl FnOnce(),
    ) -> Option<Constant> {
        if self.table.as_ptr() != Arc::as_ptr(&scope.table) || self.known.len() == WATCHED_NAMES {
            self.table = Arc::downgrade(&scope.table);
            self.known.clear();
        }
        match self.known.get(name) {
            Some(&(visible, constant)) if visible == scope.visible => constant,
            _ => {
                let constant = scope.resolve(name);
                if constant.is_none() {
                    missed();
                }
                if name.len() <= WATCHED_BYTES {
                    self.known.entry_ref(name).insert((scope.visible, constant));
                }
                constant
            }
        }
    }
}

impl<T> Table<T> {
    fn find(&self, name: &str, visible: usize) -> Option<&T> {
        let places = self.places.get(name)?;
        let latest = places[..places.partition_point(|&place| place < visible)].last()?;
        Some(&self.entries[*latest].1)
    }
}
