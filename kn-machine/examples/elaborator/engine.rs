//! Evaluation and pattern unification on [`Values`].
//!
//! The universe and the two kinds of product are opaque constants: `(x : A) → B` is `Π A (λx. B)`. A hole
//! is applied to its *context*, `⟨⟩ x₁ … xₙ`, which it shares with the other holes of its scope.

use kn_machine::{
    Constant, Env, Form, Host, Name, Result, Term, Unfolding, Unified, Value, Values,
};
use smallvec::SmallVec;

use crate::elaborate::{Binder, Core, Evaluator, Local, Outcome};
use crate::syntax::{INVENTED, Symbol};

type Operands = SmallVec<[Value; 32]>;

pub struct Engine<'a> {
    values: Values<'a>,
    unifier: Unifier,
    universe: Term,
    /// The explicit one and the implicit one.
    products: [Constant; 2],
    empty_context: Term,
    /// By the length of a scope: its innermost variable, and its context.
    contexts: Vec<Option<(Option<Value>, Term, Value)>>,
    /// The hint for each symbol, and the symbol of each hint.
    hints: Vec<Name>,
    symbols: Vec<Symbol>,
}

struct Unifier {
    unsolved: usize,
}

impl Host for Unifier {
    fn adds_equalities(&self) -> bool {
        false
    }

    fn unify(
        &mut self,
        values: &mut Values,
        left: Value,
        right: Value,
        is_guess: bool,
    ) -> Result<Unified> {
        // `f ?x = f a` may have other solutions than `a`, so `f` has to unfold.
        if is_guess {
            return Ok(Unified::Refused);
        }
        // Of two holes, the later has more variables in scope.
        let [first, second] = if values.waits_for(left) > values.waits_for(right) {
            [left, right]
        } else {
            [right, left]
        };
        let is_solved = self.solve(values, first, second)? || self.solve(values, second, first)?;
        Ok(if is_solved { Unified::Solved } else { Unified::Refused })
    }
}

impl Unifier {
    /// Solves `?h x₁ … xₙ = solution`, if the `xᵢ` are distinct variables and the solution needs no other.
    fn solve(&mut self, values: &mut Values, mut call: Value, mut solution: Value) -> Result<bool> {
        let (hole, _) = values.head(call)?;
        if values.view(hole)? != Form::Hole {
            return Ok(false);
        }
        let mut extra: Operands = values.operands(call)?;
        let (context, mut variables) =
            (values.head(extra[0])?.0, values.operands::<Operands>(extra.remove(0))?);
        let length = variables.len();
        variables.extend(extra);
        if !variables.iter().all(|&it| values.view(it) == Ok(Form::Variable)) {
            for operand in &mut variables {
                *operand = values.force(self, *operand)?;
                if values.view(*operand)? != Form::Variable {
                    return Ok(false);
                }
            }
            let context = values.apply_all(context, &variables[..length])?;
            call = values
                .apply(hole, context)
                .and_then(|it| values.apply_all(it, &variables[length..]))?;
        }
        variables.sort_unstable();
        if variables.windows(2).any(|pair| pair[0] == pair[1]) {
            return Ok(false);
        }
        // What is out of scope may go away once solutions are put in, or else in the normal form.
        let mut unfoldings = [Unfolding::Nothing, Unfolding::Everything].into_iter();
        let is_stray = |values: &Values, it| {
            it == hole
                || values.view(it) == Ok(Form::Variable) && variables.binary_search(&it).is_err()
        };
        while values.find(solution, is_stray)?.is_some() {
            let Some(unfolding) = unfoldings.next() else { return Ok(false) };
            let term = values.read_back(self, solution, &[], unfolding)?;
            solution = values.evaluate(term, Env::EMPTY)?;
        }
        self.unsolved -= 1;
        values.solve(call, solution).map(|()| true)
    }
}

impl<'a> Engine<'a> {
    pub fn new(mut values: Values<'a>, names: &[&str]) -> Result<Self> {
        let store = values.store();
        let (universe, empty_context) =
            (store.constant(store.declare("U")?), store.constant(store.declare("⟨⟩")?));
        let products = [store.declare("Π")?, store.declare("Π{}")?];
        let hints =
            names.iter().map(|name| values.store().name(name)).collect::<Result<Vec<_>>>()?;
        let mut symbols = vec![INVENTED; values.store().name_count()];
        hints.iter().enumerate().for_each(|(symbol, hint)| symbols[hint.index()] = symbol);
        let (unifier, contexts) = (Unifier { unsolved: 0 }, Vec::new());
        Ok(Engine { values, unifier, universe, products, empty_context, contexts, hints, symbols })
    }
}

impl Evaluator for Engine<'_> {
    type Term = Term;
    type Value = Value;
    type Env = Env;
    type Definition = Constant;
    const EMPTY: Env = Env::EMPTY;

    #[inline]
    fn term(&mut self, core: Core<Term>) -> Outcome<Term> {
        let store = self.values.store();
        Ok(match core {
            Core::Index(index) => store.variable(index as u32)?,
            Core::Universe => self.universe,
            Core::Apply(operator, operand) => store.apply(operator, operand)?,
            Core::Lambda(body) => store.lambda(Name::ANONYMOUS, body)?,
            Core::Product(Binder { name, is_implicit }, domain, codomain) => {
                let family = store.lambda(self.hints[name], codomain)?;
                store.apply_all(
                    store.constant(self.products[usize::from(is_implicit)]),
                    &[domain, family],
                )?
            }
        })
    }

    fn evaluate(&mut self, &term: &Term, &env: &Env) -> Outcome<Value> {
        Ok(self.values.evaluate(term, env)?)
    }

    fn bind(&mut self, &env: &Env, value: Value) -> Outcome<Env> {
        Ok(self.values.bind(env, value)?)
    }

    fn variable(&mut self, _: usize) -> Outcome<Value> {
        Ok(self.values.variable(None)?)
    }

    fn as_product(&mut self, &ty: &Value) -> Outcome<Option<(Binder, Value, Value)>> {
        let ty = self.values.force(&mut self.unifier, ty)?;
        if let Form::Apply(rest, family) = self.values.view(ty)?
            && let Form::Apply(head, domain) = self.values.view(rest)?
            && let Form::Constant(head) = self.values.view(head)?
            && let Some(kind) = self.products.iter().position(|&product| product == head)
            && let Form::Lambda(closure) = self.values.view(family)?
        {
            let binder =
                Binder { name: self.symbols[closure.hint.index()], is_implicit: kind == 1 };
            return Ok(Some((binder, domain, family)));
        }
        Ok(None)
    }

    fn instantiate(&mut self, &family: &Value, operand: Value) -> Outcome<Value> {
        Ok(self.values.instantiate(family, operand)?)
    }

    fn hole(&mut self, scope: &[Local<Value>]) -> Outcome<(Term, Value)> {
        let innermost = scope.last().map(|local| local.variable);
        self.contexts.resize(self.contexts.len().max(scope.len() + 1), None);
        let (_, term, value) = match self.contexts[scope.len()] {
            Some(known) if known.0 == innermost => known,
            _ => {
                let (mut term, mut value) =
                    (self.empty_context, self.values.evaluate(self.empty_context, Env::EMPTY)?);
                for (index, local) in
                    scope.iter().rev().enumerate().rev().filter(|(_, it)| !it.is_defined)
                {
                    let variable = self.term(Core::Index(index))?;
                    term = self.values.store().apply(term, variable)?;
                    value = self.values.apply(value, local.variable)?;
                }
                *self.contexts[scope.len()].insert((innermost, term, value))
            }
        };
        let (hole, name) = self.values.hole()?;
        self.unifier.unsolved += 1;
        Ok((self.values.store().apply(name, term)?, self.values.apply(hole, value)?))
    }

    fn unsolved_holes(&self) -> usize {
        self.unifier.unsolved
    }

    fn unify(&mut self, _: usize, &left: &Value, &right: &Value) -> Outcome<bool> {
        Ok(self.values.are_equal(&mut self.unifier, left, right)?)
    }

    fn quote(&mut self, &value: &Value, scope: &[Local<Value>]) -> Outcome<Term> {
        let variables: Vec<_> = scope.iter().map(|local| local.variable).collect();
        Ok(self.values.read_back(&mut self.unifier, value, &variables, Unfolding::Nothing)?)
    }

    fn normalize(&mut self, &term: &Term) -> Outcome<Term> {
        let value = self.values.evaluate(term, Env::EMPTY)?;
        Ok(self.values.read_back(&mut self.unifier, value, &[], Unfolding::Everything)?)
    }

    /// With its solutions put in, a declaration needs no value, and all can be freed.
    fn define(&mut self, name: &str, body: Term, ty: Value) -> Outcome<Constant> {
        let body = self.values.evaluate(body, Env::EMPTY)?;
        let (body, ty) = (self.quote(&body, &[])?, self.quote(&ty, &[])?);
        self.values.clear();
        self.contexts.clear();
        let constant = self.values.store().define_typed(name, ty, body)?;
        // Each declaration gets the whole of the limits.
        self.values.renew();
        Ok(constant)
    }

    fn mention(&mut self, &constant: &Constant) -> Outcome<(Term, Value)> {
        let ty = self.values.store().type_of(constant)?.ok_or("it has no type")?;
        Ok((self.values.store().constant(constant), self.values.evaluate(ty, Env::EMPTY)?))
    }
}
