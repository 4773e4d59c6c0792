//! A simply typed calculus with pairs, a unit type and proofs, and its reference: long normal forms.

use std::rc::Rc;

use crate::random::Choices;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Base,
    Unit,
    /// Only ever the domain of a function.
    Proof,
    Pair(Rc<[Type; 2]>),
    Arrow(Rc<[Type; 2]>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    /// By level.
    Variable(usize),
    /// An opaque constant, with its number among those of its type.
    Constant(u32, Type),
    Lambda(Type, Rc<Expr>),
    Apply(Rc<[Expr; 2]>),
    Pair(Rc<[Expr; 2]>),
    Project(usize, Rc<Expr>),
    /// The body of a deferred definition, which is closed.
    Defined(Rc<Expr>),
}

fn apply(function: Expr, operand: Expr) -> Expr {
    Expr::Apply(Rc::new([function, operand]))
}

#[derive(Clone)]
enum Meaning {
    Trivial,
    Normal(Rc<dyn Fn(usize) -> Expr>),
    Pair(Rc<[Meaning; 2]>),
    Function(Rc<dyn Fn(Meaning) -> Meaning>),
}

fn reflect(ty: &Type, neutral: Rc<dyn Fn(usize) -> Expr>) -> Meaning {
    match ty.clone() {
        Type::Base => Meaning::Normal(neutral),
        Type::Unit | Type::Proof => Meaning::Trivial,
        Type::Pair(parts) => Meaning::Pair(Rc::new([0, 1].map(|side| {
            let whole = neutral.clone();
            reflect(&parts[side], Rc::new(move |depth| Expr::Project(side, whole(depth).into())))
        }))),
        Type::Arrow(parts) => Meaning::Function(Rc::new(move |operand| {
            let (function, domain) = (neutral.clone(), parts[0].clone());
            reflect(
                &parts[1],
                Rc::new(move |depth| apply(function(depth), reify(&domain, &operand, depth))),
            )
        })),
    }
}

fn reify(ty: &Type, meaning: &Meaning, depth: usize) -> Expr {
    match (ty, meaning) {
        (Type::Pair(types), Meaning::Pair(parts)) => {
            Expr::Pair(Rc::new([0, 1].map(|side| reify(&types[side], &parts[side], depth))))
        }
        (Type::Arrow(types), Meaning::Function(function)) => {
            let body = function(reflect(&types[0], Rc::new(move |_| Expr::Variable(depth))));
            Expr::Lambda(types[0].clone(), reify(&types[1], &body, depth + 1).into())
        }
        (_, Meaning::Normal(neutral)) => neutral(depth),
        _ => Expr::Constant(0, ty.clone()),
    }
}

fn evaluate(expr: &Expr, env: &[Meaning]) -> Meaning {
    match expr.clone() {
        Expr::Variable(level) => env[level].clone(),
        Expr::Constant(number, ty) => {
            reflect(&ty.clone(), Rc::new(move |_| Expr::Constant(number, ty.clone())))
        }
        Expr::Lambda(_, body) => {
            let env = env.to_vec();
            Meaning::Function(Rc::new(move |operand| {
                evaluate(&body, &[&env[..], &[operand]].concat())
            }))
        }
        Expr::Pair(parts) => Meaning::Pair(Rc::new([0, 1].map(|side| evaluate(&parts[side], env)))),
        Expr::Defined(body) => evaluate(&body, &[]),
        Expr::Apply(parts) => {
            let Meaning::Function(function) = evaluate(&parts[0], env) else {
                panic!("it is typed")
            };
            function(evaluate(&parts[1], env))
        }
        Expr::Project(side, whole) => {
            let Meaning::Pair(parts) = evaluate(&whole, env) else { panic!("it is typed") };
            parts[side].clone()
        }
    }
}

pub fn long_normal_form(expr: &Expr, ty: &Type) -> Expr {
    reify(ty, &evaluate(expr, &[]), 0)
}

impl<F: FnMut() -> u32> Choices<F> {
    pub fn ty(&mut self, size: u32) -> Type {
        match self.below(if size == 0 { 4 } else { 8 }) {
            0..3 => Type::Base,
            3 => Type::Unit,
            4 | 5 => Type::Pair(Rc::new([self.ty(size - 1), self.ty(size - 1)])),
            _ => Type::Arrow(Rc::new([self.domain(size - 1), self.ty(size - 1)])),
        }
    }

    fn domain(&mut self, size: u32) -> Type {
        if self.one_in(4) { Type::Proof } else { self.ty(size) }
    }

    /// Two terms of one type, which are written differently here and there, and are often equal.
    pub fn relatives(&mut self, ty: &Type, scope: &[Type], size: u32) -> [Expr; 2] {
        let inner = |domain: &Type| [scope, std::slice::from_ref(domain)].concat();
        let zip = |[a, b]: [Expr; 2], [c, d]: [Expr; 2]| [Rc::new([a, c]), Rc::new([b, d])];
        let mut pair = match (self.below(6), ty) {
            _ if size == 0 || *ty == Type::Proof => {
                let left = self.leaf(ty, scope);
                let is_free = matches!(ty, Type::Proof | Type::Unit) || self.one_in(12);
                [if is_free { self.leaf(ty, scope) } else { left.clone() }, left]
            }
            (0..3, Type::Pair(parts)) => zip(
                self.relatives(&parts[0], scope, size / 2),
                self.relatives(&parts[1], scope, size / 2),
            )
            .map(Expr::Pair),
            (0..3, Type::Arrow(parts)) => {
                let bodies = self.relatives(&parts[1], &inner(&parts[0]), size - 1);
                bodies.map(|body| Expr::Lambda(parts[0].clone(), body.into()))
            }
            (3, _) => {
                let (side, mut parts) = (self.below(2) as usize, [self.ty(1), self.ty(1)]);
                parts[side] = ty.clone();
                self.relatives(&Type::Pair(parts.into()), scope, size - 1)
                    .map(|it| Expr::Project(side, it.into()))
            }
            (4, _) if self.one_in(2) => {
                self.relatives(ty, &[], size - 1).map(|it| Expr::Defined(it.into()))
            }
            _ => {
                let domain = self.domain(1);
                let operands = self.relatives(&domain, scope, size / 2);
                let functions =
                    self.relatives(&Type::Arrow(Rc::new([domain, ty.clone()])), scope, size / 2);
                zip(functions, operands).map(Expr::Apply)
            }
        };
        let side = &mut pair[self.below(2) as usize];
        match (self.below(6), ty) {
            (0, Type::Pair(_)) => {
                *side = Expr::Pair(Rc::new([0, 1].map(|it| Expr::Project(it, side.clone().into()))))
            }
            (0 | 1, Type::Arrow(parts)) if !side.binds() => {
                *side = Expr::Lambda(
                    parts[0].clone(),
                    apply(side.clone(), Expr::Variable(scope.len())).into(),
                );
            }
            (2, _) if *ty != Type::Proof => {
                *side = apply(
                    Expr::Lambda(ty.clone(), Expr::Variable(scope.len()).into()),
                    side.clone(),
                );
            }
            _ => {}
        }
        pair
    }

    fn leaf(&mut self, ty: &Type, scope: &[Type]) -> Expr {
        let level = (0..scope.len()).rfind(|&level| scope[level] == *ty && !self.one_in(4));
        level.map_or_else(|| Expr::Constant(self.below(3), ty.clone()), Expr::Variable)
    }
}

impl Expr {
    /// Whether it has a binder of its own, whose level would change under another.
    fn binds(&self) -> bool {
        match self {
            Expr::Lambda(..) => true,
            Expr::Apply(parts) | Expr::Pair(parts) => parts.iter().any(Expr::binds),
            Expr::Project(_, whole) => whole.binds(),
            _ => false,
        }
    }
}
