//! Random queries on one machine, between which the definitions and the options change.

use kn_machine::{Constant, Limits, Machine, Options, Point, Store, Term};

use super::random::{Choices, seeded};
use super::reference::{Tree, apply, lambda, map_leaves};

/// Definitions, which trees mention as the free names from `A` on.
#[derive(Default)]
struct Library(Vec<(Point, Constant, Tree)>);

fn position(tree: &Tree) -> Option<usize> {
    match tree {
        Tree::Free(name @ 'A'..='Z') => Some(*name as usize - 'A' as usize),
        _ => None,
    }
}

impl Library {
    /// A term that uses the definitions: on its own, and in place of its free names.
    fn term(&self, choices: &mut Choices<impl FnMut() -> u32>, is_open: bool) -> Tree {
        let any = |choices: &mut Choices<_>| match self.0.len() as u32 {
            0 => Tree::Free('a'),
            count => Tree::Free((b'A' + choices.below(count) as u8) as char),
        };
        let size = 1 + choices.below(8);
        let own = choices.term_of(size, 0, is_open);
        let own = map_leaves(&own, 0, &mut |leaf, _| {
            (matches!(leaf, Tree::Free(_)) && choices.one_in(2)).then(|| any(choices))
        });
        match choices.below(4) {
            0 => own,
            1 => apply(own, any(choices)),
            2 => apply(any(choices), own),
            _ => lambda(apply(apply(any(choices), Tree::Index(0)), own.shift(1))),
        }
    }

    fn build(&self, store: &mut Store, tree: &Tree) -> Term {
        tree.build(store, &mut |store, tree, term| {
            position(tree).map_or(term, |at| store.constant(self.0[at].1))
        })
    }

    fn unfold(&self, tree: &Tree, folded: u32) -> Tree {
        map_leaves(tree, 0, &mut |leaf, _| {
            let at = position(leaf).filter(|at| folded >> at & 1 == 0)?;
            Some(self.unfold(&self.0[at].2, folded))
        })
    }

    /// `tree`, with a free name in place of each definition that has been rolled back.
    fn revise(&self, tree: &Tree) -> Tree {
        map_leaves(tree, 0, &mut |leaf, _| {
            position(leaf).filter(|&at| at >= self.0.len()).map(|_| Tree::Free('a'))
        })
    }

    /// Adds a definition, or now and then goes back to before some.
    fn change(&mut self, store: &mut Store, choices: &mut Choices<impl FnMut() -> u32>) {
        if self.0.len() > 5 || !self.0.is_empty() && choices.one_in(6) {
            let kept = choices.below(self.0.len() as u32) as usize;
            store.definitions().roll_back(self.0[kept].0).unwrap();
            return self.0.truncate(kept);
        }
        let (point, tree) = (store.definitions().point(), self.term(choices, false));
        let body = self.build(store, &tree);
        self.0.push((point, store.define("d", body).unwrap(), tree));
    }
}

/// Runs a session, and says how many of its queries had an answer to check.
pub fn session(choices: &mut Choices<impl FnMut() -> u32>, base: &Options) -> u64 {
    let (store, mut machine, mut library) = (&mut Store::new(), Machine::new(), Library::default());
    let (mut folded, mut checked) = (0, 0);
    (0..3).for_each(|_| library.change(store, choices));
    let mut sides = [0; 2].map(|_| library.term(choices, true));
    for _ in 0..12 {
        match choices.below(16) {
            0..=2 => library.change(store, choices),
            3 => folded ^= 1 << choices.below(4),
            4 => store.clear(),
            _ => {}
        }
        // The last equation may no longer hold, which a machine that remembers it must notice.
        sides = if choices.one_in(2) {
            sides.map(|side| library.revise(&side))
        } else {
            let left = library.term(choices, true);
            let right = choices.relative(&library.unfold(&left, folded));
            [left, right]
        };
        let local = choices.one_in(3).then(|| library.term(choices, false));
        let expected = sides.each_ref().map(|side| {
            let closed = local.clone().map_or(side.clone(), |it| apply(lambda(side.clone()), it));
            let (normal, _) = library.unfold(&closed, folded).normalize(2000)?;
            // Without a local, the free indices would not be lowered by one.
            Some(normal.shift(local.is_some().into()))
        });
        let stays = library.0.iter().zip(0..).filter(|(_, at)| folded >> at & 1 == 1);
        let stays: Vec<_> = stays.map(|(definition, _)| definition.1).collect();
        let is_folded = |constant| stays.contains(&constant);
        let enough = if base.remember && !base.stress { 12_000 } else { 3000 };
        let fuel = if choices.one_in(4) { choices.below(200).into() } else { enough };
        let repeats = if base.stress || !choices.one_in(3) { 1 } else { 45 };
        store.scope(|store| {
            let locals: Vec<_> =
                local.iter().map(|value| Some(library.build(store, value))).collect();
            let [left, right] = sides.each_ref().map(|side| match base.remember {
                // Only what is costly is remembered. A side is delayed in the same way each time.
                true => library.build(store, &seeded(side.size()).delay(side)),
                false => library.build(store, side),
            });
            let limits = Limits::default().with_fuel(fuel).with_memory(8 << 20);
            let options =
                base.clone().with_limits(limits).with_folded(&is_folded).with_locals(&locals);
            let context = format!("{:?}", (&sides, &local, folded, &options));
            let result = normalize(&mut machine, store, left, &options, repeats, &context);
            if let (Some(result), Some(expected)) = (result, &expected[0]) {
                let expected = library.build(store, expected);
                assert!(store.alpha_equal(result, expected).unwrap(), "{context}");
                checked += 1;
            }
            if let [Some(a), Some(b)] = &expected
                && let Ok(verdict) = machine.is_convertible(store, left, right, &options)
            {
                assert_eq!(verdict, a == b, "{context}");
            }
        });
    }
    checked
}

/// The normal form, if there is fuel for it. Each of the `repeats` must go as on a new machine, unless
/// the machine is to remember.
fn normalize(
    machine: &mut Machine,
    store: &mut Store,
    term: Term,
    options: &Options,
    repeats: u32,
    context: &str,
) -> Option<Term> {
    if options.remember {
        return machine.normalize(store, term, options).ok();
    }
    let mut fresh = Machine::new();
    let first = fresh.normalize(store, term, options);
    for _ in 0..if first.is_ok() { repeats } else { 1 } {
        let again = machine.normalize(store, term, options);
        assert_eq!((again.err(), machine.stats()), (first.err(), fresh.stats()), "{context}");
        if let (Ok(again), Ok(first)) = (again, first) {
            assert!(store.alpha_equal(again, first).unwrap(), "{context}");
        }
    }
    first.ok()
}
