//! The two semantics of the gradual calculus against each other, and its blame theorem.

use std::collections::BTreeSet;
use std::fmt;

use knorm::calculi::gradual::{Coercions, EagerDowncast, Gradual, Op, Strategy, Term};
use knorm::calculi::{Budget, Head, Interpreter};
use knorm::calculus::Failure;
use knorm::kn_machine::Limits;

use crate::support::{Dice, answer, answer_within, gradual, trace};

#[derive(Clone, PartialEq)]
enum Type {
    Base(&'static str),
    Dyn,
    Arrow(Box<Type>, Box<Type>),
}

use Type::{Arrow, Base, Dyn};

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Base(name) => f.write_str(name),
            Dyn => f.write_str("Dyn"),
            Arrow(domain, range) => write!(f, "({domain} -> {range})"),
        }
    }
}

fn is_subtype(source: &Type, target: &Type) -> bool {
    match (source, target) {
        (Arrow(s1, s2), Arrow(t1, t2)) => is_subtype(t1, s1) && is_subtype(s2, t2),
        _ => *target == Dyn || source == target,
    }
}

/// Makes well-typed terms. A cast from a subtype has a label that starts with `safe`.
struct Generator {
    dice: Dice,
    context: Vec<Type>,
    casts: usize,
}

impl Generator {
    fn ty(&mut self, depth: u32) -> Type {
        match self.dice.below(if depth == 0 { 4 } else { 7 }) {
            0 | 1 => Base("Int"),
            2 => Base("Bool"),
            3 => Dyn,
            _ => Arrow(self.ty(depth - 1).into(), self.ty(depth - 1).into()),
        }
    }

    fn consistent(&mut self, ty: &Type) -> Type {
        match ty {
            Dyn => self.ty(2),
            _ if self.dice.below(3) == 0 => Dyn,
            Arrow(domain, range) => {
                Arrow(self.consistent(domain).into(), self.consistent(range).into())
            }
            Base(_) => ty.clone(),
        }
    }

    fn cast(&mut self, source: &Type, target: &Type, depth: u32) -> String {
        let term = self.term(source, depth);
        self.casts += 1;
        let label = if is_subtype(source, target) { "safe" } else { "risky" };
        format!("({term} as {target} @{label}{})", self.casts)
    }

    fn term(&mut self, ty: &Type, depth: u32) -> String {
        let (int, inner) = (Base("Int"), depth.saturating_sub(1));
        let variable = self.context.iter().rposition(|known| known == ty);
        match (if depth == 0 { self.dice.below(2) } else { self.dice.below(10) }, ty, variable) {
            (0 | 2, _, Some(number)) => format!("v{number}"),
            (3..=5, _, _) => {
                let source = self.consistent(ty);
                self.cast(&source, ty, inner)
            }
            (6 | 7, _, _) => {
                let domain = self.ty(1);
                let operator = self.term(&Arrow(domain.clone().into(), ty.clone().into()), inner);
                let operand =
                    if self.dice.below(3) == 0 { self.consistent(&domain) } else { domain };
                format!("({operator} {})", self.term(&operand, inner))
            }
            (8, _, _) => {
                let condition = self.term(&int, inner);
                format!(
                    "(if zero? {condition} then {} else {})",
                    self.term(ty, inner),
                    self.term(ty, inner)
                )
            }
            (9, Base("Int"), _) => {
                format!("({} {})", self.dice.pick(&["inc", "dec"]), self.term(&int, inner))
            }
            (_, Base("Int"), _) => self.dice.below(2).to_string(),
            (_, Base(_), _) => self.dice.pick(&["true", "false"]).into(),
            (_, Dyn, _) => self.cast(&int, ty, 0),
            (_, Arrow(domain, range), _) => {
                self.context.push((**domain).clone());
                let body = self.term(range, inner);
                self.context.pop();
                format!(r"(\v{}:{domain}. {body})", self.context.len())
            }
        }
    }
}

fn programs(seed: u64, count: usize) -> impl Iterator<Item = (String, Type)> {
    let mut generator = Generator { dice: Dice(seed), context: Vec::new(), casts: 0 };
    (0..count).map(move |_| {
        let ty = generator.ty(2);
        (generator.term(&ty, 5), ty)
    })
}

#[test]
fn the_machine_agrees_with_the_reduction_semantics_and_blames_no_safe_cast() {
    let (mut blamed, mut wrapped) = (0, 0);
    for (text, _) in programs(1, 700) {
        let result = answer(gradual("machine"), &text);
        assert_eq!(result, answer(gradual("bv"), &text), "{text}");
        assert!(
            !result.starts_with("error") && !result.starts_with("blame safe"),
            "{text}: {result}"
        );
        blamed += usize::from(result.starts_with("blame"));
        wrapped += usize::from(result.starts_with('<'));
    }
    assert!(blamed > 70 && wrapped > 70 && blamed + wrapped < 630, "{blamed} and {wrapped}");
}

#[test]
fn the_checker_finds_the_type_and_inserts_every_cast() {
    for (text, ty) in programs(2, 150) {
        let expected = answer(gradual("type"), &format!("blame l as {ty}"));
        assert_eq!(answer(gradual("type"), &text), expected, "{text}");
        let explicit = answer(gradual("casts"), &text);
        assert_eq!(answer(gradual("casts"), &explicit), explicit);
    }
}

#[test]
fn every_line_of_a_trace_is_a_program_with_the_same_result() {
    let mut rules = BTreeSet::new();
    for (text, _) in programs(3, 80) {
        let result = answer(gradual("machine"), &text);
        for line in trace(gradual("bv"), &text) {
            assert_eq!(answer(gradual("machine"), &line.term), result, "{}", line.term);
            rules.insert(line.rule);
        }
    }
    for rule in "β δ If IdCst CmpCst AppCst FailCst Blame InOut Arr IdL IdR".split(' ') {
        assert!(rules.contains(rule), "{rule}");
    }
}

/// The lazy downcast calculus: a function coercion fails only when it is used.
#[derive(Clone)]
struct LazyDowncast;

fn cast_lazily(source: &Term, target: &Term, label: &Term) -> Term {
    if let ([s1, s2], [t1, t2]) = (source.parts(), target.parts()) {
        return Term::op(Op::Arrow, [cast_lazily(t1, s1, label), cast_lazily(s2, t2, label)]);
    }
    EagerDowncast
        .translate(source, target, label, &mut Budget::new(&crate::support::limits()))
        .unwrap()
}

fn lazy_normal_form(coercion: &Term) -> Term {
    let (Head::Op(Op::Sequence), [c, d]) = coercion.view() else { return coercion.clone() };
    let then =
        |c: &Term, d: &Term| lazy_normal_form(&Term::op(Op::Sequence, [c.clone(), d.clone()]));
    match (c.view(), d.view()) {
        ((Head::Op(Op::Identity), _), _) | ((Head::Op(Op::Inject), _), (Head::Op(Op::Fail), _)) => {
            d.clone()
        }
        (_, (Head::Op(Op::Identity), _)) | ((Head::Op(Op::Fail), _), _) => c.clone(),
        ((Head::Op(Op::Inject), [from]), (Head::Op(Op::Project), [to, label])) => {
            cast_lazily(from, to, label)
        }
        ((Head::Op(Op::Arrow), [c1, c2]), (Head::Op(Op::Arrow), [d1, d2])) => {
            Term::op(Op::Arrow, [then(d1, c1), then(c2, d2)])
        }
        _ => coercion.clone(),
    }
}

impl Coercions for LazyDowncast {
    fn translate(
        &self,
        source: &Term,
        target: &Term,
        label: &Term,
        _: &mut Budget,
    ) -> Result<Term, Failure> {
        Ok(cast_lazily(source, target, label))
    }

    fn is_normal(&self, coercion: &Term) -> bool {
        lazy_normal_form(coercion) == *coercion
    }

    fn step(&self, coercion: &Term, _: &mut Budget) -> Result<(&'static str, Term), Failure> {
        Ok(("Lazy", lazy_normal_form(coercion)))
    }
}

#[test]
fn the_coercion_calculus_can_be_replaced() {
    let unused = r"let f = inc as Dyn @a as Bool -> Int @b in 0";
    let used = r"let f = inc as Dyn @a as Bool -> Int @b in f true";
    assert_eq!(answer(gradual("machine"), unused), "blame b");
    for strategy in [Strategy::Machine, Strategy::ByValue] {
        let lazy = Interpreter::new(Gradual::new(strategy, LazyDowncast));
        assert_eq!([unused, used].map(|text| answer(lazy.clone(), text)), ["0", "blame b"]);
    }
}

#[test]
fn an_equation_ignores_where_its_unlabelled_casts_stand() {
    for (program, verdict) in [
        (r"\x. inc x == \x. inc x", "true"),
        ("f = \\x. inc x\nf == (\\u:Int. \\y. inc y) 1", "true"),
        (r"(\x. x x) (\x. x x) == (\x. x x) (\x. x x)", "true"),
        (r"(\x. inc x) true == (\x. dec x) false", "true"),
        (r"\x. inc x == \x. dec x", "false"),
        ("1 as Bool @a_1 == 1 as Bool @a_2", "false"),
        ("1 as Bool == 1 as Bool @a", "false"),
        ("inc true == inc true", "error: type"),
    ] {
        assert_eq!(answer(gradual("machine"), program), verdict, "{program}");
    }
}

#[test]
fn a_tail_loop_runs_in_constant_space() {
    let limits = Limits::NONE.with_memory(1 << 16);
    let countdown = |end: &str, again: &str| {
        format!("loop = \\n:Int. if zero? n then {end} else {again}\nloop 3000")
    };
    for (program, result) in [
        (countdown("0", "loop (dec n)"), "0"),
        (countdown("inc", "loop (dec n)") + " 1", "2"),
        (countdown(r"(\f:Int -> Int. f 1)", "loop (dec n) as Dyn -> Dyn") + " inc", "2"),
        (countdown("0", "(loop (dec n) as Bool @wrong) as Dyn"), "blame wrong"),
        (countdown("0", "loop (dec n) as Int as Dyn as Bool @wrong as Dyn"), "blame wrong"),
    ] {
        assert_eq!(answer_within(gradual("machine"), &program, &limits), result, "{program}");
    }
}

#[test]
fn composing_pending_coercions_changes_no_result_and_no_blame() {
    let mut generator = Generator { dice: Dice(4), context: Vec::new(), casts: 0 };
    let (mut blamed, mut wrapped) = (0, 0);
    for _ in 0..400 {
        let mut ty = generator.ty(3);
        let mut text = format!("({})", generator.term(&ty, 1));
        // Types that all agree with one, so that casts go on for long before one fails, if any does.
        let (own, other) = (ty.clone(), generator.consistent(&ty));
        let stray = generator.consistent(&other);
        for number in 0..40 {
            ty = blur(&mut generator.dice, if number > 30 && ty == Dyn { &stray } else { &own });
            text += &format!(" as {ty} @l{number}");
        }
        let result = answer(gradual("machine"), &text);
        assert_eq!(result, answer(gradual("bv"), &text), "{text}");
        blamed += usize::from(result.starts_with("blame"));
        wrapped += usize::from(result.starts_with('<'));
    }
    assert!(blamed > 40 && wrapped > 100, "{blamed} and {wrapped}");
}

/// `ty` with `Dyn` for some of its parts.
fn blur(dice: &mut Dice, ty: &Type) -> Type {
    match ty {
        _ if dice.below(3) == 0 => Dyn,
        Arrow(domain, range) => Arrow(blur(dice, domain).into(), blur(dice, range).into()),
        _ => ty.clone(),
    }
}

#[test]
fn a_definition_shows_its_casts_and_is_translated_once() {
    let program = "f = \\x. inc x\nf";
    assert_eq!(answer(gradual("casts"), program), r"\x:Dyn. inc (x as Int @f_1_13)");
    assert_eq!(answer(gradual("coercions"), program), r"\x:Dyn. inc (<Int?f_1_13> x)");
    let doubled =
        "g = \\x. if true then f x else f x\nf = \\x. if true then g x else g x\n".repeat(40);
    assert_eq!(answer(gradual("machine"), &format!("f = \\x. inc x\n{doubled}f 1")), "2");
}
