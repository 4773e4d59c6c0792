//! What the tracer knows of the machine at one point of a unit.

use std::ops::Range;

use bumpalo::Bump;

use crate::compiled::code::Reg;
use crate::compiled::scratch::List;
use crate::compiled::words::{BodyId, Header};
use crate::error::Result;

/// The number of a [`Value`] of the path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Id(u32);

/// Some values, as a range of the path's list of them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ids {
    first: u32,
    len: u32,
}

impl Ids {
    pub fn len(self) -> usize {
        self.len as usize
    }

    fn range(self) -> Range<usize> {
        self.first as usize..(self.first + self.len) as usize
    }
}

/// Where the reference to an object of the heap is, or a word of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Home {
    Register(Reg),
    /// A static object, or a word of a number that is known.
    Static(u32),
    /// In a field of another object, to be loaded if it is needed.
    Field(Reg, u16),
}

#[derive(Clone, Copy, Debug)]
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
    /// A switch of a decision tree, with its environment but for the slot that it waits for.
    Match(BodyId, Ids),
}

/// What has happened since the unit began.
#[derive(Clone, Copy, Default)]
pub(super) struct History {
    /// The work and the steps that have not been charged.
    pub work: u32,
    pub steps: u32,
    /// Under a profile, the number of the last expense among those, from 1.
    pub last_expense: u32,
    /// How many bodies have run, and their weight.
    pub length: u32,
    pub weight: u32,
    /// How many of the visited bodies came before the last site.
    pub before_site: usize,
    /// The body that was jumped to, for as long as the code has changed nothing.
    pub idle_since: Option<BodyId>,
}

#[derive(Clone)]
pub(super) struct Path<'b> {
    values: List<'b, Value>,
    lists: List<'b, Id>,
    /// The top of the stack. The rest is the machine's own.
    pub stack: List<'b, Frame>,
    /// The bodies that could head a loop.
    pub visited: List<'b, BodyId>,
    pub focus: Id,
    pub history: History,
}

/// Room for what a block usually adds, so that the lists seldom move.
const ROOM: usize = 128;

impl<'b> Path<'b> {
    /// A path on which the machine is about to enter the object in the first register.
    pub fn new(arena: &'b Bump) -> Self {
        let mut path = Path::empty(arena);
        path.add(Value::Unknown(Home::Register(Reg::FIRST)));
        path
    }

    fn empty(arena: &'b Bump) -> Self {
        Path {
            values: List::with_capacity_in(ROOM, arena),
            lists: List::with_capacity_in(2 * ROOM, arena),
            stack: List::with_capacity_in(ROOM / 4, arena),
            visited: List::with_capacity_in(ROOM / 4, arena),
            focus: Id(0),
            history: History::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.values.len() + self.stack.len()
    }

    #[inline]
    pub fn add(&mut self, value: Value) -> Id {
        self.values.push(value);
        Id(self.values.len() as u32 - 1)
    }

    pub fn list(&mut self, ids: &[Id]) -> Ids {
        let first = self.lists.len() as u32;
        self.lists.extend_from_slice_copy(ids);
        Ids { first, len: ids.len() as u32 }
    }

    pub fn listed(&self, ids: Ids) -> &[Id] {
        &self.lists[ids.range()]
    }

    /// A copy of a list, with room to grow.
    pub fn copy(&self, ids: Ids) -> List<'b, Id> {
        let mut copy = List::with_capacity_in(ids.len() + 8, self.values.bump());
        copy.extend_from_slice_copy(self.listed(ids));
        copy
    }

    #[inline]
    pub fn resolve(&self, mut id: Id) -> Id {
        while let Value::Same(other) = self[id] {
            id = other;
        }
        id
    }

    /// The values on the stack, but for thunks under evaluation.
    pub fn waiting(&self) -> impl Iterator<Item = Id> {
        let values = self.stack.iter().flat_map(|frame| match frame {
            Frame::Operand(operand) => std::slice::from_ref(operand),
            Frame::Match(_, env) => self.listed(*env),
            Frame::Update { .. } => &[],
        });
        values.map(|&id| self.resolve(id))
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

    /// The headers of the virtual objects and frames, and the static objects.
    pub fn mentions(&self) -> impl Iterator<Item = u32> {
        let values = self.values.iter().filter_map(|value| match *value {
            Value::Virtual(Header(word), _)
            | Value::Unknown(Home::Static(word))
            | Value::Known(_, Home::Static(word), _) => Some(word),
            _ => None,
        });
        values.chain(self.stack.iter().filter_map(|frame| match frame {
            Frame::Match(body, _) => Some(body.thunk().0),
            _ => None,
        }))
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
        let arena = self.values.bump();
        let new_ids = arena.alloc_slice_fill_copy(self.values.len(), None);
        let mut new = Path { history: self.history, ..Path::empty(arena) };
        let mut keep = |id: Id, new: &mut Path| {
            let id = self.resolve(id);
            *new_ids[id.0 as usize].get_or_insert_with(|| match self[id] {
                Value::Known(header, home, _) => {
                    new.add(Value::Known(header, home, Ids::default()))
                }
                value => new.add(value),
            })
        };
        new.focus = keep(self.focus, &mut new);
        let mut keep_all = |ids: &[Id], new: &mut Path| {
            let first = new.lists.len() as u32;
            for &id in ids {
                let id = keep(id, new);
                new.lists.push(id);
            }
            Ids { first, len: ids.len() as u32 }
        };
        for mut frame in self.stack.iter().copied() {
            match &mut frame {
                Frame::Operand(id) | Frame::Update { thunk: id, .. } => {
                    keep_all(&[*id], &mut new);
                    *id = new.lists.pop().expect("it was listed");
                }
                Frame::Match(_, env) => *env = keep_all(self.listed(*env), &mut new),
            }
            new.stack.push(frame);
        }
        let mut scanned = 0;
        while let Some(&value) = new.values.get(scanned) {
            if let Value::Virtual(header, fields) = value {
                new.values[scanned] =
                    Value::Virtual(header, keep_all(self.listed(fields), &mut new));
            }
            scanned += 1;
        }
        std::mem::swap(&mut new.visited, &mut self.visited);
        *self = new;
    }
}

impl std::ops::Index<Id> for Path<'_> {
    type Output = Value;

    #[inline]
    fn index(&self, id: Id) -> &Value {
        &self.values[id.0 as usize]
    }
}

impl std::ops::IndexMut<Id> for Path<'_> {
    #[inline]
    fn index_mut(&mut self, id: Id) -> &mut Value {
        &mut self.values[id.0 as usize]
    }
}

/// The paths of all sites, from which their arms are traced later.
#[derive(Default)]
pub(super) struct Archive {
    values: Vec<Value>,
    lists: Vec<Id>,
    stack: Vec<Frame>,
    visited: Vec<BodyId>,
}

/// A path in the archive: the range of each of its lists there, and the rest of it.
#[derive(Clone, Copy)]
pub(super) struct Archived([Ids; 4], Id, History);

impl Archive {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..])
            + size_of_val(&self.lists[..])
            + size_of_val(&self.stack[..])
            + size_of_val(&self.visited[..])
    }

    pub fn save(&mut self, path: &Path) -> Result<Archived> {
        fn save<T: Copy>(all: &mut Vec<T>, items: &[T]) -> Result<Ids> {
            all.try_reserve(items.len())?;
            all.extend_from_slice(items);
            Ok(Ids { first: (all.len() - items.len()) as u32, len: items.len() as u32 })
        }
        let ranges = [
            save(&mut self.values, &path.values)?,
            save(&mut self.lists, &path.lists)?,
            save(&mut self.stack, &path.stack)?,
            save(&mut self.visited, &path.visited)?,
        ];
        Ok(Archived(ranges, path.focus, path.history))
    }

    pub fn load<'b>(
        &self,
        Archived(ranges, focus, history): Archived,
        arena: &'b Bump,
    ) -> Path<'b> {
        let mut path = Path { focus, history, ..Path::empty(arena) };
        path.values.extend_from_slice_copy(&self.values[ranges[0].range()]);
        path.lists.extend_from_slice_copy(&self.lists[ranges[1].range()]);
        path.stack.extend_from_slice_copy(&self.stack[ranges[2].range()]);
        path.visited.extend_from_slice_copy(&self.visited[ranges[3].range()]);
        path
    }
}
