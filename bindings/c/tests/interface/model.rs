//! What a store should hold and answer, worked out on the reference's trees.

use std::ffi::{CStr, CString};

use kn::kn_kind::*;
use kn::*;

use super::reference::{Tree, apply, lambda};
use super::support::{Store, get};

/// The most nodes of a term that is followed. A larger one is not used again.
const LARGEST: u32 = 300;

/// A constant. A tree has it as a free variable, named by [`letter_for`] its number.
pub struct Constant {
    pub id: kn_constant,
    pub body: Option<Tree>,
    pub has_rules: bool,
}

const FIRST_CONSTANT: u32 = 0x1_0000;

pub fn letter_for(number: usize) -> char {
    char::from_u32(FIRST_CONSTANT + number as u32).unwrap()
}

pub fn number_of(letter: char) -> Option<usize> {
    u32::from(letter).checked_sub(FIRST_CONSTANT).map(|number| number as usize)
}

/// The letter that stands for a free variable's name.
pub fn initial(name: &CStr) -> char {
    name.to_str().unwrap().chars().next().unwrap_or('_')
}

/// Replaces free variables, each given with the number of binders above it.
pub fn replace(
    tree: &Tree,
    depth: u32,
    by: &mut dyn FnMut(char, u32) -> Option<Tree>,
) -> Option<Tree> {
    Some(match tree {
        Tree::Index(_) => tree.clone(),
        Tree::Free(letter) => by(*letter, depth)?,
        Tree::Lambda(body) => lambda(replace(body, depth + 1, by)?),
        Tree::Apply(f, a) => apply(replace(f, depth, by)?, replace(a, depth, by)?),
    })
}

/// A store, and what is known of it.
pub struct Model {
    pub store: Store,
    /// The live ids that calls have given, and those of them that are small terms.
    pub issued: Vec<kn_term>,
    pub terms: Vec<(kn_term, Tree)>,
    pub folded: Option<char>,
    /// The value of index 0, as a term under the other binders.
    pub local: Option<Tree>,
    pub eta: bool,
    pub has_depth: bool,
    pub is_cancelled: bool,
}

impl Model {
    pub fn new(store: Store) -> Model {
        store.set(kn_setting::KN_FUEL, 5000);
        store.set(kn_setting::KN_MEMORY, 4 << 20);
        let (issued, terms) = (vec![store.var(0)], vec![(store.var(0), Tree::Index(0))]);
        let (eta, has_depth, is_cancelled) = Default::default();
        Model { store, issued, terms, folded: None, local: None, eta, has_depth, is_cancelled }
    }

    /// Builds a tree that has no constants.
    pub fn build(&self, tree: &Tree) -> kn_term {
        match tree {
            Tree::Index(index) => self.store.var(*index),
            Tree::Free(letter) => self.store.free(&CString::new(letter.to_string()).unwrap()),
            Tree::Lambda(body) => self.store.lam(self.build(body)),
            Tree::Apply(f, a) => self.store.app(self.build(f), self.build(a)),
        }
    }

    /// Takes a term apart, unless it is large.
    pub fn read(&self, term: kn_term, constants: &[Constant]) -> Option<Tree> {
        self.read_within(term, constants, &mut { LARGEST })
    }

    fn read_within(&self, term: kn_term, constants: &[Constant], nodes: &mut u32) -> Option<Tree> {
        *nodes = nodes.checked_sub(1)?;
        let layer = get(|result| unsafe { kn_view(self.store.0, term, result) });
        let mut part = |term| self.read_within(term, constants, nodes);
        Some(match layer.kind {
            KN_VARIABLE => Tree::Index(layer.index),
            KN_FREE_VARIABLE => Tree::Free(initial(unsafe { CStr::from_ptr(layer.name) })),
            KN_REFERENCE => {
                let number = constants.iter().position(|known| known.id == layer.constant);
                Tree::Free(letter_for(number.expect("it is a constant of this family")))
            }
            KN_LAMBDA => lambda(part(layer.first)?),
            KN_APPLY => apply(part(layer.first)?, part(layer.second)?),
        })
    }

    /// The normal form under the store's settings, if the reference finds one and no rule may fire.
    pub fn normal_form(&self, tree: &Tree, constants: &[Constant]) -> Option<Tree> {
        let tree = self.local.as_ref().map_or(tree.clone(), |it| tree.instantiate(it).shift(1));
        let (normal, _) = self.unfold(&tree, constants, &mut 20)?.normalize(3000)?;
        Some(if self.eta { normal.eta_reduce() } else { normal })
    }

    fn unfold(&self, tree: &Tree, constants: &[Constant], times: &mut u32) -> Option<Tree> {
        replace(tree, 0, &mut |letter, _| {
            let number = number_of(letter).filter(|_| self.folded != Some(letter));
            match number.map(|number| &constants[number]) {
                Some(Constant { has_rules: true, .. }) => None,
                Some(Constant { body: Some(body), .. }) => {
                    *times = times.checked_sub(1)?;
                    self.unfold(body, constants, times)
                }
                _ => Some(Tree::Free(letter)),
            }
        })
    }
}
