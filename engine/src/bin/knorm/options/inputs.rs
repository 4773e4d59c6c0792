//! Where the queries come from, and in what notation.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueEnum, ValueHint};
use knorm::batch::{Source, SourceFormat};
use knorm::syntax::InputFormat;

use crate::console::{misuse, say};
use crate::files::{Input, Origin, extension};

#[derive(Args, Debug)]
#[command(next_help_heading = "Input")]
pub struct Inputs {
    #[command(flatten)]
    origins: Origins,
    /// The notation of the input [default: by the file's extension, else lam]
    #[arg(long, value_name = "FORMAT")]
    from: Option<From>,
    /// Take every line as one item, so that a broken line harms no other
    #[arg(long)]
    pub lines: bool,
    /// Treat standard input as a file of this name, in messages and for its extension
    #[arg(long, value_name = "NAME")]
    stdin_name: Option<PathBuf>,
    /// The number that messages give the first line of standard input
    #[arg(long, value_name = "N", default_value_t = 1, hide_short_help = true)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..1 << 62))]
    first_line: u64,
}

impl Inputs {
    /// The inputs, in the order of the command line. Each is known to be there.
    pub fn open(&self) -> io::Result<Vec<Input>> {
        let origins =
            if self.origins.0.is_empty() { &[Origin::Stdin][..] } else { &self.origins.0 };
        if origins.iter().filter(|origin| matches!(origin, Origin::Stdin)).count() > 1 {
            return Err(misuse("standard input can be read only once"));
        }
        let open = |origin: &Origin| {
            let mut input = Input::open(origin.clone())?;
            if let Origin::Text(text) = origin {
                remark_if_file(text, "-e takes a term, and a file goes without it");
            } else if let Origin::Stdin = origin {
                input.name =
                    self.stdin_name.as_ref().map_or(input.name, |it| it.display().to_string());
                input.first_line = self.first_line;
            }
            input.format = self.from.unwrap_or_else(|| From::of(input.name.as_ref())).format();
            input.lines = self.lines;
            Ok(input)
        };
        origins.iter().map(open).collect()
    }

    /// [`open`](Self::open), for a command that needs nothing but the text.
    pub fn sources(&self) -> io::Result<Vec<Source<'static>>> {
        Ok(self.open()?.into_iter().map(Input::into_source).collect())
    }

    /// The names whose extensions may choose a calculus.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let files = self.origins.0.iter().filter_map(|origin| match origin {
            Origin::File(path) => Some(path),
            _ => None,
        });
        files.chain(&self.stdin_name).map(PathBuf::as_path)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum From {
    /// Definitions and queries with named variables: \f x. f (f x)
    #[default]
    Lam,
    /// The same with one letter to a name: λfx.f(fx)
    Letters,
    /// One term a line, with indices from 0: λ.λ.1 (1 0)
    Debruijn,
    /// The same with indices from 1: λ.λ.2 (2 1)
    Debruijn1,
    /// One term a line, in binary lambda calculus
    #[value(alias = "ulamb")]
    Blc,
    /// One term in binary lambda calculus, with eight bits to a byte
    #[value(alias = "blc8")]
    Packed,
    /// Combinators: S K (K I), or with a backquote for application
    #[value(alias = "lazy")]
    Ski,
    /// One object a line: {"term": "...", "id": ...}
    #[value(alias = "ndjson")]
    Jsonl,
}

impl From {
    /// The format that a file's name stands for.
    pub fn of(path: &Path) -> From {
        // No closed term starts with the byte of a `0` when it is packed.
        let is_text = || {
            let mut first = [0];
            path.is_file()
                && File::open(path).and_then(|mut it| it.read(&mut first)).is_ok()
                && first == *b"0"
        };
        match extension(path) {
            Some("Blc") if !is_text() => From::Packed,
            name => name.and_then(|name| From::from_str(name, true).ok()).unwrap_or_default(),
        }
    }

    pub fn format(self) -> SourceFormat {
        SourceFormat::Text(match self {
            From::Lam => InputFormat::Lam,
            From::Letters => InputFormat::Letters,
            From::Debruijn => InputFormat::DeBruijn,
            From::Debruijn1 => InputFormat::DeBruijn1,
            From::Blc => InputFormat::Blc,
            From::Ski => InputFormat::Ski,
            From::Packed => return SourceFormat::Packed,
            From::Jsonl => return SourceFormat::JsonLines,
        })
    }
}

/// Gives the `advice` if a term on the command line is the name of a file, which no term can be.
pub fn remark_if_file(term: &str, advice: &str) {
    let path = Path::new(term);
    if !term.contains([' ', '\\', 'λ', '(']) && path.extension().is_some() && path.is_file() {
        say(&format!("note: {term} is a file; {advice}\n"));
    }
}

/// The files and `-e` texts in one list, which clap's derive would give as two.
#[derive(Debug)]
struct Origins(Vec<Origin>);

impl Args for Origins {
    fn augment_args(command: Command) -> Command {
        let files = Arg::new("FILE")
            .help("Files to read, plain or in gzip or zstd; none, or -, is standard input")
            .value_parser(clap::value_parser!(PathBuf))
            .value_hint(ValueHint::FilePath);
        let texts = (Arg::new("TEXT").short('e').long("expression"))
            .help("Read this text as if it were a file")
            .allow_hyphen_values(true);
        command.args([files, texts].map(|arg| arg.action(ArgAction::Append)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Origins {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let places = |id| matches.indices_of(id).into_iter().flatten();
        let files = matches.get_many::<PathBuf>("FILE").into_iter().flatten().cloned();
        let texts = matches.get_many::<String>("TEXT").into_iter().flatten().cloned();
        let mut origins: Vec<_> = (places("FILE").zip(files.map(Origin::from_path)))
            .chain(places("TEXT").zip(texts.map(Origin::Text)))
            .collect();
        origins.sort_by_key(|&(place, _)| place);
        Ok(Origins(origins.into_iter().map(|(_, origin)| origin).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|origins| *self = origins)
    }
}
