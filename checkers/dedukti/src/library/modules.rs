//! Modules: where they are, what they declare, and whose rules they see.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use kn_machine::{Constant, Point};

use super::Files;
use crate::report::quote;
use crate::syntax::split_name;

pub type ModuleId = usize;

/// What findings say of a module.
pub struct Origin {
    pub name: String,
    pub path: PathBuf,
    /// It was asked for, and not only mentioned.
    pub is_named: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Waiting,
    Open,
    Closed,
    Unreadable,
}

pub struct Module {
    pub origin: Arc<Origin>,
    pub stage: Stage,
    /// `None` for a name whose declaration could not be admitted.
    pub names: HashMap<Box<str>, Option<Global>>,
    /// Each module's name that it has looked for.
    found: HashMap<Box<str>, Option<ModuleId>>,
    /// The names of the modules that it was told it cannot have.
    refused: HashSet<Box<str>>,
    /// Among the modules that have [orphans](Modules::orphans), those that it is or imports.
    sees: HashSet<ModuleId>,
}

#[derive(Clone, Copy)]
pub struct Global {
    pub constant: Constant,
    pub module: ModuleId,
    pub is_private: bool,
}

/// Why a name has no meaning.
pub enum Miss {
    Unknown(String),
    /// The cause has been reported.
    Broken,
}

pub struct Modules<'a> {
    pub all: Vec<Module>,
    files: &'a dyn Files,
    include: &'a [PathBuf],
    by_identity: HashMap<PathBuf, ModuleId>,
    named: HashMap<String, ModuleId>,
    /// The rules whose left sides name nothing from their own modules. All modules share one signature,
    /// and only these could fire in one that does not import them.
    orphans: Vec<(ModuleId, Point)>,
}

impl<'a> Modules<'a> {
    pub fn new(paths: &[PathBuf], files: &'a dyn Files, include: &'a [PathBuf]) -> Self {
        let (by_identity, named) = Default::default();
        let mut modules =
            Modules { all: Vec::new(), files, include, by_identity, named, orphans: Vec::new() };
        for path in paths {
            let id = modules.add(path, files.identify(path).unwrap_or_else(|| path.clone()), true);
            modules.named.entry(modules.all[id].origin.name.clone()).or_insert(id);
        }
        modules
    }

    fn add(&mut self, path: &Path, identity: PathBuf, is_named: bool) -> ModuleId {
        *self.by_identity.entry(identity).or_insert_with(|| {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            let name = file.strip_suffix(".dk").unwrap_or(&file).into();
            let (names, found, refused, sees) = Default::default();
            let origin = Arc::new(Origin { name, path: path.into(), is_named });
            self.all.push(Module { origin, stage: Stage::Waiting, names, found, refused, sees });
            self.all.len() - 1
        })
    }

    /// The module that `name` means in `from`.
    pub fn find(&mut self, from: ModuleId, name: &str) -> Option<ModuleId> {
        let Module { origin, found, .. } = &self.all[from];
        if name == origin.name {
            return Some(from);
        } else if let Some(&found) = found.get(name) {
            return found;
        }
        let file = format!("{name}.dk");
        let beside = origin.path.parent().into_iter().chain(self.include.iter().map(|it| &**it));
        let mut paths = beside.map(|folder| folder.join(&file)).collect::<Vec<_>>();
        paths.extend(self.named.get(name).map(|&id| self.all[id].origin.path.clone()));
        paths.push(file.clone().into());
        // A name is no path.
        paths.retain(|path| path.file_name().is_some_and(|it| *it == *file));
        let place = paths.iter().find_map(|path| Some((path, self.files.identify(path)?)));
        let id = place.map(|(path, identity)| self.add(path, identity, false));
        self.all[from].found.insert(name.into(), id);
        id
    }

    /// Lets `from` see the module `name` and its rules. A refusal is given once.
    pub fn import(&mut self, from: ModuleId, name: &str) -> Result<ModuleId, Miss> {
        let reason = match self.find(from, name).map(|id| (id, self.all[id].stage)) {
            Some((id, _)) if id == from => return Ok(id),
            Some((id, Stage::Closed | Stage::Unreadable)) => {
                let seen: Vec<_> = self.all[id].sees.iter().copied().collect();
                self.all[from].sees.extend(seen);
                return Ok(id);
            }
            Some(_) => "it depends on this one",
            None => "its file is neither beside this one nor in a folder given by -I",
        };
        if self.all[from].refused.insert(name.into()) {
            Err(Miss::Unknown(format!("the module {} cannot be used: {reason}", quote(name))))
        } else {
            Err(Miss::Broken)
        }
    }

    /// Takes back the refusals that have not been reported after all.
    pub fn forget_refusal(&mut self, from: ModuleId, written: &str) {
        split_name(written).0.map(|name| self.all[from].refused.remove(name));
    }

    /// What a global, as it is written, means in `from` at present, be it private or not.
    pub fn resolve(&mut self, from: ModuleId, written: &str) -> Result<Global, Miss> {
        let (qualifier, name) = split_name(written);
        let id = qualifier.map_or(Ok(from), |module| self.import(from, module))?;
        match self.all[id].names.get(name) {
            Some(&global) => global.ok_or(Miss::Broken),
            None if self.all[id].stage == Stage::Unreadable => Err(Miss::Broken),
            None => Err(Miss::Unknown(format!("{} is not declared", quote(written)))),
        }
    }

    pub fn add_orphan(&mut self, module: ModuleId, rule: Point) {
        self.orphans.push((module, rule));
        self.all[module].sees.insert(module);
    }

    /// A number that changes whenever [`hidden_from`](Self::hidden_from) does, while `module` is admitted.
    pub fn outlook(&self, module: ModuleId) -> usize {
        self.all[module].sees.len()
    }

    pub fn hidden_from(&self, module: ModuleId) -> Arc<[Point]> {
        let unseen =
            self.orphans.iter().filter(|(owner, _)| !self.all[module].sees.contains(owner));
        unseen.map(|&(_, rule)| rule).collect()
    }
}

impl Origin {
    /// `name` as another module would write it.
    pub fn qualify(&self, name: &str) -> String {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_';
        match &self.name {
            module if !module.is_empty() && module.chars().all(is_plain) => {
                format!("{module}.{name}")
            }
            module => format!("{{|{module}|}}.{name}"),
        }
    }
}
