//! The arena of values, in which equal ones are built once.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};

use hashbrown::hash_map::Entry;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::cache::TermCache;
use super::env::{Env, Envs};
use super::node::{Kind, Node, STUCK, Value};
use super::trail::{Interned, Trail};
use crate::error::{Error, Result, TryPush, try_extend_to};
use crate::numbers::{Natural, Primitive};
use crate::store::{Constant, Term, tag};

pub(crate) struct Heap {
    pub(super) nodes: Vec<Node>,
    pub(super) envs: Envs,
    pub(super) cache: TermCache,
    pub(super) trail: Trail,
    /// The applications that are not the `parent` of their later part.
    pub(super) applications: HashMap<[Value; 2], Value>,
    /// Abstractions, each with the hash of its term and of the values that it uses.
    pub(super) closures: HashTable<(Value, u32)>,
    pub(super) numbers: Vec<Natural>,
    pub(super) number_values: HashTable<Value>,
    pub(super) number_bytes: usize,
    pub(super) hasher: DefaultHashBuilder,
    /// The values of names and of constants, by index, and of the other leaves.
    pub(super) symbols: [Vec<Value>; 2],
    pub(super) other_symbols: HashMap<Term, Value>,
    /// Those that deferred constants have. No scope frees them.
    pub(super) primitives: Vec<Primitive>,
    /// The operands of applications that have too many for their node.
    pub(super) long_spines: HashMap<Value, usize>,
    /// For a stuck call, the hole that it waits for.
    pub(super) blockers: HashMap<Value, Value>,
    /// Changes whenever a call that was stuck may be so no longer.
    pub(crate) epoch: u32,
    pub(crate) has_holes: bool,
    /// Whether an abstraction has a term that a scope of the store can free.
    pub(crate) has_own_terms: bool,
    /// How many reserved names its variables and holes have.
    pub(crate) names: usize,
    /// The nodes that the query found, less those that it has freed.
    pub(super) allocated_before: i64,
}

impl Default for Heap {
    fn default() -> Self {
        Heap {
            nodes: vec![Node::new(Kind::Opaque, 0, 0, false)],
            envs: Envs::default(),
            cache: TermCache::default(),
            trail: Trail::default(),
            applications: HashMap::new(),
            closures: HashTable::new(),
            numbers: Vec::new(),
            number_values: HashTable::new(),
            number_bytes: 0,
            hasher: DefaultHashBuilder::default(),
            symbols: Default::default(),
            other_symbols: HashMap::new(),
            primitives: Vec::new(),
            long_spines: HashMap::new(),
            blockers: HashMap::new(),
            epoch: 0,
            has_holes: false,
            has_own_terms: false,
            names: 0,
            allocated_before: 0,
        }
    }
}

impl Index<Value> for Heap {
    type Output = Node;

    #[inline(always)]
    fn index(&self, value: Value) -> &Node {
        &self.nodes[value.0 as usize]
    }
}

impl IndexMut<Value> for Heap {
    #[inline(always)]
    fn index_mut(&mut self, value: Value) -> &mut Node {
        &mut self.nodes[value.0 as usize]
    }
}

impl Heap {
    /// What is in use, so that the figure does not depend on earlier queries.
    pub fn bytes(&self) -> usize {
        const ENTRY_BYTES: usize = 24;
        size_of_val(&self.nodes[..])
            + self.envs.bytes()
            + self.trail.bytes()
            + self.number_bytes
            + (self.applications.len() + self.closures.len() + self.blockers.len()) * ENTRY_BYTES
    }

    /// The bytes of all nodes that the query has made.
    pub(super) fn allocated(&self) -> u64 {
        (self.nodes.len() as i64 - self.allocated_before) as u64 * size_of::<Node>() as u64
    }

    pub fn capacity_bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<Node>()
    }

    #[inline(always)]
    pub fn check(&self, value: Value) -> Result<Value> {
        let is_live = (value.0 as usize).wrapping_sub(1) < self.nodes.len() - 1;
        if is_live { Ok(value) } else { Err(Error::InvalidId) }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, node: Node) -> Result<Value> {
        let value = Value(self.nodes.len() as u32);
        if self.nodes.len() == self.nodes.capacity() {
            self.grow()?;
        }
        self.nodes.push(node);
        Ok(value)
    }

    #[cold]
    fn grow(&mut self) -> Result<()> {
        let more = self.nodes.len().max(256);
        if self.nodes.len() + more > STUCK as usize {
            return Err(Error::Exhausted);
        }
        Ok(self.nodes.try_reserve_exact(more)?)
    }

    #[inline(always)]
    pub fn apply(&mut self, operator: Value, operand: Value) -> Result<Value> {
        let (later, new) = (operator.max(operand), Value(self.nodes.len() as u32));
        // A parent that a scope has freed is out of range, or some other node.
        match self.nodes.get(self[later].parent.0 as usize) {
            Some(it) if it.kind == Kind::Apply && it.left.max(it.right) == later.0 => {
                if (it.left, it.right) == (operator.0, operand.0) {
                    return Ok(self[later].parent);
                }
                return self.apply_by_table(operator, operand);
            }
            _ => self[later].parent = new,
        }
        self.push_application(operator, operand)
    }

    #[inline(never)]
    fn apply_by_table(&mut self, operator: Value, operand: Value) -> Result<Value> {
        self.applications.try_reserve(1)?;
        self.trail.interned.try_reserve(1)?;
        if self.nodes.len() == self.nodes.capacity() {
            self.grow()?;
        }
        let new = Value(self.nodes.len() as u32);
        match self.applications.entry([operator, operand]) {
            Entry::Occupied(known) => return Ok(*known.get()),
            Entry::Vacant(slot) => slot.insert(new),
        };
        self.trail.interned.push(Interned::Application(new));
        self.push_application(operator, operand)
    }

    #[inline(always)]
    fn push_application(&mut self, operator: Value, operand: Value) -> Result<Value> {
        let is_open = self[operator].is_open | self[operand].is_open;
        let (extra, operands) = (self.head(operator).0, self[operator].operands.saturating_add(1));
        let node = Node::new(Kind::Apply, operator.0, operand.0, is_open);
        let value = self.push(Node { extra, operands, ..node })?;
        if operands == u16::MAX {
            self.long_spines.insert(value, self.operand_count(operator) + 1);
        }
        Ok(value)
    }

    /// The abstraction `term` in `env`, of which it uses the indices in `mask`.
    #[inline]
    pub(super) fn closure(&mut self, term: Term, env: Env, mask: u32) -> Result<Value> {
        let mix = |hash: u32, word: u32| (hash.rotate_left(15) ^ word).wrapping_mul(0x9E37_79B1);
        let (mut hash, mut is_open) = (mix(0, term.bits()), false);
        for used in self.envs.select(env, mask) {
            hash = mix(hash, used.map_or_else(|index| index, |value| value.0));
            is_open |= used.map_or(true, |value| self[value].is_open);
        }
        let is_same = |&(known, other): &(Value, u32)| {
            other == hash
                && self[known].left == term.bits()
                && self.envs.select(env, mask).eq(self.envs.select(Env(self[known].right), mask))
        };
        if let Some(&(known, _)) = self.closures.find(widen(hash), is_same) {
            return Ok(known);
        }
        self.closures.try_reserve(1, |entry| widen(entry.1))?;
        let value = self.new_closure(term, if mask == 0 { Env::EMPTY } else { env }, is_open)?;
        self.trail.interned.try_push(Interned::Closure(value, hash))?;
        self.closures.insert_unique(widen(hash), (value, hash), |entry| widen(entry.1));
        Ok(value)
    }

    #[inline(always)]
    pub(super) fn new_closure(&mut self, term: Term, env: Env, is_open: bool) -> Result<Value> {
        self.has_own_terms |= term.tag() & tag::IMPORTED == 0;
        self.push(Node::new(Kind::Lambda, term.bits(), env.0, is_open || self.may_hold_names(term)))
    }

    /// Whether `term` may hold the name of a variable or a hole.
    #[inline(always)]
    pub(super) fn may_hold_names(&self, term: Term) -> bool {
        self.names > 0 && term.tag() & tag::IMPORTED == 0
    }

    pub fn number(&mut self, number: Natural) -> Result<Value> {
        let Heap { nodes, numbers, number_values, hasher, .. } = self;
        let (hash, of) =
            (hasher.hash_one(&number), |it: &Value| nodes[it.0 as usize].left as usize);
        if let Some(&known) = number_values.find(hash, |it| numbers[of(it)] == number) {
            return Ok(known);
        }
        number_values.try_reserve(1, |it| hasher.hash_one(&numbers[of(it)]))?;
        numbers.try_reserve(1).and(self.trail.interned.try_reserve(1))?;
        let value = self.push(Node::new(Kind::Number, self.numbers.len() as u32, 0, false))?;
        self.number_bytes += number.bytes();
        self.numbers.push(number);
        self.trail.interned.push(Interned::Number(value));
        self.number_values.insert_unique(hash, value, |_| unreachable!("there is room"));
        Ok(value)
    }

    #[inline]
    pub fn as_number(&self, value: Value) -> Option<&Natural> {
        (self[value].kind == Kind::Number).then(|| &self.numbers[self[value].left as usize])
    }

    /// `n`, if `value` is the successor applied to it.
    #[inline]
    pub fn as_successor(&self, value: Value) -> Option<Value> {
        let [operator, operand] = self.as_application(value)?;
        (self.as_symbol(operator) == Some(Constant::SUCCESSOR.term())).then_some(operand)
    }

    /// The constant, free name or free index that `value` is.
    #[inline(always)]
    pub fn as_symbol(&self, value: Value) -> Option<Term> {
        use Kind::*;
        matches!(self[value].kind, Opaque | Unresolved | Defined | Alias | Rules | Deferred)
            .then(|| Term::from_bits(self[value].left))
    }

    #[inline(always)]
    pub fn as_application(&self, value: Value) -> Option<[Value; 2]> {
        let node = &self[value];
        (node.kind == Kind::Apply).then_some([Value(node.left), Value(node.right)])
    }

    /// The table of a leaf that has a dense index.
    #[inline(always)]
    fn symbol_table(leaf: Term) -> Option<usize> {
        match leaf.tag() {
            tag::FREE => Some(0),
            tag::CONSTANT if !Constant(leaf.payload()).is_builtin() => Some(1),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn find_symbol(&self, leaf: Term) -> Option<Value> {
        match Self::symbol_table(leaf) {
            Some(table) => self.symbols[table].get(leaf.payload() as usize)?.get(),
            None => self.other_symbols.get(&leaf)?.get(),
        }
    }

    /// Makes `leaf` stand for `value`, or for nothing.
    pub(super) fn set_symbol(&mut self, leaf: Term, value: Value) -> Result<()> {
        let index = leaf.payload() as usize;
        match Self::symbol_table(leaf).map(|table| &mut self.symbols[table]) {
            Some(table) => {
                try_extend_to(table, table.len().max(index + 1), Value::NONE)?;
                table[index] = value;
            }
            None if value == Value::NONE => _ = self.other_symbols.remove(&leaf),
            None => _ = self.other_symbols.insert(leaf, value),
        }
        Ok(())
    }

    #[inline(always)]
    pub fn kind(&self, value: Value) -> Kind {
        self[value].kind
    }

    #[inline(always)]
    pub fn head(&self, value: Value) -> Value {
        if self[value].kind == Kind::Apply { Value(self[value].extra) } else { value }
    }

    #[inline(always)]
    pub fn operand_count(&self, value: Value) -> usize {
        match self[value].operands {
            u16::MAX => self.long_spines[&value],
            count => count.into(),
        }
    }

    /// `call` with only its first `count` operands.
    #[inline(always)]
    pub fn prefix(&self, call: Value, count: usize) -> Value {
        (count..self.operand_count(call)).fold(call, |call, _| Value(self[call].left))
    }

    /// The operands of `call`, from the last.
    #[inline(always)]
    pub fn operands_reversed(&self, mut call: Value) -> impl Iterator<Item = Value> {
        std::iter::from_fn(move || {
            let [operator, operand] = self.as_application(call)?;
            call = operator;
            Some(operand)
        })
    }
}

/// The table takes its tags from the top of a hash, and its places from the bottom.
#[inline(always)]
pub(super) fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash.rotate_left(16))
}
