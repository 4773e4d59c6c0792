//! Normalisation by evaluation on `Rc` closures. A call of a definition keeps its spine, and unfolds once.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::elaborate::{Binder, Core, Evaluator, Local, Outcome};

pub type Term = Rc<Code>;
pub type Value = Rc<Form>;
/// An environment, or a spine from its last operand.
pub type List = Option<Rc<Cell>>;

pub struct Cell(pub Value, pub List);

pub enum Code {
    Index(usize),
    /// The universe, a definition or a hole.
    Closed(Value),
    /// A hole, applied to the variables of the environment that are marked here, from index 0.
    Inserted(usize, Box<[bool]>),
    Apply(Term, Term),
    Lambda(Term),
    Product(Binder, Term, Term),
}

pub enum Form {
    Universe,
    Lambda(Term, List),
    /// Its family is an abstraction.
    Product(Binder, Value, Value),
    Variable(usize, List),
    Hole(usize, List),
    Call {
        definition: usize,
        spine: List,
        unfolding: OnceCell<Value>,
    },
}

#[derive(Default)]
pub struct Closures {
    bodies: Vec<Term>,
    definitions: Vec<OnceCell<Value>>,
    pub solutions: Vec<Option<Value>>,
    pub unsolved: usize,
}

pub fn cons(value: Value, rest: &List) -> List {
    Some(Rc::new(Cell(value, rest.clone())))
}

pub fn items(list: &List) -> impl Iterator<Item = &Value> {
    std::iter::successors(list.as_deref(), |cell| cell.1.as_deref()).map(|cell| &cell.0)
}

pub fn variable(level: usize) -> Value {
    Rc::new(Form::Variable(level, None))
}

impl Closures {
    pub fn eval(&self, term: &Term, env: &List) -> Value {
        match &**term {
            Code::Index(index) => items(env).nth(*index).expect("terms are well scoped").clone(),
            Code::Closed(value) => value.clone(),
            Code::Inserted(hole, marks) => Rc::new(Form::Hole(*hole, select(env, marks))),
            Code::Apply(operator, operand) => {
                self.apply(&self.eval(operator, env), self.eval(operand, env))
            }
            Code::Lambda(body) => Rc::new(Form::Lambda(body.clone(), env.clone())),
            Code::Product(binder, domain, codomain) => {
                let family = Rc::new(Form::Lambda(codomain.clone(), env.clone()));
                Rc::new(Form::Product(*binder, self.eval(domain, env), family))
            }
        }
    }

    pub fn apply(&self, operator: &Value, operand: Value) -> Value {
        Rc::new(match &**operator {
            Form::Lambda(body, env) => return self.eval(body, &cons(operand, env)),
            Form::Variable(level, spine) => Form::Variable(*level, cons(operand, spine)),
            Form::Hole(hole, spine) => Form::Hole(*hole, cons(operand, spine)),
            Form::Call { definition, spine, .. } => Form::Call {
                definition: *definition,
                spine: cons(operand, spine),
                unfolding: OnceCell::new(),
            },
            Form::Universe | Form::Product(..) => unreachable!("terms are well typed"),
        })
    }

    /// It takes a run of abstractions with no closure between them.
    fn apply_all(&self, function: &Value, spine: &List) -> Value {
        let operands: smallvec::SmallVec<[&Value; 24]> = items(spine).collect();
        let (mut function, mut operands) =
            (function.clone(), operands.into_iter().rev().peekable());
        while let Some(operand) = operands.next() {
            let Form::Lambda(body, env) = &*function else {
                function = self.apply(&function, operand.clone());
                continue;
            };
            let (mut body, mut env) = (body, cons(operand.clone(), env));
            while let (Code::Lambda(inner), Some(&operand)) = (&**body, operands.peek()) {
                (body, env) = (inner, cons(operand.clone(), &env));
                operands.next();
            }
            function = self.eval(body, &env);
        }
        function
    }

    /// `value` with the solved holes at its head put in.
    pub fn reduce(&self, value: &Value) -> Value {
        match &**value {
            Form::Hole(hole, spine) if let Some(solution) = &self.solutions[*hole] => {
                self.reduce(&self.apply_all(solution, spine))
            }
            _ => value.clone(),
        }
    }

    pub fn unfold<'v>(&self, value: &'v Value) -> Option<&'v Value> {
        let Form::Call { definition, spine, unfolding } = &**value else { return None };
        let body = || {
            self.definitions[*definition]
                .get_or_init(|| self.eval(&self.bodies[*definition], &None))
        };
        Some(unfolding.get_or_init(|| self.apply_all(body(), spine)))
    }

    pub fn force(&self, value: &Value) -> Value {
        let mut value = self.reduce(value);
        while let Some(unfolding) = self.unfold(&value) {
            value = self.reduce(unfolding);
        }
        value
    }
}

fn select(env: &List, marks: &[bool]) -> List {
    match (env, marks) {
        // The tail of the environment serves as the spine.
        _ if !marks.contains(&false) => env.clone(),
        (Some(cell), [true, rest @ ..]) => cons(cell.0.clone(), &select(&cell.1, rest)),
        (Some(cell), [false, rest @ ..]) => select(&cell.1, rest),
        _ => None,
    }
}

impl Evaluator for Closures {
    type Term = Term;
    type Value = Value;
    type Env = List;
    type Definition = (Term, Value);
    const EMPTY: List = None;

    fn term(&mut self, core: Core<Term>) -> Outcome<Term> {
        Ok(Rc::new(match core {
            Core::Index(index) => Code::Index(index),
            Core::Universe => Code::Closed(Rc::new(Form::Universe)),
            Core::Apply(operator, operand) => Code::Apply(operator, operand),
            Core::Lambda(body) => Code::Lambda(body),
            Core::Product(binder, domain, codomain) => Code::Product(binder, domain, codomain),
        }))
    }

    fn evaluate(&mut self, term: &Term, env: &List) -> Outcome<Value> {
        Ok(self.eval(term, env))
    }

    fn bind(&mut self, env: &List, value: Value) -> Outcome<List> {
        Ok(cons(value, env))
    }

    fn variable(&mut self, level: usize) -> Outcome<Value> {
        Ok(variable(level))
    }

    fn as_product(&mut self, ty: &Value) -> Outcome<Option<(Binder, Value, Value)>> {
        let Form::Product(binder, domain, family) = &*self.force(ty) else { return Ok(None) };
        Ok(Some((*binder, domain.clone(), family.clone())))
    }

    fn instantiate(&mut self, family: &Value, operand: Value) -> Outcome<Value> {
        Ok(self.apply(family, operand))
    }

    fn hole(&mut self, scope: &[Local<Value>]) -> Outcome<(Term, Value)> {
        let hole = self.solutions.len();
        self.solutions.push(None);
        self.unsolved += 1;
        let bound = scope.iter().filter(|local| !local.is_defined);
        let spine =
            bound.fold(None, |spine, local| Some(Rc::new(Cell(local.variable.clone(), spine))));
        let marks = scope.iter().rev().map(|local| !local.is_defined).collect();
        Ok((Rc::new(Code::Inserted(hole, marks)), Rc::new(Form::Hole(hole, spine))))
    }

    fn unsolved_holes(&self) -> usize {
        self.unsolved
    }

    fn unify(&mut self, level: usize, left: &Value, right: &Value) -> Outcome<bool> {
        Ok(self.are_unified(level, left, right))
    }

    fn quote(&mut self, value: &Value, scope: &[Local<Value>]) -> Outcome<Term> {
        Ok(self.read_back(value, scope.len(), false))
    }

    fn normalize(&mut self, term: &Term) -> Outcome<Term> {
        Ok(self.read_back(&self.eval(term, &None), 0, true))
    }

    fn define(&mut self, _: &str, body: Term, ty: Value) -> Outcome<(Term, Value)> {
        let call =
            Form::Call { definition: self.bodies.len(), spine: None, unfolding: OnceCell::new() };
        self.bodies.push(body);
        self.definitions.push(OnceCell::new());
        Ok((Rc::new(Code::Closed(Rc::new(call))), ty))
    }

    fn mention(&mut self, definition: &(Term, Value)) -> Outcome<(Term, Value)> {
        Ok(definition.clone())
    }
}
