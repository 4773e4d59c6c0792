//! The file of `-o`, new or resumed.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use knorm::batch::{Sink, Source, SourceFormat};
use same_file::Handle;

use super::answers::{Answers, Lines, sound_length};
use super::checkpoints::{Checkpoints, Vouched};
use super::guard::guard;
use super::sidecar::Sidecar;
use super::{Input, imports};
use crate::console::{about, misuse, say};

const OVERWRITTEN: &str = "something else has written to it since; without --resume it is replaced";

/// Names that promise compression, which the output does not get.
const PACKED: [&str; 7] = ["gz", "zst", "zstd", "xz", "bz2", "lz4", "zip"];

/// How a run makes its output.
pub struct Recipe<'a> {
    /// Spells every setting that bears on the output.
    pub options: String,
    /// Whether the first input is the prelude.
    pub has_prelude: bool,
    /// How many of the inputs give only definitions.
    pub libraries: usize,
    /// Whether a query always gets the same line. With a time limit it does not.
    pub is_repeatable: bool,
    pub skim: Skim<'a>,
}

/// Answers the queries of the sources with no fuel, which is enough to find their syntax errors.
type Skim<'a> = &'a dyn Fn(Vec<Source<'static>>, &mut dyn Sink) -> io::Result<()>;

/// An output file, ready for the next answer. Each write must be of whole lines.
pub struct Output {
    file: File,
    /// The answers that it holds from an earlier run.
    pub earlier: Answers,
    /// How many bytes follow them, for which the record does not vouch. They are answered again.
    unproven: u64,
    /// Whether those bytes must come out the same, or else are not this run's.
    is_repeatable: bool,
    checkpoints: Option<Checkpoints>,
}

impl Output {
    /// Opens `path` for a run on `inputs`, which has been [guarded](super::guard_output).
    ///
    /// Nothing is changed until it is sure that the run can go ahead.
    pub fn open(
        path: &Path,
        resume: bool,
        recipe: &Recipe,
        inputs: &mut [Input],
    ) -> io::Result<Output> {
        let (named, record) = (about(path.display()), Sidecar::path_for(path));
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            let file = File::create(path).map_err(&named)?;
            if resume {
                return Err(named(misuse("only a regular file can be resumed")));
            }
            return Ok(Output::new(file));
        }
        if record.is_file() {
            guard(&Handle::from_path(&record).map_err(about(record.display()))?, &*inputs)?;
        }
        let mut sidecar = Sidecar::new(&recipe.options, recipe.has_prelude, inputs)?;
        let mut output = Output::new(open_locked(path).map_err(&named)?);
        let mut vouched = Vouched::default();
        if resume && existing.is_some() {
            vouched = (output.resume(path, &mut sidecar, recipe, inputs))
                .map_err(about(format!("cannot resume {}", path.display())))?;
        }
        // The old answers go first, so that no record ever vouches for another run's.
        output.file.set_len(output.earlier.length + output.unproven).map_err(&named)?;
        output.file.seek(SeekFrom::Start(output.earlier.length))?;
        match open_sidecar(&record) {
            Ok(file) => {
                let checkpoints = sidecar.keep(file, inputs, vouched);
                output.checkpoints = Some(checkpoints.map_err(about(record.display()))?);
            }
            Err(error) if Sidecar::read(&record).is_ok() => {
                return Err(about(record.display())(error));
            }
            Err(error) => {
                say(&format!("note: {}: {error}; this run cannot be resumed\n", record.display()))
            }
        }
        if path.extension().is_some_and(|it| PACKED.iter().any(|to| it.eq_ignore_ascii_case(to))) {
            let name = path.display();
            say(&format!("note: {name} gets plain text; to compress it, use a pipe: `| gzip`\n"));
        }
        Ok(output)
    }

    /// Ends a run that has answered every query.
    pub fn finish(&mut self) -> io::Result<()> {
        match self.unproven {
            0 => Ok(()),
            _ if self.is_repeatable => Err(misuse("there are more earlier answers than queries")),
            _ => self.drop_unproven(),
        }
    }

    fn new(file: File) -> Output {
        let earlier = Answers::default();
        Output { file, earlier, unproven: 0, is_repeatable: false, checkpoints: None }
    }

    /// Finds which of the answers in the file are this run's.
    fn resume(
        &mut self,
        path: &Path,
        sidecar: &mut Sidecar,
        recipe: &Recipe,
        inputs: &mut [Input],
    ) -> io::Result<Vouched> {
        let record_path = Sidecar::path_for(path);
        let Some(record) = Sidecar::read(&record_path).ok().filter(|text| text.ends_with('\n'))
        else {
            return match self.file.metadata()?.len() {
                0 => Ok(Vouched::default()),
                _ => Err(misuse(format!("{} is missing or damaged", record_path.display()))),
            };
        };
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let is_same_version = sidecar.check(&record, inputs, folder.unwrap_or(".".as_ref()))?;

        let length = sound_length(&self.file)?;
        let vouched = Vouched::check(&record, self.start(length)?)?.ok_or(misuse(OVERWRITTEN))?;
        let known = if Vouched::is_in(&record) { vouched.digest.length } else { length };
        self.earlier = Answers::of(&self.file, known)?;
        if is_same_version {
            (self.unproven, self.is_repeatable) = (length - known, recipe.is_repeatable);
            return imports::expect(&record).map(|()| vouched);
        }
        self.realign(recipe, &inputs[recipe.libraries..])?;
        imports::expect(&record)?;
        let (name, count) = (path.display(), self.earlier.count);
        say(&format!("note: another version of knorm began {name}; {count} answers are kept\n"));
        Vouched::trust(self.start(self.earlier.length)?)
    }

    /// Keeps only those answers of another version that stand where this one would put them.
    fn realign(&mut self, recipe: &Recipe, queries: &[Input]) -> io::Result<()> {
        let has_items = queries.iter().any(|input| input.format != SourceFormat::JsonLines);
        if !(self.earlier.has_syntax_error && has_items) {
            return Ok(());
        }
        let mut lines = Lines::of(&self.file, self.earlier.length)?;
        let copy = |input: &Input| Some(input.reopen()?.into_source());
        match queries.iter().map(copy).collect() {
            // If the input has a fault, the run itself will come to it.
            Some(sources) => drop((recipe.skim)(sources, &mut lines)),
            None => lines.keep_until_syntax_error()?,
        }
        self.earlier = lines.kept;
        Ok(())
    }

    fn start(&self, length: u64) -> io::Result<impl Read> {
        (&self.file).rewind()?;
        Ok((&self.file).take(length))
    }

    /// Passes over the unproven bytes that `lines` start with, and gives the rest of `lines`.
    fn prove<'a>(&mut self, lines: &'a [u8]) -> io::Result<&'a [u8]> {
        let mut found = Vec::new();
        (&self.file).take(self.unproven.min(lines.len() as u64)).read_to_end(&mut found)?;
        if let Some(rest) = lines.strip_prefix(&found[..]) {
            self.unproven -= found.len() as u64;
            return Ok(rest);
        }
        if self.is_repeatable {
            return Err(about("cannot resume")(misuse(OVERWRITTEN)));
        }
        self.file.seek_relative(-(found.len() as i64))?;
        self.drop_unproven().map(|()| lines)
    }

    fn drop_unproven(&mut self) -> io::Result<()> {
        self.unproven = 0;
        let length = self.file.stream_position()?;
        self.file.set_len(length)
    }
}

impl Write for Output {
    fn write(&mut self, lines: &[u8]) -> io::Result<usize> {
        let new = if self.unproven > 0 { self.prove(lines)? } else { lines };
        self.file.write_all(new)?;
        if let Some(checkpoints) = &self.checkpoints {
            checkpoints.add(lines)?;
        }
        Ok(lines.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn open_locked(path: &Path) -> io::Result<File> {
    let file = open_as_it_is(path)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(misuse("another run is writing to it")),
        // Some file systems have no locks.
        _ => Ok(file),
    }
}

fn open_as_it_is(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).open(path)
}

fn open_sidecar(path: &Path) -> io::Result<File> {
    match Sidecar::read(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => open_as_it_is(path),
    }
}
