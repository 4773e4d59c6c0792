//! Reads compiled modules, each once and after all that it imports.

use std::path::PathBuf;

use hashbrown::HashMap;
use kn_checker::{Finding, Kind, quote};

use super::olean::{self, Wanted};
use super::search::{Found, SearchPath};
use super::{Import, Module};
use crate::syntax::{Component, spell};

#[derive(Clone, Copy)]
enum State {
    Open,
    Read(usize),
    Failed,
}

pub struct Loader<'a, F> {
    search: &'a SearchPath,
    /// Takes each module that has been read, and gives its position.
    add: F,
    by_file: HashMap<PathBuf, State>,
    /// Those that an import has found.
    by_name: HashMap<String, State>,
    pub findings: Vec<Finding>,
    /// The declarations of modules that import one that could not be read.
    pub skipped: u64,
}

impl<'a, F: FnMut(Module) -> Option<usize>> Loader<'a, F> {
    /// `add` gives `None` for a module whose names are damaged.
    pub fn new(search: &'a SearchPath, add: F) -> Self {
        let (by_file, by_name, findings) = Default::default();
        Loader { search, add, by_file, by_name, findings, skipped: 0 }
    }

    /// Reads a module and its imports, and gives its position unless any of that fails.
    pub fn load(&mut self, found: Found) -> Option<usize> {
        if let State::Read(position) = self.visit(found) { Some(position) } else { None }
    }

    fn visit(&mut self, (name, path): Found) -> State {
        let file = path.canonicalize().unwrap_or_else(|_| path.clone());
        if let Some(&known) = self.by_file.get(&file) {
            return known;
        }
        self.by_file.insert(file.clone(), State::Open);
        let outcome = stacker::maybe_grow(1 << 16, 1 << 20, || self.read(&name, &path));
        let state = outcome.unwrap_or_else(|message| {
            let mut finding = Finding::new(Kind::Unreadable, &path, message);
            finding.module = Some(name);
            self.findings.push(finding);
            State::Failed
        });
        self.by_file.insert(file, state);
        state
    }

    fn read(&mut self, name: &str, path: &std::path::Path) -> Result<State, String> {
        let (mut module, wanted) = olean::read(path)?;
        module.name = Some(name.into());
        for Wanted { components, is_public } in &wanted {
            let name = spell(components.iter().map(|part| Component::Text(part)));
            let state = match self.by_name.get(&name) {
                Some(&known) => known,
                None => {
                    let missing =
                        || format!("its import {} {}", quote(&name), self.search.describe());
                    let path = self.search.find(components).ok_or_else(missing)?;
                    self.visit((name.clone(), path))
                }
            };
            match state {
                State::Open => {
                    return Err(format!("it imports {}, which imports it", quote(&name)));
                }
                State::Read(at) => {
                    module.imports.push(Import { module: at, is_public: *is_public })
                }
                State::Failed => {}
            }
            self.by_name.insert(name, state);
        }
        if module.imports.len() < wanted.len() {
            self.skipped += module.declarations.len() as u64;
            return Ok(State::Failed);
        }
        (self.add)(module).map(State::Read).ok_or("it is damaged: build it again".into())
    }
}
