//! The calculus, and the definitions that are in force before the input.

use std::io;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};
use knorm::batch::Reader;
use knorm::calculus::Calculus;
use knorm::kn_machine::Limits;
use knorm::syntax::Scope;

use super::From;
use crate::console::{misuse, say};
use crate::files::{Input, Origin, extension};

/// The values of `--calculus`. Each is also the extension of its files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum CalculusName {
    /// The untyped λ-calculus
    #[default]
    #[value(alias = "lam")]
    Pure,
    /// Multi-stage programs: brackets, escape and run
    #[cfg(feature = "staged")]
    Staged,
    /// Gradual types: casts, coercions and blame
    #[cfg(feature = "gradual")]
    Gradual,
    /// DALI: data with binders
    #[cfg(feature = "dali")]
    Dali,
    /// reFLect: typed quotations, and patterns over them
    #[cfg(feature = "reflect")]
    Reflect,
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Language")]
pub struct Language {
    /// The calculus [default: by the files' extension, else pure]
    #[arg(long, value_name = "NAME")]
    pub calculus: Option<CalculusName>,
    /// Start with the built-in definitions: booleans, pairs, numerals, lists, combinators
    #[arg(long)]
    pub prelude: bool,
    /// Start with the definitions of this file, and ignore its queries
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub load: Vec<PathBuf>,
    /// Make a free variable an error
    #[arg(long)]
    pub closed: bool,
}

impl Language {
    /// The calculus of `--calculus`, or else of the extensions of `paths` and the loaded files.
    pub fn choose<'a>(&'a self, paths: impl Iterator<Item = &'a Path>) -> io::Result<CalculusName> {
        if let Some(name) = self.calculus {
            return Ok(name);
        }
        let mut named = self.named(paths);
        let Some((name, first)) = named.next() else { return Ok(CalculusName::default()) };
        named.find(|&(other, _)| other != name).map_or(Ok(name), |(_, second)| {
            let (first, second) = (first.display(), second.display());
            Err(misuse(format!("{first} and {second} are of different calculi; use --calculus")))
        })
    }

    /// Those of `paths` and the loaded files whose extension names a calculus.
    pub fn named<'a>(
        &'a self,
        paths: impl Iterator<Item = &'a Path>,
    ) -> impl Iterator<Item = (CalculusName, &'a Path)> {
        (paths.chain(self.load.iter().map(PathBuf::as_path)))
            .filter_map(|path| Some((CalculusName::from_str(extension(path)?, true).ok()?, path)))
    }

    /// The prelude and the files to load. Each is known to be there.
    pub fn libraries(&self) -> io::Result<Vec<Input>> {
        let mut inputs = Vec::new();
        if self.prelude {
            let mut prelude = Input::open(Origin::Text(knorm::prelude::SOURCE.into()))?;
            prelude.name = "<prelude>".into();
            inputs.push(prelude);
        }
        for path in &self.load {
            let mut input = Input::open(Origin::from_path(path.clone()))?;
            input.format = From::of(path).format();
            inputs.push(input);
        }
        Ok(inputs)
    }

    /// The definitions of the prelude and the loaded files. A faulty one is an error.
    pub fn scope<C: Calculus>(&self, calculus: &C) -> io::Result<Scope<C::Definition>> {
        Self::scope_of(self.libraries()?, calculus)
    }

    /// [`scope`](Self::scope), for [`libraries`](Self::libraries) that are open already.
    pub fn scope_of<C: Calculus>(
        libraries: Vec<Input>,
        calculus: &C,
    ) -> io::Result<Scope<C::Definition>> {
        let sources = libraries.into_iter().map(Input::into_source).collect();
        let mut reader = Reader::new(calculus, Scope::new(), sources, &Limits::default());
        while reader.next_block(&mut say)?.is_some() {}
        if reader.failed_definitions() > 0 {
            return Err(misuse("the definitions to load have errors"));
        }
        Ok(reader.into_scope())
    }
}
