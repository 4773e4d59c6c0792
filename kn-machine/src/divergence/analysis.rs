//! Every result that normal order could reach, as the least solution of its big-step rules.
//!
//! ```text
//! value((λ.B)[ρ])  ∋ (λ.B)[ρ]
//! value(x)         ∋ neutral     if nothing binds x to an operand
//! value((M N)[ρ])  ⊇ value(B[N[ρ] : σ])   for each (λ.B)[σ] in value(M[ρ])
//! value((M N)[ρ])  ⊇ normal(N[ρ])         if neutral is in value(M[ρ])
//! normal(C)        ∋ neutral              if neutral is in value(C)
//! normal(C)        ⊇ normal(B[x : σ])     for each (λ.B)[σ] in value(C)
//! value(summary)   ⊇ value(C)             for each of its members
//! ```
//!
//! If a term has a normal form, normal order finds it by a finite derivation with the first six rules.
//! By induction, each judgement of that has its counterpart here, on closures that stand for the real ones.
//! So if the rules have nothing more to add and `normal` of the term is empty, it has no normal form.

use hashbrown::HashSet;
use smallvec::SmallVec;

use super::budget::{Attempt, Budget, GiveUp};
use super::closures::{Captures, Closures, Form, Id};
use super::indices::FreeIndices;
use crate::query::{Query, Symbol};
use crate::store::{Term, View};

/// What a query needs its term to have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Needed {
    NormalForm,
    /// The operands of a neutral term are then not looked at.
    HeadNormalForm,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Finding {
    Diverges,
    /// A result was derived, but by way of summaries. Deeper closures may rule it out.
    MayHalt,
    Halts,
}

/// One of the sets that the rules fill.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    Value(Id),
    Normal(Id),
}

/// What a rule does with each result of its premise, for the goal that is its conclusion.
#[derive(Clone, Copy)]
enum Use {
    Copy(Goal),
    Apply(Id, Goal),
    Open(Goal),
}

#[derive(Clone, Default)]
struct Progress {
    results: SmallVec<[Id; 4]>,
    /// A goal is worked on from its first use.
    uses: SmallVec<[Use; 1]>,
}

enum Task {
    Begin(Goal),
    Deliver(Id, Use),
}

#[derive(Default)]
pub(super) struct Analysis {
    free: FreeIndices,
    closures: Closures,
    /// Two for each closure.
    goals: Vec<Progress>,
    derived: HashSet<(Goal, Id)>,
    tasks: Vec<Task>,
}

impl Analysis {
    /// Solves the rules for `term`, with closures that nest at most `deepest` levels.
    pub fn run(
        &mut self,
        query: &mut Query,
        (term, needed): (Term, Needed),
        deepest: u32,
        budget: &mut Budget,
    ) -> Attempt<Finding> {
        self.closures.reset(deepest);
        self.goals.clear();
        self.derived.clear();
        self.tasks.clear();
        let root = Goal::Normal(self.load(query, term, budget)?);
        self.subscribe(root, Use::Copy(root));
        while let Some(task) = self.tasks.pop() {
            query.meter.tick()?;
            match task {
                Task::Begin(goal) => self.begin(query, goal, budget)?,
                Task::Deliver(result, to) => self.deliver(query, result, to, needed)?,
            }
            while let Some((summary, member)) = self.closures.new_members.pop() {
                if !self.progress(Goal::Value(summary)).uses.is_empty() {
                    self.subscribe(Goal::Value(member), Use::Copy(Goal::Value(summary)));
                }
            }
            budget.spend(1 + std::mem::take(&mut self.closures.words) / 8)?;
            if !self.progress(root).results.is_empty() {
                return Ok(if self.closures.is_exact() {
                    Finding::Halts
                } else {
                    Finding::MayHalt
                });
            } else if self.tasks.len() > budget.0 {
                return Err(GiveUp);
            }
        }
        Ok(Finding::Diverges)
    }

    /// The closure of the query's term, or of a definition.
    fn load(&mut self, query: &mut Query, term: Term, budget: &mut Budget) -> Attempt<Id> {
        self.free.add(query.store, term, budget)?;
        let mut captures = Captures::new();
        for &index in self.free.of(term) {
            match query.symbol(query.store.variable(index)?)? {
                Symbol::Rigid => captures.push(Id::NEUTRAL),
                _ => return Err(GiveUp),
            }
        }
        Ok(self.closures.close(term, captures))
    }

    /// Sets up the rules that conclude `goal`.
    fn begin(&mut self, query: &mut Query, goal: Goal, budget: &mut Budget) -> Attempt<()> {
        let id = match goal {
            Goal::Value(id) => id,
            Goal::Normal(id) => {
                self.subscribe(Goal::Value(id), Use::Open(goal));
                return Ok(());
            }
        };
        match self.closures.form(id) {
            Form::Neutral => self.derive(goal, Id::NEUTRAL),
            Form::Summary(members) => {
                budget.spend(members.len())?;
                for member in members.clone() {
                    self.subscribe(Goal::Value(member), Use::Copy(goal));
                }
            }
            &Form::Proper(term, ref captures) => match query.store.view(term)? {
                View::Lambda(..) => self.derive(goal, id),
                View::Apply(operator, operand) => {
                    let [operator, operand] = [operator, operand].map(|it| self.part(id, it, None));
                    self.subscribe(Goal::Value(operator), Use::Apply(operand, goal));
                }
                View::Variable(_) => self.subscribe(Goal::Value(captures[0]), Use::Copy(goal)),
                View::Free(_) | View::Constant(_) => match query.symbol(term)? {
                    Symbol::Rigid => self.derive(goal, Id::NEUTRAL),
                    Symbol::Unfolds(body, _) | Symbol::Recurs(body) => {
                        let body = self.load(query, body, budget)?;
                        self.subscribe(Goal::Value(body), Use::Copy(goal));
                    }
                    Symbol::Rewrites(_) => return Err(GiveUp),
                },
            },
        }
        Ok(())
    }

    /// Goes on with a rule whose premise has `result`.
    fn deliver(&mut self, query: &Query, result: Id, to: Use, needed: Needed) -> Attempt<()> {
        match (to, result) {
            (Use::Copy(goal), _) | (Use::Open(goal), Id::NEUTRAL) => self.derive(goal, result),
            (Use::Apply(operand, goal), Id::NEUTRAL) => match needed {
                Needed::NormalForm => self.subscribe(Goal::Normal(operand), Use::Copy(goal)),
                Needed::HeadNormalForm => self.derive(goal, result),
            },
            (Use::Apply(operand, goal), _) => {
                let body = self.body(query, result, operand)?;
                self.subscribe(Goal::Value(body), Use::Copy(goal));
            }
            (Use::Open(goal), _) => {
                let body = self.body(query, result, Id::NEUTRAL)?;
                self.subscribe(Goal::Normal(body), Use::Copy(goal));
            }
        }
        Ok(())
    }

    fn body(&mut self, query: &Query, lambda: Id, operand: Id) -> Attempt<Id> {
        if let Form::Proper(term, _) = *self.closures.form(lambda)
            && let View::Lambda(_, body) = query.store.view(term)?
        {
            return Ok(self.part(lambda, body, Some(operand)));
        }
        Err(GiveUp)
    }

    /// The closure of a child of `whole`'s term. The body of an abstraction has an `operand` too.
    fn part(&mut self, whole: Id, child: Term, operand: Option<Id>) -> Id {
        let Form::Proper(term, captures) = self.closures.form(whole) else {
            unreachable!("only a term has children")
        };
        let (outer, inner) = (self.free.of(*term), self.free.of(child));
        let parameter = operand.filter(|_| inner.first() == Some(&0));
        let is_kept =
            |index: u32| inner.binary_search(&(index + u32::from(operand.is_some()))).is_ok();
        let kept = outer.iter().zip(captures).filter(|(index, _)| is_kept(**index)).map(|it| *it.1);
        let mut captures: Captures = parameter.into_iter().chain(kept).collect();
        self.closures.words += outer.len();
        if let [bound] = captures[..]
            && child.is_leaf()
        {
            return bound;
        }
        if let Some(parameter) = parameter {
            captures[0] = self.closures.fit_to_capture(parameter);
        }
        self.closures.close(child, captures)
    }

    fn progress(&mut self, goal: Goal) -> &mut Progress {
        if self.goals.len() < 2 * self.closures.len() {
            self.goals.resize(2 * self.closures.len(), Progress::default());
        }
        match goal {
            Goal::Value(id) => &mut self.goals[2 * id.0 as usize],
            Goal::Normal(id) => &mut self.goals[2 * id.0 as usize + 1],
        }
    }

    /// Has each result of `goal`, past or to come, delivered to `to`.
    fn subscribe(&mut self, goal: Goal, to: Use) {
        let mut tasks = std::mem::take(&mut self.tasks);
        let Progress { results, uses } = self.progress(goal);
        tasks.extend(uses.is_empty().then_some(Task::Begin(goal)));
        tasks.extend(results.iter().map(|&result| Task::Deliver(result, to)));
        uses.push(to);
        self.tasks = tasks;
    }

    fn derive(&mut self, goal: Goal, result: Id) {
        if self.derived.insert((goal, result)) {
            let mut tasks = std::mem::take(&mut self.tasks);
            let Progress { results, uses } = self.progress(goal);
            tasks.extend(uses.iter().map(|&to| Task::Deliver(result, to)));
            results.push(result);
            self.tasks = tasks;
        }
    }
}
