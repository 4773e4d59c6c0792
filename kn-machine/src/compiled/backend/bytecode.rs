//! The portable back end: an interpreter for [`Op`]s.

use crate::compiled::budget::Budget;
use crate::compiled::code::{Branch, Code, Next, Op, Pc, Reg, Words};
use crate::compiled::heap::{Bounds, Raw};
use crate::compiled::words::{Header, Marker, Offset, WORD, is_ref};

/// What is checked before each access. `()` checks nothing.
pub(super) trait Checks {
    /// An object that is read or updated, and so many of its fields.
    fn object(&self, _: &Raw, _: Offset, _fields: u32) {}
    /// The ends of the heap, the stack and the remembered set, with room for one more instruction.
    fn ends(&self, _: &Raw) {}
}

impl Checks for () {}

impl Checks for &Bounds<'_> {
    fn object(&self, heap: &Raw, object: Offset, fields: u32) {
        assert!(self.holds(object, heap.young_end), "{object} is in no space");
        // SAFETY: the spaces lie in the heap.
        let header = unsafe { heap.base.add(object as usize).cast::<u32>().read() };
        // A thunk loses its header when it is entered, and its fields may be read later in the same unit.
        let is_entered = is_ref(header) || Header(header) == Header::BLACK_HOLE;
        assert!(is_entered || fields <= self.sizes[Header(header).index()], "no such field");
        assert!(self.holds(object + fields * WORD, heap.young_end), "{object} ends in no space");
    }

    fn ends(&self, heap: &Raw) {
        assert!(self.has_room(heap, Words::MOST), "code has outrun its budget");
    }
}

/// Runs from `pc` until there is no code to go on with, or the budget is spent. Unless `CHAINS`, it
/// stops at the end of the unit.
///
/// # Safety
///
/// `pc` must be code that the tracer made for the machine's present state, the tables of `code` must
/// cover the program, and the heap must have room for `budget` and one charge more.
pub(super) unsafe fn run<const CHAINS: bool>(
    code: &mut Code,
    heap: &mut Raw,
    budget: &mut Budget,
    pc: Pc,
    checks: impl Checks,
) -> Next {
    let mut state =
        State { heap: *heap, registers: code.registers.as_mut_ptr(), budget: *budget, checks };
    // SAFETY: the caller's promise.
    let next = unsafe { state.run::<CHAINS>(code, pc) };
    (*heap, *budget) = (state.heap, state.budget);
    next
}

/// A copy of what changes, which the compiler can keep in the processor's registers.
struct State<C> {
    heap: Raw,
    registers: *mut u32,
    budget: Budget,
    checks: C,
}

// Every method needs what `run` does. The tracer loads only fields of objects whose header it has
// tested, pops only what it has pushed or tested, and charges for every word that it writes.
#[allow(unsafe_op_in_unsafe_fn)]
impl<C: Checks> State<C> {
    #[inline(always)]
    unsafe fn run<const CHAINS: bool>(&mut self, code: &Code, pc: Pc) -> Next {
        let ops = code.ops.as_ptr();
        let mut op = ops.add(pc.0 as usize);
        macro_rules! go {
            ($pc:expr, else $next:expr) => {{
                let Some(Pc(pc)) = $pc.get() else { return $next };
                op = ops.add(pc as usize);
                continue;
            }};
        }
        macro_rules! pay {
            ($charge:expr, else $next:expr) => {
                self.budget.pay($charge);
                if !CHAINS || self.budget.is_spent() {
                    return $next;
                }
            };
        }
        macro_rules! switch {
            ($object:expr, $to:expr, $branch:expr) => {{
                let header = self.resolve($object, $to);
                if header == $branch.first.0 {
                    op = ops.add($branch.first.1.0 as usize);
                    continue;
                }
                let arms = code.sites.get_unchecked($branch.site.0 as usize);
                go!(arms.choose(header), else Next::Branch($branch.site))
            }};
        }
        loop {
            self.checks.ends(&self.heap);
            match *op {
                Op::Move { to, from } => self.set(to, self.get(from)),
                Op::Load { to, object, field } => self.set(to, self.field(object, field)),
                Op::Write(ref words) => self.write(words),
                Op::Allocate { to, ref words, size } => {
                    self.write(words);
                    self.set(to, self.heap.young_end - u32::from(size) * WORD);
                }
                Op::Push(ref words) => {
                    self.copy_out(words, self.heap.stack_end);
                    self.heap.stack_end = self.heap.stack_end.add(words.len.into());
                }
                Op::Pop(ref words) => {
                    self.heap.stack_end = self.heap.stack_end.sub(words.len.into());
                    for (at, &to) in words.padded.iter().enumerate() {
                        self.set(to, self.heap.stack_end.add(at).read());
                    }
                }
                Op::Begin(thunk) => self.begin(self.get(thunk)),
                Op::BlackHole(thunk) => self.word(self.get(thunk)).write(Header::BLACK_HOLE.0),
                Op::Update { thunk, value } => self.update(self.get(thunk), self.get(value)),
                Op::Switch { object, ref branch } => switch!(self.get(object), object, branch),
                Op::SwitchField { to, object, field, ref branch } => {
                    switch!(self.field(object, field), to, branch);
                }
                Op::Take { to, branch: Branch { site, first: (_, operand) } } => {
                    let top = self.peek(0);
                    if !is_ref(top) {
                        let arms = code.sites.get_unchecked(site.0 as usize);
                        go!(arms.way(false), else Next::Branch(site));
                    }
                    if operand != Pc::NONE {
                        self.heap.stack_end = self.heap.stack_end.sub(1);
                        self.set(to, top);
                    }
                    go!(operand, else Next::Branch(site));
                }
                Op::Compute { operation, operands, to, site } => {
                    let result = operation.apply(&operands.map(|it| self.get(it)));
                    let arm = code.sites.get_unchecked(site.0 as usize).way(result.is_some());
                    if let Some([low, high]) = result.filter(|_| arm != Pc::NONE) {
                        self.set(to[0], low);
                        self.set(to[1], high);
                    }
                    go!(arm, else Next::Branch(site));
                }
                Op::Enter { object, charge } => {
                    let header = self.resolve(self.get(object), Reg::FIRST);
                    pay!(charge, else Next::Enter);
                    go!(*code.entries.get_unchecked(header.index()), else Next::Enter);
                }
                Op::Return { value, charge } => {
                    let value = self.get(value);
                    self.set(Reg::FIRST, value);
                    pay!(charge, else Next::Return);
                    if Marker(self.peek(0)) == Marker::UPDATE {
                        self.update(self.peek(1), value);
                        self.heap.stack_end = self.heap.stack_end.sub(2);
                        if is_ref(self.peek(0)) {
                            let header = Header(self.word(value).read());
                            go!(*code.entries.get_unchecked(header.index()), else Next::Enter);
                        }
                    }
                    go!(*code.frames.get_unchecked(Marker(self.peek(0)).index()), else Next::Return);
                }
                Op::Jump { body, charge } => {
                    pay!(charge, else Next::Jump(body));
                    go!(*code.bodies.get_unchecked(body.index()), else Next::Jump(body));
                }
                Op::Diverge => return Next::Diverge,
            }
            op = op.add(1);
        }
    }

    #[inline(always)]
    unsafe fn get(&self, register: Reg) -> u32 {
        self.registers.add(register.index()).read()
    }

    #[inline(always)]
    unsafe fn set(&self, register: Reg, word: u32) {
        self.registers.add(register.index()).write(word);
    }

    #[inline(always)]
    unsafe fn word(&self, at: Offset) -> *mut u32 {
        self.checks.object(&self.heap, at, 0);
        self.heap.base.add(at as usize).cast()
    }

    #[inline(always)]
    unsafe fn field(&self, object: Reg, field: u16) -> u32 {
        self.checks.object(&self.heap, self.get(object), 1 + u32::from(field));
        self.word(self.get(object)).add(1 + usize::from(field)).read()
    }

    #[inline(always)]
    unsafe fn peek(&self, above: usize) -> u32 {
        self.heap.stack_end.sub(1 + above).read()
    }

    #[inline(always)]
    unsafe fn copy_out(&self, words: &Words, to: *mut u32) {
        for (at, &from) in words.padded.iter().enumerate() {
            to.add(at).write(self.get(from));
        }
    }

    #[inline(always)]
    unsafe fn write(&mut self, words: &Words) {
        self.copy_out(words, self.heap.base.add(self.heap.young_end as usize).cast());
        self.heap.young_end += u32::from(words.len) * WORD;
    }

    /// Follows `object` past evaluated thunks, and leaves the result in `to`.
    #[inline(always)]
    unsafe fn resolve(&self, mut object: Offset, to: Reg) -> Header {
        let mut word = self.word(object).read();
        while is_ref(word) {
            object = word;
            word = self.word(object).read();
        }
        self.set(to, object);
        Header(word)
    }

    #[inline(always)]
    unsafe fn update(&mut self, thunk: Offset, value: Offset) {
        self.word(thunk).write(value);
        if thunk >= self.heap.old_start {
            self.heap.remembered_end.write(thunk);
            self.heap.remembered_end = self.heap.remembered_end.add(1);
        }
    }

    #[inline(always)]
    unsafe fn begin(&mut self, thunk: Offset) {
        if Marker(self.peek(0)) == Marker::UPDATE {
            self.update(thunk, self.peek(1));
        } else {
            self.word(thunk).write(Header::BLACK_HOLE.0);
            self.heap.stack_end.cast::<[u32; 2]>().write([thunk, Marker::UPDATE.0]);
            self.heap.stack_end = self.heap.stack_end.add(2);
        }
    }
}
