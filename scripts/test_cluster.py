"""Runs cluster.py against real Dask processes on loopback. $KNORM is the binary under test."""

from __future__ import annotations

import gzip
import json
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from distributed import Client

HERE = Path(__file__).resolve().parent
KNORM = str(Path(os.environ.get("KNORM", HERE.parent / "target/release/knorm")).resolve())
LIMITS = ["--fuel", "300", "--memory", "1M", "--json"]
PATIENCE = 180

# Stands in for knorm. While there is a file `gate`, it holds every part from the 1000th query on,
# and says which worker ran it.
GATED = f"""#!/bin/sh
folder=$(dirname "$0")
for word; do
  case $word in --first-index=????*)
    while [ -e "$folder/gate" ]; do touch "$folder/held-$PPID"; sleep 0.05; done
  esac
done
exec '{KNORM}' "$@"
"""


def until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def listening_addresses(pid: int) -> set[str]:
    """Where a process and its descendants listen. Some, such as knorm, end while we look."""
    parent, addresses = psutil.Process(pid), set()
    for process in [parent, *parent.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            addresses |= {it.laddr.ip for it in process.net_connections() if it.status == "LISTEN"}
    return addresses


class Corpus:
    """Two files, with definitions that shadow, span lines, break, and reach across parts."""

    def __init__(self, folder: Path) -> None:
        generate = [KNORM, "generate", "random", "--count", "2000", "--size", "25"]
        terms = subprocess.check_output(generate, text=True).splitlines()
        text = "first = \\a b.\n  a\nbroken = (\n"
        for number, term in enumerate(terms):
            text += f"d = first n{number}\n" * (number % 300 == 0) + f"{term}\n  -- so\n  (d x)\n"
        self.folder, self.output = folder, folder / "out"
        self.gate, self.knorm = folder / "gate", folder / "knorm"
        (folder / "a.lam.gz").write_bytes(gzip.compress(f"{text}broken\nx )\n".encode("utf-16")))
        (folder / "b.jsonl").write_text('{"id": 1, "term": "d (twice f x)"}\n{\n')
        (folder / "lib.lam").write_text("twice = 2\n")
        self.knorm.write_text(GATED)
        self.knorm.chmod(0o755)
        self.inputs = [str(folder / "a.lam.gz"), str(folder / "b.jsonl")]
        self.inputs += ["--load", str(folder / "lib.lam")]
        single = [KNORM, "normalize", *self.inputs, *LIMITS]
        self.single = subprocess.run(single, capture_output=True, check=False)
        assert (self.single.returncode, self.single.stdout.count(b"\n")) == (1, 2004)

    def start(self, *options: str, limits: list[str] = LIMITS) -> subprocess.Popen[bytes]:
        command = [sys.executable, str(HERE / "cluster.py"), *self.inputs, "--queries", "100"]
        command += ["--knorm", str(self.knorm), "-o", str(self.output), *options, "--", *limits]
        return subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True)

    def syntax_errors(self, notes: bytes) -> list[str]:
        """Each error with its source lines. Dask may log a lost worker between them."""
        error = rf"(?m)^{re.escape(str(self.folder))}.*\n(?: .*\n)*"
        return sorted(re.findall(error, notes.decode()))

    def held_workers(self) -> list[int]:
        return [int(path.name.removeprefix("held-")) for path in self.folder.glob("held-*")]

    def is_midway(self) -> bool:
        return bool(self.held_workers()) and self.output.stat().st_size > 0


@pytest.fixture
def corpus(tmp_path: Path) -> Iterator[Corpus]:
    corpus = Corpus(tmp_path)
    yield corpus
    corpus.gate.unlink(missing_ok=True)


@pytest.fixture
def scheduler(tmp_path: Path) -> Iterator[str]:
    """The address of a scheduler with two workers, each a process that nobody restarts."""
    contact = tmp_path / "scheduler.json"
    options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    dask = [sys.executable, "-m", "dask"]
    commands = [[*dask, "scheduler", "--port", "0"]]
    commands += [[*dask, "worker", "--no-nanny", "--nthreads", "1"]] * 2
    processes = [
        subprocess.Popen([*command, *options, "--scheduler-file", str(contact)], cwd=tmp_path)
        for command in commands
    ]
    try:
        with Client(scheduler_file=str(contact), timeout=PATIENCE) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
        yield json.loads(contact.read_text())["address"]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_killed_worker_changes_no_byte(corpus: Corpus, scheduler: str) -> None:
    corpus.gate.touch()
    run = corpus.start("--scheduler", scheduler)
    until(lambda: run.poll() is not None or corpus.is_midway())
    os.kill(corpus.held_workers()[0], signal.SIGKILL)
    corpus.gate.unlink()
    _, notes = run.communicate(timeout=PATIENCE)
    assert (run.returncode, corpus.output.read_bytes()) == (1, corpus.single.stdout)
    expected = corpus.syntax_errors(corpus.single.stderr)
    assert (corpus.syntax_errors(notes), len(expected)) == (expected, 3)
    with Client(scheduler) as client:
        assert len(client.nthreads()) == 1


def test_a_local_cluster_keeps_to_loopback_and_resumes(corpus: Corpus) -> None:
    corpus.gate.touch()
    run = corpus.start("--workers", "2")
    try:
        until(lambda: run.poll() is not None or corpus.is_midway())
        assert listening_addresses(run.pid) == {"127.0.0.1"}
        rival = corpus.start("--workers", "1")
        assert b"another run" in rival.communicate(timeout=PATIENCE)[1]
    finally:
        os.killpg(run.pid, signal.SIGKILL)
        run.communicate()
    corpus.gate.unlink()
    with corpus.output.open("ab") as output:
        output.write(b'{"index":')
    torn = corpus.output.read_bytes()

    refused = corpus.start("--workers", "1", "--resume", limits=["--fuel", "7"])
    assert b"cannot resume" in refused.communicate(timeout=PATIENCE)[1]
    assert (refused.returncode, corpus.output.read_bytes()) == (2, torn)

    resumed = corpus.start("--workers", "2", "--resume")
    resumed.communicate(timeout=PATIENCE)
    assert (resumed.returncode, corpus.output.read_bytes()) == (1, corpus.single.stdout)


def test_a_truncated_input_keeps_the_answers_before_the_cut(corpus: Corpus) -> None:
    whole = corpus.folder / "a.lam.gz"
    whole.write_bytes(whole.read_bytes()[:-3000])
    command = [KNORM, "normalize", *corpus.inputs, *LIMITS]
    single = subprocess.run(command, capture_output=True, check=False)
    assert single.returncode == 2 and single.stdout.count(b"\n") > 1000
    run = corpus.start("--workers", "1")
    run.communicate(timeout=PATIENCE)
    assert (run.returncode, corpus.output.read_bytes()) == (2, single.stdout)


def test_an_input_is_never_the_output(corpus: Corpus) -> None:
    corpus.output.symlink_to(corpus.folder / "lib.lam")
    run = corpus.start()
    assert b"is an input" in run.communicate(timeout=PATIENCE)[1]
    assert (run.returncode, corpus.output.read_text()) == (2, "twice = 2\n")
