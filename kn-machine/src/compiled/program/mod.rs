//! Terms as a program over flat closures. It outlives a query, and knows nothing of the heap.
//!
//! A body is [`lower`]ed when it is first entered, so code that never runs costs nothing. What is written
//! as [`data`] gets no body of its own. No choice here that changes a count of steps depends on what has
//! been lowered before.

#![forbid(unsafe_code)]

mod body;
mod data;
mod draft;
mod helpers;
mod indices;
mod lower;
mod mentions;
mod numbers;
mod partial;
mod rules;
mod scope;
mod sharing;
mod step;

use hashbrown::HashMap;

pub(crate) use body::{Atom, Body, Label, Parts, Role, gather};
use body::{Form, Objects};
use helpers::Helpers;
use indices::Indices;
pub(crate) use lower::Lowerer;
pub(crate) use mentions::Mentions;
use numbers::Numbers;
use scope::{ScopeId, Scopes};
use sharing::{ById, BySpelling, Lowered};
pub(crate) use step::Step;

use super::words::{BodyId, Header, Ref, WORD, is_ref, number_in, word_for};
use crate::error::{Result, TryPush};
use crate::numbers::Natural;
use crate::query::{Halt, Query, Run};
use crate::store::{Constant, Name, Term, tag};

/// A static object that stands for a term, which is lowered when its value is first asked for.
#[derive(Clone, Copy)]
struct Cell {
    term: Term,
    /// `None` for a free variable or a constant.
    scope: Option<ScopeId>,
    /// The definition that the term is written in.
    owner: Option<Constant>,
    /// What it was lowered to, unless it has become a reference to that.
    root: Option<Root>,
    /// Whether it has been seen to be written as an abstraction.
    is_function: bool,
}

/// A lowered term that needs no environment.
#[derive(Clone, Copy)]
pub(crate) enum Root {
    Static(Ref),
    /// A thunk, whose value serves for the whole query.
    Once(BodyId),
    /// A thunk whose value may hold the term itself. Kept, it would be a cycle that no fuel ends.
    EachTime(BodyId),
}

pub(crate) struct Program {
    bodies: Vec<Body>,
    /// The definition or rule that each body is written in, and that of the term that is being lowered.
    owners: Vec<Option<Constant>>,
    owner: Option<Constant>,
    /// Whether terms that are written alike in two definitions get a body each, as a profile needs.
    pub separates_owners: bool,
    atoms: Vec<Atom>,
    /// The number of fields of each header.
    pub sizes: Vec<u32>,
    /// The first words of every heap: objects that refer only to each other.
    pub statics: Vec<u32>,
    /// The static cells that have changed since the heap last looked.
    pub changed: Vec<Ref>,
    cells: Vec<Cell>,
    symbols: HashMap<Term, Ref>,
    /// The cells of the query's free indices, which mean something else in the next.
    locals: HashMap<Term, Ref>,
    /// Whether each constant that has been looked at was folded.
    folded: HashMap<Constant, bool>,
    /// Whether bodies may differ from the term as it is written: by cycles, which have no finite form
    /// until they are reduced, and by steps taken ahead.
    rearranges: bool,
    /// Whether there are rules, so that a constant with operands has a header of its own to switch on.
    has_calls: bool,
    /// The body of each constant with so many operands.
    calls: HashMap<(Constant, u32), Lowered>,
    steps: Vec<Step>,
    numbers: Option<Numbers>,
    /// The large numbers among the static objects.
    pub literals: Vec<Natural>,
    /// Whether some rule compares values. The steps that this takes depend on which are one object.
    has_tests: bool,
    scopes: Scopes,
    /// The empty scope of the present query. It keeps its terms apart from those that had their ids.
    query_scope: ScopeId,
    /// The captures of closures, as de Bruijn levels.
    levels: Vec<u32>,
    indices: Indices,
    by_id: ById,
    /// Small closed terms, and the shapes of data.
    small_terms: BySpelling,
    shapes: BySpelling,
    helpers: Helpers,
    ticks: u32,
}

impl Program {
    pub fn new(rearranges: bool, has_calls: bool) -> Program {
        let reserved =
            Body { weight: 0, ..Body::new(Role::Thunk, Name::ANONYMOUS, 0, Form::BLANK) };
        let mut sizes = vec![0; 2 * BodyId::RESERVED];
        sizes[Header::LEVEL.index()] = 1;
        sizes[Header::NEUTRAL.index()] = 2;
        Program {
            bodies: vec![reserved; BodyId::RESERVED],
            owners: vec![None; BodyId::RESERVED],
            owner: None,
            separates_owners: false,
            atoms: vec![Atom(0)],
            sizes,
            statics: Vec::new(),
            changed: Vec::new(),
            cells: Vec::new(),
            symbols: HashMap::new(),
            locals: HashMap::new(),
            folded: HashMap::new(),
            rearranges,
            has_calls,
            calls: HashMap::new(),
            steps: Vec::new(),
            numbers: None,
            literals: Vec::new(),
            has_tests: false,
            query_scope: Scopes::EMPTY,
            scopes: Scopes::default(),
            ticks: 0,
            levels: Vec::new(),
            indices: Indices::default(),
            by_id: ById::default(),
            small_terms: BySpelling::default(),
            shapes: BySpelling::default(),
            helpers: Helpers::default(),
        }
    }

    /// Whether what has been lowered holds for `query` too, given the same store and definitions.
    pub fn suits(&self, query: &Query, rearranges: bool) -> bool {
        self.rearranges == rearranges
            && self.folded.iter().all(|(&constant, &was)| is_folded(query, constant) == was)
    }

    /// Whether anything here depends on what `constant` does.
    pub fn has_looked_at(&self, constant: Constant) -> bool {
        self.folded.contains_key(&constant)
    }

    /// Whether every query takes the steps here that it would take in a program of its own.
    pub fn is_reproducible(&self) -> bool {
        !self.has_tests && self.levels.len() <= indices::BASE_ALLOWANCE
    }

    /// Whether any definition is part of the program.
    pub fn has_definitions(&self) -> bool {
        !self.folded.is_empty()
    }

    /// Cuts off the last query's own terms. Their bodies stay, but nothing leads to them.
    pub fn begin_query(&mut self) -> Result<()> {
        self.locals.clear();
        self.indices.forget();
        self.indices.allows_any_width = false;
        self.query_scope = self.scopes.root(0)?;
        Ok(())
    }

    /// Lets closures be as wide as memory allows, for a query that cannot start again elsewhere.
    pub fn allow_any_width(&mut self) {
        self.indices.allows_any_width = true;
    }

    pub fn body_count(&self) -> usize {
        self.bodies.len()
    }

    #[inline(always)]
    pub fn body(&self, id: BodyId) -> &Body {
        &self.bodies[id.index()]
    }

    /// The definition that a body is written in, or the constant whose rules it belongs to.
    pub fn owner(&self, id: BodyId) -> Option<Constant> {
        self.owners[id.index()]
    }

    /// A word for the spelling of a term which may share its body.
    fn owner_word(&self) -> u32 {
        self.owner.filter(|_| self.separates_owners).map_or(0, |it| it.0 + 1)
    }

    /// The parts of a body that has been lowered.
    #[inline(always)]
    pub fn parts(&self, body: &Body) -> Parts<'_> {
        let Form::Lowered { first, objects, operands } = body.form else {
            unreachable!("a body is lowered before it runs")
        };
        let (objects, rest) = self.atoms[first as usize..].split_at(objects as usize);
        let head = rest[operands as usize];
        Parts { objects: Objects(objects), operands: &rest[..operands as usize], head }
    }

    /// What a lowered body does in place of that, if it is a step of matching.
    #[inline(always)]
    pub fn step(&self, body: &Body) -> Option<&Step> {
        if let Form::Step(number) = body.form { Some(&self.steps[number as usize]) } else { None }
    }

    /// The abstraction inside a [`Role::Prefix`].
    #[inline(always)]
    pub fn inner(&self, body: &Body) -> Option<BodyId> {
        match body.form {
            Form::Lowered { first, .. } if body.role == Role::Prefix => {
                Some(Header(self.atoms[first as usize].0).body())
            }
            _ => None,
        }
    }

    /// Follows a static object past the cells that stand for another in every query.
    pub fn resolve(&self, mut object: Ref) -> (Ref, Header) {
        loop {
            match self.statics[object.index()] {
                word if is_ref(word) => object = Ref::new(word),
                header => return (object, Header(header)),
            }
        }
    }

    /// The fields of a static object with this header.
    pub fn fields(&self, object: Ref, header: Header) -> &[u32] {
        &self.statics[object.index() + 1..][..self.sizes[header.index()] as usize]
    }

    /// The number of a static object among the cells, if it is one.
    #[inline(always)]
    fn cell_number(&self, object: Ref) -> Option<usize> {
        // Every other static object has the header of a body.
        let at = object.index();
        let word = *self.statics.get(at)?;
        (is_ref(word) || !Header(word).has_body()).then(|| number_in(self.statics[at + 1]) as usize)
    }

    /// The free variable or constant that an object is the cell of.
    #[inline(always)]
    pub fn symbol_at(&self, object: Ref) -> Option<Term> {
        let cell = &self.cells[self.cell_number(object)?];
        cell.scope.is_none().then_some(cell.term)
    }

    /// The thunk that computes the value of a cell, once that is known.
    pub fn root_at(&self, cell: Ref) -> Option<Root> {
        self.cells[self.cell_number(cell)?].root
    }

    /// The closed term that a static object is the cell of.
    pub fn source(&self, object: Ref) -> Option<Term> {
        let cell = &self.cells[self.cell_number(object)?];
        cell.scope
            .is_none_or(|scope| scope == Scopes::EMPTY)
            .then_some(cell.term)
            .filter(|it| it.tag() != tag::VARIABLE)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.bodies[..])
            + size_of_val(&self.owners[..])
            + size_of_val(&self.atoms[..])
            + size_of_val(&self.sizes[..])
            + size_of_val(&self.statics[..])
            + size_of_val(&self.cells[..])
            + size_of_val(&self.levels[..])
            + self.symbols.allocation_size()
            + self.folded.allocation_size()
            + self.calls.allocation_size()
            + size_of_val(&self.steps[..])
            + self.scopes.bytes()
            + self.indices.bytes()
            + self.by_id.bytes()
            + self.small_terms.bytes()
            + self.shapes.bytes()
            + self.helpers.bytes()
    }

    #[inline]
    fn add_body(&mut self, body: Body) -> Run<BodyId> {
        if self.bodies.len().max(self.levels.len()) >= BodyId::CAPACITY {
            return Err(Halt::TooWide);
        }
        self.sizes.try_reserve(2)?;
        self.owners.try_reserve(1)?;
        self.bodies.try_push(body)?;
        self.owners.push(self.owner);
        self.sizes.extend([body.captures; 2]);
        Ok(BodyId(self.bodies.len() as u32 - 1))
    }

    fn header_of(&self, lowered: Lowered) -> Header {
        match lowered {
            Lowered::Static(object) => self.resolve(object).1,
            Lowered::Closure(header, _) => header,
        }
    }

    /// Notes what the machine has short cuts for.
    fn refine_role(&mut self, id: BodyId) {
        let body = self.body(id);
        let Parts { mut objects, operands, head } = self.parts(body);
        let is_prefix = |(header, fields): (Header, &[Atom])| {
            !self.body(header.body()).has_self
                && fields.iter().zip(0..).all(|(&field, slot)| field == Atom::slot(slot))
        };
        let is_pair = (body.captures, operands, head)
            == (2, &[1, 0].map(Atom::slot), Atom::slot(2))
            && body.has_parameter;
        self.bodies[id.index()].role = match body.role {
            Role::Curried if objects.next().is_some_and(is_prefix) => Role::Prefix,
            Role::Lambda if is_pair => Role::Pair,
            role => role,
        };
    }

    fn add_static(&mut self, header: Header, fields: impl Iterator<Item = u32>) -> Run<Ref> {
        let start = self.statics.len();
        if start >= BodyId::CAPACITY {
            return Err(Halt::TooWide);
        }
        self.statics.try_reserve(1 + fields.size_hint().0)?;
        self.statics.push(header.0);
        self.statics.extend(fields);
        Ok(Ref::new(start as u32 * WORD))
    }

    fn add_cell(&mut self, term: Term, scope: Option<ScopeId>) -> Run<Ref> {
        let number = word_for(self.cells.len() as u32);
        self.cells.try_push(Cell {
            term,
            scope,
            owner: self.owner,
            root: None,
            is_function: false,
        })?;
        self.add_static(Header::CELL, [number].into_iter())
    }

    /// Settles for every query what a cell is.
    fn set_cell(&mut self, cell: Ref, word: u32) -> Result<()> {
        self.changed.try_push(cell)?;
        self.statics[cell.index()] = word;
        Ok(())
    }

    fn table_for(&self, symbol: Term) -> &HashMap<Term, Ref> {
        if symbol.tag() == tag::VARIABLE { &self.locals } else { &self.symbols }
    }

    /// The cell of a free variable or a constant.
    fn symbol(&mut self, symbol: Term) -> Run<Ref> {
        if let Some(&cell) = self.table_for(symbol).get(&symbol) {
            return Ok(cell);
        }
        let cell = self.add_cell(symbol, None)?;
        let table =
            if symbol.tag() == tag::VARIABLE { &mut self.locals } else { &mut self.symbols };
        table.try_reserve(1)?;
        table.insert(symbol, cell);
        Ok(cell)
    }
}

fn is_folded(query: &Query, constant: Constant) -> bool {
    query.options.folded.is_some_and(|stays| stays(constant))
}
