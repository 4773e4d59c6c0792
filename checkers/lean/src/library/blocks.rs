//! Which types, constructors and recursors belong together. The kernel checks that they fit.

use super::{Id, Library, ModuleId};
use crate::syntax::{Content, Ref};

/// Inductive types that are declared together.
#[derive(Default)]
pub struct Block {
    /// Each with its constructors.
    pub types: Vec<(Id, Vec<Id>)>,
    /// One for each type, and then one for each nested occurrence.
    pub recursors: Vec<Id>,
}

impl Block {
    pub fn members(&self) -> impl Iterator<Item = Id> {
        let constructors = self.types.iter().flat_map(|(_, constructors)| constructors);
        self.types.iter().map(|(ty, _)| ty).chain(constructors).chain(&self.recursors).copied()
    }
}

impl Library {
    /// The block of which `unit` is the first type.
    pub fn block(&self, unit: Id) -> Option<&Block> {
        self.inductive(unit).and_then(|_| self.blocks.get(&unit))
    }

    /// The declarations that are checked as one with `unit`.
    pub fn members(&self, unit: Id) -> impl Iterator<Item = Id> {
        let block = self.block(unit);
        block.into_iter().flat_map(Block::members).chain(block.is_none().then_some(unit))
    }

    /// The constructors of an inductive type, if its block is whole.
    pub fn constructors(&self, ty: Id) -> Option<&[Id]> {
        let types = &self.block(self[ty].unit)?.types;
        types.iter().find(|(id, _)| *id == ty).map(|(_, constructors)| &constructors[..])
    }

    /// What no block takes stays a unit of its own, and is refused.
    pub(super) fn find_blocks(&mut self, module: ModuleId) {
        for first in self.ids(module) {
            let Some(block) = self.block_from(first) else { continue };
            let mut members = Vec::from_iter(block.members());
            members.sort_unstable();
            let is_free = |&id: &Id| self[id].unit == id && !self.blocks.contains_key(&id);
            if members.iter().all(is_free) && members.windows(2).all(|pair| pair[0] != pair[1]) {
                members.iter().for_each(|id| self.entries[id.0 as usize].unit = first);
                self.blocks.insert(first, block);
            }
        }
    }

    fn block_from(&self, first: Id) -> Option<Block> {
        let (module, mutual) = (self[first].module, &self.inductive(first)?.mutual);
        let own = |&name: &Ref| self.own(module, &self.source(module).spell(name).ok()?);
        let mut block = Block::default();
        own(mutual.first()?).filter(|&id| id == first)?;
        for ty in mutual.iter().map(own) {
            let constructors = self.inductive(ty?)?.constructors.iter().map(own);
            block.types.push((ty?, constructors.collect::<Option<_>>()?));
        }
        let names = block.types.iter().map(|&(ty, _)| format!("{}.rec", self[ty].name));
        let nested = (1..).map(|number: u64| format!("{}.rec_{number}", self[first].name));
        let is_recursor = |&id: &Id| matches!(self[id].declaration.content, Content::Recursor(_));
        let recursors =
            names.chain(nested).map_while(|name| self.own(module, &name).filter(is_recursor));
        block.recursors.extend(recursors);
        Some(block)
    }
}
