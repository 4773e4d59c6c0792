"""Threads that end, forks, and other processes."""

import copy
import gc
import multiprocessing
import os
import pickle
import subprocess
import sys
import weakref
from collections.abc import Iterator
from pathlib import Path

import knorm
import pytest
from knorm import Var


def run(script: str) -> tuple[int, str, str]:
    command = [sys.executable, "-W", "ignore", "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    return done.returncode, done.stdout, done.stderr


def test_an_unfinished_map_in_a_cycle_is_collected() -> None:
    class Owner:
        def __init__(self) -> None:
            self.results = knorm.map(self.queries())

        def queries(self) -> Iterator[str]:
            while self:
                yield "a"

    owner = Owner()
    assert next(owner.results) == Var("a")
    alive = weakref.ref(owner)
    del owner
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize(
    "call", ["knorm.normalize(ENDLESS, **s)", "next(knorm.map([ENDLESS], **s))"]
)
def test_a_query_in_a_daemon_thread_lets_the_process_end(call: str) -> None:
    script = rf"""
import knorm, threading, time
ENDLESS, s = r"80 2 (\x. x) a", dict(fuel=None, machine="kn")
class Slow:
    def __del__(self, sleep=time.sleep): sleep(0.2)
time.slow = Slow()
threading.Thread(target=lambda: {call}, daemon=True).start()
time.sleep(0.2)
"""
    assert run(script) == (0, "", "")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the system cannot fork")
def test_a_map_and_its_session_go_on_in_a_forked_child() -> None:
    script = """
import knorm, os
session = knorm.Session(prelude=True)
session.define(it="f")
results = session.map(f"K (it a{n}) b{n}" for n in range(20000))
assert [str(next(results)) for _ in range(100)][-1] == "f a99"
child = os.fork()
session.define(it="g")
assert list(map(str, results)) == [f"f a{n}" for n in range(100, 20000)]
print(*session.map(["I it"]), flush=True)
if child:
    assert os.waitpid(child, 0)[1] == 0
"""
    assert run(script) == (0, "g\ng\n", "")


def test_a_pickled_session_has_its_settings_and_needs_no_file(tmp_path: Path) -> None:
    (tmp_path / "base.lam").write_bytes("base = λx. é x\nignored\n".encode("utf-16"))
    (tmp_path / "main.lam").write_text('import "base.lam"\nold = base\n  a -- so\n')
    session = knorm.Session(prelude=True, fuel=1000, machine="kn")
    session.load(tmp_path / "main.lam")
    session.define(base="new")
    session.normalize("count n = iszero n 0 (succ (count (pred n)))\ncount 1")
    with pytest.raises(knorm.ParseError):
        session.define("lost = a\nbroken = (")
    for file in tmp_path.iterdir():
        file.unlink()
    for twin in (pickle.loads(pickle.dumps(session)), copy.deepcopy(session)):
        assert twin.names == session.names
        assert str(twin.normalize("old base lost")) == "é a new lost"
        assert int(twin.normalize("count 2")) == 2
        with pytest.raises(knorm.FuelError):
            twin.normalize("9 9")


def test_copies_of_a_session_go_their_own_ways() -> None:
    first = knorm.Session()
    first.define(it="a")
    second = copy.copy(first)
    first.define(it="b")
    second.define(other="c")
    twins = pickle.loads(pickle.dumps([first, second]))
    assert [str(it.normalize("it other")) for it in twins] == ["b other", "a c"]


def test_multiprocessing_takes_a_session() -> None:
    session = knorm.Session(prelude=True)
    session.define(r"square = \n. mul n n")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert list(map(int, pool.map(session.normalize, ["square 3", "square 4"]))) == [9, 16]
