"""Terms as objects, against a normaliser written here on nothing but their classes."""

import copy
import itertools
import pickle
import random
from xml.etree import ElementTree

import knorm
import pytest
from knorm import App, Lam, Term, Var

FRESH = (f"v{number}" for number in itertools.count())


def substitute(term: Term, name: str, value: Term) -> Term:
    match term:
        case Var(own):
            return value if own == name else term
        case Lam(own, body):
            fresh = next(FRESH)
            return Lam(fresh, substitute(substitute(body, own, Var(fresh)), name, value))
        case App(operator, operand):
            return App(substitute(operator, name, value), substitute(operand, name, value))
    raise AssertionError


def step(term: Term) -> Term | None:
    """One step of normal order."""
    match term:
        case App(Lam(name, body), operand):
            return substitute(body, name, operand)
        case App(operator, operand) if reduct := step(operator):
            return App(reduct, operand)
        case App(operator, operand) if reduct := step(operand):
            return App(operator, reduct)
        case Lam(name, body) if reduct := step(body):
            return Lam(name, reduct)
    return None


def random_term(dice: random.Random, depth: int) -> Term:
    name, choice = dice.choice("xyz"), dice.randrange(5) if depth else 0
    if choice == 0:
        return Var(name)
    if choice < 3:
        return Lam(name, random_term(dice, depth - 1))
    return App(random_term(dice, depth - 1), random_term(dice, depth - 1))


def rebuilt(term: Term) -> Term:
    match term:
        case Lam(name, body):
            return Lam(name, rebuilt(body))
        case App(operator, operand):
            return App(rebuilt(operator), rebuilt(operand))
    return Var(term.name)


def test_normal_forms_and_steps_are_those_of_substitution() -> None:
    dice, session, reduced = random.Random(1), knorm.Session(machine="kn"), 0
    for term in (random_term(dice, 5) for _ in range(300)):
        path = [term]
        while len(path) < 8 and (reduct := step(path[-1])):
            path.append(reduct)
        if len(path) < 8:
            result = session.normalize(term)
            assert (result, hash(result), result.steps) == (path[-1], hash(path[-1]), len(path) - 1)
            assert rebuilt(result) == result
            reduced += len(path) > 1
    assert reduced > 80


def test_equality_ignores_bound_names_alone() -> None:
    assert len({Lam("x", "x a"), Lam("y", "y a"), Term.parse("λ 0 a", "debruijn")}) == 1
    assert len({Lam("x", "x a"), Lam("x", "x b"), Lam("a", "a a"), Term.parse(r"(\x. x) a")}) == 4
    assert Var("a") != "a"
    assert Var("cafe\u0301") == Var("caf\u00e9")


def test_terms_are_built_from_terms_text_and_numbers() -> None:
    assert str(Var("f")("a b", 1, Lam("x", "x"))) == r"f (a b) (\s z. s z) (\x. x)"
    assert str(Lam("x", Var("x")("y"))) == r"\x. x y"
    assert eval(repr(Lam("x", "x"))) == Lam("x", "x")
    for name in ["", "2", "a b", "(a)", "a -- b", "let", "λ", "9" * 30]:
        with pytest.raises(ValueError, match="no name"):
            Var(name)
    for operand, error in [(-1, ValueError), (True, TypeError), (1.5, TypeError)]:
        with pytest.raises(error):
            Var("f")(operand)


def test_a_binder_named_by_digits_comes_apart_without_becoming_a_numeral() -> None:
    term = Term.parse(r"\0 0_. 0 0_")
    assert rebuilt(term) == term == Term.parse(r"\a b. a b")
    assert isinstance(knorm.normalize(term.body.body.operator), Var)


def test_other_notations_and_data() -> None:
    two = Term.parse("λfx.f(fx)", "letters")
    assert (two.format("debruijn"), two.format("blc")) == ("λ.λ.1 (1 0)", "0000011100111010")
    assert (int(two), two.size, Term.parse("0000011100111010", "blc")) == (2, 7, two)
    assert Term.parse(r"\c n. c (\t f. t) (c (\t f. f) n)").decode("list:bool") == [True, False]
    with pytest.raises(knorm.FormatError):
        int(Var("a"))


def test_pickles_and_copies_keep_names_and_steps() -> None:
    result = knorm.normalize(r"(\u. u) (\first second. first a)")
    for other in [pickle.loads(pickle.dumps(result)), copy.deepcopy(result)]:
        assert (type(other), str(other), other.steps) == (Lam, str(result), 1)


def test_a_notebook_gets_a_picture_unless_it_is_too_large() -> None:
    for picture in [Term.parse("2")._repr_svg_(), Term.parse("2").svg("tromp")]:
        assert ElementTree.fromstring(picture).tag.endswith("svg")
    assert Term.parse("20000")._repr_svg_() is None


def test_nothing_recurses_over_a_deep_term() -> None:
    depth, body = 20_000, Var("z")
    for _ in range(depth):
        body = App(Var("s"), body)
    numeral = Lam("s", Lam("z", body))
    again = pickle.loads(pickle.dumps(knorm.normalize(numeral)))
    assert (again, int(again)) == (numeral, depth)
    body = again.body.body
    for _ in range(depth):
        body = body.operand
    assert body == Var("z")
