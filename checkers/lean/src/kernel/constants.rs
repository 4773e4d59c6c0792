//! The engine's constants, and what each means to Lean.

use hashbrown::HashMap;
use kn_checker::quote;
use kn_machine::{Constant, Deferral, Form, Natural, Result, Store, Term, Value, Values};

use super::levels::{Level, LevelList};
use super::{Kernel, closed};
use crate::library::Id;
use crate::syntax::{Constructor, Content, Quotient};

/// Lean takes recursors and projections before it unfolds any definition.
const ELIMINATOR: u32 = u32::MAX - 1;

#[derive(Clone, Copy)]
pub enum Meaning<'l> {
    Product,
    Sort(Level),
    Text(&'l str),
    /// A field of a structure, by its position. Its one operand is the record.
    Projection(Id, u32),
    Instance(Id, LevelList),
}

pub(super) struct Entry<'l> {
    pub meaning: Meaning<'l>,
    /// A recursor's right sides, without their binders, as they are needed.
    pub rules: Vec<Option<Term>>,
    /// The positions of operands that have been looked at, and those of them that are proofs.
    pub classified: u64,
    pub proofs: u64,
}

pub(super) struct Constants<'l> {
    /// By the index of the constant.
    entries: Vec<Entry<'l>>,
    pub product: Term,
    /// The engine's own successor, and the entry of `Nat.succ`, for which it stands.
    successor: Option<(Constant, Constant)>,
    sorts: Vec<Option<Term>>,
    instances: HashMap<(Id, LevelList), Term>,
    projections: HashMap<(Id, u32), Term>,
    texts: HashMap<&'l str, Term>,
}

impl<'l> Constants<'l> {
    pub fn new(store: &mut Store) -> Result<Self> {
        let product = store.constant(store.declare("Π")?);
        let (successor, sorts, instances, projections, texts) = Default::default();
        let entries = vec![Entry::new(Meaning::Product)];
        Ok(Constants { entries, product, successor, sorts, instances, projections, texts })
    }

    fn add(
        &mut self,
        store: &Store,
        name: &str,
        meaning: Meaning<'l>,
        deferral: Option<Deferral>,
    ) -> Result<Constant> {
        let constant = match deferral {
            Some(deferral) => store.declare_deferred(name, deferral)?,
            None => store.declare(name)?,
        };
        // The engine may have added constants of its own.
        self.entries.resize_with(constant.index(), || Entry::new(Meaning::Product));
        self.entries.push(Entry::new(meaning));
        Ok(constant)
    }

    #[inline(always)]
    pub fn entry(&mut self, constant: Constant) -> &mut Entry<'l> {
        let position = self.position(constant);
        &mut self.entries[position]
    }

    #[inline(always)]
    fn position(&self, constant: Constant) -> usize {
        self.successor.filter(|it| it.0 == constant).map_or(constant, |it| it.1).index()
    }
}

impl<'l> Entry<'l> {
    fn new(meaning: Meaning<'l>) -> Self {
        Entry { meaning, rules: Vec::new(), classified: 0, proofs: 0 }
    }
}

impl<'l> Kernel<'l> {
    #[inline(always)]
    pub fn meaning_of(&self, constant: Constant) -> Meaning<'l> {
        self.constants.entries[self.constants.position(constant)].meaning
    }

    /// What the head of `value` means, if it is a constant, and its number of operands.
    #[inline(always)]
    pub fn head(&self, values: &Values, value: Value) -> Result<Option<(Meaning<'l>, usize)>> {
        let (head, count) = values.head(value)?;
        let Form::Constant(constant) = values.view(head)? else { return Ok(None) };
        Ok(Some((self.meaning_of(constant), count)))
    }

    /// The constructor at the head of `value`, if that has all its operands. A literal has none.
    #[inline(always)]
    pub(super) fn as_constructed(
        &self,
        values: &Values,
        value: Value,
    ) -> Result<Option<(Id, Constructor)>> {
        if let Some((Meaning::Instance(id, _), count)) = self.head(values, value)?
            && let Content::Constructor(it) = self.library[id].declaration.content
            && count == it.parameters as usize + it.fields as usize
        {
            return Ok(Some((id, it)));
        }
        Ok(None)
    }

    /// The domain and the family of a product, as `value` stands.
    #[inline(always)]
    pub fn as_product(&self, values: &Values, value: Value) -> Result<Option<[Value; 2]>> {
        if let Form::Apply(rest, family) = values.view(value)?
            && let Form::Apply(head, domain) = values.view(rest)?
            && matches!(values.view(head)?, Form::Constant(it) if it.index() == 0)
        {
            return Ok(Some([domain, family]));
        }
        Ok(None)
    }

    pub(super) fn product(
        &self,
        values: &mut Values,
        domain: Value,
        family: Value,
    ) -> Result<Value> {
        let product = closed(values, self.constants.product)?;
        values.apply_all(product, &[domain, family])
    }

    pub(super) fn sort_term(&mut self, store: &Store, level: Level) -> Result<Term> {
        let constants = &mut self.constants;
        if let Some(&Some(known)) = constants.sorts.get(level.index()) {
            return Ok(known);
        }
        let sort = store.constant(constants.add(store, "Sort", Meaning::Sort(level), None)?);
        constants.sorts.resize(constants.sorts.len().max(level.index() + 1), None);
        Ok(*constants.sorts[level.index()].insert(sort))
    }

    pub(super) fn sort(&mut self, values: &mut Values, level: Level) -> Result<Value> {
        let term = self.sort_term(values.store(), level)?;
        closed(values, term)
    }

    pub(super) fn text_term(&mut self, store: &Store, text: &'l str) -> Result<Term> {
        if let Some(&known) = self.constants.texts.get(text) {
            return Ok(known);
        }
        // It never unfolds here, but compiled code spells it out.
        let (meaning, deferral) = (Meaning::Text(text), Some(Deferral::default()));
        let term = store.constant(self.constants.add(store, "a string", meaning, deferral)?);
        self.constants.texts.insert(text, term);
        Ok(term)
    }

    pub(super) fn projection_term(
        &mut self,
        store: &Store,
        structure: Id,
        field: u32,
    ) -> Result<Term> {
        if let Some(&known) = self.constants.projections.get(&(structure, field)) {
            return Ok(known);
        }
        let (name, meaning) =
            (&self.library[structure].name, Meaning::Projection(structure, field));
        let deferral = Deferral { operands: 1, height: ELIMINATOR, primitive: None };
        let term = store.constant(self.constants.add(store, name, meaning, Some(deferral))?);
        self.constants.projections.insert((structure, field), term);
        Ok(term)
    }

    pub(super) fn project(
        &mut self,
        values: &mut Values,
        structure: Id,
        field: u32,
        record: Value,
    ) -> Result<Value> {
        let projection = self.projection_term(values.store(), structure, field)?;
        let projection = closed(values, projection)?;
        values.apply(projection, record)
    }

    pub(super) fn instance(
        &mut self,
        values: &mut Values,
        id: Id,
        levels: LevelList,
    ) -> Result<Value> {
        let term = self.instance_term(values.store(), id, levels)?;
        closed(values, term)
    }

    #[inline]
    pub(super) fn instance_term(
        &mut self,
        store: &Store,
        id: Id,
        levels: LevelList,
    ) -> Result<Term> {
        match self.constants.instances.get(&(id, levels)) {
            Some(&known) => Ok(known),
            None => {
                let term = self.new_instance(store, id, levels)?;
                self.constants.instances.insert((id, levels), term);
                Ok(term)
            }
        }
    }

    fn new_instance(&mut self, store: &Store, id: Id, levels: LevelList) -> Result<Term> {
        let (entry, given) = (&self.library[id], self.levels.items(levels).len());
        let wanted = self.level_parameters(id)?.len();
        if wanted != given {
            return self.reject(
                format!("{} takes {wanted} levels, and is given {given}", quote(&entry.name)),
                &[],
            );
        }
        let unfolds = |operands: usize, height| {
            // With more operands than the engine counts, it stays as it is.
            Some(Deferral { operands: operands.try_into().ok()?, height, primitive: None })
        };
        let deferral = match &entry.declaration.content {
            &Content::Definition { height, .. } => {
                Some(Deferral { operands: 0, height, primitive: self.primitive(store, id)? })
            }
            Content::Theorem(_) => unfolds(0, 0),
            Content::Recursor(it) => unfolds(it.major() + 1, ELIMINATOR),
            Content::Quotient(Quotient::Lift) => unfolds(6, ELIMINATOR),
            Content::Quotient(Quotient::Induction) => unfolds(5, ELIMINATOR),
            _ => None,
        };
        let constant =
            self.constants.add(store, &entry.name, Meaning::Instance(id, levels), deferral)?;
        match self.literals.naturals {
            Some(naturals) if id == naturals.zero => store.literal(&Natural::default()),
            Some(naturals) if id == naturals.successor => {
                if let kn_machine::View::Constant(builtin) = store.view(store.successor())? {
                    self.constants.successor = Some((builtin, constant));
                }
                Ok(store.successor())
            }
            _ => Ok(store.constant(constant)),
        }
    }
}
