//! Modules: where they are, what they declare, and whose rules they see.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use kn_machine::{Constant, Point};

use super::orphans::{Orphans, Seen};
use crate::Files;
use crate::report::{nearest, quote};
use crate::syntax::split_name;

pub type ModuleId = usize;

/// What follows a module's name in that of its file, the preferred first.
const EXTENSIONS: [&str; 3] = [".dk", ".dk.gz", ".dk.zst"];

/// The names that a run compares with unknown ones, so that many faults do not take quadratic time.
const COMPARISONS: usize = 1 << 20;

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
    /// Names that a malformed entry may have been meant to declare.
    pub lost: HashSet<Box<str>>,
    /// Each module's name that it has looked for.
    found: HashMap<Box<str>, Option<ModuleId>>,
    /// The names of the modules that it was told it cannot have.
    refused: HashSet<Box<str>>,
    /// By a module's name, what is still to be said of the choice of its file.
    notes: HashMap<Box<str>, String>,
    imports: BTreeSet<ModuleId>,
    /// The orphans of its own and of its imports.
    sees: Seen,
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
    /// This module lacks it.
    Undeclared(ModuleId),
    /// The cause has been reported.
    Broken,
}

pub struct Modules<'a> {
    pub all: Vec<Module>,
    files: &'a dyn Files,
    include: &'a [PathBuf],
    by_identity: HashMap<PathBuf, ModuleId>,
    named: HashMap<String, ModuleId>,
    orphans: Orphans,
    comparisons_left: usize,
    /// What to say at the entry that is being admitted.
    pub notes: Vec<String>,
}

impl<'a> Modules<'a> {
    pub fn new(paths: &[PathBuf], files: &'a dyn Files, include: &'a [PathBuf]) -> Self {
        let ((all, by_identity, named, orphans, notes), comparisons_left) =
            (Default::default(), COMPARISONS);
        let mut modules =
            Modules { all, files, include, by_identity, named, orphans, comparisons_left, notes };
        for path in paths {
            let id = modules.add(path, files.identify(path).unwrap_or_else(|| path.clone()), true);
            modules.named.entry(modules.all[id].origin.name.clone()).or_insert(id);
        }
        modules
    }

    fn add(&mut self, path: &Path, identity: PathBuf, is_named: bool) -> ModuleId {
        *self.by_identity.entry(identity).or_insert_with(|| {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            let name =
                EXTENSIONS.iter().find_map(|it| file.strip_suffix(it)).unwrap_or(&file).into();
            let (names, lost, found, refused, notes, imports, sees) = Default::default();
            let origin = Arc::new(Origin { name, path: path.into(), is_named });
            self.all.push(Module {
                origin,
                stage: Stage::Waiting,
                names,
                lost,
                found,
                refused,
                notes,
                imports,
                sees,
            });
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
        let beside = origin.path.parent().into_iter().chain(self.include.iter().map(|it| &**it));
        let offers = Vec::from_iter(beside.filter_map(|folder| self.file_in(folder, name)));
        let named = self.named.get(name).map(|&id| self.all[id].origin.path.clone());
        let named = named.and_then(|path| Some((self.files.identify(&path)?, path)));
        let current = self.file_in(Path::new(""), name);
        let chosen = offers.first().or(named.as_ref()).or(current.as_ref());
        if let Some((identity, path)) = chosen
            && let Some((_, other)) = offers.iter().chain(&current).find(|it| it.0 != *identity)
        {
            let (module, path, other) = (quote(name), path.display(), other.display());
            let note = format!(
                "the module {module} is taken from {path}, and not from {other}; dk may take that, or refuse"
            );
            self.all[from].notes.insert(name.into(), note);
        }
        let id = chosen.map(|(identity, path)| self.add(path, identity.clone(), false));
        self.all[from].found.insert(name.into(), id);
        id
    }

    /// The identity and the path of the file that `folder` has for the module `name`.
    fn file_in(&self, folder: &Path, name: &str) -> Option<(PathBuf, PathBuf)> {
        EXTENSIONS.iter().find_map(|extension| {
            let file = format!("{name}{extension}");
            // A name is no path.
            let path = Some(folder.join(&file))
                .filter(|it| it.file_name().is_some_and(|it| *it == *file))?;
            Some((self.files.identify(&path)?, path))
        })
    }

    /// Lets `from` see the module `name` and its rules. A refusal is given once.
    pub fn import(&mut self, from: ModuleId, name: &str) -> Result<ModuleId, Miss> {
        let found = self.find(from, name);
        self.notes.extend(self.all[from].notes.remove(name));
        let reason = match found.map(|id| (id, self.all[id].stage)) {
            Some((id, _)) if id == from => return Ok(id),
            Some((id, Stage::Closed | Stage::Unreadable)) => {
                if self.all[from].imports.insert(id) {
                    let seen = self.all[id].sees.clone();
                    self.all[from].sees.join(seen);
                }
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
            None if self.all[id].lost.contains(name) => Err(Miss::Broken),
            None => Err(Miss::Undeclared(id)),
        }
    }

    /// [`resolve`](Self::resolve), which imports nothing and reports nothing.
    pub fn look_up(&mut self, from: ModuleId, written: &str) -> Option<Global> {
        let (qualifier, name) = split_name(written);
        let id = qualifier.map_or(Some(from), |module| self.find(from, module))?;
        *self.all[id].names.get(name)?
    }

    /// What `from` may have meant by a name that `owner` lacks, if it has `locals` in scope.
    pub fn suggest(
        &mut self,
        from: ModuleId,
        owner: ModuleId,
        written: &str,
        locals: &[&str],
    ) -> Option<String> {
        let (Module { names, .. }, imports) = (&self.all[owner], &self.all[from].imports);
        self.comparisons_left = self.comparisons_left.checked_sub(names.len() + imports.len())?;
        let is_visible = |it: &Global| !it.is_private || it.module == from;
        let known = names.iter().filter(|(_, it)| it.as_ref().is_none_or(is_visible));
        let known = known.map(|(name, _)| &**name);
        if let (Some(_), name) = split_name(written) {
            return nearest(name, known).map(|it| self.all[owner].origin.qualify(it));
        }
        let has_it = |module: &&Module| {
            module.names.get(written).is_some_and(|it| it.iter().any(is_visible))
        };
        match imports.iter().map(|&id| &self.all[id]).find(has_it) {
            Some(module) => Some(module.origin.qualify(written)),
            None => nearest(written, known.chain(locals.iter().copied())).map(String::from),
        }
    }

    pub fn add_orphan(&mut self, module: ModuleId, rule: Point) {
        self.orphans.add(rule, &mut self.all[module].sees);
    }

    /// A number that changes whenever [`hidden_from`](Self::hidden_from) does, while `module` is admitted.
    pub fn outlook(&self, module: ModuleId) -> usize {
        self.orphans.count_unseen(&self.all[module].sees)
    }

    pub fn hidden_from(&self, module: ModuleId) -> Arc<[Point]> {
        self.orphans.unseen(&self.all[module].sees)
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
