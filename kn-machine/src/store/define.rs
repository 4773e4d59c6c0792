//! Adding constants and rules.

use hashbrown::HashMap;

use super::body::{Body, member};
use super::definitions::{Definition, Feature, SharedRule};
use super::{Constant, Name, Point, Store, Term};
use crate::error::{Error, Result};
use crate::numbers::Primitive;
use crate::rules::{Clause, Rewrite};

/// When the host is asked to unfold a constant, for [`Store::declare_deferred`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Deferral {
    /// The operands that it must have. With none, the host is asked once, for its body.
    pub operands: u16,
    /// Of two calls that are compared, the higher is unfolded first. A definition is as high as its
    /// [index](Constant::index).
    pub height: u32,
    /// An operation that is tried before the host is asked.
    pub primitive: Option<Primitive>,
}

impl Store {
    /// Adds a definition, for every store on the same [`Definitions`](super::Definitions). It outlives
    /// any scope.
    ///
    /// `body` may hold free names and earlier constants, but no index past its binders. The cost is
    /// linear in its distinct nodes.
    pub fn define(&self, name: &str, body: Term) -> Result<Constant> {
        self.add(name, None, Some(body))
    }

    /// Adds an opaque constant, which is equal to nothing but itself until it is given
    /// [rules](Self::add_rule).
    pub fn declare(&self, name: &str) -> Result<Constant> {
        self.add(name, None, None)
    }

    /// Adds a constant that computes `primitive`, in one step, once its operands are numbers. It evaluates
    /// them all, from the left. If one is no number, its [rules](Self::add_rule) are tried.
    pub fn declare_primitive(&self, name: &str, primitive: Primitive) -> Result<Constant> {
        self.definitions.note(Feature::Numbers);
        self.definitions.note(Feature::Primitives);
        let primitive = Some(primitive);
        self.definitions
            .add([Definition { name: name.into(), primitive, ..Default::default() }].into_iter())
    }

    /// Adds a constant that [`Host::unfold`](crate::Host::unfold) unfolds, when that is first needed. To
    /// the queries of a [`Machine`](crate::Machine), which have no host, it is opaque.
    pub fn declare_deferred(&self, name: &str, deferral: Deferral) -> Result<Constant> {
        self.definitions.note(Feature::Deferrals);
        let deferral = Some(deferral);
        self.definitions
            .add([Definition { name: name.into(), deferral, ..Default::default() }].into_iter())
    }

    /// [`define`](Self::define), with a closed term for [`type_of`](Self::type_of) to give back.
    pub fn define_typed(&self, name: &str, ty: Term, body: Term) -> Result<Constant> {
        self.add(name, Some(ty), Some(body))
    }

    /// [`declare`](Self::declare), with a closed term for [`type_of`](Self::type_of) to give back.
    pub fn declare_typed(&self, name: &str, ty: Term) -> Result<Constant> {
        self.add(name, Some(ty), None)
    }

    /// Adds definitions that may mention themselves and each other, and gives their constants in order.
    ///
    /// In the bodies, each name of the group, as a [free variable](Self::free), stands for its
    /// constant, or for the last if there are several. Unfolding one may cost a step of fuel.
    pub fn define_recursive(&self, group: &[(Name, Term)]) -> Result<Vec<Constant>> {
        if group.len() > Term::CAPACITY {
            return Err(Error::Exhausted);
        }
        let members = group.iter().zip(0..).map(|(it, at)| Ok((self.free(it.0)?, member(at))));
        let members = members.collect::<Result<HashMap<_, _>>>()?;
        let definitions = group.iter().zip(0..).map(|(&(name, body), position)| {
            let body = closed(self.export(body, |term| members.get(&term).copied())?)?;
            let name = self.text(name)?.into();
            Ok(Definition { name, body: Some(body), member: Some(position), ..Default::default() })
        });
        let first = self.definitions.add(definitions.collect::<Result<Vec<_>>>()?.into_iter())?;
        Ok((first.0..).take(group.len()).map(Constant).collect())
    }

    /// Adds a rule to the constant at the head of its left side, for the queries that begin from now on
    /// in every store on the same [`Definitions`](super::Definitions). It outlives any scope.
    ///
    /// A malformed rule is an error, and changes nothing. The result is the point just after the rule,
    /// by which [`Options::hidden`](crate::Options::hidden) knows it.
    pub fn add_rule(&self, rule: &Rewrite) -> Result<Point> {
        let (clause, aliases) = Clause::new(self, rule)?;
        let guards = rule.guards().map(|term| self.export(term, |_| None));
        let right = self.export(rule.right(), |term| aliases.get(&term).copied());
        let terms = guards.chain([right]).collect::<Result<_>>()?;
        self.definitions.add_rule(SharedRule { clause: clause.into(), terms })
    }

    fn add(&self, name: &str, ty: Option<Term>, body: Option<Term>) -> Result<Constant> {
        let export = |term| closed(self.export(term, |_| None)?);
        let (ty, body) = (ty.map(export).transpose()?, body.map(export).transpose()?);
        self.definitions
            .add([Definition { name: name.into(), ty, body, ..Default::default() }].into_iter())
    }
}

fn closed(body: Body) -> Result<Body> {
    if body.binders == 0 { Ok(body) } else { Err(Error::OpenDefinition) }
}
