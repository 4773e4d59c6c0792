//! Runs the checker on files in memory.

use std::collections::BTreeMap;
use std::path::PathBuf;

use kn_dedukti::{Event, Finding, Kind, Settings, Totals, check};

/// One line, so that the text after it starts on line 2.
pub const NUMBERS: &str = "N : Type. z : N. s : N -> N. B : Type. t : B. V : N -> Type. nil : V z. \
    cons : n : N -> B -> V n -> V (s n). def plus : N -> N -> N. \
    [n] plus z n --> n [m, n] plus (s m) n --> s (plus m n).\n";

#[derive(Debug, PartialEq)]
pub struct Report {
    pub findings: Vec<Finding>,
    pub totals: Totals,
}

pub fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    settings.jobs = 1.try_into().unwrap();
    change(&mut settings);
    settings
}

pub fn run_files(files: &[(&str, &str)], named: &[&str], settings: &Settings) -> Report {
    let files: BTreeMap<PathBuf, String> =
        files.iter().map(|&(path, text)| (path.into(), text.into())).collect();
    let (paths, mut findings) = (named.iter().map(PathBuf::from).collect::<Vec<_>>(), Vec::new());
    let totals = check(&paths, &files, settings, |event| {
        if let Event::Finding(finding) = event {
            findings.push(finding);
        }
        Ok(())
    });
    Report { totals: totals.unwrap(), findings }
}

pub fn run_with(text: &str, change: impl FnOnce(&mut Settings)) -> Report {
    run_files(&[("m.dk", text)], &["m.dk"], &settings(change))
}

pub fn run(text: &str) -> Report {
    run_with(text, |_| {})
}

/// `text`, after [`NUMBERS`].
pub fn numbers(text: &str) -> Report {
    run(&[NUMBERS, text].concat())
}

impl Report {
    pub fn answers(&self) -> Vec<&str> {
        self.findings.iter().filter(|it| it.kind == Kind::Answer).map(|it| &*it.message).collect()
    }

    pub fn faults(&self) -> Vec<&Finding> {
        self.findings.iter().filter(|it| !matches!(it.kind, Kind::Answer | Kind::Note)).collect()
    }

    /// The line and kind of each fault.
    pub fn lines(&self) -> Vec<(u64, Kind)> {
        self.faults()
            .iter()
            .map(|it| (it.place.as_ref().map_or(0, |place| place.line), it.kind))
            .collect()
    }

    #[track_caller]
    pub fn passes(&self) -> &Self {
        assert!(self.faults().is_empty(), "{:#?}", self.faults());
        assert_eq!((self.totals.rejected, self.totals.undecided, self.totals.skipped), (0, 0, 0));
        self
    }

    /// There is one fault: a rejection that points at `marked` and says `words`.
    #[track_caller]
    pub fn rejects(&self, marked: &str, words: &str) -> &Finding {
        let [fault] = self.faults()[..] else {
            panic!("expected one fault at {marked}: {:#?}", self.faults())
        };
        let place = fault.place.as_ref().unwrap();
        assert_eq!(
            (fault.kind, &place.excerpt[place.mark.clone()]),
            (Kind::Rejected, marked),
            "{fault:#?}"
        );
        assert!(fault.message.contains(words), "{fault:#?}");
        assert_eq!(self.totals.rejected, 1);
        fault
    }
}

pub fn details(finding: &Finding) -> Vec<String> {
    finding.details.iter().map(|(label, term)| format!("{label}: {term}")).collect()
}
