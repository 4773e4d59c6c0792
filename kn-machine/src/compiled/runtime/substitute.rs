//! Replaces the variables of patterns in a value, by copying the objects that lead to them.
//!
//! A pattern such as `x => f (b x)` needs it: `b` is the abstraction of a value that exists already. That
//! value is sealed together with every such variable in it, so no substitution ever goes under a binder.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::Compiled;
use crate::compiled::budget::Charge;
use crate::compiled::heap::Heap;
use crate::compiled::program::{Label, Program, Role};
use crate::compiled::words::{Header, Ref};
use crate::error::{Result, TryPush};
use crate::query::{Query, Run};
use crate::store::Term;

pub(super) type Few = SmallVec<[u32; 8]>;

/// The most holders that are searched in turn, and the most objects for which room is kept.
const LISTED: usize = 12;
const KEPT: usize = 64;

/// The objects that lead to some variables. Most values have a handful, so its room is used again.
#[derive(Default)]
pub(super) struct Holders {
    /// Each after its fields, and beside its copy once that is made.
    list: Vec<(Ref, Ref)>,
    /// The place in the list, if any, of each object that has been visited. It is empty while those are few.
    places: HashMap<Ref, Option<usize>>,
    others: Vec<Ref>,
    pending: Vec<(Ref, bool)>,
}

impl Holders {
    /// Lists the objects that lead from `root` to a variable of a pattern that is `wanted`.
    fn find(
        &mut self,
        (program, heap): (&Program, &Heap),
        query: &mut Query,
        root: Ref,
        wanted: impl Fn(u32) -> bool,
    ) -> Result<()> {
        if self.places.capacity() > KEPT {
            *self = Holders::default();
        }
        self.places.clear();
        self.list.clear();
        self.others.clear();
        self.pending.clear();
        self.pending.try_push((root, false))?;
        while let Some((object, fields_done)) = self.pending.pop() {
            query.meter.tick()?;
            let (object, header) = heap.resolve(object);
            if !fields_done
                && (heap.is_static(object)
                    || program.body(header.body()).role == Role::Sealed
                    || program.is_number(header)
                    || self.has_visited(object))
            {
                continue;
            }
            let mut fields =
                heap.fields(object, program.sizes[header.index()]).iter().map(|&it| Ref::new(it));
            if header == Header::LEVEL {
                self.note(
                    object,
                    heap.level(object) > Term::MAX_INDEX && wanted(heap.level(object)),
                )?;
            } else if fields_done {
                let is_holder = fields.any(|field| self.place(heap.resolve(field).0).is_some());
                self.note(object, is_holder)?;
            } else {
                self.pending.try_push((object, true))?;
                fields.try_for_each(|field| self.pending.try_push((field, false)))?;
            }
        }
        Ok(())
    }

    #[inline]
    fn has_visited(&self, object: Ref) -> bool {
        match self.places.is_empty() {
            true => self.place(object).is_some() || self.others.contains(&object),
            false => self.places.contains_key(&object),
        }
    }

    #[inline]
    fn place(&self, object: Ref) -> Option<usize> {
        match self.places.is_empty() {
            true => self.list.iter().position(|holder| holder.0 == object),
            false => *self.places.get(&object)?,
        }
    }

    #[inline]
    fn note(&mut self, object: Ref, is_holder: bool) -> Result<()> {
        if self.places.is_empty() && self.list.len() + self.others.len() == LISTED {
            self.places.try_reserve(2 * LISTED)?;
            self.places.extend(self.list.iter().zip(0..).map(|(holder, at)| (holder.0, Some(at))));
            self.places.extend(self.others.iter().map(|&other| (other, None)));
        }
        if !self.places.is_empty() {
            self.places.try_reserve(1)?;
            self.places.insert(object, is_holder.then_some(self.list.len()));
        } else if !is_holder {
            self.others.try_push(object)?;
        }
        if is_holder { self.list.try_push((object, object)) } else { Ok(()) }
    }

    fn copy_of(&self, object: Ref) -> Option<Ref> {
        self.place(object).map(|at| self.list[at].1)
    }
}

impl Compiled {
    fn find_holders(
        &mut self,
        query: &mut Query,
        root: Ref,
        wanted: impl Fn(u32) -> bool,
    ) -> Result<()> {
        self.holders.find((&self.library.program, &self.heap), query, root, wanted)
    }

    /// `root` with `value(i)` for the variable of `levels[i]`, or `None` if it has none of them.
    fn substitute(
        &mut self,
        query: &mut Query,
        root: impl Fn(&Self) -> Ref,
        levels: &[u32],
        mut value: impl FnMut(&mut Self, usize) -> Result<Ref>,
    ) -> Run<Option<Ref>> {
        let application = self.application(query)?;
        self.find_holders(query, root(self), |level| levels.contains(&level))?;
        let size = |object: Ref| {
            self.library.program.sizes[Header(self.heap.word(object)).index()] as usize
        };
        let words: usize = self.holders.list.iter().map(|holder| 2 + 3 * size(holder.0)).sum();
        if words > Charge::LARGEST / 4 {
            self.make_room(query, words, 0)?;
            self.find_holders(query, root(self), |level| levels.contains(&level))?;
        }
        for at in 0..self.holders.list.len() {
            query.meter.tick()?;
            let object = self.holders.list[at].0;
            let header = Header(self.heap.word(object));
            let is_it = |&level: &u32| header == Header::LEVEL && level == self.heap.level(object);
            self.holders.list[at].1 = match levels.iter().position(is_it) {
                Some(number) => value(self, number)?,
                None => self.copy(object, header, application),
            };
        }
        Ok(self.holders.copy_of(self.heap.resolve(root(self)).0))
    }

    /// A copy with the copies of its fields. What was stuck may not be so any more, and becomes a thunk.
    fn copy(&mut self, object: Ref, header: Header, application: Header) -> Ref {
        let program = &self.library.program;
        self.env.clear();
        let fields =
            self.heap.fields(object, program.sizes[header.index()]).iter().map(|&it| Ref::new(it));
        self.env.extend(
            fields.map(|it| self.holders.copy_of(self.heap.resolve(it).0).unwrap_or(it).word()),
        );
        match program.body(header.body()).label {
            _ if header == Header::NEUTRAL => {
                self.apply(application, Ref::new(self.env[0]), Ref::new(self.env[1]))
            }
            Label::Call(constant) => (0..self.env.len())
                .fold(program.bare_call(constant), |call, at| {
                    self.apply(application, call, Ref::new(self.env[at]))
                }),
            Label::Hint(_) | Label::Number => self.heap.allocate(header, self.env.iter().copied()),
        }
    }

    fn levels(&self, slots: &[u32]) -> Few {
        slots.iter().map(|&slot| self.heap.level(self.register(slot))).collect()
    }

    /// A slot with `value(i)` for the variable in the slot `variables[i]`, or `None` if it has none of them.
    pub(super) fn replace(
        &mut self,
        query: &mut Query,
        slot: u32,
        variables: &[u32],
        value: impl FnMut(&mut Self, usize) -> Result<Ref>,
    ) -> Run<Option<Ref>> {
        self.substitute(query, |machine| machine.register(slot), &self.levels(variables), value)
    }

    /// The abstraction of a slot over the variables in the slots `over`.
    pub(super) fn abstraction(&mut self, query: &mut Query, slot: u32, over: &[u32]) -> Run<Ref> {
        let (application, bound) = (self.application(query)?, self.levels(over));
        let (free, [sealed, function]) = loop {
            self.find_holders(query, self.register(slot), |level| !bound.contains(&level))?;
            let holders = self.holders.list.iter().map(|holder| holder.0);
            let free: Few = holders
                .filter(|&it| self.heap.word(it) == Header::LEVEL.0)
                .map(Ref::word)
                .collect();
            let count = (free.len() + over.len()) as u32;
            match self.library.program.template(count) {
                Some(headers) => break (free, headers),
                // That may move the variables.
                None => self.lower(query, |lowerer| lowerer.add_template(count))?,
            }
        };
        let (sealed, fields) = self.heap.allocate_blank(sealed, 1 + free.len() + over.len());
        let register = |&slot: &u32| self.library.code.registers[slot as usize];
        let values = [register(&slot)]
            .into_iter()
            .chain(free.iter().copied())
            .chain(over.iter().map(register));
        fields.iter_mut().zip(values).for_each(|(field, value)| *field = value);
        let function = self.heap.allocate(function, [sealed].into_iter());
        Ok(free
            .into_iter()
            .fold(function, |function, it| self.apply(application, function, Ref::new(it))))
    }

    /// The value that is sealed in the first register, with the others for its variables.
    pub(super) fn instantiate_template(&mut self, query: &mut Query) -> Run<Ref> {
        let sealed = self.register(0);
        let fields = self
            .heap
            .fields(sealed, self.library.program.sizes[Header(self.heap.word(sealed)).index()]);
        let levels: Few =
            fields[1..].iter().map(|&variable| self.heap.level(Ref::new(variable))).collect();
        let root = |machine: &Self| Ref::new(machine.heap.fields(machine.register(0), 1)[0]);
        let copy = self
            .substitute(query, root, &levels, |machine, at| Ok(machine.register(1 + at as u32)))?;
        Ok(copy.unwrap_or(root(self)))
    }
}
