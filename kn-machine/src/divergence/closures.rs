//! Closures that nest only so deep, of which there are finitely many.
//!
//! What would lie deeper gives way to a *summary*, which stands for any of the closures of one term that
//! have been cut off. So each id here stands for a set of real closures.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use smallvec::SmallVec;

use crate::store::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Id(pub u32);

impl Id {
    /// Any variable that nothing will replace. As a value, it is any neutral term.
    pub const NEUTRAL: Id = Id(0);
}

/// The closures of a term's free indices, in ascending order of those.
pub(super) type Captures = SmallVec<[Id; 4]>;

pub(super) enum Form {
    Neutral,
    Proper(Term, Captures),
    Summary(Vec<Id>),
}

struct Closure {
    form: Form,
    depth: u32,
    /// The closure that stands for it and is one level shallower, once that is made.
    shallower: Option<Id>,
}

#[derive(Default)]
pub(super) struct Closures {
    all: Vec<Closure>,
    proper: HashTable<(u64, Id)>,
    summaries: HashMap<Term, Id>,
    hasher: DefaultHashBuilder,
    deepest: u32,
    /// Each summary that has gained a member since this was last emptied, and that member.
    pub new_members: Vec<(Id, Id)>,
    /// The words written since this was last emptied.
    pub words: usize,
}

impl Closures {
    /// Starts again, with closures that nest at most `deepest` levels: at least 1.
    pub fn reset(&mut self, deepest: u32) {
        self.all.clear();
        self.proper.clear();
        self.summaries.clear();
        self.new_members.clear();
        self.deepest = deepest;
        self.add(Form::Neutral, 0);
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// Whether each closure stands for itself alone.
    pub fn is_exact(&self) -> bool {
        self.summaries.is_empty()
    }

    pub fn form(&self, id: Id) -> &Form {
        &self.all[id.0 as usize].form
    }

    fn depth(&self, id: Id) -> u32 {
        self.all[id.0 as usize].depth
    }

    fn add(&mut self, form: Form, depth: u32) -> Id {
        self.all.push(Closure { form, depth, shallower: None });
        Id(self.all.len() as u32 - 1)
    }

    /// The one id of a term with captures that are [fit](Self::fit_to_capture) for that.
    pub fn close(&mut self, term: Term, captures: Captures) -> Id {
        self.words += 4 + captures.len();
        let hash = self.hasher.hash_one((term, &captures[..]));
        let is_it = |&(_, id): &(u64, Id)| matches!(self.form(id), Form::Proper(t, c) if *t == term && *c == captures);
        if let Some(&(_, id)) = self.proper.find(hash, is_it) {
            return id;
        }
        let depth = captures.iter().map(|&it| 1 + self.depth(it)).max().unwrap_or(0);
        let id = self.add(Form::Proper(term, captures), depth);
        self.proper.insert_unique(hash, (hash, id), |entry| entry.0);
        id
    }

    /// A closure that stands for all that `id` does, and is shallow enough to lie inside another.
    pub fn fit_to_capture(&mut self, id: Id) -> Id {
        if self.depth(id) < self.deepest { id } else { self.cut(id) }
    }

    /// Replaces the deepest level by summaries. It recurs no deeper than closures nest.
    fn cut(&mut self, id: Id) -> Id {
        let (term, mut captures, depth) = match &self.all[id.0 as usize] {
            Closure { shallower: Some(known), .. } => return *known,
            Closure { form: Form::Proper(term, captures), depth, .. } => {
                (*term, captures.clone(), *depth)
            }
            _ => unreachable!("only what has captures has a depth"),
        };
        let shallower = if depth == 1 {
            self.summarize(term, id)
        } else {
            for capture in &mut captures {
                if self.depth(*capture) == depth - 1 {
                    *capture = self.cut(*capture);
                }
            }
            self.close(term, captures)
        };
        *self.all[id.0 as usize].shallower.insert(shallower)
    }

    fn summarize(&mut self, term: Term, member: Id) -> Id {
        let next = Id(self.all.len() as u32);
        let summary = *self.summaries.entry(term).or_insert(next);
        if summary == next {
            self.add(Form::Summary(Vec::new()), 0);
        }
        if let Form::Summary(members) = &mut self.all[summary.0 as usize].form {
            members.push(member);
        }
        self.new_members.push((summary, member));
        summary
    }
}
