//! Lean's terms and declarations, as a file has them.

use std::fmt::Write;

use kn_machine::Natural;

/// A term, a level, a name, a list or a number in some [`Source`]. A part is less than its whole.
pub type Ref = u32;

/// The most bytes that a name may have.
const LONGEST_NAME: usize = 1 << 16;

/// What a file holds at some place is not what Lean writes there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Damaged;

pub type Read<T> = Result<T, Damaged>;

/// The terms of one file.
pub trait Source: Send + Sync {
    fn expr(&self, at: Ref) -> Read<Expr<'_>>;
    fn level(&self, at: Ref) -> Read<Level>;
    /// The prefix and the last component, or `None` for the empty name.
    fn name(&self, at: Ref) -> Read<Option<(Ref, Component<'_>)>>;
    /// The first item and the rest, or `None` for the empty list.
    fn list(&self, at: Ref) -> Read<Option<(Ref, Ref)>>;
    fn number(&self, at: Ref) -> Read<Natural>;
    /// Gives back memory that can be had again from the file.
    fn release(&self) {}
}

#[derive(Clone, Copy)]
pub enum Expr<'s> {
    /// An index that is too large for this type is its greatest value, as is such a field.
    Variable(u32),
    Sort(Ref),
    Constant {
        name: Ref,
        levels: Ref,
    },
    Apply(Ref, Ref),
    Lambda(Binder),
    Product(Binder),
    Let(Binder, Ref),
    Number(Ref),
    Text(&'s str),
    Project {
        structure: Ref,
        field: u32,
        record: Ref,
    },
    /// A term with metadata, which means nothing to a kernel.
    Annotated(Ref),
}

#[derive(Clone, Copy)]
pub struct Binder {
    pub name: Ref,
    pub domain: Ref,
    pub body: Ref,
    pub is_explicit: bool,
}

#[derive(Clone, Copy)]
pub enum Level {
    Zero,
    Successor(Ref),
    Max(Ref, Ref),
    Imax(Ref, Ref),
    Parameter(Ref),
}

#[derive(Clone, Copy)]
pub enum Component<'s> {
    Text(&'s str),
    Number(u64),
}

pub struct Declaration {
    pub name: Ref,
    /// The list of the names of its universe parameters.
    pub parameters: Ref,
    pub ty: Ref,
    /// Whether it is neither `unsafe` nor `partial`.
    pub is_safe: bool,
    pub content: Content,
}

pub enum Content {
    Axiom,
    /// Of two definitions, the higher is unfolded first.
    Definition {
        value: Ref,
        height: u32,
    },
    Theorem(Ref),
    Opaque(Ref),
    Quotient(Quotient),
    Inductive(Box<Inductive>),
    Constructor(Constructor),
    Recursor(Box<Recursor>),
}

/// The height of a definition with the hint `abbrev`.
pub const ABBREVIATION: u32 = u32::MAX - 2;

/// The height of a definition with the hint `regular`. The hint `opaque` is 0.
pub fn regular_height(hint: u32) -> u32 {
    hint.saturating_add(1).min(ABBREVIATION - 1)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quotient {
    Type,
    Make,
    Lift,
    Induction,
}

pub struct Inductive {
    pub parameters: u32,
    pub indices: u32,
    /// The names of all the types that are declared with it.
    pub mutual: Vec<Ref>,
    pub constructors: Vec<Ref>,
    pub is_recursive: bool,
}

#[derive(Clone, Copy)]
pub struct Constructor {
    pub inductive: Ref,
    pub position: u32,
    pub parameters: u32,
    pub fields: u32,
}

pub struct Recursor {
    pub parameters: u32,
    pub motives: u32,
    pub minors: u32,
    pub indices: u32,
    pub rules: Vec<Rule>,
    /// Whether it reduces on any proof whose type is that of the constructor.
    pub has_k: bool,
}

#[derive(Clone, Copy)]
pub struct Rule {
    pub constructor: Ref,
    pub fields: u32,
    pub right: Ref,
}

impl Recursor {
    /// The operands that all its rules take: parameters, motives and minor premises.
    pub fn shared(&self) -> usize {
        self.parameters as usize + self.motives as usize + self.minors as usize
    }

    /// The position of the major premise.
    pub fn major(&self) -> usize {
        self.shared() + self.indices as usize
    }
}

impl dyn Source + '_ {
    pub fn items<C: Default + Extend<Ref>>(&self, mut list: Ref) -> Read<C> {
        let mut items = C::default();
        while let Some((item, rest)) = self.list(list)? {
            items.extend([item]);
            list = rest;
        }
        Ok(items)
    }

    pub fn components(&self, mut name: Ref) -> Read<Vec<Component<'_>>> {
        let (mut components, mut length) = (Vec::new(), 0);
        while let Some((prefix, last)) = self.name(name)? {
            length += 1 + if let Component::Text(text) = last { text.len() } else { 1 };
            if length > LONGEST_NAME {
                return Err(Damaged);
            }
            components.push(last);
            name = prefix;
        }
        components.reverse();
        Ok(components)
    }

    /// A name as Lean writes it. Different names have different spellings.
    pub fn spell(&self, name: Ref) -> Read<String> {
        Ok(spell(self.components(name)?))
    }
}

pub fn spell<'s>(components: impl IntoIterator<Item = Component<'s>>) -> String {
    let mut spelling = String::with_capacity(48);
    for component in components {
        if !spelling.is_empty() {
            spelling.push('.');
        }
        match component {
            Component::Number(number) => _ = write!(spelling, "{number}"),
            Component::Text(text) if is_plain(text) => spelling += text,
            Component::Text(text) => {
                _ = write!(spelling, "«{}»", text.replace('\\', "\\\\").replace('»', "\\»"));
            }
        }
    }
    spelling
}

fn is_plain(component: &str) -> bool {
    component.bytes().next().is_some_and(|first| !first.is_ascii_digit())
        && !component.contains(['.', ' ', '«', '»'])
}
