//! A body while it is being written.

use bumpalo::Bump;

use super::body::{Atom, Form};
use super::{BodyId, Header, Program};
use crate::compiled::scratch::List;
use crate::compiled::words::{is_ref, number_in};
use crate::error::{Error, Result, TryPush};
use crate::query::{Halt, Run};

pub(super) struct Draft<'b> {
    /// The level and the slot of each variable in reach, by ascending level.
    variables: List<'b, (u32, Atom)>,
    /// The slot of the parameter, which goes if nothing uses it.
    parameter: Option<u32>,
    slots: u32,
    /// Laid out as in [`Objects`](super::body::Objects).
    objects: List<'b, Atom>,
    /// The last first.
    pub operands: List<'b, Atom>,
}

impl<'b> Draft<'b> {
    /// A body that begins with so many slots.
    pub fn new(arena: &'b Bump, slots: u32) -> Self {
        let (variables, objects, operands) =
            (List::new_in(arena), List::new_in(arena), List::new_in(arena));
        Draft { variables, parameter: None, slots, objects, operands }
    }

    pub fn add_slot(&mut self) -> Atom {
        self.slots += 1;
        Atom::slot(self.slots - 1)
    }

    pub fn add_parameter(&mut self) -> Atom {
        self.parameter = Some(self.slots);
        self.add_slot()
    }

    /// Puts the variable of `level`, which is higher than any so far, in `slot`.
    pub fn name(&mut self, level: u32, slot: Atom) -> Result<()> {
        self.variables.try_push((level, slot))
    }

    /// Only an id of a freed term can mention a variable that is out of reach.
    pub fn variable(&self, level: u32) -> Result<Atom> {
        let found = self.variables.binary_search_by_key(&level, |variable| variable.0);
        found.map(|at| self.variables[at].1).map_err(|_| Error::InvalidId)
    }

    pub fn allocate(&mut self, header: Header, fields: &[Atom]) -> Result<Atom> {
        self.objects.try_reserve(2 + fields.len()).map_err(|_| Error::Exhausted)?;
        self.objects.extend_from_slice_copy(&[Atom(header.0), Atom(fields.len() as u32)]);
        self.objects.extend_from_slice_copy(fields);
        Ok(self.add_slot())
    }

    /// Whether the body would only enter its head.
    pub fn is_empty(&self) -> bool {
        self.objects.is_empty() && self.operands.is_empty()
    }

    /// Visits the atoms that stand for values.
    fn for_each_atom(&mut self, mut visit: impl FnMut(&mut Atom)) {
        let mut rest = &mut self.objects[..];
        while let [_, Atom(size), tail @ ..] = rest {
            let fields;
            (fields, rest) = tail.split_at_mut(*size as usize);
            fields.iter_mut().for_each(&mut visit);
        }
        self.operands.iter_mut().for_each(visit);
    }

    /// Makes this the body `id` of the program.
    pub fn finish(mut self, program: &mut Program, id: BodyId, head: Atom) -> Run<()> {
        self.operands.try_push(head)?;
        let mut has_parameter = false;
        if let Some(slot) = self.parameter {
            self.for_each_atom(|atom| has_parameter |= *atom == Atom::slot(slot));
            if !has_parameter {
                self.for_each_atom(|atom| {
                    if !is_ref(atom.0) && number_in(atom.0) > slot {
                        *atom = Atom::slot(number_in(atom.0) - 1);
                    }
                });
            }
        }
        let (first, count) = (program.atoms.len(), self.objects.len() + self.operands.len());
        // This keeps positions and weights within 32 bits.
        if first + count >= BodyId::CAPACITY {
            return Err(Halt::TooWide);
        }
        program.atoms.try_reserve(count)?;
        program.atoms.extend_from_slice(&self.objects);
        program.atoms.extend_from_slice(&self.operands);
        let body = &mut program.bodies[id.index()];
        let (objects, operands) = (self.objects.len() as u32, self.operands.len() as u32 - 1);
        body.form = Form::Lowered { first: first as u32, objects, operands };
        body.has_parameter = has_parameter;
        body.weight = 2 + body.slots() + count as u32;
        program.sizes[id.thunk().index()] = body.slots();
        program.refine_role(id);
        Ok(())
    }
}
