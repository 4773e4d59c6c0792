//! Puts units in an order in which each comes after all that it mentions, and finds their axioms.
//!
//! The kernel sees only admitted units. So it meets no unknown name, no unsafe declaration and no cycle,
//! whatever order a file has.

use std::sync::atomic::Ordering;

use hashbrown::HashMap;

use super::axiom_sets::{AxiomSet, AxiomSets};
use super::visibility::Unresolved;
use super::{Id, Library, ModuleId};
use crate::syntax::{Content, Damaged, Expr, Ref};

/// The constants that a literal stands on.
const OF_NUMBERS: &[&str] = &["Nat"];
const OF_TEXT: &[&str] = &["Nat", "String", "Char", "List", "String.ofList", "Char.ofNat"];

/// Terms whose axioms are remembered in one page.
const PAGE: usize = 1 << 10;
/// The levels of a term between two looks at the room on the stack.
const STRETCH: u32 = 32;

/// Why a unit is not given to the kernel.
#[derive(Clone)]
pub enum Refusal {
    Damaged,
    Unknown(String),
    Ambiguous(String),
    Unsafe(Id),
    /// It mentions this declaration, which needs it first.
    Circular(Id),
    /// One of its members has the name of that other declaration.
    Taken(Id),
    /// It is a part of no whole block.
    Stray,
    /// It rests on a unit that was refused.
    Dependent,
}

impl From<Damaged> for Box<Refusal> {
    fn from(_: Damaged) -> Self {
        Box::new(Refusal::Damaged)
    }
}

type Outcome = Result<AxiomSet, Box<Refusal>>;

#[derive(Clone, Copy)]
enum State {
    Unseen,
    Open,
    /// With the axioms of all that it mentions.
    Closed(AxiomSet),
}

/// What of its own block a term may mention: only what comes at an earlier stage.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Type,
    Constructor,
    Recursor,
    Rule,
}

/// The unit whose terms are being read.
struct Reading {
    unit: Id,
    module: ModuleId,
    stage: Stage,
    /// A block remembers its terms here, since they mean more to it than to others.
    own: Option<HashMap<Ref, AxiomSet>>,
}

pub struct Admission<'l> {
    library: &'l Library,
    states: Vec<State>,
    sets: AxiomSets,
    /// The axioms of terms, by module and page.
    terms: Vec<Vec<Option<Box<[AxiomSet; PAGE]>>>>,
    admitted: u32,
    /// The units that have been read since this was last emptied, each after those that it mentions.
    pub finished: Vec<(Id, Option<Box<Refusal>>)>,
}

impl<'l> Admission<'l> {
    pub fn new(library: &'l Library) -> Self {
        let (states, terms) =
            (vec![State::Unseen; library.len()], vec![Vec::new(); library.modules.len()]);
        Admission {
            library,
            states,
            sets: AxiomSets::default(),
            terms,
            admitted: 0,
            finished: Vec::new(),
        }
    }

    /// Whether no member of `unit` is unsafe or partial.
    pub fn is_safe(library: &Library, unit: Id) -> bool {
        library.members(unit).all(|id| library[id].declaration.is_safe)
    }

    /// The axioms that an admitted unit rests on.
    pub fn axioms(&self, unit: Id) -> &[Id] {
        if let State::Closed(set) = self.states[unit.0 as usize] {
            self.sets.members(set)
        } else {
            &[]
        }
    }

    /// Frees what only saves time.
    pub fn forget_terms(&mut self) {
        for (module, pages) in self.terms.iter_mut().enumerate().filter(|(_, it)| !it.is_empty()) {
            *pages = Vec::new();
            self.library.source(module as ModuleId).release();
        }
    }

    /// Admits or refuses a safe `unit`, after all that it mentions.
    pub fn visit(&mut self, unit: Id) {
        if !matches!(self.states[unit.0 as usize], State::Unseen) {
            return;
        }
        self.states[unit.0 as usize] = State::Open;
        let (set, refusal) = match self.read_unit(unit) {
            Ok(AxiomSet::REFUSED) => (AxiomSet::REFUSED, Some(Box::new(Refusal::Dependent))),
            Err(refusal) => (AxiomSet::REFUSED, Some(refusal)),
            Ok(set) => {
                self.admitted += 1;
                self.library[unit].rank.store(self.admitted, Ordering::Relaxed);
                (set, None)
            }
        };
        self.states[unit.0 as usize] = State::Closed(set);
        self.finished.push((unit, refusal));
    }

    fn read_unit(&mut self, unit: Id) -> Outcome {
        let (library, mut set) = (self.library, AxiomSet::EMPTY);
        if let Some(earlier) = library.members(unit).find_map(|id| library.taken_by(id)) {
            return Err(Refusal::Taken(earlier).into());
        }
        let own = library.block(unit).map(|_| HashMap::new());
        let reading = &mut Reading { unit, module: library[unit].module, stage: Stage::Type, own };
        let mut terms = Vec::new();
        for id in library.members(unit) {
            let declaration = &library[id].declaration;
            terms.push((stage(&declaration.content), declaration.ty));
            match &declaration.content {
                Content::Axiom | Content::Quotient(_) => {}
                Content::Definition { value, .. }
                | Content::Theorem(value)
                | Content::Opaque(value) => {
                    terms.push((Stage::Type, *value));
                }
                _ if reading.own.is_none() => return Err(Refusal::Stray.into()),
                Content::Recursor(it) => {
                    terms.extend(it.rules.iter().map(|it| (Stage::Rule, it.right)))
                }
                Content::Inductive(_) | Content::Constructor(_) => {}
            }
        }
        terms.sort_by_key(|&(stage, _)| stage);
        for (stage, term) in terms {
            reading.stage = stage;
            let more = self.read(reading, term, 0)?;
            set = self.sets.union(set, more);
        }
        Ok(set)
    }

    #[inline(always)]
    fn read(&mut self, reading: &mut Reading, term: Ref, depth: u32) -> Outcome {
        let (page, position) = (term as usize / PAGE, term as usize % PAGE);
        match self.terms[reading.module as usize].get(page) {
            Some(Some(page)) if page[position] != AxiomSet::UNKNOWN => Ok(page[position]),
            _ if depth.is_multiple_of(STRETCH) => {
                stacker::maybe_grow(1 << 17, 1 << 22, || self.read_anew(reading, term, depth))
            }
            _ => self.read_anew(reading, term, depth),
        }
    }

    fn read_anew(&mut self, reading: &mut Reading, term: Ref, depth: u32) -> Outcome {
        if let Some(&known) = reading.own.as_ref().and_then(|own| own.get(&term)) {
            return Ok(known);
        }
        let (mut set, expr) = (AxiomSet::EMPTY, self.library.source(reading.module).expr(term)?);
        let parts: &[Ref] = match expr {
            Expr::Apply(operator, operand) => &[operator, operand],
            Expr::Lambda(it) | Expr::Product(it) => &[it.domain, it.body],
            Expr::Let(it, value) => &[it.domain, value, it.body],
            Expr::Annotated(inner) => &[inner],
            Expr::Variable(_) | Expr::Sort(_) => &[],
            Expr::Constant { name, .. } => {
                let id = self.resolve(reading.module, name)?;
                set = self.mention(reading, id, stage(&self.library[id].declaration.content))?;
                &[]
            }
            Expr::Project { structure, record, .. } => {
                set =
                    self.mention(reading, self.resolve(reading.module, structure)?, Stage::Rule)?;
                &[record]
            }
            Expr::Number(_) | Expr::Text(_) => {
                let names = if let Expr::Number(_) = expr { OF_NUMBERS } else { OF_TEXT };
                for id in names.iter().filter_map(|name| self.library.sole(reading.module, name)) {
                    let more = self.mention(reading, id, Stage::Rule)?;
                    set = self.sets.union(set, more);
                }
                &[]
            }
        };
        for &part in parts {
            let more = self.read(reading, part, depth + 1)?;
            set = self.sets.union(set, more);
        }
        self.remember(reading, term, set);
        Ok(set)
    }

    #[inline(always)]
    fn remember(&mut self, reading: &mut Reading, term: Ref, set: AxiomSet) {
        let (pages, page) = (&mut self.terms[reading.module as usize], term as usize / PAGE);
        if let Some(own) = &mut reading.own {
            own.insert(term, set);
            return;
        } else if page >= pages.len() {
            pages.resize(page + 1, None);
        }
        pages[page].get_or_insert_with(|| Box::new([AxiomSet::UNKNOWN; PAGE]))
            [term as usize % PAGE] = set;
    }

    fn resolve(&self, module: ModuleId, name: Ref) -> Result<Id, Box<Refusal>> {
        let name = self.library.source(module).spell(name)?;
        self.library.resolve(module, &name).map_err(|why| match why {
            Unresolved::Unknown => Refusal::Unknown(name).into(),
            Unresolved::Ambiguous => Refusal::Ambiguous(name).into(),
        })
    }

    /// The axioms that come with `id`. If it is of the unit itself, it is there only after `stage`.
    fn mention(&mut self, reading: &Reading, id: Id, stage: Stage) -> Outcome {
        let unit = self.library[id].unit;
        if unit == reading.unit && stage < reading.stage {
            return Ok(AxiomSet::EMPTY);
        } else if matches!(self.states[unit.0 as usize], State::Unseen)
            && !Self::is_safe(self.library, unit)
        {
            return Err(Refusal::Unsafe(id).into());
        }
        self.visit(unit);
        match (self.states[unit.0 as usize], &self.library[id].declaration.content) {
            (State::Closed(set), Content::Axiom) => {
                let itself = self.sets.of(Box::new([id]));
                Ok(self.sets.union(set, itself))
            }
            (State::Closed(set), _) => Ok(set),
            _ => Err(Refusal::Circular(id).into()),
        }
    }
}

fn stage(content: &Content) -> Stage {
    match content {
        Content::Constructor(_) => Stage::Constructor,
        Content::Recursor(_) => Stage::Recursor,
        _ => Stage::Type,
    }
}
