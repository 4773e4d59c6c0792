//! Loads programs and their expected answers.

mod answer;
mod flat;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use knorm::kn_machine::Store;
use knorm::syntax::{Decoder, Error, Scope, Statement, parse_program};

pub use answer::{Answer, Expected, digest};
pub use flat::{Flat, Token};

/// One `.lam` file, ready to be translated.
#[derive(Debug)]
pub struct Program {
    /// The file's name without its extension.
    pub name: String,
    /// The file.
    pub path: PathBuf,
    /// A digest of its queries, which tells whether two races ran the same program.
    pub fingerprint: String,
    /// Its queries, each with the definitions that it uses.
    pub queries: Vec<Query>,
    /// Whether no query has a free variable.
    pub closed: bool,
    /// Its row of the `expected.tsv` beside it.
    pub expected: Option<Expected>,
}

/// One thing to compute.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub enum Query {
    /// The normal form of a term.
    Normalize(Flat),
    /// Whether two terms are β-equal.
    Compare(Flat, Flat),
}

impl Query {
    /// The one term, or both sides.
    pub fn terms(&self) -> Vec<&Flat> {
        match self {
            Query::Normalize(term) => vec![term],
            Query::Compare(left, right) => vec![left, right],
        }
    }
}

impl Program {
    /// The programs that `paths` name: files, folders of `.lam` files, or programs of `corpora/` by
    /// name. No paths means all of those.
    pub fn load_all(paths: &[PathBuf]) -> Result<Vec<Program>> {
        let corpora =
            ["programs", "equations"].map(|name| crate::workspace().join("corpora").join(name));
        let mut files = Vec::new();
        for path in if paths.is_empty() { &corpora } else { paths } {
            let shipped = corpora.iter().map(|folder| folder.join(path).with_extension("lam"));
            let mut known = shipped.filter(|file| !path.exists() && file.exists());
            match known.next() {
                Some(file) if path.extension().is_none() => files.push(file),
                _ if path.is_dir() => files.extend(programs_in(path)?),
                _ => files.push(path.clone()),
            }
        }
        let load = |file: &PathBuf| {
            Program::load(file).with_context(|| format!("cannot race {}", file.display()))
        };
        files.iter().map(load).collect()
    }

    fn load(path: &Path) -> Result<Program> {
        let is_lam = path.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("lam"));
        ensure!(is_lam, "only .lam files can be raced");
        let mut text = String::new();
        Decoder::new().decode(&fs::read(path)?, true, &mut text)?;
        let mut store = Store::new();
        let statements = parse_program(&mut store, &mut Scope::new(), &text)
            .map_err(|error| locate(error, &text))?;
        ensure!(!statements.is_empty(), "it has no query");
        let (mut free, mut queries) = (Vec::new(), Vec::new());
        for statement in statements {
            let mut flat = |term| Flat::new(&mut store, term, &mut free);
            queries.push(match statement {
                Statement::Term(term) => Query::Normalize(flat(term)?),
                Statement::Equation(left, right) => Query::Compare(flat(left)?, flat(right)?),
                other => bail!("{other:?} is no query"),
            });
        }
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Program {
            expected: Expected::look_up(&path.with_file_name("expected.tsv"), &name)?,
            fingerprint: digest(&serde_json::to_string(&queries)?),
            path: std::path::absolute(path)?,
            closed: free.is_empty(),
            name,
            queries,
        })
    }
}

fn programs_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    let mut files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "lam"));
    ensure!(!files.is_empty(), "{} holds no .lam file", folder.display());
    files.sort();
    Ok(files)
}

fn locate(error: Error, text: &str) -> anyhow::Error {
    match &error {
        Error::Syntax(fault) => {
            let breaks = text.bytes().take(fault.span.start).filter(|&byte| byte == b'\n');
            anyhow!("line {}: {error}", breaks.count() + 1)
        }
        _ => error.into(),
    }
}
