//! Random calls, many of them wrong, for the seeded test and for the fuzzer. A wrong call must get its
//! status and write nothing, and a right one the answer that the [`Model`] predicts.

use kn::kn_setting::*;
use kn::kn_status::*;
use kn::*;

use super::arguments::{Call, Counts, Source};
use super::model::{Constant, Model, number_of, replace};
use super::reference::{Tree, apply, lambda};
use super::support::{Store, get};

/// Three stores, of which the first two share their constants.
pub struct World {
    models: [Model; 3],
    families: [Vec<Constant>; 2],
    /// Every id that any store has given.
    seen: Vec<u64>,
}

impl World {
    pub fn new() -> World {
        let first = Store::new();
        let models = [first.fork(), first, Store::new()].map(Model::new);
        let families = [0, 2].map(|at| {
            let id = get(|result| unsafe { kn_declare(models[at].store.0, c"c".as_ptr(), result) });
            vec![Constant { id, body: None, has_rules: false }]
        });
        World { models, families, seen: vec![0] }
    }

    pub fn call(&mut self, choices: &mut Source, counts: &mut Counts) {
        let at = choices.below(3) as usize;
        let (model, constants) = (&mut self.models[at], &mut self.families[at / 2]);
        let mut call =
            Call { choices, counts, model, constants, seen: &mut self.seen, faults: Vec::new() };
        let store = call.pointer(call.model.store.0);
        match call.choices.below(8) {
            0..4 => call.build(store),
            4..7 => call.query(store),
            _ => call.change(store),
        };
    }
}

impl Call<'_, '_> {
    fn build(&mut self, s: *mut kn_store) -> Option<()> {
        let (made, expected) = match self.choices.below(16) {
            0 => {
                let index = self.choices.below(3);
                (self.ask(&[], |out| unsafe { kn_variable(s, index, out) })?, Tree::Index(index))
            }
            1 => {
                let (name, letter) = self.name();
                (
                    self.ask(&[], |out| unsafe { kn_free_variable(s, name, out) })?,
                    Tree::Free(letter),
                )
            }
            2 | 3 => {
                let (id, letter) = self.constant();
                (self.ask(&[], |out| unsafe { kn_reference(s, id, out) })?, Tree::Free(letter))
            }
            4 | 5 => {
                let ((hint, _), (id, body)) = (self.name(), self.term());
                (self.ask(&[], |out| unsafe { kn_lambda(s, hint, id, out) })?, lambda(body))
            }
            6 => {
                let ((name, bound), (id, body)) = (self.name(), self.term());
                let body = replace(&body.shift(1), 0, &mut |letter, depth| {
                    Some(if letter == bound { Tree::Index(depth) } else { Tree::Free(letter) })
                });
                (self.ask(&[], |out| unsafe { kn_abstract(s, name, id, out) })?, lambda(body?))
            }
            7 => {
                let ((id, tree), by) = (self.term(), self.choices.below(3));
                (self.ask(&[], |out| unsafe { kn_shift(s, id, by, out) })?, tree.shift(by))
            }
            8 => {
                let ((b, body), (a, operand), limits) = (self.term(), self.term(), self.limits());
                let made = self.ask(limits, |out| unsafe { kn_instantiate(s, b, a, out) })?;
                (made, body.instantiate(&operand))
            }
            9 => {
                let (id, tree) = self.term();
                self.ask(&[], |out| unsafe { kn_view(s, id, out) })?;
                (id, tree)
            }
            10 => {
                let tree = self.choices.term(12);
                (self.model.build(&tree), tree)
            }
            _ => {
                let ((f, operator), (a, operand)) = (self.term(), self.term());
                (self.ask(&[], |out| unsafe { kn_apply(s, f, a, out) })?, apply(operator, operand))
            }
        };
        assert_eq!(self.note(made)?, expected);
        Some(())
    }

    fn query(&mut self, s: *mut kn_store) -> Option<()> {
        let (kind, (l, left)) = (self.choices.below(8), self.term());
        let (r, right) = if kind < 4 { (l, left.clone()) } else { self.term() };
        let normal = [&left, &right].map(|tree| self.model.normal_form(tree, self.constants));
        let mut limits = self.limits().to_vec();
        limits.extend(normal.contains(&None).then_some(KN_DIVERGES));
        let [left_normal, right_normal] = normal;
        match kind {
            0..3 => {
                let made = self.ask(&limits, |out| unsafe { kn_normalize(s, l, out) })?;
                assert_eq!(self.note(made)?, left_normal.filter(|_| !self.model.has_depth)?);
            }
            3 => {
                let made = self.ask(&limits, |out| unsafe { kn_whnf(s, l, out) })?;
                let head = self.note(made)?;
                assert_eq!(self.model.normal_form(&head, self.constants)?, left_normal?);
            }
            4 | 5 => {
                let is_equal = self.ask(&limits, |out| unsafe { kn_convert(s, l, r, out) })?;
                assert_eq!(is_equal, left_normal? == right_normal?, "{left:?} and {right:?}");
            }
            6 => {
                let found = self.ask(&limits, |out| unsafe { kn_compare(s, l, r, out) })?;
                let is_equal = (found.left, found.right) == (0, 0);
                for id in [found.left, found.right].into_iter().filter(|_| !is_equal) {
                    self.note(id);
                }
                assert_eq!(is_equal, left_normal? == right_normal?, "{left:?} and {right:?}");
            }
            _ => {
                let is_equal = self.ask(&[], |out| unsafe { kn_alpha_equal(s, l, r, out) })?;
                assert_eq!(is_equal, left == right, "{left:?} and {right:?}");
            }
        }
        self.counts.checked += 1;
        Some(())
    }

    fn change(&mut self, s: *mut kn_store) -> Option<()> {
        match self.choices.below(32) {
            0..3 => {
                let (name, _) = self.name();
                let id = self.ask(&[], |out| unsafe { kn_declare(s, name, out) })?;
                self.add(id, None);
            }
            3..8 => {
                let ((name, _), (id, body)) = (self.name(), self.term());
                self.faults.extend((body.occurrences(|_| true) > 0).then_some(KN_INVALID_ARGUMENT));
                let id = self.ask(&[], |out| unsafe { kn_define(s, name, id, out) })?;
                self.add(id, Some(body));
            }
            8..14 => {
                let ((l, mut head), (r, _)) = (self.term(), self.term());
                self.check(unsafe { kn_add_rule(s, l, r) }, &[KN_INVALID_RULE])?;
                while let Tree::Apply(operator, _) = head {
                    head = Tree::clone(&operator);
                }
                let Tree::Free(letter) = head else { panic!("a rule for {head:?} was taken") };
                self.constants[number_of(letter).expect("a rule is for a constant")].has_rules =
                    true;
            }
            14..16 => {
                let (mut id, letter) = self.constant();
                let constants = self.pointer(&mut id);
                self.check(unsafe { kn_set_folded(s, constants, 1) }, &[])?;
                self.model.folded = Some(letter);
            }
            16..18 => {
                // Here 0 is no fault: it is a binder with no value.
                let (id, value) = self.term();
                let mut values = [0, id.max(1)];
                let values = self.pointer(values.as_mut_ptr());
                self.check(unsafe { kn_set_locals(s, values, 2) }, &[])?;
                self.model.local = Some(value);
            }
            18..28 => {
                let setting = KN_DEPTH as u32 + self.choices.below(5);
                let value = [0, 1, 2, 3, 4, KN_UNLIMITED][self.choices.below(6) as usize];
                let largest = [KN_UNLIMITED, 1, 1, 3].get(setting as usize - KN_DEPTH as usize);
                let is_valid = largest.is_some_and(|&largest| value <= largest);
                self.faults.extend((!is_valid).then_some(KN_INVALID_ARGUMENT));
                self.check(unsafe { kn_set(s, setting, value) }, &[KN_UNAVAILABLE])?;
                if setting == KN_DEPTH as u32 {
                    self.model.has_depth = value != KN_UNLIMITED;
                } else if setting == KN_ETA as u32 {
                    self.model.eta = value == 1;
                }
            }
            28 | 29 => {
                let (cancel, on) =
                    (get(|out| unsafe { kn_cancel_new(out) }), self.choices.one_in(4));
                let given = self.pointer(cancel);
                let statuses = unsafe { [kn_set_cancel(s, given), kn_cancel_turn(cancel, on)] };
                unsafe { kn_cancel_free(cancel) };
                assert_eq!(statuses[1], KN_OK);
                self.check(statuses[0], &[])?;
                self.model.is_cancelled = on;
            }
            30 => {
                let [(first, one), (second, other)] = [self.term(), self.term()];
                let mut ids = [first, second];
                let terms = self.pointer(ids.as_mut_ptr());
                if self.check(unsafe { kn_keep(s, terms, 2) }, &[]).is_none() {
                    assert_eq!(ids, [first, second]);
                    return None;
                }
                (self.model.issued, self.model.terms, self.model.local) = Default::default();
                assert_eq!(ids.map(|id| self.note(id)), [Some(one), Some(other)]);
            }
            _ => {
                *self.model =
                    Model::new(Store(self.ask(&[], |out| unsafe { kn_store_fork(s, out) })?))
            }
        }
        Some(())
    }
}
