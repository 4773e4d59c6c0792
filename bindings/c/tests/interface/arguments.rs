//! Draws the arguments of one call, some of them wrong, and checks the status that it gets.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};

use kn::kn_status::*;
use kn::*;

use super::model::{Constant, Model, initial, letter_for};
use super::random::Choices;
use super::reference::Tree;
use super::support::message;

pub type Source<'a> = Choices<&'a mut dyn FnMut() -> u32>;

#[derive(Debug, Default)]
pub struct Counts {
    pub refused: u64,
    pub answered: u64,
    /// The queries whose answer the reference knew.
    pub checked: u64,
}

/// One call. Its methods give `None` once there is no more to check.
pub struct Call<'a, 'b> {
    pub choices: &'a mut Source<'b>,
    pub counts: &'a mut Counts,
    pub model: &'a mut Model,
    pub constants: &'a mut Vec<Constant>,
    pub seen: &'a mut Vec<u64>,
    /// The statuses that the faults of its arguments allow.
    pub faults: Vec<kn_status>,
}

impl Call<'_, '_> {
    pub fn limits(&self) -> &'static [kn_status] {
        &[KN_OUT_OF_FUEL, KN_OUT_OF_MEMORY, KN_CANCELLED]
            [..2 + usize::from(self.model.is_cancelled)]
    }

    /// Checks a status. The `possible` failures may come of right arguments.
    pub fn check(&mut self, status: kn_status, possible: &[kn_status]) -> Option<()> {
        let is_expected = match &self.faults[..] {
            [] => status == KN_OK || possible.contains(&status),
            faults => faults.contains(&status),
        };
        assert!(is_expected, "{status:?}, with the faults {:?}: {}", self.faults, message());
        assert!(status == KN_OK || !message().is_empty());
        *if status == KN_OK { &mut self.counts.answered } else { &mut self.counts.refused } += 1;
        (status == KN_OK).then_some(())
    }

    /// Makes a call that has a result.
    pub fn ask<T>(
        &mut self,
        possible: &[kn_status],
        call: impl FnOnce(*mut T) -> kn_status,
    ) -> Option<T> {
        const UNTOUCHED: u8 = 0xA5;
        let mut result = MaybeUninit::<T>::uninit();
        unsafe { result.as_mut_ptr().write_bytes(UNTOUCHED, 1) };
        let status = call(self.pointer(result.as_mut_ptr()));
        if self.check(status, possible).is_none() {
            let bytes =
                unsafe { std::slice::from_raw_parts(result.as_ptr().cast(), size_of::<T>()) };
            assert!(bytes.iter().all(|&byte: &u8| byte == UNTOUCHED), "{status:?} wrote a result");
            return None;
        }
        Some(unsafe { result.assume_init() })
    }

    /// Reads a new term, and offers it to later calls.
    pub fn note(&mut self, id: kn_term) -> Option<Tree> {
        self.seen.push(id);
        self.model.issued.push(id);
        let tree = self.model.read(id, self.constants)?;
        self.model.terms.push((id, tree.clone()));
        Some(tree)
    }

    pub fn add(&mut self, id: kn_constant, body: Option<Tree>) {
        self.seen.push(id);
        self.constants.push(Constant { id, body, has_rules: false });
    }

    fn is_fault(&mut self, status: kn_status) -> bool {
        let is_fault = self.choices.one_in(20);
        self.faults.extend(is_fault.then_some(status));
        is_fault
    }

    fn place_among(&mut self, count: usize) -> usize {
        count - 1 - self.choices.below(count as u32) as usize
    }

    /// `right`, or now and then an id that is not valid.
    fn id(&mut self, right: u64, is_valid: fn(&Self, u64) -> bool) -> u64 {
        if !self.choices.one_in(20) {
            return right;
        }
        let (at, bit) = (self.place_among(self.seen.len()), 24 + self.choices.below(40));
        let wrong = [0, 1, u64::MAX, right ^ 1 << bit, self.seen[at]];
        let wrong = wrong[self.choices.below(8).min(4) as usize];
        if is_valid(self, wrong) {
            return right;
        }
        self.faults.push(KN_INVALID_ID);
        wrong
    }

    pub fn term(&mut self) -> (kn_term, Tree) {
        let at = self.place_among(self.model.terms.len());
        let (id, tree) = self.model.terms[at].clone();
        (self.id(id, |call, id| call.model.issued.contains(&id)), tree)
    }

    pub fn constant(&mut self) -> (kn_constant, char) {
        let at = self.place_among(self.constants.len());
        let is_valid = |call: &Self, id| call.constants.iter().any(|known| known.id == id);
        (self.id(self.constants[at].id, is_valid), letter_for(at))
    }

    pub fn name(&mut self) -> (*const c_char, char) {
        let name = [c"", c"a", c"λ é"][self.choices.below(3) as usize];
        let given = match () {
            _ if self.is_fault(KN_NULL_POINTER) => null(),
            _ if self.is_fault(KN_INVALID_ARGUMENT) => c"\xff".as_ptr(),
            _ => name.as_ptr(),
        };
        (given, initial(name))
    }

    pub fn pointer<T>(&mut self, pointer: *mut T) -> *mut T {
        if self.is_fault(KN_NULL_POINTER) { null_mut() } else { pointer }
    }
}
