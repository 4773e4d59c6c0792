//! The names, levels and terms of an export, at twelve bytes a term.

use hashbrown::HashMap;
use kn_machine::Natural;

use super::{Outcome, quick};
use crate::syntax::{Binder, Component, Damaged, Expr, Level, Read, Ref, Source};

/// The first word of a term has its tag, and beneath that a name or a position in a table.
const TAG_SHIFT: u32 = 28;
const END_OF_LIST: Ref = Ref::MAX;
/// Terms are kept in blocks, since a vector that doubles would hold three times their size for a while.
const BLOCK: usize = 1 << 16;

mod tag {
    pub const APPLY: u32 = 0;
    /// Each of these two is followed by its implicit twin.
    pub const LAMBDA: u32 = 2;
    pub const PRODUCT: u32 = 4;
    pub const VARIABLE: u32 = 6;
    pub const SORT: u32 = 7;
    pub const CONSTANT: u32 = 8;
    pub const LET: u32 = 9;
    pub const NUMBER: u32 = 10;
    pub const TEXT: u32 = 11;
    pub const PROJECT: u32 = 12;
    pub const ANNOTATED: u32 = 13;
}

/// From the ids of a file to positions in a table. An exporter makes the two equal.
#[derive(Default)]
pub struct Ids {
    equal_below: u64,
    others: HashMap<u64, Ref>,
}

impl Ids {
    #[inline(always)]
    pub fn get(&self, id: u64) -> Outcome<Ref> {
        if id < self.equal_below { Ok(id as Ref) } else { self.get_other(id) }
    }

    #[cold]
    fn get_other(&self, id: u64) -> Outcome<Ref> {
        self.others.get(&id).copied().ok_or_else(|| format!("{id} is used before it is defined"))
    }

    #[inline(always)]
    fn define(&mut self, id: u64, position: usize) -> Outcome<()> {
        if position >> TAG_SHIFT != 0 {
            return Err(
                "the export is too large: check it in parts, or from its .olean files".into()
            );
        } else if id == self.equal_below && id == position as u64 && self.others.is_empty() {
            self.equal_below += 1;
        } else if id < self.equal_below || self.others.insert(id, position as Ref).is_some() {
            return Err(format!("{id} is defined twice"));
        }
        Ok(())
    }
}

pub enum Last {
    Text(Box<str>),
    Number(u64),
}

pub struct Tables {
    pub name_ids: Ids,
    pub level_ids: Ids,
    pub term_ids: Ids,
    names: Vec<(Ref, Last)>,
    levels: Vec<Level>,
    terms: Vec<Vec<[u32; 3]>>,
    term_count: usize,
    lists: Vec<Ref>,
    numbers: Vec<Natural>,
    texts: Vec<Box<str>>,
}

impl Default for Tables {
    /// The empty name, the level zero and the empty list are all 0.
    fn default() -> Self {
        let with_zero = || Ids { equal_below: 1, ..Ids::default() };
        Tables {
            name_ids: with_zero(),
            level_ids: with_zero(),
            term_ids: Ids::default(),
            names: vec![(0, Last::Number(0))],
            levels: vec![Level::Zero],
            terms: Vec::new(),
            term_count: 0,
            lists: vec![END_OF_LIST],
            numbers: Vec::new(),
            texts: Vec::new(),
        }
    }
}

impl Tables {
    pub fn add_name(&mut self, id: u64, prefix: u64, last: Last) -> Outcome<()> {
        let prefix = self.name_ids.get(prefix)?;
        self.name_ids.define(id, self.names.len()).map(|()| self.names.push((prefix, last)))
    }

    pub fn add_level(&mut self, id: u64, level: Level) -> Outcome<()> {
        self.level_ids.define(id, self.levels.len()).map(|()| self.levels.push(level))
    }

    pub fn add_list(&mut self, items: Vec<Ref>) -> Outcome<Ref> {
        if items.is_empty() {
            return Ok(0);
        }
        let start = self.lists.len();
        self.lists.extend(items.into_iter().chain([END_OF_LIST]));
        Ref::try_from(self.lists.len()).map(|_| start as Ref).map_err(|error| error.to_string())
    }

    pub fn add_number(&mut self, number: Natural) -> Ref {
        self.numbers.push(number);
        self.numbers.len() as Ref - 1
    }

    #[inline(always)]
    pub fn add_quickly(&mut self, id: u64, term: quick::Term) -> Outcome<()> {
        let term = match term {
            quick::Term::Apply([operator, operand]) => {
                Expr::Apply(self.term_ids.get(operator)?, self.term_ids.get(operand)?)
            }
            quick::Term::Binder { is_lambda, is_explicit, parts } => {
                let binder = self.binder(parts, is_explicit)?;
                if is_lambda { Expr::Lambda(binder) } else { Expr::Product(binder) }
            }
        };
        self.add_term(id, term)
    }

    #[inline(always)]
    pub fn binder(&self, [name, domain, body]: [u64; 3], is_explicit: bool) -> Outcome<Binder> {
        let (domain, body) = (self.term_ids.get(domain)?, self.term_ids.get(body)?);
        Ok(Binder { name: self.name_ids.get(name)?, domain, body, is_explicit })
    }

    #[inline(always)]
    pub fn add_term(&mut self, id: u64, term: Expr) -> Outcome<()> {
        let binder =
            |tag, it: Binder| (tag + u32::from(!it.is_explicit), it.name, it.domain, it.body);
        let (tag, small, first, second) = match term {
            Expr::Apply(operator, operand) => (tag::APPLY, 0, operator, operand),
            Expr::Lambda(it) => binder(tag::LAMBDA, it),
            Expr::Product(it) => binder(tag::PRODUCT, it),
            Expr::Variable(index) => (tag::VARIABLE, 0, index, 0),
            Expr::Sort(level) => (tag::SORT, 0, level, 0),
            Expr::Constant { name, levels } => (tag::CONSTANT, name, levels, 0),
            Expr::Let(it, value) => {
                (tag::LET, it.name, self.add_list(vec![it.domain, it.body])?, value)
            }
            Expr::Number(number) => (tag::NUMBER, 0, number, 0),
            Expr::Text(text) => {
                self.texts.push(text.into());
                (tag::TEXT, 0, self.texts.len() as u32 - 1, 0)
            }
            Expr::Project { structure, field, record } => (tag::PROJECT, structure, field, record),
            Expr::Annotated(term) => (tag::ANNOTATED, 0, term, 0),
        };
        self.term_ids.define(id, self.term_count)?;
        if self.term_count.is_multiple_of(BLOCK) {
            let mut block = Vec::new();
            block.try_reserve_exact(BLOCK).map_err(|error| error.to_string())?;
            self.terms.push(block);
        }
        self.terms[self.term_count / BLOCK].push([tag << TAG_SHIFT | small, first, second]);
        self.term_count += 1;
        Ok(())
    }

    /// Frees what only reading needs.
    pub fn finish(mut self) -> Self {
        (self.name_ids, self.level_ids, self.term_ids) = Default::default();
        self
    }
}

/// Each id was checked when its line was read.
impl Source for Tables {
    fn expr(&self, at: Ref) -> Read<Expr<'_>> {
        let [word, first, second] = self.terms[at as usize / BLOCK][at as usize % BLOCK];
        let (tag, name) = (word >> TAG_SHIFT, word & ((1 << TAG_SHIFT) - 1));
        let binder = |domain, body| Binder { name, domain, body, is_explicit: tag & 1 == 0 };
        Ok(match tag {
            tag::APPLY => Expr::Apply(first, second),
            tag::LAMBDA..tag::PRODUCT => Expr::Lambda(binder(first, second)),
            tag::PRODUCT..tag::VARIABLE => Expr::Product(binder(first, second)),
            tag::VARIABLE => Expr::Variable(first),
            tag::SORT => Expr::Sort(first),
            tag::CONSTANT => Expr::Constant { name, levels: first },
            tag::LET => Expr::Let(
                binder(self.lists[first as usize], self.lists[first as usize + 1]),
                second,
            ),
            tag::NUMBER => Expr::Number(first),
            tag::TEXT => Expr::Text(&self.texts[first as usize]),
            tag::PROJECT => Expr::Project { structure: name, field: first, record: second },
            tag::ANNOTATED => Expr::Annotated(first),
            _ => return Err(Damaged),
        })
    }

    fn level(&self, at: Ref) -> Read<Level> {
        Ok(self.levels[at as usize])
    }

    fn name(&self, at: Ref) -> Read<Option<(Ref, Component<'_>)>> {
        Ok((at != 0).then(|| match &self.names[at as usize] {
            (prefix, Last::Text(text)) => (*prefix, Component::Text(text)),
            (prefix, Last::Number(number)) => (*prefix, Component::Number(*number)),
        }))
    }

    fn list(&self, at: Ref) -> Read<Option<(Ref, Ref)>> {
        Ok(Some((self.lists[at as usize], at + 1)).filter(|&(item, _)| item != END_OF_LIST))
    }

    fn number(&self, at: Ref) -> Read<Natural> {
        Ok(self.numbers[at as usize].clone())
    }
}
