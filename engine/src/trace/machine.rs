//! A transition of the `kn` machine, as a state that can be shown.

use kn_machine::{Environment, Item, Result, Rule, Store, Transition, View};

use super::configuration::{Closure, Configuration, Frame};

pub(super) fn rule_name(rule: Rule) -> &'static str {
    match rule {
        Rule::Start => "start",
        Rule::LookUp => "look-up",
        Rule::Free => "free",
        Rule::Unfold => "unfold",
        Rule::Application => "application",
        Rule::Beta => "β",
        Rule::UnderLambda => "under-λ",
        Rule::Parameter => "parameter",
        Rule::Operand => "operand",
        Rule::OutOfLambda => "out-of-λ",
        Rule::Neutral => "neutral",
        Rule::Done => "done",
        _ => "other",
    }
}

/// Whether the next transition is β.
pub(super) fn is_at_redex(transition: &Transition, store: &Store) -> Result<bool> {
    let (Item::Closure(term, _), Some(Frame::Operand(_))) =
        (transition.focus(), transition.frames().next())
    else {
        return Ok(false);
    };
    Ok(matches!(store.view(term)?, View::Lambda(..)))
}

impl<'a> Configuration for Transition<'a> {
    type Closure = Item<'a>;
    type Environment = Environment<'a>;

    fn focus(&self) -> Item<'a> {
        Transition::focus(self)
    }

    fn frames(&self) -> impl DoubleEndedIterator<Item = Frame<Item<'a>>> + ExactSizeIterator {
        self.stack().map(|item| match item {
            Item::Binder(hint) => Frame::Binder(hint),
            Item::Ground(_) => Frame::Operator(item),
            _ => Frame::Operand(item),
        })
    }

    fn view(&self, item: Item<'a>) -> Closure<Item<'a>, Environment<'a>> {
        match item {
            Item::Closure(term, environment) => Closure::Proper(term, environment),
            Item::Level(level) => Closure::Level(level),
            Item::Ground(term) => Closure::Ground(term),
            _ => unreachable!("binders are only on the stack"),
        }
    }

    fn split(&self, mut environment: Environment<'a>) -> Option<(Item<'a>, Environment<'a>)> {
        Some((environment.next()?, environment))
    }
}
