//! Comparison that evaluates both sides at full speed.
//!
//! Call by need is far faster, but KN sees that two closures are the same where call by need makes two
//! thunks, and may run in less memory. So on `auto` both machines walk, each at its own pace.

mod walk;

use walk::Walk;

use super::goal::{Equation, Finding, Goal};
use crate::compiled::Compiled;
use crate::error::{Error, Result};
use crate::kn::Kn;
use crate::query::{Backend, Halt, Query, Run, Turn};
use crate::value::Evaluator;

/// Work on each machine for a unit of the careful comparison's. Either turn takes several times as long.
const COMPILED_SHARE: u64 = 128;
const KN_SHARE: u64 = 32;
/// KN's share beside a compiled machine, unless its table of equal pairs is saving it work.
const IDLE_KN_SHARE: u64 = 1;
/// The part of the memory limit that KN may hold beside a compiled machine.
const KN_PART_OF_MEMORY: usize = 8;

/// The machines that an eager comparison may use. It has them to itself until it stops.
pub(crate) struct Machines<'a> {
    pub kn: &'a mut Kn,
    pub compiled: &'a mut Option<Box<Compiled>>,
}

pub(super) struct Eager {
    equation: Equation,
    on_compiled: Lane,
    on_kn: Lane,
    /// Why it cannot decide the equation, once it is known that it cannot.
    pub failure: Option<Error>,
    /// Of the walk that has got furthest or failed: its steps, and the way to where it is.
    pub steps: u64,
    pub path: Vec<Turn>,
}

enum Lane {
    Waiting,
    Running(Walk),
    Closed,
}

impl Eager {
    pub fn new(query: &Query, equation: Equation) -> Eager {
        let lane = |is_open| if is_open { Lane::Waiting } else { Lane::Closed };
        let backend = query.options.backend;
        Eager {
            equation,
            on_compiled: lane(backend != Backend::Kn),
            on_kn: lane(matches!(backend, Backend::Auto | Backend::Kn)),
            failure: None,
            steps: 0,
            path: Vec::new(),
        }
    }

    /// The memory that it holds between turns.
    pub fn bytes(&self, machines: &Machines) -> usize {
        let compiled = machines.compiled.as_deref();
        compiled.map_or(0, |it| self.on_compiled.bytes(it)) + self.on_kn.bytes(machines.kn)
    }

    /// Takes a turn as long as `share` units of careful work are to get, and leaves what it has not used.
    pub fn turn(
        &mut self,
        machines: &mut Machines,
        query: &mut Query,
        share: &mut u64,
    ) -> Run<Option<Finding>> {
        let budget = std::mem::take(share);
        // KN's table soon settles shared terms that the other machine's first turn would be spent on.
        if let (Lane::Waiting, Lane::Waiting) = (&self.on_compiled, &self.on_kn)
            && let Some(finding) = self.kn_turn(machines.kn, query, budget)?
        {
            *share = budget - budget.div_ceil(KN_SHARE);
            return Ok(Some(finding));
        }
        let (parked, start) = (query.parked, query.work());
        query.parked += self.on_kn.bytes(machines.kn);
        let on_compiled =
            self.compiled_turn(machines, query, budget.saturating_mul(COMPILED_SHARE));
        query.parked = parked;
        if let Some(finding) = on_compiled? {
            *share = budget.saturating_sub((query.work() - start) / COMPILED_SHARE);
            return Ok(Some(finding));
        }
        let start = query.work();
        query.parked += machines.compiled.as_deref().map_or(0, |it| self.on_compiled.bytes(it));
        let on_kn = self.kn_turn(machines.kn, query, budget);
        query.parked = parked;
        if self.leader_is_kn() {
            *share = budget.saturating_sub((query.work() - start) / KN_SHARE);
        }
        on_kn
    }

    /// Gives the machines back. It fails if their last steps were beyond the fuel.
    pub fn stop(&mut self, machines: &mut Machines, query: &mut Query) -> Result<()> {
        self.close_kn(machines.kn, query);
        self.close_compiled(machines, query)
    }

    fn leader_is_kn(&self) -> bool {
        matches!(self.on_compiled, Lane::Closed) && self.failure.is_none()
    }

    fn compiled_turn(
        &mut self,
        machines: &mut Machines,
        query: &mut Query,
        work: u64,
    ) -> Run<Option<Finding>> {
        if matches!(self.on_compiled, Lane::Closed) {
            return Ok(None);
        }
        let machine = &mut **machines.compiled.get_or_insert_default();
        let outcome = (|| {
            if matches!(self.on_compiled, Lane::Waiting) {
                self.on_compiled = Lane::Running(Walk::default());
                // A value that is to be read back must not be cyclic.
                machine.reset(query, self.equation.goal != Goal::Subterms)?;
                self.on_compiled = Lane::Running(Walk::begin(machine, query, self.equation)?);
            }
            let Lane::Running(walk) = &mut self.on_compiled else { unreachable!("it has begun") };
            let outcome = walk.run(machine, query, work);
            self.steps = walk.steps;
            walk.agenda.path().clone_into(&mut self.path);
            outcome
        })();
        let is_auto = query.options.backend == Backend::Auto;
        match outcome {
            Ok(finding) => return Ok(Some(finding)),
            Err(Halt::Paused) => return Ok(None),
            Err(Halt::TooWide) => self.hand_over_to_kn(),
            Err(Halt::Failed(Error::Memory | Error::Exhausted)) if is_auto => {
                self.hand_over_to_kn()
            }
            Err(Halt::Failed(error)) => self.failure = Some(error.if_local()?),
        }
        self.close_compiled(machines, query)?;
        Ok(None)
    }

    fn hand_over_to_kn(&mut self) {
        if matches!(self.on_kn, Lane::Closed) {
            self.on_kn = Lane::Waiting;
        }
    }

    fn kn_turn(&mut self, kn: &mut Kn, query: &mut Query, budget: u64) -> Run<Option<Finding>> {
        if matches!(self.on_kn, Lane::Waiting) {
            kn.reset(query);
            self.on_kn = Lane::Running(Walk::begin(kn, query, self.equation)?);
        }
        let leads = self.leader_is_kn();
        let Lane::Running(walk) = &mut self.on_kn else { return Ok(None) };
        let most_bytes = query.meter.memory_limit() / KN_PART_OF_MEMORY;
        let mut outcome = Err(Halt::Paused);
        // In slices, so that it neither overruns its memory nor keeps a share that it no longer earns.
        for _ in 0..KN_SHARE / IDLE_KN_SHARE {
            let recalled = walk.agenda.recalled;
            outcome = walk.run(kn, query, budget.saturating_mul(IDLE_KN_SHARE));
            let earns = walk.agenda.recalled > recalled && kn.bytes() <= most_bytes;
            if !matches!(outcome, Err(Halt::Paused)) || !(leads || earns) {
                break;
            }
        }
        if leads {
            self.steps = self.steps.max(walk.steps);
            walk.agenda.path().clone_into(&mut self.path);
        }
        match outcome {
            Ok(finding) => return Ok(Some(finding)),
            Err(Halt::Paused) if leads || kn.bytes() <= most_bytes => return Ok(None),
            Err(Halt::Failed(error)) if leads => self.failure = Some(error.if_local()?),
            Err(Halt::Failed(error)) => _ = error.if_local()?,
            Err(Halt::Paused | Halt::TooWide) => {}
        }
        self.close_kn(kn, query);
        Ok(None)
    }

    fn close_kn(&mut self, kn: &mut Kn, query: &Query) {
        if let Lane::Running(_) = std::mem::replace(&mut self.on_kn, Lane::Closed) {
            kn.shrink(query);
        }
    }

    fn close_compiled(&mut self, machines: &mut Machines, query: &mut Query) -> Result<()> {
        match (std::mem::replace(&mut self.on_compiled, Lane::Closed), &mut *machines.compiled) {
            (Lane::Running(_), Some(machine)) => machine.finish(query),
            _ => Ok(()),
        }
    }
}

impl Lane {
    fn bytes(&self, machine: &impl Evaluator) -> usize {
        match self {
            Lane::Running(walk) => machine.bytes() + walk.agenda.bytes(),
            Lane::Waiting | Lane::Closed => 0,
        }
    }
}

impl Error {
    /// Itself, if it ends only the comparison that met it. Any other error ends the query.
    pub(super) fn if_local(self) -> Result<Error> {
        match self {
            Error::Diverges | Error::Memory | Error::Exhausted => Ok(self),
            _ => Err(self),
        }
    }
}
