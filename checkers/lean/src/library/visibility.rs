//! What a module sees.

use super::{Id, Library, ModuleId};
use crate::read::Import;
use crate::syntax::Content;

#[derive(Clone)]
pub struct ModuleSet(Vec<u64>);

impl ModuleSet {
    fn contains(&self, module: ModuleId) -> bool {
        self.0.get(module as usize / 64).is_some_and(|word| word >> (module % 64) & 1 == 1)
    }

    fn include(&mut self, earlier: &ModuleSet) {
        self.0.iter_mut().zip(&earlier.0).for_each(|(word, more)| *word |= more);
    }
}

/// Why a name stands for no declaration.
#[derive(Clone, Copy)]
pub enum Unresolved {
    Unknown,
    Ambiguous,
}

impl Library {
    /// The closure of a new module, what it sees, and what it passes on.
    pub(super) fn sets_for(&self, position: usize, imports: &[Import]) -> [ModuleSet; 3] {
        let mut itself = ModuleSet(vec![0; position / 64 + 1]);
        itself.0[position / 64] = 1 << (position % 64);
        let [mut closure, mut in_sight, mut passed_on] = [itself.clone(), itself.clone(), itself];
        for import in imports {
            let imported = &self.modules[import.module];
            closure.include(&imported.closure);
            in_sight.include(&imported.passed_on);
            if import.is_public {
                passed_on.include(&imported.passed_on);
            }
        }
        [closure, in_sight, passed_on]
    }

    /// The first declaration of `name` in `module` itself.
    pub(super) fn own(&self, module: ModuleId, name: &str) -> Option<Id> {
        self.homonyms(name).filter(|&id| self[id].module == module).last()
    }

    /// What `name` stands for in `module`. A private import counts last: its names can reach a proof
    /// through `import all`.
    pub fn resolve(&self, module: ModuleId, name: &str) -> Result<Id, Unresolved> {
        let viewer = &self.modules[module as usize];
        let within = |set: &ModuleSet| {
            let mut found = self.homonyms(name).filter(|&id| set.contains(self[id].module));
            let first = found.next()?;
            Some(found.try_fold(first, |later, earlier| {
                let is_clear =
                    self[earlier].module == self[later].module || self.are_lemmas(earlier, later);
                if is_clear { Ok(earlier) } else { Err(Unresolved::Ambiguous) }
            }))
        };
        let own = self.own(module, name).map(Ok);
        let found = own.or_else(|| within(&viewer.in_sight)).or_else(|| within(&viewer.closure));
        found.unwrap_or(Err(Unresolved::Unknown))
    }

    /// The declaration of `name`, if `module` and all that it imports have just one. Only such a one can
    /// have a built-in meaning.
    pub fn sole(&self, module: ModuleId, name: &str) -> Option<Id> {
        let closure = &self.modules[module as usize].closure;
        let mut found = self.homonyms(name).filter(|&id| closure.contains(self[id].module));
        found.next().filter(|_| found.next().is_none())
    }

    /// An earlier declaration in sight of `id` that has taken its name.
    pub(super) fn taken_by(&self, id: Id) -> Option<Id> {
        let mut earlier = std::iter::successors(self[id].homonym, |&it| self[it].homonym);
        earlier.find(|&other| {
            self[other].module == self[id].module
                || self.module_of(id).in_sight.contains(self[other].module)
                    && !self.are_lemmas(id, other)
        })
    }

    /// Lean makes some lemmas on demand, and so in several modules. Each is checked as it is stated.
    fn are_lemmas(&self, first: Id, second: Id) -> bool {
        [first, second]
            .iter()
            .all(|&id| matches!(self[id].declaration.content, Content::Theorem(_)))
    }
}
