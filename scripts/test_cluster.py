"""Runs cluster.py against real Dask processes on loopback. $KNORM is the binary under test."""

from __future__ import annotations

import gzip
import json
import os
import re
import shutil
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

Cluster = tuple[str, subprocess.Popen[bytes]]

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
        (folder / "lib.lam").write_text('import "base.lam"\n')
        (folder / "base.lam").write_text("twice = 2\n")
        self.held_command = [str(self.knorm), "normalize"]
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

    def held_processes(self) -> list[psutil.Process]:
        """The stand-ins for knorm that are still alive."""
        alive = psutil.process_iter(["cmdline"])
        return [it for it in alive if (it.info["cmdline"] or [])[1:3] == self.held_command]

    def is_midway(self) -> bool:
        return bool(self.held_workers()) and self.output.stat().st_size > 0


@pytest.fixture
def corpus(tmp_path: Path) -> Iterator[Corpus]:
    corpus = Corpus(tmp_path)
    yield corpus
    corpus.gate.unlink(missing_ok=True)


@pytest.fixture
def cluster(tmp_path: Path) -> Iterator[Cluster]:
    """The address and process of a scheduler with two workers, which nobody restarts."""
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
        yield json.loads(contact.read_text())["address"], processes[0]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_killed_worker_changes_no_byte(corpus: Corpus, cluster: Cluster) -> None:
    scheduler, _ = cluster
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

    for other in (torn.replace(b'"index":5,', b'"index":6,'), b"short\n"):
        corpus.output.write_bytes(other)
        refused = corpus.start("--workers", "1", "--resume")
        assert b"something else has written" in refused.communicate(timeout=PATIENCE)[1]
        assert (refused.returncode, corpus.output.read_bytes()) == (2, other)

    corpus.output.write_bytes(torn)
    (corpus.folder / "base.lam").write_text("twice = 3\n")
    refused = corpus.start("--workers", "1", "--resume")
    assert b"an imported file" in refused.communicate(timeout=PATIENCE)[1]
    (corpus.folder / "base.lam").write_text("twice = 2\n")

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


def test_an_imported_file_is_never_the_output(corpus: Corpus) -> None:
    corpus.output = corpus.folder / "base.lam"
    run = corpus.start()
    assert b"would overwrite it" in run.communicate(timeout=PATIENCE)[1]
    assert (run.returncode, corpus.output.read_text()) == (2, "twice = 2\n")


def test_an_input_is_never_the_output(corpus: Corpus) -> None:
    corpus.output.symlink_to(corpus.folder / "lib.lam")
    run = corpus.start()
    assert b"is an input" in run.communicate(timeout=PATIENCE)[1]
    assert (run.returncode, corpus.output.read_text()) == (2, 'import "base.lam"\n')


@pytest.mark.parametrize("mistake", [["--", "--fule", "9"], ["--from", "nothing", "--"]])
def test_a_mistyped_option_leaves_the_output_alone(corpus: Corpus, mistake: list[str]) -> None:
    corpus.output.write_text("precious")
    cut = mistake.index("--")
    run = corpus.start(*mistake[:cut], limits=mistake[cut + 1 :])
    assert mistake[1].encode() in run.communicate(timeout=PATIENCE)[1]
    assert (run.returncode, corpus.output.read_text()) == (2, "precious")


def run_on(text: str, folder: Path, *options: str) -> subprocess.CompletedProcess[str]:
    """Run on a corpus, with an output that is there already."""
    (folder / "corpus.lam").write_text(text)
    (folder / "out").write_text("precious")
    command = [sys.executable, str(HERE / "cluster.py"), "corpus.lam", "-o", "out"]
    command += ["--workers", "1", "--knorm", KNORM, *options]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=PATIENCE, check=False
    )


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", ["--", "--fule", "9"], "--fule"),
        ("-- nothing\n", ["--", "--fuel", "lots"], "lots"),
        ('k = a\nk\nimport "absent.lam"\n', [], "absent.lam"),
    ],
)
def test_a_mistake_that_no_first_part_shows_leaves_the_output_alone(
    tmp_path: Path, text: str, options: list[str], cause: str
) -> None:
    run = run_on(text, tmp_path, *options)
    assert (run.returncode, cause in run.stderr) == (2, True)
    assert (tmp_path / "out").read_text() == "precious"


def test_an_empty_corpus_has_an_empty_output(tmp_path: Path) -> None:
    assert run_on("", tmp_path, "--", "--fuel", "9").returncode == 0
    assert (tmp_path / "out").read_text() == ""


def test_a_large_part_gets_no_warning_from_dask(tmp_path: Path) -> None:
    text = "".join(f"{'x' * 1000}{number}\n" for number in range(12_000))
    run = run_on(text, tmp_path)
    assert (run.returncode, run.stderr) == (0, "")
    assert (tmp_path / "out").read_text() == text


def test_a_signal_or_a_lost_scheduler_ends_the_run_and_every_knorm(
    corpus: Corpus, cluster: Cluster
) -> None:
    address, scheduler = cluster
    corpus.gate.touch()
    # A job in the background ignores Ctrl-C, and would hand that on.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for stop, status in [(lambda run: run.send_signal(signal.SIGINT), 130), (None, 2)]:
        run = corpus.start("--scheduler", address)
        until(lambda run=run: run.poll() is not None or len(corpus.held_processes()) == 2)
        until(corpus.is_midway)
        stop(run) if stop else scheduler.kill()
        notes = run.communicate(timeout=PATIENCE)[1]
        assert (run.returncode, b"--resume goes on" in notes) == (status, True)
        until(lambda: not corpus.held_processes())
        for path in corpus.folder.glob("held-*"):
            path.unlink()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has this call")
def test_a_local_cluster_keeps_to_its_cores_and_leaves_nothing_behind(corpus: Corpus) -> None:
    corpus.gate.touch()
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        run = corpus.start()
    finally:
        os.sched_setaffinity(0, cores)
    until(lambda: run.poll() is not None or corpus.is_midway())
    family = [it.as_dict(["cmdline"], ad_value=[]) for it in psutil.Process(run.pid).children()]
    assert sum("--multiprocessing-fork" in it["cmdline"] for it in family) == 1
    run.terminate()
    run.communicate(timeout=PATIENCE)
    assert run.returncode == 143
    until(lambda: not corpus.held_processes())


@pytest.mark.parametrize(
    ("earlier", "kept"),
    [
        # The corpus has one error, in its second part. A part with others is answered again.
        ("A\nB\nerror: syntax: expected a term, found `)`\nC\nD\nE\ntor", "ABCDEf"),
        ("A\nB\nC\nerror: syntax: expected a term, found `)`\nD\nE\ntor", "ABcdef"),
    ],
)
def test_a_run_of_the_first_release_resumes(tmp_path: Path, earlier: str, kept: str) -> None:
    """Version 0.1.0 wrote the journal, so never make it again. Its last line was then removed."""
    shutil.copytree(HERE / "released", tmp_path, dirs_exist_ok=True)
    (tmp_path / "out").write_text(earlier)
    command = [sys.executable, str(HERE / "cluster.py"), "corpus.lam", "-o", "out", "--resume"]
    command += ["--load", "library.lam", "--lines", "--queries", "2", "--workers", "1"]
    command += ["--knorm", KNORM, "--", "--fuel", "300"]
    assert subprocess.run(command, cwd=tmp_path, timeout=PATIENCE, check=False).returncode == 1
    lines = (tmp_path / "out").read_text().splitlines()
    assert lines.pop(2).startswith("error: syntax")
    assert "".join(lines) == kept
