//! What the tracer knows of the machine at one point of a unit.

use smallvec::SmallVec;

use crate::compiled::code::Reg;
use crate::compiled::heap::{BodyId, Header, Ref};

/// The number of a [`Value`] of the path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Id(u32);

pub(super) type Ids = SmallVec<[Id; 6]>;

/// Where the reference to an object of the heap is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Home {
    Register(Reg),
    Static(Ref),
    /// In a field of another object, to be loaded if it is needed.
    Field(Reg, u16),
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Unknown(Home),
    /// An object of the heap whose header is known, and is not that of a thunk. Its fields are listed
    /// once they have been asked for.
    Known(Header, Home, Ids),
    /// An object that has not been allocated, and may never be.
    Virtual(Header, Ids),
    /// A virtual thunk under evaluation.
    Busy,
    /// A thunk that has been evaluated.
    Same(Id),
}

/// A frame that has not been pushed.
#[derive(Clone, Copy, Debug)]
pub(super) enum Frame {
    Operand(Id),
    /// A thunk under evaluation, and whether it has stopped keeping its captures alive.
    Update {
        thunk: Id,
        is_empty: bool,
    },
}

/// What has happened since the unit began.
#[derive(Clone, Default)]
pub(super) struct History {
    /// The work and the β-steps that have not been charged.
    pub work: u32,
    pub steps: u32,
    pub has_stepped: bool,
    /// How many bodies have run, and their weight.
    pub length: u32,
    pub weight: u32,
    /// The bodies that could head a loop, and how many of them came before the last site.
    pub visited: SmallVec<[BodyId; 8]>,
    pub before_site: usize,
    /// The body that was jumped to, for as long as the code has changed nothing.
    pub idle_since: Option<BodyId>,
}

#[derive(Clone)]
pub(super) struct Path {
    values: Vec<Value>,
    /// The top of the stack. The rest is the machine's own.
    pub stack: Vec<Frame>,
    pub focus: Id,
    pub history: History,
}

impl Path {
    /// A path on which the machine is about to enter the object in the first register.
    pub fn new() -> Path {
        let values = vec![Value::Unknown(Home::Register(Reg::FIRST))];
        Path { values, stack: Vec::new(), focus: Id(0), history: History::default() }
    }

    pub fn len(&self) -> usize {
        self.values.len() + self.stack.len()
    }

    pub fn add(&mut self, value: Value) -> Id {
        self.values.push(value);
        Id(self.values.len() as u32 - 1)
    }

    pub fn resolve(&self, mut id: Id) -> Id {
        while let Value::Same(other) = self[id] {
            id = other;
        }
        id
    }

    pub fn operands(&self) -> impl Iterator<Item = Id> {
        self.stack.iter().filter_map(|frame| match frame {
            Frame::Operand(operand) => Some(self.resolve(*operand)),
            Frame::Update { .. } => None,
        })
    }

    /// How many thunks of the heap are under evaluation.
    pub fn forced(&self) -> usize {
        let is_real = |thunk: Id| !matches!(self[thunk], Value::Busy);
        self.stack
            .iter()
            .filter(|frame| matches!(frame, Frame::Update { thunk, .. } if is_real(*thunk)))
            .count()
    }

    pub fn ids(&self) -> impl Iterator<Item = Id> + use<> {
        (0..self.values.len() as u32).map(Id)
    }

    /// The headers of the virtual objects, and the static objects.
    pub fn mentions(&self) -> impl Iterator<Item = u32> {
        self.values.iter().filter_map(|value| match *value {
            Value::Virtual(Header(word), _)
            | Value::Unknown(Home::Static(word))
            | Value::Known(_, Home::Static(word), _) => Some(word),
            _ => None,
        })
    }

    pub fn registers_mut(&mut self) -> impl Iterator<Item = &mut Reg> {
        self.values.iter_mut().filter_map(|value| match value {
            Value::Unknown(home) | Value::Known(_, home, _) => match home {
                Home::Register(register) | Home::Field(register, _) => Some(register),
                Home::Static(_) => None,
            },
            _ => None,
        })
    }

    /// Drops the values that neither the focus nor the stack reaches. The fields of objects of the
    /// heap go too, since they can be loaded again.
    pub fn compact(&mut self) {
        let mut new_ids = vec![None; self.values.len()];
        let mut kept = Vec::new();
        let mut keep = |id: Id, kept: &mut Vec<Value>| {
            let id = self.resolve(id);
            *new_ids[id.0 as usize].get_or_insert_with(|| {
                kept.push(match &self[id] {
                    Value::Known(header, home, _) => Value::Known(*header, *home, Ids::new()),
                    value => value.clone(),
                });
                Id(kept.len() as u32 - 1)
            })
        };
        let focus = keep(self.focus, &mut kept);
        let mut stack = self.stack.clone();
        for Frame::Operand(id) | Frame::Update { thunk: id, .. } in &mut stack {
            *id = keep(*id, &mut kept);
        }
        let mut scanned = 0;
        while let Some(value) = kept.get(scanned) {
            if let Value::Virtual(header, fields) = value.clone() {
                let fields = fields.into_iter().map(|field| keep(field, &mut kept)).collect();
                kept[scanned] = Value::Virtual(header, fields);
            }
            scanned += 1;
        }
        (self.values, self.stack, self.focus) = (kept, stack, focus);
    }
}

impl std::ops::Index<Id> for Path {
    type Output = Value;

    fn index(&self, id: Id) -> &Value {
        &self.values[id.0 as usize]
    }
}

impl std::ops::IndexMut<Id> for Path {
    fn index_mut(&mut self, id: Id) -> &mut Value {
        &mut self.values[id.0 as usize]
    }
}
