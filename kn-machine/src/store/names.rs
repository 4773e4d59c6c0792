//! The name interner.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{Name, Term};
use crate::error::{Error, Result, TryPush};

/// Every distinct name once, end to end in one string.
#[derive(Clone, Default)]
pub(super) struct Names {
    text: String,
    /// Where each name but the anonymous one ends.
    ends: Vec<usize>,
    table: HashTable<Name>,
    hasher: DefaultHashBuilder,
}

fn slice<'a>(text: &'a str, ends: &[usize], name: Name) -> Option<&'a str> {
    match name.index() {
        0 => Some(""),
        1 => Some(&text[..*ends.first()?]),
        index => Some(&text[*ends.get(index - 2)?..*ends.get(index - 1)?]),
    }
}

impl Names {
    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len() + 1
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + self.ends.len() * (size_of::<usize>() + size_of::<Name>())
    }

    #[inline]
    pub fn text(&self, name: Name) -> Option<&str> {
        slice(&self.text, &self.ends, name)
    }

    #[inline]
    pub fn find(&self, text: &str) -> Option<Name> {
        if text.is_empty() {
            return Some(Name::ANONYMOUS);
        }
        self.table.find(self.hasher.hash_one(text), |&name| self.text(name) == Some(text)).copied()
    }

    #[cold]
    pub fn insert(&mut self, new: &str) -> Result<Name> {
        if self.len() >= Term::CAPACITY {
            return Err(Error::Exhausted);
        }
        let name = Name(self.len() as u32);
        let Names { text, ends, table, hasher } = self;
        let hash = |text: &str, ends: &[usize], name: Name| {
            hasher.hash_one(slice(text, ends, name).unwrap_or_default())
        };
        table.try_reserve(1, |&name| hash(text, ends, name))?;
        text.try_reserve(new.len())?;
        ends.try_push(text.len() + new.len())?;
        text.push_str(new);
        table.insert_unique(hasher.hash_one(new), name, |&name| hash(text, ends, name));
        Ok(name)
    }
}
