//! `knorm draw`.

mod fit;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, ValueEnum, ValueHint};
use knorm::calculus::Failure;
use knorm::draw::{Style, draw};
use knorm::kn_machine::{Limits, Store, Term};

use super::sole::with_sole_term;
use crate::console::{about, misuse, say};
use crate::files::guard_stdout;
use crate::options::{CalculusName, Inputs, Language, LimitOptions};

const EXAMPLES: &str = r"Examples:
  knorm draw -e '\f. (\x. f (x x)) (\x. f (x x))' -o y.svg
  knorm draw --prelude -e 'mul 2 3' --normalize --style tromp -o six.svg";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Draw {
    /// The kind of picture
    #[arg(long, default_value = "tree")]
    style: StyleName,
    /// Draw the term's normal form
    #[arg(long, alias = "normalise")]
    normalize: bool,
    /// Draw this many levels of the term's Böhm tree
    #[arg(long, value_name = "N")]
    depth: Option<u32>,
    /// Write to this file
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    language: Language,
    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum StyleName {
    /// The syntax tree
    Tree,
    /// John Tromp's lambda diagram
    Tromp,
}

impl Draw {
    pub fn run(self) -> io::Result<ExitCode> {
        if self.language.choose(self.inputs.paths())? != CalculusName::Pure {
            return Err(misuse("only terms of the pure calculus can be drawn"));
        }
        let inputs = self.inputs.open()?;
        let path = self.output.as_deref().filter(|path| path.as_os_str() != "-");
        path.map_or_else(|| guard_stdout(&inputs), |path| self.guard(path))?;

        with_sole_term(
            inputs,
            &self.language,
            &self.limits,
            |store, term, limits| self.picture(store, term, limits),
            |svg| match path {
                Some(path) => save(path, svg),
                None => writeln!(io::stdout(), "{svg}"),
            },
        )
    }

    fn guard(&self, output: &Path) -> io::Result<()> {
        let mut inputs = self.inputs.paths().chain(self.language.load.iter().map(PathBuf::as_path));
        let is_output = |input| same_file::is_same_file(input, output).unwrap_or(false);
        if output.is_file() && inputs.any(is_output) {
            return Err(about(output.display())(misuse("the picture would overwrite this input")));
        }
        Ok(())
    }

    fn picture(&self, store: &mut Store, term: Term, limits: &Limits) -> Result<String, Failure> {
        let style = match self.style {
            StyleName::Tree => Style::Tree,
            StyleName::Tromp => Style::Tromp,
        };
        if self.normalize || self.depth.is_some() {
            return fit::draw_normal(store, term, self.depth, style, limits);
        }
        Ok(draw(store, term, style)?)
    }
}

fn save(path: &Path, svg: String) -> io::Result<()> {
    fs::write(path, svg + "\n").map_err(about(path.display()))?;
    if path
        .extension()
        .is_some_and(|it| !["svg", "xml", "html"].iter().any(|own| it.eq_ignore_ascii_case(own)))
    {
        let path = path.display();
        say(&format!(
            "note: {path} holds SVG, whatever its name; a tool such as rsvg-convert makes other formats\n"
        ));
    }
    Ok(())
}
