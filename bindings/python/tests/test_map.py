"""Many queries at once."""

import itertools
from collections.abc import Iterator

import knorm
import pytest
from knorm import Term, Var


@pytest.mark.parametrize("jobs", [1, 3, None])
def test_results_come_in_order_however_long_each_takes(jobs: int | None) -> None:
    queries = [rf"{14 * (n % 997 == 0)} 2 (\x. x) a{n}" for n in range(6000)]
    assert list(map(str, knorm.map(queries, jobs=jobs))) == [f"a{n}" for n in range(6000)]


@pytest.mark.filterwarnings("ignore:`true`")
def test_a_failure_spoils_no_other_result() -> None:
    queries = [
        "a",
        ")",
        r"9 9 (\x. x) a",
        None,
        "\ud800",
        Var("b"),
        "2 2 == 4",
        "true",
        "40 2",
        "c",
    ]
    results = list(knorm.map(queries, fuel=10**5, memory=1 << 16, machine="kn"))
    assert [type(it) if isinstance(it, Exception) else it for it in results] == [
        Var("a"),
        knorm.ParseError,
        knorm.FuelError,
        TypeError,
        UnicodeEncodeError,
        Var("b"),
        True,
        Var("true"),
        knorm.MemoryLimitError,
        Var("c"),
    ]
    assert results[2].steps == 10**5


def test_notations_in_and_out() -> None:
    queries = ["0100100000110\n", Term.parse("2")]
    assert list(knorm.map(queries, notation="blc", to="debruijn")) == ["λ.λ.1", "λ.λ.1 (1 0)"]
    assert list(knorm.map(["mul 6 7"], prelude=True, to="nat")) == ["42"]
    with pytest.raises(ValueError, match="no format"):
        knorm.map([], to="xml")
    with pytest.raises(TypeError, match="splitlines"):
        knorm.map("a b")


def test_an_endless_source_is_read_only_so_far_ahead() -> None:
    numbers = itertools.count()
    results = knorm.map(f"a{n}" for n in numbers)
    assert list(itertools.islice(results, 5000))[-1] == Var("a4999")
    assert next(numbers) < 300_000


def test_an_exception_of_the_source_comes_after_the_results_before_it() -> None:
    def source() -> Iterator[str]:
        yield from ["a"] * 100
        raise KeyError

    results = knorm.map(source())
    assert list(itertools.islice(results, 100)) == [Var("a")] * 100
    with pytest.raises(KeyError):
        next(results)
    assert list(results) == []


def test_a_result_does_not_wait_for_an_endless_query_after_it() -> None:
    results = knorm.map(["a", r"80 2 (\x. x) a"], fuel=None, machine="kn")
    assert next(results) == Var("a")


def test_a_map_sees_the_definitions_of_its_start() -> None:
    session = knorm.Session()
    session.define(it="before")
    results = session.map(["it"] * 100)
    session.define(it="after")
    assert set(results) == {Var("before")}
