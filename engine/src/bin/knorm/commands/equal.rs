//! `knorm equal`.

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use clap::Args;
use knorm::batch::SourceFormat;
use knorm::calculus::{Calculus, Failure, FailureKind, Request};
use knorm::syntax::{Diagnostic, InputFormat, Scope, Span};

use crate::calculi::{Job, Setup};
use crate::console::{
    TROUBLE, misuse, rehearse, say, say_activity, say_notices, shows_both_streams,
};
use crate::options::{Evaluation, From, Language, LimitOptions, Results, remark_if_file};
use crate::{interrupt, status};

const EXAMPLES: &str = r"Exit status: 0 for true, 1 for false, 2 if undecided or misused.

Examples:
  knorm equal '2 2' 4
  knorm equal '\x. f x' f --eta
  knorm equal --prelude 'mul 6 7' 'add 40 2'";

/// What stands between the two sides. The line break ends a comment in the first.
const EQUALS: &str = "\n == ";

#[derive(Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Equal {
    /// A term
    #[arg(value_name = "A")]
    left: String,
    /// Another term
    #[arg(value_name = "B")]
    right: String,
    /// The notation of the terms: lam, letters, debruijn, debruijn1, blc or ski
    #[arg(long, value_name = "FORMAT", default_value = "lam", hide_possible_values = true)]
    from: From,
    #[command(flatten)]
    language: Language,
    #[command(flatten)]
    evaluation: Evaluation,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Equal {
    pub fn run(self) -> io::Result<ExitCode> {
        let Equal { language, evaluation, .. } = &self;
        let name = language.choose(std::iter::empty())?;
        Setup { name, language, evaluation, results: &Results::default() }.dispatch(&self)
    }

    /// The first term, without the `;` that may close a query.
    fn left(&self) -> &str {
        self.left.trim_end().strip_suffix(';').unwrap_or(&self.left)
    }

    /// Reads each side alone, so that no message names the added `==`, and no bracket spans it.
    fn check_sides<C: Calculus>(
        &self,
        calculus: &mut C,
        scope: &Scope<C::Definition>,
        format: InputFormat,
    ) -> Result<(), Failure> {
        for (name, side) in [("A", &self.left), ("B", &self.right)] {
            if let Err(failure) = rehearse(calculus, scope, side, format)
                && failure.kind() == FailureKind::Syntax
            {
                say(&failure.diagnostic().map(|it| it.render(name, side, 1)).unwrap_or_default());
                return Err(failure);
            }
        }
        Ok(())
    }

    fn explain(&self, fault: &Diagnostic) -> String {
        let (Span { start, end }, offset) = (fault.span, self.left().len() + EQUALS.len());
        match start.checked_sub(offset) {
            None => fault.render("A", &self.left, 1),
            Some(start) => Diagnostic::new(Span::new(start, end - offset), &fault.message).render(
                "B",
                &self.right,
                1,
            ),
        }
    }
}

impl Job for &Equal {
    fn run<C: Calculus>(self, mut calculus: C) -> io::Result<ExitCode> {
        let SourceFormat::Text(format) = self.from.format() else {
            return Err(misuse("equal takes two terms as text, and neither jsonl nor packed"));
        };
        for side in [&self.left, &self.right] {
            remark_if_file(side, "equal takes terms, and --load FILE brings in definitions");
        }
        let (scope, limits) = (self.language.scope(&calculus)?, self.limits.limits());
        let (text, mut line) = ([self.left(), EQUALS, &self.right].concat(), Vec::new());
        let equation = Request::new(&text, &limits).with_format(format);
        limits.cancel.iter().for_each(interrupt::watch);
        let outcome = self.check_sides(&mut calculus, &scope, format).and_then(|()| {
            status::watch(&limits, || calculus.answer(&scope, equation, &mut line, &mut 0))
                .inspect_err(|failure| {
                    say(&failure.diagnostic().map(|fault| self.explain(fault)).unwrap_or_default());
                    say_activity(failure);
                })
        });
        limits.cancel.iter().for_each(interrupt::obey);
        let status = match outcome {
            Ok(()) if line == b"true" => 0,
            Ok(()) if line == b"false" => 1,
            Ok(()) => TROUBLE,
            Err(failure) if failure.diagnostic().is_some() && shows_both_streams() => {
                say_notices(&mut calculus);
                return Ok(TROUBLE.into());
            }
            Err(failure) => {
                let message = self.limits.word(&failure, &limits);
                line = format!("error: {}: {message}", failure.kind()).into();
                TROUBLE
            }
        };
        say_notices(&mut calculus);
        line.push(b'\n');
        match io::stdout().write_all(&line) {
            // The status is the verdict, so a closed pipe must not turn it into `true`.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error),
            _ => Ok(status.into()),
        }
    }
}
