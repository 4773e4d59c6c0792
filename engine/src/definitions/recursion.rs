//! The names of recursive definitions, for the terms that a fixed-point combinator goes through.
//!
//! With `W` for `λx. F (x x)`, a definition `Y F` becomes `(λx. x x) W`, and then `W W`, which is what each
//! recursive call is.

use hashbrown::HashMap;
use kn_machine::{Constant, Meter, Result, Store, Term, View};

use super::classes::{Class, Classes, Key};
use crate::syntax::Mark;

pub(crate) struct RecursiveNames {
    classes: Classes,
    names: HashMap<Class, Constant>,
}

impl RecursiveNames {
    /// Those of the definitions that `term` reaches.
    pub fn of(store: &mut Store, term: Term, meter: &mut Meter) -> Result<Self> {
        let (mut mentioned, mut reached, mut classes) =
            (Vec::new(), Vec::new(), Classes::default());
        store.fold(term, |term, view, _: &[()]| {
            mentioned.extend(matches!(view, View::Constant(_)).then_some(term));
            meter.tick()
        })?;
        for constant in mentioned {
            classes
                .enter(store, constant, meter, |constant, class| reached.push((constant, class)))?;
        }

        let [x, g] = [0, 1].map(|index| classes.add(Key::Variable(index)));
        let x_x = classes.add(Key::Apply(x, x));
        let double = classes.add(Key::Lambda(x_x));
        let knots = |classes: &mut Classes, function| {
            let call = classes.add(Key::Apply(function, x_x));
            let w = classes.add(Key::Lambda(call));
            [double, w].map(|operator| classes.add(Key::Apply(operator, w)))
        };
        let combinators = knots(&mut classes, g).map(|knot| classes.add(Key::Lambda(knot)));
        let mut names = HashMap::new();
        for (constant, class) in reached {
            if let Key::Apply(operator, function) = classes.key(class)
                && combinators.contains(&operator)
            {
                for class in knots(&mut classes, function).into_iter().chain([class]) {
                    names.entry(class).or_insert(constant);
                }
            }
        }
        Ok(RecursiveNames { classes, names })
    }

    /// `term` with those names in it, and what has become of its `redex`.
    pub fn restore(
        &self,
        store: &mut Store,
        term: Term,
        redex: Option<Term>,
        meter: &mut Meter,
    ) -> Result<(Term, Option<Mark>)> {
        if self.names.is_empty() {
            return Ok((term, redex.map(Mark::Redex)));
        }
        self.classes.replace(store, (term, redex), meter, |it| self.names.get(&it).copied())
    }
}
