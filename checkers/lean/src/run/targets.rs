//! From targets to libraries.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use kn_checker::{Event, Files, Finding, Kind};

use super::Run;
use crate::Target;
use crate::library::Library;
use crate::read::{Loader, SearchPath, export};

const PROGRESS_EVERY: Duration = Duration::from_millis(100);

impl Run<'_> {
    /// What comes before a fault in the file is still checked.
    pub(super) fn read_export(&mut self, path: &Path, files: &dyn Files) -> io::Result<Library> {
        let (mut library, mut last) = (Library::default(), Instant::now());
        let progress = |bytes| {
            if last.elapsed() < PROGRESS_EVERY {
                return Ok(());
            }
            let mut totals = self.summary.totals;
            (last, totals.bytes) = (Instant::now(), totals.bytes + bytes);
            (self.report)(Event::Progress(totals))
        };
        let fault = match files.open(path) {
            Ok(text) => {
                let (module, fault) = export::read(path, text, progress)?;
                let added =
                    library.add(module).map(|position| library.modules[position].is_target = true);
                fault.or(added.is_none().then(|| "a name is longer than 64 KiB".into()))
            }
            Err(error) => Some(error.to_string()),
        };
        fault.into_iter().try_for_each(|it| self.say(Finding::new(Kind::Unreadable, path, it)))?;
        Ok(library)
    }

    pub(super) fn read_modules(&mut self, targets: &[Target]) -> io::Result<Library> {
        let (mut library, mut positions) = (Library::default(), Vec::new());
        let search = SearchPath::new(&self.settings.include);
        let mut loader = Loader::new(&search, |module| library.add(module));
        for target in targets {
            let found = match target {
                Target::Export(_) => continue,
                Target::Compiled(path) => vec![(search.name_of(path), path.clone())],
                Target::Module(name) => search.find_all(name),
                Target::Project => SearchPath::project(),
            };
            if found.is_empty() {
                let (name, message) = match target {
                    Target::Module(name) => (
                        &name[..],
                        format!("this is no file, and such a module {}", search.describe()),
                    ),
                    _ => (
                        ".",
                        "no Lake project is built here: run `lake build`, or name a target".into(),
                    ),
                };
                loader.findings.push(Finding::new(Kind::Unreadable, name.as_ref(), message));
            }
            positions.extend(found.into_iter().filter_map(|module| loader.load(module)));
        }
        self.summary.totals.skipped += loader.skipped;
        loader.findings.into_iter().try_for_each(|finding| self.say(finding))?;
        positions.into_iter().for_each(|position| library.modules[position].is_target = true);
        Ok(library)
    }
}
