//! The conditions of rules on KN and on the compiled machines. They are decided on values, like any
//! other equation, so a repeated variable matches just what conversion calls equal.
//!
//! Reading a machine's values costs their size. So it looks first for what is plain, and then reads only
//! as deep as the comparison turns out to look. Afterwards the machine evaluates what the comparison has,
//! so that the next condition finds that done.

use hashbrown::HashMap;

use super::budgets::{self, Budgets};
use super::terms::KEPT_BYTES;
use crate::error::{Error, Result, TryPush};
use crate::evaluator::{Evaluator, Head, Shape};
use crate::query::{Halt, Query, Run};
use crate::store::{Constant, Term, tag};
use crate::values::{Buffers, Env, Stack};

/// The levels of the binders that reading goes under start here, above those of any real binder.
const FIRST_LEVEL: u32 = Term::MAX_INDEX / 2;
/// The depth at which a closed term is remembered, since it reads the same at any.
const ANY_DEPTH: u32 = u32::MAX;

/// What a machine keeps for testing conditions.
#[derive(Default)]
pub(crate) struct Conditions {
    buffers: Option<Buffers>,
}

impl Conditions {
    /// Whether the two values on top of the roots are convertible. If it pauses, it must be asked again.
    /// Meanwhile the machine lends this out, and a condition that it tests then gets a new one.
    pub fn are_equal<E: Evaluator>(&mut self, machine: &mut E, query: &mut Query) -> Run<bool> {
        let budgets = if query.options.stress { &budgets::STRESS } else { &budgets::USUAL };
        let (height, horizon) = (machine.roots().stack.len(), query.horizon());
        let verdict = query.until(u64::MAX, |query| {
            let mut levels = budgets.levels;
            let mut verdict = skim(machine, query, budgets)?;
            loop {
                machine.roots().stack.truncate(height);
                if let Some(verdict) = verdict {
                    return Ok(verdict);
                }
                verdict = compare(&mut self.buffers, machine, query, levels, horizon)?;
                levels = levels.saturating_mul(8);
            }
        });
        machine.roots().stack.truncate(height);
        verdict
    }
}

/// The verdict, if the two values are one, or differ at a head where both are evaluated.
fn skim<E: Evaluator>(machine: &mut E, query: &mut Query, budgets: &Budgets) -> Run<Option<bool>> {
    let stack = &mut machine.roots().stack;
    let (base, mut are_alike) = (stack.len(), true);
    stack.extend_from_within(base - 2..);
    for _ in 0..budgets.skimmed {
        let height = machine.roots().stack.len();
        if height == base {
            return Ok(are_alike.then_some(true));
        }
        let pair = [machine.roots().pop(), machine.roots().pop()];
        if pair[0] == pair[1]
            || machine.identity(pair[0]).is_some_and(|it| machine.identity(pair[1]) == Some(it))
        {
            continue;
        } else if !pair.iter().all(|&value| machine.is_evaluated(value)) {
            are_alike = false;
            continue;
        }
        let [left, right] = [machine.shape_of(query, pair[0])?, machine.shape_of(query, pair[1])?];
        let stack = &mut machine.roots().stack;
        match (left, right) {
            (Shape::Neutral(_, count), _) if left == right => {
                let parts = stack.split_off(height - 2);
                (0..count).for_each(|at| stack.extend([parts[at], parts[count + at]]));
            }
            (Shape::Neutral(f, _), Shape::Neutral(g, _))
                if ![f, g].contains(&Head::Symbol(Constant::SUCCESSOR.term())) =>
            {
                return Ok(Some(false));
            }
            _ => {
                stack.truncate(height - 2);
                are_alike = false;
            }
        }
    }
    Ok(None)
}

/// The verdict, unless it needs more than so many `levels` of the two values.
fn compare<E: Evaluator>(
    buffers: &mut Option<Buffers>,
    machine: &mut E,
    query: &mut Query,
    levels: u32,
    horizon: u64,
) -> Run<Option<bool>> {
    let (base, outer) = (machine.roots().stack.len(), query.enclosing);
    let mut forced = Vec::new();
    let verdict = query.scratch(|query| {
        let mut reader = Reader {
            machine: &mut *machine,
            thunks: Vec::new(),
            unread: Vec::new(),
            names: HashMap::new(),
            stack: Stack::default(),
        };
        let mut read = |side: usize| {
            let value = reader.machine.roots().stack[base - 2 + side];
            reader.read(query, value, 0, levels)
        };
        let sides = read(0).and_then(|left| Ok([left, read(1)?]));
        let Reader { thunks, unread, .. } = reader;
        machine.roots().forget_transfers();
        let (sides, held) = (sides?, machine.bytes());
        let verdict = query.beside(held, |query| {
            query.until(horizon, |query| {
                Buffers::with(buffers, query, |values| {
                    let verdict = (|| {
                        unread.iter().try_for_each(|&name| values.mark_unread(name))?;
                        let pair = [
                            values.build(sides[0], Env::EMPTY)?,
                            values.build(sides[1], Env::EMPTY)?,
                        ];
                        let verdict = values.decide_verdict(&mut (), pair)?;
                        for &(_, term) in &thunks {
                            let value = values.build(term, Env::EMPTY)?;
                            forced.try_push(values.known_form(value)?.is_some())?;
                        }
                        Ok(verdict)
                    })();
                    values.clear();
                    match verdict {
                        Err(_) if values.has_met_unread => Ok(None),
                        Err(Error::Fuel) if values.query.meter.fuel_left() > 0 => Err(Halt::Paused),
                        verdict => Ok(Some((verdict?, thunks))),
                    }
                })
            })
        });
        buffers.take_if(|it| it.heap.capacity_bytes() > KEPT_BYTES);
        verdict
    });
    query.enclosing = outer;
    let Some((verdict, thunks)) = verdict? else { return Ok(None) };
    // Catching up at each level of nested conditions would be quadratic.
    if !std::mem::replace(&mut query.enclosing.is_catching_up, true) {
        let needed = thunks.iter().zip(forced).filter(|(_, is_forced)| *is_forced);
        let outcome =
            needed.into_iter().try_for_each(|(&(root, _), _)| machine.evaluate_root(query, root));
        query.enclosing = outer;
        outcome?;
    }
    Ok(Some(verdict))
}

/// Writes values as terms, with nothing reduced. The variables of binders around them become free names.
struct Reader<'m, E> {
    machine: &'m mut E,
    /// The position on the roots, and the term, of each thunk outside binders. Inner ones come first.
    thunks: Vec<(usize, Term)>,
    /// The names of the parts that were left out.
    unread: Vec<Term>,
    names: HashMap<u32, Term>,
    stack: Stack,
}

impl<E: Evaluator> Reader<'_, E> {
    /// It leaves `value` on the roots, and above that any of its parts.
    fn read(&mut self, query: &mut Query, value: E::Value, depth: u32, levels: u32) -> Run<Term> {
        if !self.stack.has_room() {
            return Stack::make_room(
                self,
                |it| &mut it.stack,
                |it| it.read(query, value, depth, levels),
            )?;
        }
        let (value, root) =
            (self.machine.identity(value).unwrap_or(value), self.machine.roots().stack.len());
        let known = &self.machine.roots().transferred;
        if let Some(&term) = known.get(&(value, depth)).or(known.get(&(value, ANY_DEPTH))) {
            return Ok(term);
        }
        self.machine.roots().stack.try_push(value)?;
        if query.advance(1) {
            query.checkpoint(self.machine.bytes() + self.stack.bytes)?;
        }
        // Under a binder a part may hold the variable, so no name can stand for it.
        let term = if levels == 0 && depth == 0 {
            let name = fresh_name(query)?;
            self.unread.try_push(name).map(|()| name)?
        } else {
            let is_thunk = depth == 0 && self.machine.is_thunk(value);
            let term = self.read_parts(query, value, depth, levels.saturating_sub(1))?;
            self.thunks.extend(is_thunk.then_some((root, term)));
            term
        };
        let is_closed = query.store.loose(term, || query.meter.tick())?.bound() == 0;
        let roots = self.machine.roots();
        roots.transferred.try_reserve(1)?;
        roots
            .transferred
            .insert((roots.stack[root], if is_closed { ANY_DEPTH } else { depth }), term);
        Ok(term)
    }

    fn read_parts(
        &mut self,
        query: &mut Query,
        value: E::Value,
        depth: u32,
        levels: u32,
    ) -> Run<Term> {
        let shape = self.machine.expose(query, value)?;
        let top = self.machine.roots().stack.len();
        let mut term = match shape {
            Shape::Lambda(hint) => {
                let lambda = self.machine.roots().stack[top - 1];
                let body = self.machine.open(query, lambda, FIRST_LEVEL + depth)?;
                let body = self.read(query, body, depth + 1, levels)?;
                return Ok(query.store.lambda(hint, body)?);
            }
            Shape::Neutral(head, _) => Some(self.head(query, head, depth)?),
            Shape::Application(_) => None,
        };
        for position in (top - shape.parts()..top).rev() {
            let part = self.machine.roots().stack[position];
            // An operator is on the level of its application.
            let part = self.read(query, part, depth, levels + u32::from(term.is_none()))?;
            term = Some(term.map_or(Ok(part), |operator| query.store.apply(operator, part))?);
        }
        Ok(term.expect("a shape has a head or a part"))
    }

    fn head(&mut self, query: &mut Query, head: Head, depth: u32) -> Result<Term> {
        match head {
            Head::Symbol(symbol) => query.lift(symbol, depth),
            Head::Level(level) if (FIRST_LEVEL..FIRST_LEVEL + depth).contains(&level) => {
                Ok(Term::new(tag::VARIABLE, FIRST_LEVEL + depth - 1 - level))
            }
            Head::Level(level) => match self.names.get(&level) {
                Some(&name) => Ok(name),
                None => fresh_name(query).inspect(|&name| _ = self.names.insert(level, name)),
            },
        }
    }
}

fn fresh_name(query: &mut Query) -> Result<Term> {
    query.enclosing.names += 1;
    let name = query.store.reserved_name(query.enclosing.names - 1)?;
    query.store.free(name)
}
