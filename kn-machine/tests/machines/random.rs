//! Terms and options drawn from a source of choices, which a seed or a fuzzer provides.

use kn_machine::{Store, Term};

use super::reference::{Tree, apply, lambda, numeral, parse};

/// Self-application, fixed points, data, and loops over data.
const PIECES: [&str; 20] = [
    r"\x.x",
    r"\xy.x",
    r"\xy.y",
    r"\xyz.xz(yz)",
    r"\x.xx",
    r"\f.(\x.f(xx))(\x.f(xx))",
    r"\f.(\x.xx)(\x.f(xx))",
    r"(\xy.y(xxy))(\xy.y(xxy))",
    r"\nsz.s(nsz)",
    r"\abs.a(bs)",
    r"\nsz.n(\gh.h(gs))(\u.z)(\u.u)",
    r"\abk.kab",
    r"\htnc.cht",
    r"\nzs.sn",
    r"\n.n(\nzs.sn)(\zs.z)",
    r"\ab.b(a(\tf.f))(a(\tf.t))",
    r"\abln.n(aln)(bln)",
    r"\t.t(\abcdefghijk.\r.rkabcdefghij)",
    r"(\f.(\x.f(xx))(\x.f(xx)))(\rab.ab(\p.\zs.s(rpb)))",
    r"\g.(\f.(\x.xx)(\x.f(xx)))(\rn.n(g(\x.x))(\p.g(rp)))",
];

pub struct Choices<F>(pub F);

/// SplitMix64.
pub fn seeded(mut state: u64) -> Choices<impl FnMut() -> u32> {
    Choices(move || {
        state = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (state ^ state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB) >> 32) as u32
    })
}

impl<F: FnMut() -> u32> Choices<F> {
    pub fn below(&mut self, bound: u32) -> u32 {
        self.0() % bound
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.below(count) == count - 1
    }

    /// A term, which is open one time in three.
    pub fn term(&mut self, size: u32) -> Tree {
        let (size, is_open) = (3 + self.below(size), self.one_in(3));
        self.term_of(size, 0, is_open)
    }

    pub fn term_of(&mut self, size: u32, depth: u32, is_open: bool) -> Tree {
        if size <= 1 {
            return match self.below(8) {
                0..=4 if depth > 0 => Tree::Index(self.below(depth)),
                0..=2 | 5 if is_open && self.one_in(3) => Tree::Index(depth + self.below(3)),
                0..=2 | 5 if is_open => Tree::Free(['a', 'b', 'c'][self.below(3) as usize]),
                0 | 1 | 6 => numeral(self.below(5)),
                _ => self.piece(0..PIECES.len()),
            };
        }
        let split = 1 + self.below(size - 1);
        match self.below(16) {
            0..=3 => lambda(self.term_of(size - 1, depth + 1, is_open)),
            4..=6 => {
                let body = lambda(self.term_of(split, depth + 1, is_open));
                apply(body, self.term_of(size - split, depth, is_open))
            }
            // Many operands, and captures from far away.
            7 => {
                let count = 2 + self.below(12);
                let body = self.term_of(split, depth + count, is_open);
                let function = (0..count).fold(body, |body, _| lambda(body));
                (0..count - 1 + self.below(3)).fold(function, |operator, _| {
                    apply(operator, self.term_of((size - split) / count, depth, is_open))
                })
            }
            // Recursion over a Scott numeral, which ends unless the step misuses it.
            8 => {
                let (zero, step) =
                    (self.term_of(1, depth + 2, is_open), self.term_of(split, depth + 3, is_open));
                let again = apply(step, apply(Tree::Index(2), Tree::Index(0)));
                let function = lambda(lambda(apply(apply(Tree::Index(0), zero), lambda(again))));
                let count = apply(self.piece(14..15), numeral(self.below(6)));
                apply(apply(self.piece(5..8), function), count)
            }
            9 if self.one_in(8) => {
                let function = self.term_of(1, depth, is_open);
                let base = self.term_of(size - 1, depth, is_open);
                (0..30 + self.below(8)).fold(base, |less, _| apply(function.clone(), less))
            }
            9 => apply(numeral(2 + self.below(4)), self.term_of(size - 1, depth, is_open)),
            _ => apply(
                self.term_of(split, depth, is_open),
                self.term_of(size - split, depth, is_open),
            ),
        }
    }

    fn piece(&mut self, among: std::ops::Range<usize>) -> Tree {
        thread_local!(static PARSED: [Tree; PIECES.len()] = PIECES.map(parse));
        let at = among.start + self.below(among.len() as u32) as usize;
        PARSED.with(|pieces| pieces[at].clone())
    }

    /// Builds `tree` with some of its closed subterms as definitions, and some repeated ones shared.
    pub fn build(&mut self, store: &mut Store, tree: &Tree) -> Term {
        let (rarity, mut built) =
            ([1000, 8, 3][self.below(3) as usize], Vec::<(Tree, Term)>::new());
        tree.build(store, &mut |store, tree, mut term| {
            if term.is_leaf() || !self.one_in(rarity) {
                return term;
            }
            if let Some((_, earlier)) = built.iter().find(|(other, _)| other == tree) {
                return *earlier;
            }
            if tree.occurrences(|_| true) == 0 {
                term = store.constant(store.define("d", term).unwrap());
            }
            built.push((tree.clone(), term));
            term
        })
    }

    /// `tree`, with a few subterms behind up to 1,296 identities. Conversion settles
    /// small equations at its first attempt, and these need its other means.
    pub fn delay(&mut self, tree: &Tree) -> Tree {
        let count = self.below(4);
        self.delay_parts(tree, count)
    }

    fn delay_parts(&mut self, tree: &Tree, count: u32) -> Tree {
        match (self.below(5), tree) {
            _ if count == 0 => tree.clone(),
            (1.., Tree::Lambda(body)) => lambda(self.delay_parts(body, count)),
            (1.., Tree::Apply(f, a)) => {
                let share = self.below(count + 1);
                apply(self.delay_parts(f, share), self.delay_parts(a, count - share))
            }
            _ => {
                let power = apply(numeral(4), numeral(2 + self.below(5)));
                apply(apply(power, lambda(Tree::Index(0))), self.delay_parts(tree, count - 1))
            }
        }
    }

    /// A term that is often convertible with `tree`, and often very nearly.
    pub fn relative(&mut self, tree: &Tree) -> Tree {
        match (self.below(12), tree) {
            (0, _) => self.term_of(2, 0, true),
            (1, _) => lambda(apply(tree.shift(1), Tree::Index(0))),
            (2, _) => apply(lambda(tree.shift(1)), self.term_of(3, 0, true)),
            (3, _) => tree.normalize(600).map_or_else(|| tree.clone(), |(normal, _)| normal),
            (_, Tree::Lambda(body)) => lambda(self.relative(body)),
            (4..=7, Tree::Apply(f, a)) => apply(self.relative(f), Tree::clone(a)),
            (_, Tree::Apply(f, a)) => apply(Tree::clone(f), self.relative(a)),
            _ => apply(lambda(Tree::Index(0)), tree.clone()),
        }
    }
}
