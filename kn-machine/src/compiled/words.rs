//! The words that the heap and the stack are made of.
//!
//! A reference is even and everything else is odd, so the collector needs no maps. An object is a
//! header and then its fields. A thunk that has been evaluated has a reference to its value in place
//! of the header.

/// An object of the heap, by its offset in bytes. A field, a register or a word of the stack is a plain `u32`,
/// since it may be a number instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ref(u32);

impl Ref {
    /// `word` is known to be a reference.
    #[inline(always)]
    pub const fn new(word: u32) -> Ref {
        debug_assert!(word.is_multiple_of(WORD));
        Ref(word)
    }

    #[inline(always)]
    pub const fn of(word: u32) -> Option<Ref> {
        if is_ref(word) { Some(Ref::new(word)) } else { None }
    }

    #[inline(always)]
    pub const fn word(self) -> u32 {
        self.0
    }

    /// The position of its first word.
    #[inline(always)]
    pub const fn index(self) -> usize {
        (self.0 / WORD) as usize
    }
}

impl From<Ref> for u32 {
    #[inline(always)]
    fn from(object: Ref) -> u32 {
        object.0
    }
}

/// A place in the heap, in bytes, which need not be the start of an object.
pub(crate) type Offset = u32;

/// Bytes in a word.
pub(crate) const WORD: u32 = 4;

#[inline(always)]
pub(crate) const fn is_ref(word: u32) -> bool {
    word & 1 == 0
}

/// A number as a word that the collector will not take for a reference.
#[inline(always)]
pub(crate) const fn word_for(number: u32) -> u32 {
    number << 1 | 1
}

#[inline(always)]
pub(crate) const fn number_in(word: u32) -> u32 {
    word >> 1
}

/// The number of a body of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct BodyId(pub u32);

impl BodyId {
    /// How many ids the headers that have no body take.
    pub const RESERVED: usize = 3;
    pub const CAPACITY: usize = 1 << 28;

    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The header of this body as an abstraction, whose fields are its captures.
    pub const fn value(self) -> Header {
        Header(self.0 << 2 | 1)
    }

    /// The header of this body waiting to run, whose fields are its whole environment.
    pub const fn thunk(self) -> Header {
        Header(self.value().0 | Header::THUNK_BIT)
    }
}

/// The first word of an object, which says what it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Header(pub u32);

impl Header {
    pub const THUNK_BIT: u32 = 2;

    /// The variable of a binder that read-back has gone under. Its field is its level.
    pub const LEVEL: Header = BodyId(0).value();
    /// A thunk under evaluation. It has no fields, so it keeps nothing alive.
    pub const BLACK_HOLE: Header = BodyId(0).thunk();
    /// A static object for a free variable or an opaque constant.
    pub const SYMBOL: Header = BodyId(1).value();
    /// A static object whose value has not been asked for: the program says what it stands for.
    pub const CELL: Header = BodyId(1).thunk();
    /// A neutral value applied to an operand.
    pub const NEUTRAL: Header = BodyId(2).value();
    /// The part of a stream that has not been read. The machine pauses when it enters one.
    pub const UNREAD: Header = BodyId(2).thunk();

    #[inline(always)]
    pub const fn body(self) -> BodyId {
        BodyId(self.0 >> 2)
    }

    #[inline(always)]
    pub const fn is_thunk(self) -> bool {
        self.0 & Self::THUNK_BIT != 0
    }

    #[inline(always)]
    pub const fn has_body(self) -> bool {
        self.body().index() >= BodyId::RESERVED
    }

    /// A dense number for side tables: two for each body.
    #[inline(always)]
    pub const fn index(self) -> usize {
        number_in(self.0) as usize
    }
}

/// The top word of a frame on the stack. Any other word there is an operand or a part of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Marker(pub u32);

impl Marker {
    /// The machine's client is waiting for the value.
    pub const STOP: Marker = Marker::new(0);
    /// The thunk beneath the marker is waiting for it.
    pub const UPDATE: Marker = Marker::new(1);
    /// A step of a decision tree is waiting: its header lies beneath, and its environment beneath that.
    pub const MATCH: Marker = Marker::new(2);
    /// Later markers stand for compiled code that is waiting.
    pub const RESERVED: usize = 3;

    pub const fn new(index: usize) -> Marker {
        Marker(word_for(index as u32))
    }

    #[inline(always)]
    pub const fn index(self) -> usize {
        number_in(self.0) as usize
    }
}
