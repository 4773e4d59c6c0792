//! Random terms get the verdicts of a plain checker by substitution, which shares and remembers nothing.

use kn_dedukti::Kind;

use crate::support::run;

#[derive(Clone, Debug, PartialEq)]
enum Term {
    Kind,
    Type,
    Constant(usize),
    Variable(usize),
    Apply(Box<Term>, Box<Term>),
    Product(Box<Term>, Box<Term>),
    Lambda(Option<Box<Term>>, Box<Term>),
}

use Term::{Apply, Constant, Lambda, Product, Variable};

fn apply(operator: Term, operand: Term) -> Term {
    Apply(operator.into(), operand.into())
}

fn product(domain: Term, codomain: Term) -> Term {
    Product(domain.into(), codomain.into())
}

impl Term {
    /// Replaces each variable from outside by `replace` of its index there and the binders passed.
    fn map(&self, depth: usize, replace: &impl Fn(usize, usize) -> Term) -> Term {
        match self {
            Variable(index) if *index >= depth => replace(index - depth, depth),
            Apply(f, a) => apply(f.map(depth, replace), a.map(depth, replace)),
            Product(a, b) => product(a.map(depth, replace), b.map(depth + 1, replace)),
            Lambda(a, b) => Lambda(
                a.as_ref().map(|a| a.map(depth, replace).into()),
                b.map(depth + 1, replace).into(),
            ),
            other => other.clone(),
        }
    }

    fn shift(&self, by: usize) -> Term {
        self.map(0, &|index, depth| Variable(index + depth + by))
    }

    fn instantiate(&self, operand: &Term) -> Term {
        self.map(0, &|index, depth| {
            if index == 0 { operand.shift(depth) } else { Variable(index + depth - 1) }
        })
    }

    /// The β-normal form, without annotations on abstractions.
    fn normal(&self) -> Term {
        match self {
            Apply(f, a) => match f.normal() {
                Lambda(_, body) => body.instantiate(&a.normal()).normal(),
                f => apply(f, a.normal()),
            },
            Product(a, b) => product(a.normal(), b.normal()),
            Lambda(_, body) => Lambda(None, body.normal().into()),
            other => other.clone(),
        }
    }

    /// Binders take one of two names wherever that captures nothing, so that much text repeats.
    fn show(&self, names: &mut Vec<String>) -> String {
        let mut bind = |body: &Term| {
            let is_used = |index: usize| {
                body.map(0, &|i, d| if i == index + 1 { Term::Kind } else { Variable(i + d) })
                    != *body
            };
            let is_free = |name: &&str| {
                names.iter().rev().position(|it| it == name).is_none_or(|it| !is_used(it))
            };
            let name = ["x", "y"]
                .into_iter()
                .find(is_free)
                .map_or(format!("v{}", names.len()), String::from);
            names.push(name);
            let body = body.show(names);
            (names.pop().unwrap(), body)
        };
        match self {
            Term::Kind | Term::Type => "Type".into(),
            Constant(index) => format!("c{index}"),
            Variable(index) => names[names.len() - 1 - index].clone(),
            Apply(f, a) => format!("({} {})", f.show(names), a.show(names)),
            Lambda(None, body) => {
                let (name, body) = bind(body);
                format!("({name} => {body})")
            }
            Product(domain, body) | Lambda(Some(domain), body) => {
                let ((name, body), arrow) =
                    (bind(body), if let Product(..) = self { "->" } else { "=>" });
                format!("({name} : {} {arrow} {body})", domain.show(names))
            }
        }
    }
}

/// The types of two base types, a family, and some inhabitants.
fn signature() -> Vec<Term> {
    let (a, b) = (Constant(0), Constant(1));
    let family = |index| apply(Constant(2), index);
    vec![
        Term::Type,
        Term::Type,
        product(a.clone(), Term::Type),
        a.clone(),
        b.clone(),
        product(a.clone(), product(a.clone(), a.clone())),
        product(a.clone(), family(Variable(0))),
        product(a.clone(), product(family(Variable(0)), b)),
        product(product(a.clone(), a.clone()), a.clone()),
        product(
            product(a.clone(), a.clone()),
            product(product(a.clone(), family(apply(Variable(1), Variable(0)))), a),
        ),
    ]
}

struct Context {
    constants: Vec<Term>,
    variables: Vec<Term>,
    seed: u64,
}

impl Context {
    fn under<T>(&mut self, domain: &Term, work: impl FnOnce(&mut Self) -> T) -> T {
        self.variables.push(domain.clone());
        let outcome = work(self);
        self.variables.pop();
        outcome
    }

    fn infer(&mut self, term: &Term) -> Option<Term> {
        match term {
            Term::Type => Some(Term::Kind),
            Constant(index) => Some(self.constants[*index].clone()),
            Variable(index) => {
                Some(self.variables[self.variables.len() - 1 - index].shift(index + 1))
            }
            Apply(f, a) => match self.infer(f)?.normal() {
                Product(domain, codomain) => {
                    self.check(a, &domain).then(|| codomain.instantiate(a))
                }
                _ => None,
            },
            Product(a, b) if self.infer(a)? == Term::Type => self
                .under(a, |it| it.infer(b))
                .filter(|sort| matches!(sort, Term::Type | Term::Kind)),
            Lambda(Some(a), b) if self.infer(a)? == Term::Type => {
                let codomain = self.under(a, |it| it.infer(b)).filter(|ty| *ty != Term::Kind)?;
                Some(product((**a).clone(), codomain))
            }
            _ => None,
        }
    }

    fn check(&mut self, term: &Term, ty: &Term) -> bool {
        match (term, ty.normal()) {
            (Lambda(annotation, body), Product(domain, codomain)) => {
                annotation
                    .as_ref()
                    .is_none_or(|it| self.infer(it).is_some() && it.normal() == *domain)
                    && self.under(&domain, |it| it.check(body, &codomain))
            }
            (Lambda(..), _) => false,
            (_, ty) => self.infer(term).is_some_and(|found| found.normal() == ty),
        }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % bound
    }

    fn any_type(&mut self, size: usize) -> Term {
        match self.below(if size == 0 { 3 } else { 7 }) {
            0 | 1 => Constant(0),
            2 => Constant(1),
            3 | 4 => apply(Constant(2), self.inhabitant(&Constant(0), size - 1)),
            _ => {
                let domain = self.any_type(size - 1);
                let codomain = self.under(&domain, |it| it.any_type(size - 1));
                product(domain, codomain)
            }
        }
    }

    /// A term that has type `ty`, but for a slip now and then.
    fn inhabitant(&mut self, ty: &Term, size: usize) -> Term {
        let variables = (0..self.variables.len()).map(Variable);
        let mut leaves: Vec<_> = variables.chain((0..self.constants.len()).map(Constant)).collect();
        if self.below(60) == 0 {
            return leaves[self.below(leaves.len().min(self.variables.len() + 5))].clone();
        }
        // An ill-typed type may have no normal form.
        if self.infer(ty) != Some(Term::Type) {
            return Constant(3);
        }
        leaves.retain(|leaf| self.infer(leaf).is_some_and(|it| it == *ty));
        match (ty, if size == 0 { 0 } else { self.below(5) }) {
            (_, 0) if !leaves.is_empty() => leaves[self.below(leaves.len())].clone(),
            (_, 1) => {
                let domain = self.any_type(size - 1);
                let body = self.under(&domain, |it| it.inhabitant(&ty.shift(1), size - 1));
                apply(
                    Lambda(Some(domain.clone().into()), body.into()),
                    self.inhabitant(&domain, size - 1),
                )
            }
            (Product(domain, codomain), _) => {
                let body = self.under(domain, |it| it.inhabitant(codomain, size.saturating_sub(1)));
                Lambda((self.below(8) > 0).then(|| domain.clone()), body.into())
            }
            (Apply(_, index), _) => apply(Constant(6), (**index).clone()),
            (Constant(base), choice) => {
                let head = if *base == 1 { 7 } else { [5, 8, 9][choice % 3] };
                let (mut term, mut ty) = (Constant(head), self.constants[head].clone());
                while let Product(domain, codomain) = ty {
                    let operand = self.inhabitant(&domain, size - 1);
                    (ty, term) = (codomain.instantiate(&operand), apply(term, operand));
                }
                term
            }
            _ => Constant(3),
        }
    }
}

#[test]
fn random_definitions_get_the_verdicts_of_a_plain_checker() {
    let mut context = Context { constants: signature(), variables: Vec::new(), seed: 14 };
    let show = |term: &Term| term.show(&mut Vec::new());
    let mut lines: Vec<_> =
        context.constants.iter().zip(0..).map(|(ty, n)| format!("c{n} : {}.", show(ty))).collect();
    let (mut rejected, count) = (Vec::new(), 3000);
    for n in 0..count {
        let ty = context.any_type(3);
        let body = context.inhabitant(&ty, 4);
        let is_sound = if n % 3 == 0 {
            lines.push(format!("def d{n} := {}.", show(&body)));
            context.infer(&body).is_some()
        } else {
            lines.push(format!("thm d{n} : {} := {}.", show(&ty), show(&body)));
            context.infer(&ty).is_some() && context.check(&body, &ty)
        };
        if !is_sound {
            rejected.push((lines.len() as u64, Kind::Rejected));
        }
    }
    assert!((count / 8..count * 5 / 8).contains(&rejected.len()), "{} are wrong", rejected.len());
    let found = run(&lines.join("\n")).lines();
    let mut disputed =
        rejected.iter().chain(&found).filter(|it| !(rejected.contains(it) && found.contains(it)));
    assert_eq!(disputed.next().map(|(line, _)| &lines[*line as usize - 1]), None);
}
