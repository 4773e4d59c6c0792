//! The transitions of the thesis, a rule to an arm.

use super::{Closure, Env, Focus, Form, Frame, Kn, Rule, Transition};
use crate::error::{Result, TryPush};
use crate::evaluator::next_level;
use crate::query::{Query, Run, Symbol};
use crate::store::{Store, Term, View, tag};

impl Kn {
    /// `T → (T[ε], ε, 0)`.
    #[inline]
    pub fn start(&mut self, query: &Query, term: Term) {
        self.reset(query);
        self.focus = Focus::Closure(Closure::proper(term, Env::EMPTY));
    }

    /// Runs to the normal form, and gives its size too. `observe` sees the state after each rule.
    #[inline]
    pub fn normalize(
        &mut self,
        query: &mut Query,
        mut observe: impl FnMut(&Store, &Transition) -> Result<()>,
    ) -> Run<(Term, u64)> {
        if !self.waiting.is_empty() {
            self.rejoin(query)?;
        }
        let mut focus = self.focus;
        loop {
            while let Focus::Closure(mut closure) = focus {
                if query.advance(1) {
                    closure = self.pause_on(query, closure)?;
                }
                let rule;
                (rule, focus) = self.enter(query, closure)?;
                observe(query.store, &Transition { machine: self, rule, focus })?;
            }
            while let Focus::Ground(ground) = focus {
                if query.advance(1) {
                    self.focus = focus;
                    self.pause(query, 0)?;
                }
                let Some(frame) = self.stack.pop() else {
                    // (⌊T⌋, ε, l) → T
                    return Ok((
                        ground,
                        (query.nodes() - self.scratch) as u64 + self.applications + 1,
                    ));
                };
                let rule;
                (rule, focus) = self.leave(query, ground, frame)?;
                observe(query.store, &Transition { machine: self, rule, focus })?;
            }
        }
    }

    #[inline(always)]
    fn enter(&mut self, query: &mut Query, closure: Closure) -> Run<(Rule, Focus)> {
        let (term, env) = match closure.form() {
            Form::Proper(term, env) => (term, env),
            // (n̄, S, l) → (⌊l − n⌋, S, l)
            Form::Level(level) => {
                return Ok((
                    Rule::Parameter,
                    Focus::Ground(query.store.variable(self.level - level)?),
                ));
            }
            Form::Thunk(thunk) => {
                let rule = self.demand(query, thunk)?;
                return Ok((rule, self.focus));
            }
            Form::Spine(_) => unreachable!("here only thunks hold spines"),
        };
        let proper = |term, env| Focus::Closure(Closure::proper(term, env));
        Ok(match query.store.view(term)? {
            // ((M N)[ρ], S, l) → (M[ρ], N[ρ] : S, l)
            View::Apply(operator, operand) => {
                self.stack.try_push(Frame::Operand(self.operand(operand, env)))?;
                (Rule::Application, proper(operator, env))
            }
            View::Lambda(hint, body) => match self.stack.last() {
                // ((λ.B)[ρ], N[ρ′] : S, l) → (B[N[ρ′] : ρ], S, l)
                Some(&Frame::Operand(operand)) => {
                    query.meter.spend(1)?;
                    self.stack.pop();
                    (Rule::Beta, proper(body, self.cells.bind(operand, env)?))
                }
                // ((λ.B)[ρ], S, l) → (B[l̄+1 : ρ], λ : S, l + 1)
                _ => {
                    self.level = next_level(self.level)?;
                    self.stack.try_push(Frame::Binder(hint))?;
                    (
                        Rule::UnderLambda,
                        proper(body, self.cells.bind(Closure::level(self.level), env)?),
                    )
                }
            },
            View::Variable(index) => match self.cells.look_up(index, env) {
                // (n[ρ], S, l) → (nth(ρ), S, l)
                Ok(closure) => (Rule::LookUp, Focus::Closure(closure)),
                Err(free) => self.symbol(query, query.store.variable(free)?)?,
            },
            View::Free(_) | View::Constant(_) => self.symbol(query, term)?,
        })
    }

    #[inline(always)]
    fn symbol(&mut self, query: &mut Query, symbol: Term) -> Run<(Rule, Focus)> {
        Ok(match query.enter(symbol)? {
            // (c[ρ], S, l) → (M[ε], S, l) where c = M
            Symbol::Unfolds(body, offset) => {
                (Rule::Unfold, Focus::Closure(self.cells.close(body, offset)?))
            }
            Symbol::Recurs(body) => (Rule::Unfold, Focus::Closure(self.cells.close(body, 0)?)),
            // (c[ρ], N₁ : … : Nₖ : S, l) → (R[σ], S, l) where c N₁ … Nₖ matches L ⟶ R by σ
            Symbol::Rewrites(rules) => (self.rewrite(query, symbol, rules, 0)?, self.focus),
            // (n[ε], S, l) → (⌊n + l⌋, S, l)
            Symbol::Rigid => (Rule::Free, Focus::Ground(query.lift(symbol, self.level)?)),
        })
    }

    #[inline(always)]
    fn leave(&mut self, query: &mut Query, ground: Term, frame: Frame) -> Result<(Rule, Focus)> {
        Ok(match frame {
            // (⌊M⌋, N[ρ] : S, l) → (N[ρ], ⌊M⌋ : S, l)
            Frame::Operand(operand) => {
                self.stack.push(Frame::Operator(ground));
                (Rule::Operand, Focus::Closure(operand))
            }
            // (⌊B⌋, λ : S, l) → (⌊λ.B⌋, S, l − 1)
            Frame::Binder(hint) => {
                self.level -= 1;
                let lambda = query.store.push(tag::LAMBDA, [hint.bits(), ground.bits()])?;
                (Rule::OutOfLambda, Focus::Ground(lambda))
            }
            // (⌊N⌋, ⌊M⌋ : S, l) → (⌊M N⌋, S, l)
            Frame::Operator(operator) => {
                self.applications += 1;
                let neutral = query.store.push(tag::APPLY, [operator.bits(), ground.bits()])?;
                (Rule::Neutral, Focus::Ground(neutral))
            }
        })
    }
}
