//! The compiled machines as an [`Evaluator`].

use super::Compiled;
use super::run::allocate;
use crate::compiled::code::Next;
use crate::compiled::program::{Label, Role};
use crate::compiled::words::{BodyId, Header, Ref, word_for};
use crate::error::{Result, TryPush};
use crate::evaluator::{Evaluator, Forced, Head, Paired, Roots, Shape};
use crate::query::{Halt, Query, Run};
use crate::readback::read_shape;
use crate::store::{Term, tag};

impl Compiled {
    /// Takes apart an object that is no thunk.
    #[inline(always)]
    fn shape(&mut self, query: &mut Query, mut object: Ref, mut header: Header) -> Result<Shape> {
        let (program, mut operands) = (&self.library.program, 0);
        while header == Header::NEUTRAL {
            let [operator, operand] = self.heap.pair(object);
            self.roots.stack.try_push(operand)?;
            (object, header) = self.heap.resolve(operator);
            operands += 1;
        }
        let body = program.body(header.body());
        let head = match (header, body.label) {
            (Header::LEVEL, _) => Head::Level(self.heap.level(object)),
            (Header::SYMBOL, _) => Head::Symbol(program.symbol_at(object).expect("it is a cell")),
            (_, Label::Hint(hint)) => {
                return self.roots.stack.try_push(object).map(|()| Shape::Lambda(hint));
            }
            (_, Label::Number) => Head::Symbol(self.literal(query, object)?),
            (_, Label::Call(constant)) => {
                let fields = self.heap.fields(object, body.captures);
                fields
                    .iter()
                    .rev()
                    .try_for_each(|&field| self.roots.stack.try_push(Ref::new(field)))?;
                operands += fields.len();
                Head::Symbol(Term::new(tag::CONSTANT, constant.0))
            }
        };
        Ok(Shape::Neutral(head, operands))
    }

    #[inline(always)]
    fn is_call(&self, header: Header) -> bool {
        matches!(self.library.program.body(header.body()).label, Label::Call(_))
    }

    #[inline(always)]
    pub(super) fn is_one_variable(&self, left: Ref, right: Ref) -> bool {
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
        if self.heap.budget().is_spent() { self.refill(query) } else { Ok(()) }
    }

    /// Makes room to instantiate `body`. Gives `value` again, as it may have moved.
    #[inline(always)]
    fn hold(&mut self, query: &mut Query, value: Ref, body: BodyId) -> Run<Ref> {
        self.renew(query, value)?;
        self.prepare(query, body, Next::Enter)?;
        self.heap.spend(2 + self.library.program.body(body).slots(), 0);
        Ok(self.focus())
    }

    #[inline(always)]
    pub(super) fn level(&mut self, level: u32) -> Ref {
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
        self.forget_focus();
        let root = self.lower(query, |lowerer| lowerer.load(term))?;
        self.reserve(query)?;
        Ok(self.instantiate(root))
    }

    #[inline(always)]
    fn evaluate(&mut self, query: &mut Query, value: Ref) -> Run<Shape> {
        let (mut object, mut header) = self.heap.resolve(value);
        if header.is_thunk() {
            object =
                self.force_quickly(object, header, None).or_else(|next| self.run(query, next))?;
            header = Header(self.heap.word(object));
        }
        Ok(self.shape(query, object, header)?)
    }

    fn resume(&mut self, query: &mut Query) -> Run<Shape> {
        let value = self.run(query, self.next)?;
        Ok(self.shape(query, value, Header(self.heap.word(value)))?)
    }

    fn expose(&mut self, query: &mut Query, mut value: Ref) -> Run<Shape> {
        loop {
            if let Some(symbol) = self.library.program.symbol_at(value) {
                return Ok(Shape::Neutral(Head::Symbol(symbol), 0));
            }
            let (object, header) = self.heap.resolve(value);
            if !header.is_thunk() {
                return Ok(self.shape(query, object, header)?);
            }
            if header == Header::CELL {
                if object == value {
                    self.renew(query, object)?;
                    self.unfold(query)?;
                }
                value = if object == value { self.focus() } else { object };
                continue;
            }
            let thunk = self.hold(query, object, header.body())?;
            self.load_env(thunk, header, 0);
            let (program, id) = (&self.library.program, header.body());
            if program.step(program.body(id)).is_some() {
                self.library.code.registers[..self.env.len()].copy_from_slice(&self.env);
                self.next = Next::Jump(id);
                value = self.instantiate_template(query)?;
                continue;
            }
            let parts = allocate(program, program.body(id), &mut self.env, &mut self.heap);
            for part in parts.operands.iter().chain([&parts.head]) {
                self.roots.stack.try_push(Ref::new(part.get(&self.env)))?;
            }
            return Ok(Shape::Application(parts.operands.len()));
        }
    }

    #[inline]
    fn is_evaluated(&self, value: Ref) -> bool {
        !self.is_thunk(value)
    }

    #[inline]
    fn is_thunk(&self, value: Ref) -> bool {
        self.heap.resolve(value).1.is_thunk()
    }

    #[inline]
    fn shape_of(&mut self, query: &mut Query, value: Ref) -> Result<Shape> {
        let (object, header) = self.heap.resolve(value);
        self.shape(query, object, header)
    }

    fn evaluate_root(&mut self, query: &mut Query, position: usize) -> Run<()> {
        let height = self.roots.stack.len();
        let outcome = self.evaluate(query, self.roots.stack[position]);
        self.roots.stack.truncate(height);
        outcome.map(drop)
    }

    fn take_term(&mut self, query: &mut Query, shape: Shape, binders: u32) -> Run<Term> {
        read_shape(self, query, shape, binders)
    }

    #[inline(always)]
    fn open(&mut self, query: &mut Query, lambda: Ref, level: u32) -> Run<Ref> {
        if level > super::tree::deepest(query) {
            return Err(Halt::TooWide);
        }
        let header = Header(self.heap.word(lambda));
        let lambda = self.hold(query, lambda, header.body())?;
        let parameter = self.level(level);
        self.load_env(lambda, header, parameter.word());
        let program = &self.library.program;
        let body = program.body(header.body());
        // A knot stands for steps of a combinator, and without one no fuel would end `Y (λf x. f)`.
        self.heap.spend(0, (body.role == Role::Knot).into());
        Ok(if program.step(body).is_none() && program.parts(body).operands.is_empty() {
            Ref::new(allocate(program, body, &mut self.env, &mut self.heap).head.get(&self.env))
        } else {
            self.heap.allocate(header.body().thunk(), self.env.iter().copied())
        })
    }

    fn expand(&mut self, query: &mut Query, value: Ref, level: u32) -> Run<Ref> {
        self.renew(query, value)?;
        // One more operand may be what a rule was waiting for.
        let application = self.application(query)?;
        let variable = self.level(level);
        Ok(self.apply(application, self.focus(), variable))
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
                [f, g] if f == g && !f.is_thunk() && self.is_call(f) => {
                    let count = self.library.program.sizes[f.index()];
                    for at in (0..count as usize).rev() {
                        if let Paired::Operands([left, right]) = paired {
                            self.roots.stack.try_push(right)?;
                            self.roots.stack.try_push(left)?;
                        }
                        paired = Paired::Operands(
                            [left, right].map(|it| Ref::new(self.heap.fields(it, count)[at])),
                        );
                    }
                    return Ok(paired);
                }
                _ => {
                    self.roots.stack.truncate(height);
                    return Ok(Paired::Unknown);
                }
            }
        }
    }

    fn source(&self, value: Ref) -> Option<Term> {
        self.library.program.source(value)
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
