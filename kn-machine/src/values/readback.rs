//! From values to terms. What is shared stays shared.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::node::Kind;
use super::{Env, Host, Value, Values};
use crate::error::{Error, Result, TryPush};
use crate::evaluator::next_level;
use crate::store::{Name, Term, View};

/// How far [`Values::read_back`] reduces. Solved holes are always put in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unfolding {
    /// Not at all: the term is as written, with what its variables stand for.
    Nothing,
    /// All β-redexes. Definitions stay folded, and no rule fires.
    Redexes,
    /// Everything: the result is the normal form.
    Everything,
}

/// The depth at which a closed term is remembered, since it reads the same at any.
const ANY_DEPTH: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Client(Unfolding),
    /// For a machine that has no host. Annotations are left out.
    Machine,
    /// For the body of an abstraction over variables from this one on. The parts that cannot hold those
    /// are not read, but captured.
    Abstraction(Value),
}

struct Reader {
    purpose: Purpose,
    /// The level, from 1, of each variable that is bound.
    levels: HashMap<Value, u32>,
    known: HashMap<(Value, u32), Term>,
    captured: Vec<Value>,
    has_holes: bool,
}

impl Reader {
    fn new(purpose: Purpose, scope: &[Value]) -> Reader {
        const ROOM: usize = 56;
        let (mut levels, known) =
            (HashMap::with_capacity(ROOM.max(scope.len())), HashMap::with_capacity(ROOM));
        levels.extend(scope.iter().copied().zip(1..));
        Reader { purpose, levels, known, captured: Vec::new(), has_holes: false }
    }
}

impl Values<'_> {
    pub(crate) fn quote(
        &mut self,
        host: &mut dyn Host,
        value: Value,
        scope: &[Value],
        unfolding: Unfolding,
    ) -> Result<Term> {
        self.read(
            host,
            &mut Reader::new(Purpose::Client(unfolding), scope),
            value,
            scope.len() as u32,
        )
    }

    /// The terms to hand to a machine, abstracted over `scope`, and whether they have holes.
    pub(crate) fn quote_for_machine<const N: usize>(
        &mut self,
        host: &mut dyn Host,
        values: [Value; N],
        scope: &[Value],
    ) -> Result<([Term; N], bool)> {
        let (reader, mut terms) =
            (&mut Reader::new(Purpose::Machine, scope), [Term::from_bits(0); N]);
        for (term, value) in terms.iter_mut().zip(values) {
            let body = self.read(host, reader, value, scope.len() as u32)?;
            *term = self.bind_all(scope.len(), body)?;
        }
        Ok((terms, reader.has_holes))
    }

    /// `λ variables. body`.
    pub(super) fn abstraction(&mut self, variables: &[Value], body: Value) -> Result<Value> {
        let Some(&earliest) = variables.iter().min() else { return Ok(body) };
        let reader = &mut Reader::new(Purpose::Abstraction(earliest), variables);
        let body = self.read(&mut (), reader, body, variables.len() as u32)?;
        let term = self.bind_all(variables.len(), body)?;
        let env = reader
            .captured
            .iter()
            .try_rfold(Env::EMPTY, |env, &it| self.heap.envs.bind(env, it))?;
        self.build(term, env)
    }

    pub(super) fn bind_all(&mut self, count: usize, body: Term) -> Result<Term> {
        (0..count).try_fold(body, |body, _| self.query.store.lambda(Name::ANONYMOUS, body))
    }

    fn read(
        &mut self,
        host: &mut dyn Host,
        reader: &mut Reader,
        value: Value,
        depth: u32,
    ) -> Result<Term> {
        let node = self.heap[value];
        if node.kind == Kind::Variable
            && let Some(level) = reader.levels.get(&value)
        {
            return self.query.store.variable(depth - level);
        }
        if let Purpose::Abstraction(earliest) = reader.purpose
            && (value < earliest
                || !node.is_open
                || !matches!(node.kind, Kind::Apply | Kind::Lambda))
        {
            let position = match reader.levels.get(&value) {
                Some(&position) => position,
                None => {
                    reader.captured.try_push(value).map(|()| reader.captured.len() as u32 - 1)?
                }
            };
            // The table has no other use for what is no variable.
            if node.kind != Kind::Variable {
                reader.levels.insert(value, position);
            }
            return self.query.store.variable(depth.saturating_add(position));
        }
        let key = (value, if node.is_open { depth } else { ANY_DEPTH });
        if let Some(&known) = reader.known.get(&key) {
            return Ok(known);
        }
        self.tick()?;
        let term = self.descend(|values| values.read_anew(host, reader, value, depth))?;
        reader.known.try_reserve(1)?;
        reader.known.insert(key, term);
        Ok(term)
    }

    fn read_anew(
        &mut self,
        host: &mut dyn Host,
        reader: &mut Reader,
        mut value: Value,
        depth: u32,
    ) -> Result<Term> {
        match reader.purpose {
            Purpose::Client(Unfolding::Everything) => value = self.force(host, value)?,
            Purpose::Client(Unfolding::Redexes) => value = self.reduce_redexes(host, value)?,
            Purpose::Abstraction(_) => {}
            _ if self.heap.kind(self.heap.head(value)) == Kind::Hole => {
                if let Some(solution) = self.step(host, value)? {
                    return self.read(host, reader, solution, depth);
                }
            }
            _ => {}
        }
        let Some(_) = self.heap.as_application(value) else {
            return self.read_head(host, reader, value, depth);
        };
        // Its prefixes are not reduced on their own: with fewer operands, other rules may fire.
        let operands: SmallVec<[Value; 8]> = self.operands(value)?;
        let mut term = match (self.heap.head(value), reader.purpose) {
            (head, Purpose::Client(_)) if self.heap.kind(head) != Kind::Lambda => {
                self.read_head(host, reader, head, depth)?
            }
            (head, _) => self.read(host, reader, head, depth)?,
        };
        for operand in operands {
            let operand = self.read(host, reader, operand, depth)?;
            term = match reader.purpose {
                Purpose::Client(Unfolding::Everything) => {
                    self.query.apply_or_count(term, operand)?
                }
                _ => self.query.store.apply(term, operand)?,
            };
        }
        Ok(term)
    }

    fn read_head(
        &mut self,
        host: &mut dyn Host,
        reader: &mut Reader,
        head: Value,
        depth: u32,
    ) -> Result<Term> {
        let term = Term::from_bits(self.heap[head].left);
        match self.heap.kind(head) {
            Kind::Lambda => self.read_lambda(host, reader, head, depth),
            kind @ (Kind::Variable | Kind::Hole) => match reader.levels.get(&head) {
                Some(level) => self.query.store.variable(depth - level),
                None => {
                    reader.has_holes |= kind == Kind::Hole;
                    self.name_of(head)
                }
            },
            Kind::Number => self.query.literal(self.heap.as_number(head).ok_or(Error::InvalidId)?),
            Kind::Combinator => Ok(term),
            Kind::Unread => Err(self.meet_unread()),
            _ => self.query.lift(term, depth),
        }
    }

    fn read_lambda(
        &mut self,
        host: &mut dyn Host,
        reader: &mut Reader,
        lambda: Value,
        depth: u32,
    ) -> Result<Term> {
        let term = Term::from_bits(self.heap[lambda].left);
        let is_as_written =
            matches!(reader.purpose, Purpose::Machine | Purpose::Client(Unfolding::Nothing));
        if is_as_written
            && !self.heap.may_hold_names(term)
            && self.query.store.loose(term, || self.query.meter.tick())?.bound() == 0
            && matches!(self.query.store.view(term)?, View::Lambda(..))
        {
            return Ok(term);
        }
        let (hint, ..) = self.query.store.as_lambda(term)?.ok_or(Error::InvalidId)?;
        let domain = self.annotation(lambda)?;
        let (variable, level) = (self.new_variable(domain)?, next_level(depth)?);
        reader.levels.insert(variable, level);
        let body = self.open(lambda, variable)?;
        let body = self.read(host, reader, body, level)?;
        match domain.filter(|_| reader.purpose != Purpose::Machine) {
            None => self.query.store.lambda(hint, body),
            Some(domain) => {
                let domain = self.read(host, reader, domain, depth)?;
                self.query.store.typed_lambda(hint, domain, body)
            }
        }
    }
}
