//! All the declarations of a run, and which of them a name stands for.

mod admission;
mod axiom_sets;
mod blocks;
mod visibility;

use std::hash::BuildHasher;
use std::ops::{Index, Range};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering};

pub use admission::{Admission, Refusal};
pub use blocks::Block;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use visibility::ModuleSet;

use crate::read;
use crate::syntax::{Content, Declaration, Inductive, Ref, Source};

/// A declaration of the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

pub type ModuleId = u32;

pub struct Entry {
    pub name: Box<str>,
    pub module: ModuleId,
    /// What it is checked with: the first type of its inductive block, or else itself.
    pub unit: Id,
    pub declaration: Declaration,
    /// The last declaration before it with the same name.
    homonym: Option<Id>,
    /// When its unit was admitted, from 1, after all that it mentions. 0 until then, and if it is refused.
    rank: AtomicU32,
}

pub struct Module {
    pub name: Option<String>,
    pub path: PathBuf,
    pub bytes: u64,
    pub source: Box<dyn Source>,
    pub is_target: bool,
    entries: Range<u32>,
    /// Itself and all that it imports, directly or not.
    closure: ModuleSet,
    /// Of those, the ones whose names it sees, and the ones whose names it passes on.
    in_sight: ModuleSet,
    passed_on: ModuleSet,
}

#[derive(Default)]
pub struct Library {
    pub modules: Vec<Module>,
    entries: Vec<Entry>,
    /// The latest declaration of each name.
    names: HashTable<Id>,
    hasher: DefaultHashBuilder,
    blocks: HashMap<Id, Block>,
}

impl Index<Id> for Library {
    type Output = Entry;

    #[inline(always)]
    fn index(&self, id: Id) -> &Entry {
        &self.entries[id.0 as usize]
    }
}

impl Library {
    /// Adds a module after those that it imports, and gives its position, unless a name in it is damaged.
    pub fn add(&mut self, module: read::Module) -> Option<usize> {
        let read::Module { name, path, bytes, source, declarations, imports } = module;
        let names = declarations.iter().map(|it| source.spell(it.name).ok());
        let names: Vec<_> = names.collect::<Option<_>>()?;
        let (position, start) = (self.modules.len(), self.entries.len());
        let entries = start as u32..u32::try_from(start + names.len()).ok()?;
        for (name, declaration) in names.into_iter().zip(declarations) {
            self.add_entry(name, position as ModuleId, declaration);
        }
        let [closure, in_sight, passed_on] = self.sets_for(position, &imports);
        let is_target = false;
        self.modules.push(Module {
            name,
            path,
            bytes,
            source,
            is_target,
            entries,
            closure,
            in_sight,
            passed_on,
        });
        self.find_blocks(position as ModuleId);
        self.modules[position].source.release();
        Some(position)
    }

    fn add_entry(&mut self, name: String, module: ModuleId, declaration: Declaration) {
        let Library { entries, names, hasher, .. } = self;
        let (id, name_of) = (Id(entries.len() as u32), |id: &Id| &*entries[id.0 as usize].name);
        let slot = names.entry(
            hasher.hash_one(&*name),
            |id| name_of(id) == name,
            |id| hasher.hash_one(name_of(id)),
        );
        let homonym =
            Some(std::mem::replace(slot.or_insert(id).get_mut(), id)).filter(|&it| it != id);
        let (name, rank) = (name.into(), AtomicU32::new(0));
        entries.push(Entry { name, module, unit: id, declaration, homonym, rank });
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn ids(&self, module: ModuleId) -> impl Iterator<Item = Id> + use<> {
        self.modules[module as usize].entries.clone().map(Id)
    }

    #[inline(always)]
    pub fn source(&self, module: ModuleId) -> &dyn Source {
        &*self.modules[module as usize].source
    }

    pub fn module_of(&self, id: Id) -> &Module {
        &self.modules[self[id].module as usize]
    }

    /// The declarations with this name, the latest first.
    fn homonyms(&self, name: &str) -> impl Iterator<Item = Id> {
        let latest = self.names.find(self.hasher.hash_one(name), |&id| *self[id].name == *name);
        std::iter::successors(latest.copied(), |&id| self[id].homonym)
    }

    /// The declaration that a name in `holder` stands for.
    pub fn named_in(&self, holder: Id, name: Ref) -> Option<Id> {
        let module = self[holder].module;
        self.resolve(module, &self.source(module).spell(name).ok()?).ok()
    }

    pub fn inductive(&self, id: Id) -> Option<&Inductive> {
        if let Content::Inductive(it) = &self[id].declaration.content { Some(it) } else { None }
    }

    /// When `id` was admitted, if it has been.
    pub fn rank(&self, id: Id) -> Option<u32> {
        // The lock of the schedule orders the write before any read that matters.
        Some(self[self[id].unit].rank.load(Ordering::Relaxed)).filter(|&rank| rank > 0)
    }
}
