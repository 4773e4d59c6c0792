//! The calculi that the command line knows, and how its options configure each.

use std::io;
use std::process::ExitCode;

#[cfg(any(feature = "staged", feature = "gradual", feature = "dali", feature = "reflect"))]
use knorm::calculi;
use knorm::calculus::{Calculus, Pure};
use knorm::kn_machine::Options;
use knorm::syntax::OutputFormat;

use crate::console::misuse;
use crate::options::{CalculusName, Evaluation, Language, Results, To};

/// A command's work, in whichever calculus was chosen.
pub trait Job {
    fn run<C: Calculus>(self, calculus: C) -> io::Result<ExitCode>;
}

/// The options that choose and configure a calculus.
#[derive(Clone, Copy, Debug)]
pub struct Setup<'a> {
    pub name: CalculusName,
    pub language: &'a Language,
    pub evaluation: &'a Evaluation,
    pub results: &'a Results,
}

impl Setup<'_> {
    pub fn dispatch(self, job: impl Job) -> io::Result<ExitCode> {
        match self.name {
            CalculusName::Pure => job.run(self.pure()?),
            #[cfg(feature = "staged")]
            CalculusName::Staged => {
                let strategy: calculi::staged::Strategy = self.own_strategy()?;
                job.run(calculi::Interpreter::new(strategy).with_closed(self.language.closed))
            }
            #[cfg(feature = "gradual")]
            CalculusName::Gradual => {
                use calculi::gradual::{EagerDowncast, Gradual};
                let gradual = Gradual::new(self.own_strategy()?, EagerDowncast);
                job.run(calculi::Interpreter::new(gradual).with_closed(self.language.closed))
            }
            #[cfg(feature = "dali")]
            CalculusName::Dali => {
                let strategy: calculi::dali::Strategy = self.own_strategy()?;
                job.run(calculi::Interpreter::new(strategy).with_closed(self.language.closed))
            }
            #[cfg(feature = "reflect")]
            CalculusName::Reflect => {
                let strategy: calculi::reflect::Strategy = self.own_strategy()?;
                job.run(calculi::Interpreter::new(strategy).with_closed(self.language.closed))
            }
        }
    }

    /// The strategy for a calculus other than the pure one, whose options it refuses.
    #[cfg(any(feature = "staged", feature = "gradual", feature = "dali", feature = "reflect"))]
    fn own_strategy<S>(self) -> io::Result<S>
    where
        S: Default + std::str::FromStr<Err = calculi::UnknownStrategy>,
    {
        let Setup { language, evaluation, results, .. } = self;
        let given = [
            ("--machine", evaluation.machine.is_some()),
            ("--eta", evaluation.eta),
            ("--as", results.data.is_some()),
            ("--to", results.format() != OutputFormat::Lam),
            ("--fold", results.fold),
            ("--share", results.share),
            ("--depth", results.depth.is_some()),
            ("--prelude", language.prelude),
        ];
        if let Some((option, _)) = given.into_iter().find(|&(_, is_given)| is_given) {
            return Err(misuse(format!("{option} is only for the pure calculus")));
        }
        let Some(name) = &evaluation.strategy else { return Ok(S::default()) };
        // A usual name, such as `cbv`, means the same in any calculus that has that strategy.
        let usual = name.parse::<knorm::strategy::Strategy>().ok();
        name.parse().or_else(|unknown| {
            usual.and_then(|it| it.to_string().parse().ok()).ok_or(misuse(unknown))
        })
    }

    /// Fails unless queries run on a machine, which alone can give a profile.
    pub fn check_profile(self) -> io::Result<()> {
        if self.name != CalculusName::Pure {
            Err(misuse("a profile is only for the pure calculus"))
        } else if self.evaluation.strategy.is_some() {
            Err(misuse("a profile needs a machine, and cannot be made of a strategy"))
        } else {
            Ok(())
        }
    }

    pub fn pure(self) -> io::Result<Pure> {
        let Setup { language, evaluation, results, .. } = self;
        let strategy =
            evaluation.strategy.as_deref().map(str::parse).transpose().map_err(misuse)?;
        if strategy.is_some() && results.depth.is_some() {
            return Err(misuse("--depth needs a machine, and cannot be used with --strategy"));
        }
        if results.fold && matches!(results.to, Some(To::Blc | To::BlcSize | To::Size)) {
            return Err(misuse("--fold needs a notation that has names"));
        }
        let mut options = Options::default()
            .with_proves_divergence(true)
            .with_backend(evaluation.machine.unwrap_or_default().available()?)
            .with_eta(evaluation.eta)
            .with_share(results.share || results.format() == OutputFormat::Shared);
        options.depth = results.depth;
        Ok(Pure::new()
            .with_options(options)
            .with_strategy(strategy)
            .with_folding(results.fold)
            .with_output(match results.format() {
                OutputFormat::Data(data) => OutputFormat::Data(data.with_eta(evaluation.eta)),
                notation => notation,
            })
            .with_closed(language.closed))
    }
}

/// The names that `--strategy` takes in a calculus.
pub fn strategy_names(calculus: CalculusName) -> Vec<&'static str> {
    fn names<S>(table: impl Iterator<Item = (&'static str, S)>) -> Vec<&'static str> {
        table.map(|(name, _)| name).collect()
    }
    match calculus {
        CalculusName::Pure => names(knorm::strategy::Strategy::named()),
        #[cfg(feature = "staged")]
        CalculusName::Staged => names(calculi::staged::Strategy::named()),
        #[cfg(feature = "gradual")]
        CalculusName::Gradual => names(calculi::gradual::Strategy::named()),
        #[cfg(feature = "dali")]
        CalculusName::Dali => names(calculi::dali::Strategy::named()),
        #[cfg(feature = "reflect")]
        CalculusName::Reflect => names(calculi::reflect::Strategy::named()),
    }
}

#[cfg(all(test, feature = "gradual"))]
mod tests {
    use super::*;

    #[test]
    fn each_calculus_offers_its_own_strategies() {
        let gradual = ["machine", "bv", "casts", "coercions", "type"];
        assert_eq!(strategy_names(CalculusName::Gradual), gradual);
        assert!(strategy_names(CalculusName::Pure).contains(&"hao"));
    }
}
