//! A source and the files that it imports, as runs of whole items.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::Source;
use super::stream::{Import, Stream};
use crate::syntax::{Dialect, Item, ItemKind, Kind, Lexer, Notice, Sign, quote};

/// Files that shadow one another's names are read anew at each import, which can be exponential.
const MAX_IMPORTS: usize = 10_000;

/// The bytes past which a folder's path is resolved. Each `../` of a chain of imports lengthens it.
const LONG_PATH: usize = 256;

/// Reads a source as a stream, and cuts it into items without parsing them. In place of an import
/// it gives the definitions of that file.
#[derive(Debug)]
pub struct Items<'a> {
    main: Stream<'a>,
    dialect: &'static Dialect,
    /// The imports that are being read, outermost first, each with its canonical path.
    open: Vec<(Stream<'a>, PathBuf)>,
    /// Those paths, and from the first import on the source's own.
    unfinished: HashSet<PathBuf>,
    /// The files that there is no need to read again, since no name of theirs has been shadowed.
    current: HashSet<PathBuf>,
    /// For each name that an import has defined, the file that defined it last.
    owners: HashMap<String, Option<Arc<Path>>>,
    imports: usize,
    notices: Vec<(String, Notice)>,
}

impl<'a> Items<'a> {
    /// The items of `source`, in a calculus with these tokens.
    pub fn new(source: Source<'a>, dialect: &'static Dialect) -> Self {
        let (open, unfinished, current, owners, imports, notices) = Default::default();
        let main = Stream::new(source, dialect);
        Items { main, dialect, open, unfinished, current, owners, imports, notices }
    }

    /// The source of the last run.
    pub fn source(&self) -> &Source<'a> {
        &self.open.last().map_or(&self.main, |(stream, _)| stream).source
    }

    /// What the user should be told about the text so far, each with its file or line.
    pub fn take_notices(&mut self) -> Vec<(String, Notice)> {
        std::mem::take(&mut self.notices)
    }

    /// The next stretch of text, and the items in it: at least one. An error names the source.
    pub fn next_run(&mut self) -> io::Result<Option<(String, Vec<Item>)>> {
        loop {
            let is_imported = !self.open.is_empty();
            let stream = self.open.last_mut().map_or(&mut self.main, |(stream, _)| stream);
            if let Some(import) = stream.import.take() {
                self.import(&import).map_err(|fault| {
                    let (name, path) = (self.source().name(), quote(&import.path));
                    let message = format!("{name}:{}: cannot import {path}: {fault}", import.line);
                    io::Error::new(fault.kind(), message)
                })?;
                continue;
            }
            let run = stream.next_run();
            self.notices.append(&mut stream.notices);
            let Some((text, mut items)) = run? else {
                let Some((_, path)) = self.open.pop() else { return Ok(None) };
                self.unfinished.remove(&path);
                self.current.insert(path);
                continue;
            };
            if is_imported {
                self.notice_skipped_definition(&text, &items);
                items.retain(|item| item.kind == ItemKind::Definition);
            }
            if self.imports > 0 {
                self.watch_names(&text, &items);
            }
            if !items.is_empty() {
                return Ok(Some((text, items)));
            }
        }
    }

    /// Whether it is known that [`next_run`](Self::next_run) has nothing more to say.
    pub(super) fn is_spent(&self) -> bool {
        self.open.is_empty() && self.main.is_spent()
    }

    pub(super) fn is_live(&self) -> bool {
        self.main.source.is_live
    }

    fn import(&mut self, import: &Import) -> io::Result<()> {
        let refuse = |message: &str| Err(io::Error::new(ErrorKind::InvalidData, message));
        if self.imports == 0 {
            let main = self.main.source.imports.as_ref();
            self.unfinished.extend(main.and_then(|(path, _)| path.canonicalize().ok()));
        }
        let importer = self.source();
        let Some((own_path, open)) = importer.imports.clone() else {
            return refuse("this input has no access to files");
        };
        let path = match own_path.parent().unwrap_or(&own_path) {
            folder if folder.as_os_str().len() > LONG_PATH => folder.canonicalize()?,
            folder => folder.into(),
        };
        let path = path.join(&import.path);
        let canonical = path.canonicalize()?;
        if self.unfinished.contains(&canonical) {
            return refuse("the imports form a cycle");
        } else if self.current.contains(&canonical) {
            return Ok(());
        } else if self.imports == MAX_IMPORTS {
            return refuse(&format!("an input may read {MAX_IMPORTS} imports at most"));
        }
        let mut source = Source::new(&path.display().to_string(), open(&path)?);
        (source.format, source.imports) = (importer.format, Some((path, open)));
        self.imports += 1;
        self.unfinished.insert(canonical.clone());
        self.open.push((Stream::new(source, self.dialect), canonical));
        Ok(())
    }

    /// An imported file's queries are not parsed, so a mistyped definition among them has no error.
    fn notice_skipped_definition(&mut self, text: &str, items: &[Item]) {
        let has_sign = |item: &&Item| {
            let mut lexer = Lexer::new(&text[item.range.clone()], self.dialect);
            let mut kinds = std::iter::repeat_with(|| lexer.next().kind);
            kinds.find(|kind| matches!(kind, Kind::Define | Kind::Let | Kind::End))
                == Some(Kind::Define)
        };
        let mut queries = items.iter().filter(|item| item.kind == ItemKind::Query);
        if self.dialect.is_plain()
            && let Some(item) = queries.find(has_sign)
        {
            let place = format!("{}:{}", self.source().name(), item.line);
            let line = text[item.range.clone()].lines().next().unwrap_or_default();
            self.notices.push((place, Sign::SkippedDefinition.at(line)));
        }
    }

    /// When one file takes a name from another, importing that other again has to bring it back.
    fn watch_names(&mut self, text: &str, items: &[Item]) {
        let file = self.open.last().map(|(_, path)| Arc::from(path.as_path()));
        for item in items.iter().filter(|item| item.kind == ItemKind::Definition) {
            let lexer = Lexer::new(&text[item.range.clone()], self.dialect);
            let Some(name) = lexer.defined_name().map(|name| lexer.name(name)) else { continue };
            if (file.is_some() || self.owners.contains_key(&*name))
                && let Some(owner) = self.owners.insert(name.into(), file.clone())
                && owner.is_some_and(|owner| Some(owner) != file)
            {
                self.current.clear();
            }
        }
    }
}
