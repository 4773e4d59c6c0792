//! Finds the term that is to be run.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::PathBuf;

use clap::{Args, ValueHint};
use knorm::batch::{Block, Query, Reader, SourceFormat};
use knorm::calculus::{Calculus, Failure, FailureKind, Pure, Request};
use knorm::kn_machine::{Constant, Convention, Limits, Meter, Store, Term};
use knorm::syntax::{Decoder, InputFormat, MAX_ITEM_BYTES, Parser, Scope, Statement};

use super::bits::{as_input, rest_of};
use super::port::{BUFFER_BYTES, Feed};
use crate::console::{about, misuse, say, say_notices};
use crate::files::{Input, Origin, extension, guard_output};
use crate::options::{CalculusName, From, Language, NO_FILE_AFTER_E, remark_if_file};

#[derive(Args)]
pub struct Program {
    /// The program's file, or - for packed bits at the start of standard input
    #[arg(value_name = "PROGRAM", value_hint = ValueHint::FilePath, required_unless_present = "expression")]
    path: Option<PathBuf>,
    /// Run this text in place of a file; each further one adds a line
    #[arg(short, long, value_name = "TEXT", conflicts_with = "path", allow_hyphen_values = true)]
    expression: Vec<String>,
    /// The notation of the program [default: by the file's extension, else lam]
    #[arg(long, value_name = "FORMAT")]
    from: Option<From>,
    /// Start with the built-in definitions
    #[arg(long)]
    prelude: bool,
    /// Start with the definitions of this file, and ignore its queries
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    load: Vec<PathBuf>,
    /// Make a free variable an error
    #[arg(long)]
    closed: bool,
}

/// A term in its store, unless reading it has reached a limit.
type Loaded = Result<(Store, Term), Failure>;

impl Program {
    pub fn extension(&self) -> Option<&str> {
        extension(self.path.as_ref()?)
    }

    /// Reads the program. That may take bytes from the front of `feed`, or put some there.
    pub fn load(
        &self,
        feed: &mut Feed,
        convention: Convention,
        limits: &Limits,
    ) -> io::Result<Loaded> {
        let text = || Origin::Text(self.expression.join("\n"));
        self.expression.iter().for_each(|text| remark_if_file(text, NO_FILE_AFTER_E));
        let mut input = Input::open(self.path.clone().map_or_else(text, Origin::from_path))?;
        let (name, is_stdin) = (input.name.clone(), matches!(input.origin, Origin::Stdin));
        let by_name = || if is_stdin { From::Packed } else { From::of(name.as_ref()) };
        input.format = self.from.unwrap_or_else(by_name).format();
        guard_output(None, [&input, &Input::open(Origin::Stdin)?])?;
        match input.format {
            SourceFormat::Packed if is_stdin => packed(&name, feed, limits),
            SourceFormat::Packed => {
                let mut file = BufReader::with_capacity(BUFFER_BYTES, input.into_bytes()?);
                let loaded = packed(&name, &mut file, limits);
                *feed.get_mut() = Box::new(file.chain(io::stdin()));
                loaded
            }
            SourceFormat::Text(format @ InputFormat::Blc) if is_stdin => {
                let bytes = take_bits(feed).map_err(about(&name))?;
                self.whole(&name, bytes, format, limits, |_, _| Ok(()))
            }
            // Such programs are one term, in lines of any length.
            SourceFormat::Text(format @ (InputFormat::Blc | InputFormat::Ski)) => {
                let mut bytes =
                    Vec::with_capacity(input.size.map_or(0, |it| it.min(1 << 26)) as usize);
                let mut file = input.into_bytes()?.take(MAX_ITEM_BYTES as u64 + 1);
                file.read_to_end(&mut bytes).map_err(about(&name))?;
                self.whole(&name, bytes, format, limits, |term, rest| {
                    let start = as_input(term, rest, convention).map_err(about(&name))?;
                    *feed.get_mut() = Box::new(Cursor::new(start).chain(io::stdin()));
                    Ok(())
                })
            }
            _ => self.last_query(input, limits),
        }
    }

    fn start(&self, closed: bool) -> io::Result<(Pure, Scope)> {
        let language =
            Language { prelude: self.prelude, load: self.load.clone(), ..Language::default() };
        if language.choose(self.path.as_deref().into_iter())? != CalculusName::Pure {
            return Err(misuse("only programs of the pure calculus can be run"));
        }
        let pure = Pure::new();
        let libraries = language.libraries()?;
        guard_output(None, &libraries)?;
        let scope = Language::scope_of(libraries, &pure)?;
        Ok((pure.with_closed(closed), scope))
    }

    /// Reads a text that is one term. If bits follow that, `give` gets the term's text and those.
    fn whole(
        &self,
        name: &str,
        bytes: Vec<u8>,
        format: InputFormat,
        limits: &Limits,
        give: impl FnOnce(&str, &[bool]) -> io::Result<()>,
    ) -> io::Result<Loaded> {
        let text = decode(bytes)?;
        let (mut pure, scope) = self.start(true)?;
        let mut read =
            |text| take(&mut pure, &scope, Request::new(text, limits).with_format(format));
        let loaded = read(&text);
        if let (InputFormat::Blc, Err(failure)) = (format, &loaded)
            && let Some((term, rest)) = rest_of(&text, failure)
            && let Ok(program) = read(term)
        {
            return give(term, &rest).map(|()| Ok(program));
        }
        refuse_faulty(name, loaded, |failure| {
            let is_binary = text.contains(|c: char| c.is_control() && !c.is_whitespace());
            let note = "note: this is no text; for eight bits to a byte, use --from packed\n";
            Some(failure.diagnostic()?.render(name, &text, 1) + if is_binary { note } else { "" })
        })
    }

    fn last_query(&self, input: Input, limits: &Limits) -> io::Result<Loaded> {
        let ((mut pure, scope), name) = (self.start(self.closed)?, input.name.clone());
        let mut reader = Reader::new(&pure, scope, vec![input.into_source()], limits);
        let mut checker = pure.fork().with_closed(false);
        let (mut last, mut fault) = (None::<Block<Constant>>, None);
        while let Some(block) = reader.next_block(&mut say)? {
            let previous = last.as_ref().and_then(|block| block.queries().last());
            for earlier in
                previous.into_iter().chain(block.queries().take(block.queries().len() - 1))
            {
                fault = fault.or_else(|| fault_in(&earlier, &mut checker, limits));
            }
            last = Some(block);
        }
        fault.inspect(|note| say(note));
        if reader.failed_definitions() > 0 {
            return Err(misuse(format!("{name} has errors, and is not run")));
        }
        if let Some(query) = last.as_ref().and_then(|block| block.queries().last()) {
            let loaded = query.with_request(limits, |scope, it| take(&mut pure, scope, it));
            say_notices(&mut pure);
            reader.report_notices(&mut say);
            return refuse_faulty(&name, loaded, |failure| query.explain(failure));
        }
        let scope = reader.into_scope();
        match scope.get("main") {
            Some(_) => Ok(take(&mut pure, &scope, Request::new("main", limits))),
            None => Err(misuse(format!("{name} has no query, and does not define `main`"))),
        }
    }
}

/// Parses `query`, and takes the store that has it.
fn take(pure: &mut Pure, scope: &Scope, query: Request) -> Loaded {
    pure.inspect(scope, query, |store, statement| match statement {
        Statement::Term(term) => Ok((std::mem::take(store), term)),
        _ => {
            Err(Failure::new(FailureKind::Syntax, "its last query is an equation, and no program"))
        }
    })
}

/// The note for a syntax error in a query that is not run, which may be a mistyped definition.
fn fault_in(query: &Query<Constant>, pure: &mut Pure, limits: &Limits) -> Option<String> {
    let failure =
        query.with_request(limits, |scope, it| pure.inspect(scope, it, |_, _| Ok(()))).err()?;
    failure.diagnostic().map(|fault| {
        format!("note: {}: this query is ignored, and has an error: {fault}\n", query.place())
    })
}

/// Makes a syntax error the end of the command, once its `place` is shown.
fn refuse_faulty(
    name: &str,
    loaded: Loaded,
    place: impl FnOnce(&Failure) -> Option<String>,
) -> io::Result<Loaded> {
    match loaded {
        Err(failure) if failure.kind() == FailureKind::Syntax => {
            Err(misuse(match place(&failure) {
                Some(place) => {
                    say(&place);
                    format!("{name} has errors, and is not run")
                }
                None => format!("{name}: {failure}"),
            }))
        }
        loaded => Ok(loaded),
    }
}

fn packed(name: &str, bytes: &mut dyn BufRead, limits: &Limits) -> io::Result<Loaded> {
    let first = bytes.fill_buf().map_err(about(name))?.first().copied();
    let (mut store, mut parser) = (Store::new(), Parser::new(InputFormat::Blc).with_closed(true));
    let term =
        parser.parse_packed(&mut store, bytes, &mut Meter::new(limits)).map_err(about(name))?;
    let advice = if first == Some(b'0') {
        "for bits as text, use --from blc"
    } else {
        "--from chooses another notation"
    };
    match term.map_err(Failure::from) {
        Err(failure) if failure.kind() == FailureKind::Syntax => {
            Err(misuse(format!("{name}: as packed bits, {failure}; {advice}")))
        }
        term => Ok(term.map(|term| (store, term))),
    }
}

/// The text of bits that `feed` starts with, up to the end of its term or the first fault.
fn take_bits(feed: &mut Feed) -> io::Result<Vec<u8>> {
    let (mut text, mut missing, mut code) = (Vec::new(), 1u64, None);
    let mut bytes = feed.take(MAX_ITEM_BYTES as u64).bytes();
    while missing > 0
        && let Some(byte) = bytes.next().transpose()?
    {
        text.push(byte);
        (code, missing) = match (code, byte) {
            (_, b' ' | b'\t' | b'\r' | b'\n') => continue,
            (None, b'0' | b'1') | (Some(b'1'), b'1') => (Some(byte), missing),
            (Some(b'0'), b'0') => (None, missing),
            (Some(b'0'), b'1') => (None, missing + 1),
            (_, b'0') => (None, missing - 1),
            _ => break,
        };
    }
    Ok(text)
}

fn decode(bytes: Vec<u8>) -> io::Result<String> {
    // A large program is plain ASCII, and needs no copy.
    if bytes.is_ascii() && memchr::memchr2(0, b'\r', &bytes).is_none() {
        return String::from_utf8(bytes).map_err(io::Error::other);
    }
    let mut text = String::new();
    Decoder::new().decode(&bytes, true, &mut text).map_err(io::Error::other)?;
    Ok(text)
}
