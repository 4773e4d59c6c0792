//! What a race found. These types are the schema of `race.json`.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::process::{Allowance, Failure};

/// Goes up whenever a saved record would be misread.
const VERSION: u64 = 1;

/// A whole race.
#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    version: u64,
    /// The processor and the system.
    pub hardware: String,
    /// Timed runs of each peer on each program.
    pub runs: u32,
    /// What one run was allowed.
    pub allowance: Allowance,
    /// Who ran, knorm first.
    pub peers: Vec<Column>,
    /// Who could not.
    pub skipped: Vec<Skipped>,
    /// The results.
    pub programs: Vec<Row>,
}

/// A peer that ran.
#[derive(Debug, Serialize, Deserialize)]
pub struct Column {
    /// Its name, which no other peer has.
    pub name: String,
    /// Its version.
    pub version: String,
    /// Whether it is something other than knorm.
    pub rival: bool,
}

/// A peer that is missing.
#[derive(Debug, Serialize, Deserialize)]
pub struct Skipped {
    /// Its name.
    pub name: String,
    /// Why it could not run.
    pub reason: String,
}

/// The results of one program.
#[derive(Debug, Serialize, Deserialize)]
pub struct Row {
    /// Its name.
    pub name: String,
    /// A digest of its queries.
    pub fingerprint: String,
    /// Whether it counts towards the mean over compute-bound programs.
    pub compute_bound: bool,
    /// The nodes of its largest normal form, or 0.
    pub result_nodes: u64,
    /// Where its expected answer came from, if it had one.
    pub reference: Option<Reference>,
    /// How each peer did.
    pub outcomes: BTreeMap<String, Outcome>,
}

/// The source of an expected answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reference {
    /// An `expected.tsv`.
    Table,
    /// An untimed run of knorm.
    Knorm,
}

/// How one peer did on one program.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// It finished every run.
    Finished(Finish),
    /// It did not.
    Failed(Failure),
    /// It does not take programs of this kind, for this reason.
    Declined(String),
}

/// A peer's figures with its fastest setting.
#[derive(Debug, Serialize, Deserialize)]
pub struct Finish {
    /// That setting.
    pub setting: String,
    /// The median time.
    pub seconds: f64,
    /// The time of each run.
    pub samples: Vec<f64>,
    /// The highest peak of resident memory.
    pub peak_bytes: Option<u64>,
    /// Whether it gave an answer that could be compared with the expected one.
    pub checked: bool,
}

impl Record {
    /// A race with no peers or results yet.
    pub fn new(hardware: String, runs: u32, allowance: Allowance) -> Record {
        let (peers, skipped, programs) = Default::default();
        Record { version: VERSION, hardware, runs, allowance, peers, skipped, programs }
    }

    /// Reads a saved `race.json`.
    pub fn load(path: &Path) -> Result<Record> {
        let read = || -> Result<Record> {
            let json: serde_json::Value = serde_json::from_slice(&fs::read(path)?)?;
            let version = json["version"].as_u64().context("it has no version")?;
            ensure!(version == VERSION, "it has version {version}, and this suite reads {VERSION}");
            Ok(serde_json::from_value(json)?)
        };
        read().with_context(|| format!("cannot read the saved race {}", path.display()))
    }

    /// The fastest rival's time on a program over knorm's, if both finished.
    pub fn speedup(&self, row: &Row) -> Option<f64> {
        let rivals = self.peers.iter().filter(|peer| peer.rival);
        let times = rivals.filter_map(|peer| Some(row.finish(&peer.name)?.seconds));
        Some(times.min_by(f64::total_cmp)? / row.finish(&self.peers.first()?.name)?.seconds)
    }

    /// Whether knorm finished everything, and nobody gave a wrong answer.
    pub fn is_clean(&self) -> bool {
        self.failures()
            .all(|(_, peer, failure)| peer.rival && !matches!(failure, Failure::Wrong(_)))
    }

    /// Every run that failed.
    pub fn failures(&self) -> impl Iterator<Item = (&Row, &Column, &Failure)> {
        self.programs.iter().flat_map(|row| {
            self.peers.iter().filter_map(move |peer| match row.outcomes.get(&peer.name)? {
                Outcome::Failed(failure) => Some((row, peer, failure)),
                _ => None,
            })
        })
    }
}

impl Row {
    /// The figures of `peer`, if it finished.
    pub fn finish(&self, peer: &str) -> Option<&Finish> {
        match self.outcomes.get(peer)? {
            Outcome::Finished(finish) => Some(finish),
            _ => None,
        }
    }
}
