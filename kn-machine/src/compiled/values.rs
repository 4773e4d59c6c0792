//! The compiled machines as an [`Evaluator`].

#![forbid(unsafe_code)]

use super::Compiled;
use super::code::Next;
use super::heap::{BodyId, Header, Ref, word_for};
use super::program::Static;
use crate::error::{Result, TryPush};
use crate::query::{Query, Run};
use crate::store::Term;
use crate::value::{Evaluator, Forced, Head, Paired, Roots, Shape};

impl Compiled {
    /// Takes apart an object that is no thunk.
    #[inline(always)]
    fn shape(&mut self, mut object: Ref, mut header: Header) -> Result<Shape> {
        if header.has_body() {
            self.roots.stack.try_push(object)?;
            return Ok(Shape::Lambda(self.program.body(header.body()).hint));
        }
        let mut operands = 0;
        while header == Header::NEUTRAL {
            let [operator, operand] = self.heap.pair(object);
            self.roots.stack.try_push(operand)?;
            (object, header) = self.heap.resolve(operator);
            operands += 1;
        }
        let head = match header {
            Header::LEVEL => Head::Level(self.heap.level(object)),
            _ => {
                Head::Symbol(self.symbol(object).expect("a neutral value has a variable for head"))
            }
        };
        Ok(Shape::Neutral(head, operands))
    }

    #[inline(always)]
    pub(super) fn symbol(&self, object: Ref) -> Option<Term> {
        match self.heap.is_static(object).then(|| self.program.static_at(object)) {
            Some(Static::Symbol(symbol)) => Some(symbol),
            _ => None,
        }
    }

    #[inline(always)]
    fn is_one_variable(&self, left: Ref, right: Ref) -> bool {
        match [left, right].map(|object| Header(self.heap.word(object))) {
            [Header::LEVEL, Header::LEVEL] => self.heap.level(left) == self.heap.level(right),
            [Header::SYMBOL, Header::SYMBOL] => left == right,
            _ => false,
        }
    }

    /// Makes `value` the focus, and renews the budget if it is spent.
    #[inline(always)]
    pub(super) fn renew(&mut self, query: &mut Query, value: Ref) -> Result<()> {
        self.set_focus(value);
        self.next = Next::Enter;
        if self.budget.is_spent() { self.refill(query) } else { Ok(()) }
    }

    /// Pays for instantiating `body` and a little more. Gives `value` again, as it may have moved.
    #[inline(always)]
    fn hold(&mut self, query: &mut Query, value: Ref, body: BodyId) -> Run<Ref> {
        self.renew(query, value)?;
        self.prepare(query, body)?;
        self.budget.spend(self.program.body(body).weight + 8, 0);
        Ok(self.focus())
    }

    #[inline(always)]
    fn level(&mut self, level: u32) -> Ref {
        self.heap.allocate(Header::LEVEL, [word_for(level)].into_iter())
    }
}

impl Evaluator for Compiled {
    type Value = Ref;

    #[inline(always)]
    fn roots(&mut self) -> &mut Roots<Ref> {
        &mut self.roots
    }

    fn load(&mut self, query: &mut Query, term: Term) -> Run<Ref> {
        let part = self.lower(query, term, 0)?;
        self.budget.spend(1, 0);
        Ok(self.program.build(part, &[], &mut self.heap))
    }

    #[inline(always)]
    fn evaluate(&mut self, query: &mut Query, value: Ref) -> Run<Shape> {
        let (mut object, mut header) = self.heap.resolve(value);
        if header.is_thunk() {
            object =
                self.force_quickly(object, header, None).or_else(|next| self.run(query, next))?;
            header = Header(self.heap.word(object));
        }
        Ok(self.shape(object, header)?)
    }

    fn resume(&mut self, query: &mut Query) -> Run<Shape> {
        let value = self.run(query, self.next)?;
        Ok(self.shape(value, Header(self.heap.word(value)))?)
    }

    fn expose(&mut self, query: &mut Query, value: Ref) -> Run<Shape> {
        if let Some(symbol) = self.symbol(value) {
            return Ok(Shape::Neutral(Head::Symbol(symbol), 0));
        }
        let (mut object, mut header) = self.heap.resolve(value);
        while header == Header::CELL {
            if let Some(symbol) = self.symbol(object) {
                return Ok(Shape::Neutral(Head::Symbol(symbol), 0));
            }
            self.hold(query, object, header.body())?;
            self.unfold(query)?;
            (object, header) = self.heap.resolve(object);
        }
        if !header.is_thunk() {
            return Ok(self.shape(object, header)?);
        }
        let thunk = self.hold(query, object, header.body())?;
        self.load_env(thunk, header, 0);
        let (operands, head) = self.program.parts(self.program.body(header.body()));
        for &part in operands.iter().chain([&head]) {
            self.roots.stack.try_push(self.program.build(part, &self.env, &mut self.heap))?;
        }
        Ok(Shape::Application(operands.len()))
    }

    #[inline(always)]
    fn open(&mut self, query: &mut Query, lambda: Ref, level: u32) -> Run<Ref> {
        let header = Header(self.heap.word(lambda));
        let lambda = self.hold(query, lambda, header.body())?;
        let parameter = self.level(level);
        self.load_env(lambda, header, parameter);
        let body = self.program.body(header.body());
        // A knot stands for steps of a combinator, and without one no fuel would end `Y (λf x. f)`.
        self.budget.spend(0, body.is_knot.into());
        Ok(match self.program.parts(body) {
            ([], head) => self.program.build(head, &self.env, &mut self.heap),
            _ => self.heap.allocate(header.body().thunk(), self.env.iter().copied()),
        })
    }

    fn expand(&mut self, query: &mut Query, value: Ref, level: u32) -> Run<Ref> {
        let neutral = self.hold(query, value, Header::NEUTRAL.body())?;
        let fields = [neutral, self.level(level)];
        Ok(self.heap.allocate(Header::NEUTRAL, fields.into_iter()))
    }

    #[inline(always)]
    fn force(&mut self, value: &mut Ref) -> Forced {
        let header;
        (*value, header) = self.heap.resolve(*value);
        if !header.is_thunk() {
            return Forced::Unchanged;
        }
        match self.force_quickly(*value, header, None) {
            Ok(evaluated) => *value = evaluated,
            Err(next) => {
                self.next = next;
                return Forced::Unfinished;
            }
        }
        Forced::Evaluated
    }

    #[inline(always)]
    fn follow_chains(&self, values: &mut [Ref; 2], most: u32) -> u32 {
        let ([mut left, mut right], mut passed, mut heads) = (*values, 0, None);
        let is_neutral = |object| self.heap.word(object) == Header::NEUTRAL.0;
        while passed < most && is_neutral(left) && is_neutral(right) {
            let ([f, a], [g, b]) = (self.heap.pair(left), self.heap.pair(right));
            if heads != Some([f, g]) && !self.is_one_variable(f, g) {
                break;
            }
            (left, right, passed, heads) = (a, b, passed + 1, Some([f, g]));
        }
        *values = [left, right];
        passed
    }

    #[inline(always)]
    fn pair_up(&mut self, [mut left, mut right]: [Ref; 2]) -> Result<Paired<Ref>> {
        let (height, mut paired) = (self.roots.stack.len(), Paired::Equal);
        loop {
            match [left, right].map(|object| Header(self.heap.word(object))) {
                [Header::NEUTRAL, Header::NEUTRAL] => {
                    if let Paired::Operands([left, right]) = paired {
                        self.roots.stack.try_push(right)?;
                        self.roots.stack.try_push(left)?;
                    }
                    let ([f, a], [g, b]) = (self.heap.pair(left), self.heap.pair(right));
                    (left, right, paired) = (f, g, Paired::Operands([a, b]));
                }
                _ if self.is_one_variable(left, right) => return Ok(paired),
                _ => {
                    self.roots.stack.truncate(height);
                    return Ok(Paired::Unknown);
                }
            }
        }
    }

    #[inline(always)]
    fn identity(&self, value: Ref) -> Option<Ref> {
        let (object, header) = self.heap.resolve(value);
        (!header.is_thunk()).then_some(object)
    }

    fn bytes(&self) -> usize {
        self.held_bytes()
    }

    fn checkpoint(&mut self, query: &mut Query, extra: usize) -> Run<()> {
        self.forget_focus();
        self.enforce_limits(query, extra)
    }
}
