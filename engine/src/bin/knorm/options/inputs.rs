//! Where the queries come from, and in what notation.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueEnum, ValueHint};
use knorm::batch::SourceFormat;
use knorm::syntax::{Decoder, Dialect, Framing, InputFormat, Splitter};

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
                remark_if_file(text, NO_FILE_AFTER_E);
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
    #[value(aliases = ["blc8", "lamb"])]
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
        match extension(path) {
            Some("Blc") if !has_bits_as_text(path) => From::Packed,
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

/// Whether a file starts with the character `0`, after any comments. No closed term does when it is
/// packed, but for the identity, which is a space.
fn has_bits_as_text(path: &Path) -> bool {
    let (mut bytes, mut text) = (Vec::new(), String::new());
    let mut read = || {
        Input::open(Origin::File(path.into()))?.into_bytes()?.take(1 << 16).read_to_end(&mut bytes)
    };
    if !path.is_file() || read().is_err() || Decoder::new().decode(&bytes, true, &mut text).is_err()
    {
        return false;
    }
    let first = Splitter::new(Dialect::LAM, Framing::Records).items(&text).next();
    !text.starts_with(' ')
        && first.is_some_and(|item| text[item.range].trim_start().starts_with('0'))
}

/// What to say if the text of `-e` names a file.
pub const NO_FILE_AFTER_E: &str = "-e takes a term, and a file goes without it";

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
