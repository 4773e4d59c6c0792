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
use crate::console::{about, say};
use crate::options::Queries;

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
    queries: Queries,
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
        let path = self.output.as_deref().filter(|path| path.as_os_str() != "-");
        with_sole_term(
            &self.queries,
            path,
            |store, term, limits| self.picture(store, term, limits),
            |svg| match path {
                Some(path) => save(path, svg),
                None => writeln!(io::stdout(), "{svg}"),
            },
        )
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
