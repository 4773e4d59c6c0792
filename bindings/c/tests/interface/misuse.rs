//! Random calls, many of them wrong. Each gets the status that a model of the live ids predicts.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};

use fastrand::Rng;
use kn::kn_setting::*;
use kn::kn_status::*;
use kn::*;

use crate::support::{Store, get, message};

/// A store, and what is known to be valid in it.
struct Model {
    store: Store,
    terms: Vec<kn_term>,
    /// Stores of one family share their constants.
    family: usize,
}

/// Draws the arguments of one call, and notes the statuses that its faults allow.
struct Draw<'a> {
    rng: &'a mut Rng,
    terms: &'a [kn_term],
    constants: &'a [kn_constant],
    /// Every id that any store has ever given.
    seen: &'a [u64],
    faults: Vec<kn_status>,
}

impl Draw<'_> {
    fn is_fault(&mut self, status: kn_status) -> bool {
        let is_fault = self.rng.u8(..20) == 0;
        self.faults.extend(is_fault.then_some(status));
        is_fault
    }

    fn id(&mut self, valid: &[u64]) -> u64 {
        let wrong =
            [0, 1, u64::MAX, self.rng.u64(..), self.seen[self.rng.usize(..self.seen.len())]];
        let wrong = wrong[self.rng.usize(..8).min(4)];
        if !valid.contains(&wrong) && self.is_fault(KN_INVALID_ID) {
            return wrong;
        }
        valid[self.rng.usize(..valid.len())]
    }

    fn term(&mut self) -> kn_term {
        self.id(self.terms)
    }

    fn constant(&mut self) -> kn_constant {
        self.id(self.constants)
    }

    fn name(&mut self) -> *const c_char {
        if self.is_fault(KN_NULL_POINTER) {
            return null();
        }
        let names = [c"", c"a", c"λ é"];
        if self.is_fault(KN_INVALID_ARGUMENT) { c"\xff" } else { names[self.rng.usize(..3)] }
            .as_ptr()
    }

    fn pointer<T>(&mut self, pointer: *mut T) -> *mut T {
        if self.is_fault(KN_NULL_POINTER) { null_mut() } else { pointer }
    }
}

/// What a call gave.
#[derive(Default)]
struct Results {
    term: kn_term,
    constant: kn_constant,
    kept: Option<[kn_term; 2]>,
}

/// Makes a random call. It gives the status, and those that may come of right arguments.
unsafe fn call(
    store: *mut kn_store,
    d: &mut Draw,
    out: &mut Results,
) -> (kn_status, &'static [kn_status]) {
    const LIMITS: &[kn_status] = &[KN_OUT_OF_FUEL, KN_OUT_OF_MEMORY, KN_DIVERGES];
    let (s, mut truth, mut layer) = (d.pointer(store), false, MaybeUninit::uninit());
    let (term, constant) = (&raw mut out.term, &raw mut out.constant);
    unsafe {
        match d.rng.u8(..60) {
            0..5 => (kn_variable(s, d.rng.u32(..3), d.pointer(term)), &[]),
            5..7 => (kn_free_variable(s, d.name(), d.pointer(term)), &[]),
            7..12 => (kn_reference(s, d.constant(), d.pointer(term)), &[]),
            12..18 => (kn_lambda(s, d.name(), d.term(), d.pointer(term)), &[]),
            18..20 => (kn_abstract(s, d.name(), d.term(), d.pointer(term)), &[]),
            20..35 => (kn_apply(s, d.term(), d.term(), d.pointer(term)), &[]),
            35 => (kn_shift(s, d.term(), d.rng.u32(..3), d.pointer(term)), &[]),
            36 => (kn_instantiate(s, d.term(), d.term(), d.pointer(term)), LIMITS),
            37 => (kn_alpha_equal(s, d.term(), d.term(), d.pointer(&mut truth)), &[]),
            38 => (kn_view(s, d.term(), d.pointer(layer.as_mut_ptr())), &[]),
            39 => (kn_declare(s, d.name(), d.pointer(constant)), &[]),
            40 => (kn_define(s, d.name(), d.term(), d.pointer(constant)), &[KN_INVALID_ARGUMENT]),
            41..45 => (kn_add_rule(s, d.term(), d.term()), &[KN_INVALID_RULE]),
            45..49 => (kn_normalize(s, d.term(), d.pointer(term)), LIMITS),
            49..51 => (kn_whnf(s, d.term(), d.pointer(term)), LIMITS),
            51 => (kn_compare(s, d.term(), d.term(), d.pointer(&mut Default::default())), LIMITS),
            52..55 => (kn_convert(s, d.term(), d.term(), d.pointer(&mut truth)), LIMITS),
            55 => {
                let mut folded = d.constant();
                (kn_set_folded(s, d.pointer(&mut folded), 1), &[])
            }
            56 => {
                // Here 0 is no fault: it is a binder with no value.
                let mut values = [0, d.term().max(1)];
                (kn_set_locals(s, d.pointer(values.as_mut_ptr()), 2), &[])
            }
            57 | 58 => {
                (kn_set(s, d.rng.u32(3..9), d.rng.u64(..5)), &[KN_INVALID_ARGUMENT, KN_UNAVAILABLE])
            }
            _ => {
                let kept = out.kept.insert([d.term(), d.term()]);
                (kn_keep(s, d.pointer(kept.as_mut_ptr()), 2), &[])
            }
        }
    }
}

/// `KN_SEEDS` sets how many runs there are.
#[test]
fn a_wrong_call_gets_its_status_and_changes_nothing() {
    let (mut refused, mut answered) = (0, 0);
    for seed in 0..std::env::var("KN_SEEDS").map_or(40, |count| count.parse().unwrap()) {
        let (rng, first) = (&mut Rng::with_seed(seed), Store::new());
        let mut models =
            [(first.fork(), 0), (first, 0), (Store::new(), 1)].map(|(store, family)| {
                store.set(KN_FUEL, 2000);
                store.set(KN_MEMORY, 4 << 20);
                Model { terms: vec![store.var(0)], store, family }
            });
        let declare = |model: &Model| {
            get(|result| unsafe { kn_declare(model.store.0, c"c".as_ptr(), result) })
        };
        let (mut constants, mut seen) =
            ([vec![declare(&models[0])], vec![declare(&models[2])]], vec![0]);
        for number in 0..1500 {
            let Model { store, terms, family } = &mut models[rng.usize(..3)];
            let constants = &mut constants[*family];
            let mut draw = Draw { rng, terms, constants, seen: &seen, faults: Vec::new() };
            let mut out = Results::default();
            let (status, possible) = unsafe { call(store.0, &mut draw, &mut out) };
            let is_expected = match &draw.faults[..] {
                [] => status == KN_OK || possible.contains(&status),
                faults => faults.contains(&status),
            };
            assert!(is_expected, "seed {seed}, call {number}: {status:?}: {}", message());
            if status != KN_OK {
                assert!(!message().is_empty() && (out.term, out.constant) == (0, 0));
                refused += 1;
                continue;
            }
            answered += 1;
            if let Some(kept) = out.kept {
                *terms = kept.into();
            }
            terms.extend(Some(out.term).filter(|&id| id != 0));
            constants.extend(Some(out.constant).filter(|&id| id != 0));
            seen.extend([out.term, out.constant].into_iter().filter(|&id| id != 0));
        }
    }
    assert!(refused > answered / 10 && answered > 2 * refused, "{refused} and {answered}");
}

#[test]
fn the_other_calls_refuse_null_too_and_name_it() {
    let (s, mut fork) = (Store::new(), null_mut());
    let refuses = |status, name: &str| {
        assert_eq!((status, message()), (KN_NULL_POINTER, format!("`{name}` is null")));
    };
    unsafe {
        refuses(kn_store_new(null_mut()), "result");
        refuses(kn_store_fork(null(), &mut fork), "store");
        refuses(kn_store_fork(s.0, null_mut()), "result");
        refuses(kn_steps(s.0, null_mut()), "result");
        refuses(kn_cancel_new(null_mut()), "result");
        refuses(kn_cancel_turn(null(), true), "cancel");
        refuses(kn_set_cancel(s.0, null()), "cancel");
        assert_eq!(kn_variable(s.0, u32::MAX, &mut 0), KN_INVALID_ARGUMENT);
        assert_eq!(kn_keep(s.0, null_mut(), 0), KN_OK);
        kn_store_free(null_mut());
        kn_cancel_free(null_mut());
    }
}
