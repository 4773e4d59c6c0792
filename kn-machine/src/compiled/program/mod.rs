//! A query as a program over flat closures.

#![forbid(unsafe_code)]

mod fixpoint;
mod lower;
mod scope;

use hashbrown::HashMap;

pub(crate) use lower::Lowering;

use super::heap::{BodyId, Header, Heap, Ref, WORD};
use crate::error::TryPush;
use crate::query::{Halt, Run};
use crate::store::{Name, Term};

/// An abstraction with its body, or an application on its own: a head with operands.
///
/// It runs in an environment of slots: its captures; then the abstraction itself, if it is recursive
/// and not static; then the parameter, if that is used.
#[derive(Clone, Copy)]
pub(crate) struct Body {
    pub captures: u32,
    pub has_self: bool,
    pub has_parameter: bool,
    /// Whether a fixed-point combinator was replaced by a cycle through this abstraction.
    pub is_knot: bool,
    pub hint: Name,
    /// A bound on the words that one run reads, allocates and pushes.
    pub weight: u32,
    first_part: u32,
    operands: u32,
}

impl Body {
    /// Stands in for the headers that have no body.
    const RESERVED: Body = Body {
        captures: 0,
        has_self: false,
        has_parameter: false,
        is_knot: false,
        hint: Name::ANONYMOUS,
        weight: 0,
        first_part: 0,
        operands: 0,
    };

    pub fn slots(&self) -> u32 {
        self.captures + u32::from(self.has_self) + u32::from(self.has_parameter)
    }

    /// What follows the captures in the environment of the abstraction `this`.
    #[inline(always)]
    pub fn bindings<T>(&self, this: T, parameter: T) -> impl Iterator<Item = T> + use<T> {
        self.has_self.then_some(this).into_iter().chain(self.has_parameter.then_some(parameter))
    }
}

/// The head or an operand of a body.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    Slot(u32),
    Static(Ref),
    /// A new object, whose fields come from the slots that [`Program::captured`] lists.
    Closure(Header, u32),
}

/// What a static object stands for. The `n`th lies at word `n` of the heap.
#[derive(Clone, Copy)]
pub(crate) enum Static {
    /// A closed abstraction.
    Lambda(Header),
    /// A closed application that a `let` outside every abstraction binds.
    Thunk(Header),
    /// A free variable or a constant, whose definition is lowered when it is first entered.
    Symbol(Term),
}

#[derive(Default)]
pub(crate) struct Program {
    bodies: Vec<Body>,
    parts: Vec<Part>,
    slots: Vec<u32>,
    /// The number of fields of each header.
    pub sizes: Vec<u32>,
    pub statics: Vec<Static>,
    symbols: HashMap<Term, Ref>,
}

impl Program {
    pub fn reset(&mut self) {
        self.bodies.clear();
        self.bodies.resize(BodyId::RESERVED, Body::RESERVED);
        self.sizes.clear();
        self.sizes.resize(2 * BodyId::RESERVED, 0);
        self.sizes[Header::LEVEL.index()] = 1;
        self.sizes[Header::NEUTRAL.index()] = 2;
        self.parts.clear();
        self.slots.clear();
        self.statics.clear();
        self.symbols.clear();
    }

    pub fn body_count(&self) -> usize {
        self.bodies.len()
    }

    #[inline(always)]
    pub fn body(&self, id: BodyId) -> &Body {
        &self.bodies[id.index()]
    }

    /// The operands of a body, last first, and its head.
    #[inline(always)]
    pub fn parts(&self, body: &Body) -> (&[Part], Part) {
        let (first, head) = (body.first_part as usize, (body.first_part + body.operands) as usize);
        (&self.parts[first..head], self.parts[head])
    }

    /// The abstraction that is the whole of a body, if its captures are the body's environment.
    #[inline(always)]
    pub fn inner_lambda(&self, id: BodyId) -> Option<BodyId> {
        match self.parts(self.body(id)) {
            ([], Part::Closure(header, _))
                if !header.is_thunk() && !self.body(header.body()).has_self =>
            {
                Some(header.body())
            }
            _ => None,
        }
    }

    /// The slots that a [`Part::Closure`] copies.
    #[inline(always)]
    pub fn captured(&self, header: Header, first: u32) -> &[u32] {
        &self.slots[first as usize..][..self.sizes[header.index()] as usize]
    }

    /// The object that `part` stands for in `env`.
    #[inline(always)]
    pub fn build(&self, part: Part, env: &[Ref], heap: &mut Heap) -> Ref {
        match part {
            Part::Slot(slot) => env[slot as usize],
            Part::Static(object) => object,
            Part::Closure(header, first) => heap.allocate(
                header,
                self.captured(header, first).iter().map(|&slot| env[slot as usize]),
            ),
        }
    }

    #[inline(always)]
    pub fn static_at(&self, object: Ref) -> Static {
        self.statics[(object / WORD) as usize]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.bodies[..])
            + size_of_val(&self.parts[..])
            + size_of_val(&self.slots[..])
            + size_of_val(&self.sizes[..])
            + size_of_val(&self.statics[..])
            + 2 * self.symbols.len() * size_of::<(Term, Ref)>()
    }

    fn add_body(&mut self, body: Body) -> Run<BodyId> {
        // The same bound keeps positions in `parts` and `slots`, and weights, within 32 bits.
        if self.bodies.len().max(self.parts.len()).max(self.slots.len()) >= BodyId::CAPACITY {
            return Err(Halt::TooWide);
        }
        self.sizes.try_push(body.captures)?;
        self.sizes.try_push(body.slots())?;
        self.bodies.try_push(body)?;
        Ok(BodyId(self.bodies.len() as u32 - 1))
    }

    fn add_static(&mut self, meaning: Static) -> Run<Ref> {
        if self.statics.len() >= BodyId::CAPACITY {
            return Err(Halt::TooWide);
        }
        self.statics.try_push(meaning)?;
        Ok((self.statics.len() as u32 - 1) * WORD)
    }

    fn symbol(&mut self, symbol: Term) -> Run<Ref> {
        if let Some(&object) = self.symbols.get(&symbol) {
            return Ok(object);
        }
        let object = self.add_static(Static::Symbol(symbol))?;
        self.symbols.try_reserve(1)?;
        self.symbols.insert(symbol, object);
        Ok(object)
    }
}
