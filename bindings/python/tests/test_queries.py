"""Single queries, sessions, and what stops them."""

import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import knorm
import pytest
from knorm import Session, Term, Var

# It takes little memory, and does not end.
ENDLESS = r"80 2 (\x. x) a"


def test_one_call_is_enough() -> None:
    assert int(knorm.normalize("mul 6 7", prelude=True)) == 42
    assert [knorm.equal("2 2", other) for other in (4, "5", Term.parse("4"))] == [True, False, True]
    assert [knorm.equal(r"\x. f x", "f", eta=eta) for eta in (False, True)] == [False, True]


def test_a_program_may_be_indented_as_python_indents_it() -> None:
    program = r"""
        times = \a b s. a (b s)
        fac = \n. n (\k i. times i (k (\s z. s (i s z))))
                    (\i. 1) 1
        fac 5
    """
    assert int(knorm.normalize(program)) == 120
    with pytest.raises(knorm.ParseError, match="one query"):
        knorm.normalize("a\nb")


def test_a_session_keeps_definitions_and_shares_them_with_no_other(tmp_path: Path) -> None:
    (tmp_path / "base.lam").write_text("twice = \\f x. f (f x)\nignored\n", encoding="utf-16")
    (tmp_path / "main.lam").write_text('import "base.lam"\nfour = twice twice\n')
    session = Session()
    session.load(tmp_path / "main.lam")
    session.define(r"k = \a b. a", one=1, yes=Var("k"))
    assert session.normalize("both = k one\nboth four") == Term.parse("1")
    assert session.names == ["twice", "four", "k", "one", "yes", "both"]
    assert session.equal("yes four one", 4, fuel=1000)
    assert Session().normalize("four") == Var("four")


def test_a_faulty_definition_changes_nothing() -> None:
    session = Session()
    session.define(a="first")
    for text, terms in [("a = second\nb = (", {}), ("a = second\nquery", {}), ("", {"a": "x) (y"})]:
        with pytest.raises(knorm.ParseError):
            session.define(text, **terms)
    assert (session.normalize("a"), session.names) == (Var("first"), ["a"])


def test_a_syntax_error_has_its_place_and_no_side_of_an_equation_spills_over() -> None:
    with pytest.raises(knorm.ParseError) as caught:
        knorm.normalize("λé. é )")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (type(error), error.line, error.column) == (knorm.ParseError, 1, 7)
    for side in ["a) (b", "a == b", ""]:
        with pytest.raises(knorm.ParseError):
            knorm.equal(side, "a b")
    assert knorm.equal("a -- so", "a")


def test_a_likely_mistake_is_a_warning() -> None:
    with pytest.warns(knorm.InputWarning, match="prelude=True"):
        assert not knorm.equal("mul 2 2", 4)
    with pytest.warns(knorm.InputWarning):
        assert knorm.normalize("true") == Var("true")


@pytest.mark.parametrize(
    ("term", "settings", "error"),
    [
        (ENDLESS, {"fuel": 1000}, knorm.FuelError),
        ("40 2", {"memory": 1 << 20}, knorm.MemoryLimitError),
        (ENDLESS, {"timeout": 0.1, "fuel": None}, knorm.TimeLimitError),
        ("a", {"closed": True}, knorm.ParseError),
        ("a", {"fule": 1}, TypeError),
        ("a", {"machine": "turing"}, ValueError),
        ("a", {"strategy": "bv", "eta": True}, ValueError),
        ("a", {"timeout": 0}, ValueError),
    ],
)
def test_a_limit_is_an_exception_and_holds_for_one_call(term, settings, error) -> None:
    session = Session(machine="auto" if "strategy" in settings else "kn")
    with pytest.raises(error):
        session.normalize(term, **settings)
    assert int(session.normalize("4 6")) == 1296


@pytest.mark.parametrize(
    ("name", "value"), [("fuel", 1e6), ("memory", "4G"), ("depth", -1), ("eta", 1), ("machine", 0)]
)
def test_a_setting_of_the_wrong_kind_is_named_with_what_it_may_be(name: str, value) -> None:
    with pytest.raises(TypeError, match=f"^{name} must be .*, not {value!r}"):
        Session(**{name: value})


def test_settings_reach_the_machine() -> None:
    assert str(knorm.normalize("Y f", prelude=True, depth=2)) == "f (f …)"
    assert str(knorm.normalize(r"(\x. \y. x) ((\z. z) a)", strategy="bn")) == r"\y. (\z. z) a"


def test_threads_share_a_session() -> None:
    session = Session(prelude=True)
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda n: int(session.normalize(f"mul {n} {n}")), range(100))
    assert list(results) == [n * n for n in range(100)]


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="it sends a signal")
@pytest.mark.parametrize("call", ["normalize(query", "equal(query, 'b'", "map([query] * 9"])
def test_ctrl_c_stops_a_query_that_lets_other_threads_run(call: str) -> None:
    """The timer can fire only if the query has released the GIL."""
    script = f"""if True:
        import knorm, os, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        query = {ENDLESS!r}
        try:
            threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
            list(knorm.{call}, fuel=None, machine="kn"))
        except KeyboardInterrupt:
            print(int(knorm.normalize("2 3")))
    """
    assert subprocess.check_output([sys.executable, "-c", script], timeout=120).strip() == b"9"
