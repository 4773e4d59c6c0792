//! Runs the peers in turns, and checks their answers.

use anyhow::{Result, ensure};

use crate::peers::{Entry, Knorm, Peer, Reading, Setting, Trial};
use crate::process::{self, Allowance, Ending, Failure, Runner, Usage};
use crate::program::{Answer, Expected, Program};
use crate::report::{self, Column, Finish, Outcome, Record, Reference, Row, Skipped, median};

/// Settings within this factor of a peer's best trial stay in the race, since one run is noisy.
const CLOSE: f64 = 1.25;

/// Printing a whole answer may take this many times the time that a timed run is allowed.
const CHECKING: f64 = 6.0;

/// A race under way.
pub struct Race {
    /// Gives the expected answer to a program that comes with none.
    referee: Knorm,
    peers: Vec<Box<dyn Peer>>,
    runner: Runner,
    record: Record,
}

/// A setting that has passed its trial.
struct Lane {
    setting: Setting,
    checked: bool,
    samples: Vec<Usage>,
}

/// One run that finished, with no wrong answer.
struct Lap {
    usage: Usage,
    wall_seconds: f64,
    checked: bool,
}

/// A peer's lanes on one program, or why it has none.
type Standing = Result<Vec<Lane>, Outcome>;

impl Race {
    /// A race of `ours`, of which the first is compared with the fastest of `rivals`. A rival that
    /// cannot be run is left out, with a note.
    pub fn new(
        ours: Vec<Knorm>,
        rivals: Vec<Box<dyn Peer>>,
        runs: u32,
        allowance: Allowance,
    ) -> Result<Race> {
        let mut record = Record::new(process::hardware(), runs, allowance);
        let (referee, mut peers) = (ours[0].clone(), Vec::new());
        let ours = ours.into_iter().map(|knorm| (Box::new(knorm) as Box<dyn Peer>, false));
        for (peer, rival) in ours.chain(rivals.into_iter().map(|peer| (peer, true))) {
            let name = peer.name();
            ensure!(record.peers.iter().all(|it| it.name != name), "two peers are named {name}");
            match peer.probe() {
                Ok(version) => {
                    record.peers.push(Column { name, version, rival });
                    peers.push(peer);
                }
                Err(reason) => {
                    ensure!(rival, "{reason}");
                    eprintln!("note: {name} is skipped: {reason}");
                    record.skipped.push(Skipped { name, reason });
                }
            }
        }
        Ok(Race { referee, peers, runner: Runner::new()?, record })
    }

    /// The results so far.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// Races one program.
    pub fn run(&mut self, mut program: Program) -> Result<()> {
        let mut reference = Some(Reference::Table);
        if program.expected.is_none() {
            program.expected = self.ask_referee(&program)?;
            reference = program.expected.as_ref().map(|_| Reference::Knorm);
        }
        let expected = program.expected.as_ref();
        let mut standings = Vec::new();
        for peer in &self.peers {
            standings.push(match peer.enter(&program, &self.runner)? {
                Entry::Ready(settings) => {
                    self.qualify(settings, expected)?.map_err(Outcome::Failed)
                }
                Entry::Declined(reason) => Err(Outcome::Declined(reason.to_owned())),
                Entry::Failed(failure) => Err(Outcome::Failed(failure)),
            });
        }
        for _ in 0..self.record.runs {
            for standing in &mut standings {
                self.take_turn(standing, expected)?;
            }
        }
        let names = self.record.peers.iter().map(|column| column.name.clone());
        let row = Row {
            compute_bound: expected.is_some_and(|expected| expected.compute_bound),
            result_nodes: expected.map_or(0, Expected::nodes),
            outcomes: names.zip(standings.into_iter().map(outcome)).collect(),
            name: program.name,
            fingerprint: program.fingerprint,
            reference,
        };
        eprintln!("{}", report::progress(&self.record, &row));
        self.record.programs.push(row);
        Ok(())
    }

    fn ask_referee(&self, program: &Program) -> Result<Option<Expected>> {
        let ask = |trial: &Trial| -> Result<Option<Answer>> {
            Ok(self.read(trial, self.record.allowance)?.ok().and_then(|(_, it)| it.answer))
        };
        let Setting { timed, check, .. } = self.referee.setting(program);
        let Some(Answer::Sizes(sizes)) = ask(&timed)? else { return Ok(None) };
        let digest = match check.as_ref().map(ask).transpose()? {
            Some(Some(Answer::Digest(digest))) => Some(digest),
            _ => None,
        };
        Ok(Some(Expected { sizes, digest, compute_bound: false }))
    }

    /// Tries each setting once, which also warms the caches, and keeps the fastest.
    fn qualify(
        &self,
        settings: Vec<Setting>,
        expected: Option<&Expected>,
    ) -> Result<Ending<Vec<Lane>>> {
        let (mut allowance, mut passed, mut first_failure) =
            (self.record.allowance, Vec::new(), None);
        for setting in settings {
            match self.lap(&setting.timed, allowance, expected)? {
                Ok(lap) => {
                    // A setting that is far behind need not finish.
                    allowance.seconds = allowance.seconds.min(2.0 * lap.wall_seconds + 0.1);
                    passed.push((setting, lap));
                }
                Err(wrong @ Failure::Wrong(_)) => return Ok(Err(wrong)),
                Err(failure) => first_failure = first_failure.or(Some(failure)),
            }
        }
        passed.sort_by(|a, b| a.1.usage.seconds.total_cmp(&b.1.usage.seconds));
        let Some((best, lap)) = passed.first() else {
            return Ok(Err(first_failure.expect("a peer has at least one setting")));
        };
        let (cut_off, mut checked) = (CLOSE * lap.usage.seconds, false);
        if let Some(check) = &best.check {
            allowance.seconds = CHECKING * self.record.allowance.seconds;
            match self.lap(check, allowance, expected)? {
                Ok(lap) => checked = lap.checked,
                Err(Failure::TimeOut | Failure::OutOfMemory) => {}
                Err(failure) => return Ok(Err(failure)),
            }
        }
        let close = passed.into_iter().filter(|(_, lap)| lap.usage.seconds <= cut_off);
        let lane = |(setting, lap): (_, Lap)| Lane {
            setting,
            checked: checked || lap.checked,
            samples: Vec::new(),
        };
        Ok(Ok(close.map(lane).collect()))
    }

    fn take_turn(&self, standing: &mut Standing, expected: Option<&Expected>) -> Result<()> {
        let Ok(lanes) = standing else { return Ok(()) };
        let (mut kept, mut failure) = (Vec::new(), None);
        for mut lane in lanes.drain(..) {
            match self.lap(&lane.setting.timed, self.record.allowance, expected)? {
                Ok(lap) => {
                    lane.samples.push(lap.usage);
                    kept.push(lane);
                }
                Err(failed) => failure = Some(failed),
            }
            // A wrong answer counts against the peer, and any other failure against the setting.
            if matches!(failure, Some(Failure::Wrong(_))) {
                kept.clear();
                break;
            }
        }
        *standing = match failure {
            Some(failure) if kept.is_empty() => Err(Outcome::Failed(failure)),
            _ => Ok(kept),
        };
        Ok(())
    }

    fn lap(
        &self,
        trial: &Trial,
        allowance: Allowance,
        expected: Option<&Expected>,
    ) -> Result<Ending<Lap>> {
        Ok(self.read(trial, allowance)?.and_then(|(wall, reading)| {
            let checked = match (expected, &reading.answer) {
                (Some(expected), Some(answer)) => expected.check(answer)?,
                _ => false,
            };
            let usage = Usage { seconds: reading.seconds.unwrap_or(wall.seconds), ..wall };
            Ok(Lap { usage, wall_seconds: wall.seconds, checked })
        }))
    }

    fn read(&self, trial: &Trial, allowance: Allowance) -> Result<Ending<(Usage, Reading)>> {
        Ok(match self.runner.run(&trial.job, allowance)? {
            Ok(usage) => Ok((usage, (trial.read)(&self.runner.output()?))),
            Err(failure) => Err(failure),
        })
    }
}

fn outcome(standing: Standing) -> Outcome {
    let finish = |lane: Lane| {
        let samples: Vec<f64> = lane.samples.iter().map(|usage| usage.seconds).collect();
        Finish {
            setting: lane.setting.label,
            seconds: median(&samples),
            samples,
            peak_bytes: lane.samples.iter().filter_map(|usage| usage.peak_bytes).max(),
            checked: lane.checked,
        }
    };
    let best = |lanes: Vec<Lane>| {
        lanes.into_iter().map(finish).min_by(|a, b| a.seconds.total_cmp(&b.seconds))
    };
    standing.map_or_else(|out| out, |lanes| Outcome::Finished(best(lanes).expect("a lane is left")))
}
