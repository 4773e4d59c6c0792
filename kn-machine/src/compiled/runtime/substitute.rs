//! Replaces the variables of patterns in a value, by copying the objects that lead to them.
//!
//! A pattern such as `x => f (b x)` needs it: `b` is the abstraction of a value that exists already. That
//! value is sealed together with every such variable in it, so no substitution ever goes under a binder.

use hashbrown::{HashMap, HashSet};

use super::Compiled;
use crate::compiled::budget::Charge;
use crate::compiled::program::{Label, Role};
use crate::compiled::words::{Header, Ref};
use crate::error::{Result, TryPush};
use crate::query::{Query, Run};
use crate::store::Term;

impl Compiled {
    /// The objects that lead from `root` to a variable of a pattern that is `wanted`, each after its fields.
    fn holders(
        &self,
        query: &mut Query,
        root: Ref,
        wanted: impl Fn(u32) -> bool,
    ) -> Result<Vec<Ref>> {
        let (mut holders, mut holds) = (Vec::new(), HashMap::<Ref, bool>::new());
        let mut pending = vec![(root, false)];
        while let Some((object, fields_done)) = pending.pop() {
            query.meter.tick()?;
            let (object, header) = self.heap.resolve(object);
            let program = &self.library.program;
            if self.heap.is_static(object)
                || holds.contains_key(&object)
                || program.body(header.body()).role == Role::Sealed
            {
                continue;
            }
            let mut fields = self.heap.fields(object, program.sizes[header.index()]).iter();
            let is_holder = if header == Header::LEVEL {
                self.heap.level(object) > Term::MAX_INDEX && wanted(self.heap.level(object))
            } else if fields_done {
                fields.any(|&field| holds.get(&self.heap.resolve(field).0) == Some(&true))
            } else {
                pending.try_push((object, true))?;
                fields.try_for_each(|&field| pending.try_push((field, false)))?;
                continue;
            };
            holds.try_reserve(1)?;
            holds.insert(object, is_holder);
            if is_holder {
                holders.try_push(object)?;
            }
        }
        Ok(holders)
    }

    /// `root` with `value(i)` for the variable of `levels[i]`, or `None` if it has none of them.
    fn substitute(
        &mut self,
        query: &mut Query,
        root: impl Fn(&Self) -> Ref,
        levels: &[u32],
        mut value: impl FnMut(&mut Self, usize) -> Result<Ref>,
    ) -> Run<Option<Ref>> {
        let application = self.lower(query, |lowerer| lowerer.application(1))?;
        let mut holders = self.holders(query, root(self), |level| levels.contains(&level))?;
        let size = |&object: &Ref| {
            self.library.program.sizes[Header(self.heap.word(object)).index()] as usize
        };
        let words: usize = holders.iter().map(|object| 1 + 3 * size(object)).sum();
        if words > Charge::LARGEST / 4 {
            self.make_room(query, words, 0)?;
            holders = self.holders(query, root(self), |level| levels.contains(&level))?;
        }
        let mut copies = HashMap::new();
        copies.try_reserve(holders.len())?;
        for object in holders {
            query.meter.tick()?;
            let header = Header(self.heap.word(object));
            let copy = match levels
                .iter()
                .position(|&it| header == Header::LEVEL && it == self.heap.level(object))
            {
                Some(number) => value(self, number)?,
                None => self.copy(object, header, application, &copies),
            };
            copies.insert(object, copy);
        }
        Ok(copies.get(&self.heap.resolve(root(self)).0).copied())
    }

    /// A copy with other fields. What was stuck may not be so any more, and becomes a thunk.
    fn copy(
        &mut self,
        object: Ref,
        header: Header,
        application: Header,
        copies: &HashMap<Ref, Ref>,
    ) -> Ref {
        let program = &self.library.program;
        let fields = self.heap.fields(object, program.sizes[header.index()]).iter();
        let fields: Vec<_> =
            fields.map(|&it| copies.get(&self.heap.resolve(it).0).copied().unwrap_or(it)).collect();
        match program.body(header.body()).label {
            _ if header == Header::NEUTRAL => self.apply(application, fields[0], fields[1]),
            Label::Call(constant) => {
                let bare = program.bare_call(constant);
                fields
                    .into_iter()
                    .fold(bare, |call, operand| self.apply(application, call, operand))
            }
            Label::Hint(_) => {
                self.budget.spend(1 + fields.len() as u32, 0);
                self.heap.allocate(header, fields.into_iter())
            }
        }
    }

    fn levels(&self, slots: &[u32]) -> Vec<u32> {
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
        let bound: HashSet<u32> = self.levels(over).into_iter().collect();
        let outer = |machine: &Self, query: &mut Query| -> Result<Vec<Ref>> {
            let mut holders =
                machine.holders(query, machine.register(slot), |level| !bound.contains(&level))?;
            holders.retain(|&object| machine.heap.word(object) == Header::LEVEL.0);
            Ok(holders)
        };
        let (mut free, collections) = (outer(self, query)?, self.heap.collections());
        let count = (free.len() + over.len()) as u32;
        let ([sealed, function], application) =
            self.lower(query, |lowerer| Ok((lowerer.template(count)?, lowerer.application(1)?)))?;
        if self.heap.collections() != collections {
            free = outer(self, query)?;
        }
        let variables = free.iter().copied().chain(over.iter().map(|&slot| self.register(slot)));
        let fields: Vec<_> = [self.register(slot)].into_iter().chain(variables).collect();
        self.budget.spend(4 + count, 0);
        let sealed = self.heap.allocate(sealed, fields.into_iter());
        let function = self.heap.allocate(function, [sealed].into_iter());
        Ok(free.into_iter().fold(function, |function, it| self.apply(application, function, it)))
    }

    /// The value that is sealed in the first register, with the others for its variables.
    pub(super) fn instantiate_template(&mut self, query: &mut Query) -> Run<Ref> {
        let sealed = self.register(0);
        let fields = self
            .heap
            .fields(sealed, self.library.program.sizes[Header(self.heap.word(sealed)).index()]);
        let levels: Vec<_> =
            fields[1..].iter().map(|&variable| self.heap.level(variable)).collect();
        let root = |machine: &Self| machine.heap.fields(machine.register(0), 1)[0];
        let copy = self
            .substitute(query, root, &levels, |machine, at| Ok(machine.register(1 + at as u32)))?;
        Ok(copy.unwrap_or(root(self)))
    }
}
