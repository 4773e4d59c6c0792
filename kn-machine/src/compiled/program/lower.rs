//! Closure conversion: from a term to bodies, in time linear in the term and its captures.

use hashbrown::HashMap;

use super::fixpoint::is_fixpoint_combinator;
use super::scope::{Lowered, Piece, Place, Scope};
use super::{Body, Part, Program, Static};
use crate::compiled::heap::{Header, Ref, WORD};
use crate::error::{Result, TryPush};
use crate::query::{Halt, Query, Run};
use crate::store::{Name, Term, View};

/// The work that any query may take, and what each of its nodes adds. A term that needs more has
/// quadratically many captures, or sharing that lowering cannot keep.
const BASE_ALLOWANCE: u64 = 1 << 22;
const NODE_ALLOWANCE: u64 = 64;
/// The nodes visited to learn whether a recursive function is closed: for one, and for a whole query.
const LONGEST_LOOK: u64 = 1 << 16;
const ALL_LOOKS: u64 = 1 << 24;

#[derive(Clone, Copy)]
enum Form {
    Application,
    Lambda(Name),
    /// A recursive abstraction, and its static object if it is closed.
    Knot(Name, Option<Ref>),
}

/// A body whose parts are being lowered.
#[derive(Clone, Copy)]
struct Open {
    form: Form,
    /// The term to remember the result for.
    term: Option<Term>,
    place: Place,
    first_piece: usize,
    lowest_outside: u32,
}

#[derive(Clone, Copy)]
enum Task {
    /// Lowers a term to one piece.
    Visit(Term),
    /// Adds the operands and the head of a term to the pieces of the innermost open body.
    Spine(Term),
    Close,
}

/// The last result for a node of the store, which may be shared.
#[derive(Clone, Copy)]
struct Memo {
    lowered: Lowered,
    place: Place,
    lowest: u32,
}

#[derive(Default)]
pub(crate) struct Lowering {
    /// Whether fixed points become cycles. A cyclic value has no finite form until it is reduced.
    ties_knots: bool,
    tasks: Vec<Task>,
    open: Vec<Open>,
    pieces: Vec<Lowered>,
    levels: Vec<u32>,
    scope: Scope,
    memo: HashMap<Term, Memo>,
    /// The outermost level that the innermost open body mentions; 0 for a free index.
    lowest: u32,
    /// How far the term's free indices lie from the query's.
    offset: u32,
    /// For the whole query: the work done, the nodes of the terms that are finished, and the looks left.
    work: u64,
    earlier_nodes: u64,
    looks_left: u64,
}

impl Lowering {
    pub fn reset(&mut self, ties_knots: bool) {
        (self.ties_knots, self.work, self.earlier_nodes, self.looks_left) =
            (ties_knots, 0, 0, ALL_LOOKS);
    }

    /// Adds `term` to `program`, as a part that needs no environment.
    pub fn lower(
        &mut self,
        program: &mut Program,
        query: &mut Query,
        term: Term,
        offset: u32,
    ) -> Run<Part> {
        self.offset = offset;
        let start = self.work;
        let outcome = self.run(program, query, term);
        self.earlier_nodes += self.memo.len() as u64;
        if outcome.is_err() || self.work - start > 256 {
            let Lowering { ties_knots, work, earlier_nodes, looks_left, .. } = *self;
            *self = Lowering { ties_knots, work, earlier_nodes, looks_left, ..Lowering::default() };
        }
        self.memo.clear();
        self.levels.clear();
        outcome
    }

    fn run(&mut self, program: &mut Program, query: &mut Query, term: Term) -> Run<Part> {
        self.tasks.push(Task::Visit(term));
        while let Some(task) = self.tasks.pop() {
            self.tasks.try_reserve(3)?;
            self.pieces.try_reserve(1)?;
            match task {
                Task::Visit(term) => self.visit(program, query, term)?,
                Task::Spine(term) => self.spine(program, query, term)?,
                Task::Close => self.close(program, query)?,
            }
            self.work += 1;
            if self.work > BASE_ALLOWANCE + NODE_ALLOWANCE * self.nodes_seen() {
                return Err(Halt::TooWide);
            }
            query.meter.tick()?;
            query.check_memory(program.bytes() + self.bytes())?;
        }
        Ok(match self.pieces.pop().map(|lowered| lowered.piece) {
            Some(Piece::Static(object)) => Part::Static(object),
            Some(Piece::Closure(header, _)) => Part::Closure(header, 0),
            _ => unreachable!("free variables are static"),
        })
    }

    fn nodes_seen(&self) -> u64 {
        self.earlier_nodes
            + (self.memo.len() + self.pieces.len() + self.scope.place.depth as usize) as u64
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.tasks[..])
            + size_of_val(&self.open[..])
            + size_of_val(&self.pieces[..])
            + size_of_val(&self.levels[..])
            + 2 * self.memo.len() * size_of::<(Term, Memo)>()
    }

    fn visit(&mut self, program: &mut Program, query: &Query, term: Term) -> Run<()> {
        let place = self.scope.place;
        if !term.is_leaf()
            && let Some(memo) = self.memo.get(&term)
            && (memo.lowest > memo.place.depth || memo.place == place)
        {
            if memo.lowest <= memo.place.depth {
                self.lowest = self.lowest.min(memo.lowest);
            }
            self.pieces.push(memo.lowered);
            return Ok(());
        }
        let symbol = match query.store.view(term)? {
            View::Apply(..) => return Ok(self.begin(Form::Application, Some(term), term)?),
            View::Lambda(hint, body) => {
                self.begin(Form::Lambda(hint), Some(term), body)?;
                return Ok(self.scope.bind_parameter()?);
            }
            View::Variable(index) => {
                self.lowest = self.lowest.min(place.depth.saturating_sub(index));
                if let Some(bound) = self.scope.look_up(index) {
                    self.pieces.push(bound);
                    return Ok(());
                }
                query.store.variable((index - place.depth).saturating_add(self.offset))?
            }
            View::Free(_) | View::Constant(_) => query.store.check(term)?,
        };
        self.pieces.push(Piece::Static(program.symbol(symbol)?).into());
        Ok(())
    }

    fn begin(&mut self, form: Form, term: Option<Term>, spine: Term) -> Result<()> {
        let (place, first_piece) = (self.scope.place, self.pieces.len());
        let lowest_outside = std::mem::replace(&mut self.lowest, u32::MAX);
        self.tasks.extend([Task::Close, Task::Spine(spine)]);
        self.open.try_push(Open { form, term, place, first_piece, lowest_outside })
    }

    fn spine(&mut self, program: &mut Program, query: &mut Query, term: Term) -> Run<()> {
        match query.store.view(term)? {
            View::Apply(operator, operand) => {
                if !self.tie_knot(program, query, operator, operand)? {
                    self.tasks.extend([Task::Spine(operator), Task::Visit(operand)]);
                }
            }
            View::Lambda(_, body) if self.substitute_operand(program)? => {
                self.tasks.push(Task::Spine(body));
            }
            _ => self.tasks.push(Task::Visit(term)),
        }
        Ok(())
    }

    /// Contracts a `let` now if that copies no work. So functions that `let` defines stay static.
    fn substitute_operand(&mut self, program: &mut Program) -> Run<bool> {
        let first_piece = self.open.last().map_or(0, |open| open.first_piece);
        let Some(&(mut operand)) = self.pieces[first_piece..].last() else { return Ok(false) };
        if let Piece::Closure(header, _) = operand.piece {
            if self.scope.place.is_under_lambda {
                return Ok(false);
            }
            operand.piece = Piece::Static(program.add_static(Static::Thunk(header))?);
        }
        self.pieces.pop();
        self.scope.substitute(operand)?;
        Ok(true)
    }

    /// Begins a recursive abstraction, if `operator operand` is `Y (λf. λx. M)`.
    fn tie_knot(
        &mut self,
        program: &mut Program,
        query: &mut Query,
        operator: Term,
        operand: Term,
    ) -> Run<bool> {
        let View::Lambda(_, function) = query.store.view(operand)? else { return Ok(false) };
        let View::Lambda(hint, body) = query.store.view(function)? else { return Ok(false) };
        if !(self.ties_knots && self.is_fixpoint_combinator(query, operator)?) {
            return Ok(false);
        }
        let look = self.looks_left.min(LONGEST_LOOK);
        let mut unused = look;
        let is_static = self.scope.is_static(query.store, operand, &mut unused)?;
        self.looks_left -= look - unused;
        query.meter.poll()?;
        let object = is_static.then(|| program.add_static(Static::Lambda(Header::BLACK_HOLE)));
        let object = object.transpose()?;
        self.begin(Form::Knot(hint, object), None, body)?;
        match object {
            Some(object) => self.scope.substitute(Piece::Static(object).into())?,
            None => self.scope.bind_parameter()?,
        }
        self.scope.bind_parameter()?;
        Ok(true)
    }

    fn is_fixpoint_combinator(&mut self, query: &mut Query, term: Term) -> Result<bool> {
        let meaning = match query.store.view(term)? {
            View::Variable(index) => {
                let found = self.scope.look_up(index).is_some_and(|it| it.is_fixpoint_combinator);
                self.lowest = self.lowest.min(self.scope.place.depth.saturating_sub(index));
                return Ok(found);
            }
            View::Constant(_) => query.definition(term)?.map_or(term, |(body, _)| body),
            _ => term,
        };
        is_fixpoint_combinator(query.store, meaning)
    }

    fn close(&mut self, program: &mut Program, query: &Query) -> Run<()> {
        let open = self.open.pop().expect("a body is open");
        let piece = match (open.form, &self.pieces[open.first_piece..]) {
            (Form::Application, [only]) => only.piece,
            _ => self.build(program, open)?,
        };
        self.pieces.truncate(open.first_piece);
        self.scope.return_to(open.place);
        let mut lowered = Lowered::from(piece);
        if let Some(term) = open.term {
            lowered.is_fixpoint_combinator =
                self.lowest > open.place.depth && is_fixpoint_combinator(query.store, term)?;
            self.memo.try_reserve(1)?;
            self.memo.insert(term, Memo { lowered, place: open.place, lowest: self.lowest });
        }
        self.pieces.push(lowered);
        self.lowest = self.lowest.min(open.lowest_outside);
        Ok(())
    }

    /// Makes a body of the pieces of `open`.
    fn build(&mut self, program: &mut Program, open: Open) -> Run<Piece> {
        let (first_level, pieces) = (self.levels.len(), &self.pieces[open.first_piece..]);
        let captured =
            |header: Header, first| first..first + program.sizes[header.index()] as usize;
        let mut env = Vec::new();
        for lowered in pieces {
            match lowered.piece {
                Piece::Variable(level) => env.try_push(level)?,
                Piece::Static(_) => {}
                Piece::Closure(header, first) => {
                    let levels = &self.levels[captured(header, first)];
                    if env.len() + levels.len() > BASE_ALLOWANCE as usize {
                        return Err(Halt::TooWide);
                    }
                    env.try_reserve(levels.len())?;
                    env.extend_from_slice(levels);
                }
            }
        }
        let copies = env.len();
        self.work += copies as u64;
        env.sort_unstable();
        env.dedup();

        let slot = |level: &u32| env.partition_point(|other| other < level) as u32;
        let first_part = program.parts.len() as u32;
        program.parts.try_reserve(pieces.len())?;
        program.slots.try_reserve(copies)?;
        for lowered in pieces {
            program.parts.push(match lowered.piece {
                Piece::Variable(level) => Part::Slot(slot(&level)),
                Piece::Static(object) => Part::Static(object),
                Piece::Closure(header, first) => {
                    let part = Part::Closure(header, program.slots.len() as u32);
                    program.slots.extend(self.levels[captured(header, first)].iter().map(slot));
                    part
                }
            });
        }

        let uses = |binder: u32| env.binary_search(&(open.place.depth + binder)).is_ok();
        let (hint, has_self, has_parameter) = match open.form {
            Form::Application => (Name::ANONYMOUS, false, false),
            Form::Lambda(hint) => (hint, false, uses(1)),
            Form::Knot(hint, _) => (hint, uses(1), uses(2)),
        };
        let captures = slot(&(open.place.depth + 1));
        let id = program.add_body(Body {
            captures,
            has_self,
            has_parameter,
            is_knot: matches!(open.form, Form::Knot(..)),
            hint,
            weight: (2 + env.len() + copies + 2 * pieces.len()) as u32,
            first_part,
            operands: pieces.len() as u32 - 1,
        })?;
        self.levels.try_reserve(captures as usize)?;
        self.levels.extend_from_slice(&env[..captures as usize]);
        Ok(match open.form {
            Form::Application => Piece::Closure(id.thunk(), first_level),
            Form::Knot(_, Some(object)) => {
                program.statics[(object / WORD) as usize] = Static::Lambda(id.value());
                Piece::Static(object)
            }
            _ if captures == 0 => Piece::Static(program.add_static(Static::Lambda(id.value()))?),
            _ => Piece::Closure(id.value(), first_level),
        })
    }
}
