#!/usr/bin/env python3
"""Normalise a corpus on a Dask cluster, with the output of a single `knorm normalize`.

Options after `--` go to `knorm normalize` on the workers:

    cluster.py corpus.blc.gz -o results.jsonl --scheduler tcp://HOST:8786 -- --fuel 5000 --json
"""

from __future__ import annotations

import argparse
import ctypes
import hashlib
import json
import logging
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, dropwhile, islice
from pathlib import Path

from cluster_journal import Journal, JournalError, identify, path_for
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster, get_worker
from distributed.protocol.pickle import dumps, loads

ATTEMPTS = 4
# Parts in flight for each thread of the cluster. More lets it run further past a slow part.
PARTS_PER_THREAD = 16
# The most bytes that one task carries. Dask warns of more than 10 MB.
TASK_BYTES = 4 << 20
# Seconds between two looks at whether the other side is still there.
POLL = 0.5
# Seconds that a scheduler may stay silent before it counts as lost.
SILENCE = 60
PR_SET_PDEATHSIG = 1
# A quote in a result or a message is escaped, and an `id` comes before the status.
SYNTAX_ERROR = re.compile(rb'error: syntax|\{.*,"status":"syntax","message":"(\\.|[^"])*","steps"')
# Options that must be the same for cutting the corpus and for normalising it, or are ours alone.
OWN_OPTIONS = {"--from", "--lines", "--calculus", "--load", "--output", "--resume", "--expression"}


class TroubleError(Exception):
    """What ends the run with exit status 2."""


class InputError(TroubleError):
    """A fault in the corpus. The parts before it are still answered."""


@dataclass(frozen=True)
class File:
    """A file that travels to the workers. Its name tells knorm its format."""

    name: str
    data: bytes


@dataclass(frozen=True)
class Part:
    """Consecutive items of one input, and the definitions before them."""

    name: str
    calculus: str
    line: int
    index: int
    queries: int
    text: str
    definitions: tuple[File, ...]
    # A hash of all the text up to here, imported files included.
    source: str


@dataclass(frozen=True)
class Answers:
    """What knorm said of a part."""

    status: int
    lines: bytes
    notes: str
    source: str


@dataclass(frozen=True)
class Normalizer:
    """Runs knorm on a part, on a worker."""

    knorm: str
    version: str
    options: tuple[str, ...]
    libraries: tuple[File, ...]

    def source_of(self, part: Part) -> str:
        """A hash of all the text that the answers to `part` come from."""
        text = b"".join([part.source.encode(), *(file.data for file in self.libraries)])
        return hashlib.sha256(text).hexdigest()[:32]

    def __call__(self, part: Part) -> Answers:
        if (version := version_of(self.knorm)) != self.version:
            raise TroubleError(f"a worker has {version}, and this machine {self.version}")
        command = [self.knorm, "normalize", "--jobs=1", *self.options]
        command += [f"--calculus={part.calculus}", f"--stdin-name={part.name}"]
        command += [f"--first-line={part.line}", f"--first-index={part.index}"]
        with tempfile.TemporaryDirectory() as folder:
            for number, file in enumerate(self.libraries + part.definitions):
                path = Path(folder, f"{number}-{Path(file.name).name[-100:]}")
                path.write_bytes(file.data)
                command.append(f"--load={path}" if number < len(self.libraries) else str(path))
            run = run_while_wanted([*command, "-"], part.text.encode("utf-8-sig"))
        notes = run.stderr.decode(errors="replace")
        if run.returncode == 2:
            raise TroubleError(notes.strip())
        if run.returncode not in (0, 1) or run.stdout.count(b"\n") != part.queries:
            raise ChildProcessError(f"knorm ended with status {run.returncode}. {notes}".strip())
        notes = without_places_in(folder, notes)
        return Answers(run.returncode, run.stdout, notes, self.source_of(part))


def run_while_wanted(command: list[str], text: bytes) -> subprocess.CompletedProcess[bytes]:
    """Run a command that ends with its task, and with its worker."""
    with ExitStack() as stack:
        source, lines, notes = (stack.enter_context(tempfile.TemporaryFile()) for _ in range(3))
        source.write(text)
        source.seek(0)
        process = subprocess.Popen(
            command,
            stdin=source,
            stdout=lines,
            stderr=notes,
            preexec_fn=tie_to_parent(),  # noqa: PLW1509 (one system call, which takes no lock)
        )
        stack.callback(process.wait)
        stack.callback(process.kill)
        while process.returncode is None:
            if not is_wanted():
                raise CancelledError
            with suppress(subprocess.TimeoutExpired):
                process.wait(POLL)
        lines.seek(0)
        notes.seek(0)
        return subprocess.CompletedProcess(command, process.returncode, lines.read(), notes.read())


def tie_to_parent() -> Callable[[], object] | None:
    """What a new process calls so that the system kills it with this thread. Only Linux can."""
    if sys.platform != "linux":
        return None
    return partial(ctypes.CDLL(None).prctl, PR_SET_PDEATHSIG, int(signal.SIGKILL))


def is_wanted() -> bool:
    """Whether a client still waits for this thread's task. Dask itself never stops a thread."""
    try:
        worker = get_worker()
    except ValueError:
        return True
    task = worker.state.tasks.get(worker.get_current_task())
    is_closing = worker.status.name in ("closing", "closed")
    return not is_closing and task is not None and task.state != "cancelled"


def without_places_in(folder: str, notes: str) -> str:
    """Drop what is said of earlier definitions, as their own part has said it, and of no query."""
    kept, is_dropped = [], False
    for line in notes.splitlines(keepends=True):
        starts = (folder, f"note: {folder}", "note: the input has no query")
        is_dropped = line.startswith(starts) or (is_dropped and line.startswith(" "))
        if not is_dropped:
            kept.append(line)
    return "".join(kept)


def version_of(knorm: str) -> str:
    """What `knorm --version` says."""
    if not shutil.which(knorm):
        raise TroubleError(f"there is no program {knorm}; install it on every machine")
    run = subprocess.run([knorm, "--version"], capture_output=True, text=True, check=False)
    return run.stdout.strip()


def guard(path: Path, output: Path) -> None:
    """Refuse to read a file that the run writes."""
    written = (own for own in (output, path_for(output)) if own.exists())
    if path.exists() and any(map(path.samefile, written)):
        raise TroubleError(f"{path} is an input, and the output would overwrite it")


def split(knorm: str, options: list[str], output: Path) -> Generator[Part, None, None]:
    """The parts of the corpus. knorm cuts it, because it knows where items end."""
    definitions: dict[int, File] = {}
    text_so_far = hashlib.sha256()
    command = [knorm, "split", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process, ExitStack() as stack:
        assert process.stdout is not None
        stack.callback(process.kill)
        for line in process.stdout:
            fields = json.loads(line)
            # An imported file is known only when its first part comes.
            guard(Path(fields["name"]), output)
            number, new = fields.pop("input"), fields.pop("definitions")
            text_so_far.update(fields["text"].encode())
            source = text_so_far.hexdigest()
            yield Part(**fields, definitions=tuple(definitions.values()), source=source)
            if new:
                old = definitions.get(number, File(fields["name"], "".encode("utf-8-sig")))
                definitions[number] = replace(old, data=old.data + new.encode())
        if process.wait() != 0:
            raise InputError("the input could not be read to its end")


def library(knorm: str, path: Path, calculus: str, output: Path) -> list[File]:
    """A file to load, as files that import nothing. Each item stays on its line."""
    parts = split(knorm, [f"--calculus={calculus}", "--", str(path)], output)
    return [File(path.name, ("\n" * (it.line - 1) + it.text).encode("utf-8-sig")) for it in parts]


def rehearse(command: list[str], output: Path) -> None:
    """Run knorm for its faults alone, such as a mistyped option or import, before any is costly."""
    run = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False)
    if run.returncode not in (0, 1):
        reason = run.stderr.decode(errors="replace").strip()
        raise TroubleError(f"{output} is left as it was:\n{reason}")


def is_answered(journal: Journal, normalize: Normalizer, part: Part) -> bool:
    """Whether the earlier run's answers to `part` can be kept."""

    def errors(lines: bytes) -> list[bool]:
        return [bool(SYNTAX_ERROR.match(line)) for line in lines.split(b"\n")]

    def fits(lines: bytes) -> bool:
        if lines.count(b"\n") != part.queries:
            return False
        if journal.is_same_version or not any(errors(lines)):
            return True
        # What was an error may now be a comment or a definition, which has no line of its own.
        skim = replace(normalize, options=(*normalize.options, "--fuel=0"))
        return errors(lines) == errors(skim(part).lines)

    return journal.keep(normalize.source_of(part), fits)


def threads_of(client: Client) -> int:
    """How many parts the cluster can run at once. It is an error if the scheduler is lost."""
    with suppress(OSError):
        if client.status == "running":
            return int(sum(client.nthreads(callback_timeout=SILENCE).values()))
    raise TroubleError("the scheduler is lost; --resume goes on from here")


def result_of(client: Client, future: Future[Answers]) -> Answers:
    """Wait for a task, as long as there is a scheduler."""
    had_workers = True
    while not future.done():
        with suppress(TimeoutError):
            future.exception(POLL)
        has_workers = future.done() or threads_of(client) > 0
        if had_workers and not has_workers:
            print("note: the cluster has no worker; waiting for one", file=sys.stderr)
        had_workers = has_workers
    return future.result()


def perform(*pieces: bytes) -> Answers:
    """Run a pickled call on a worker."""
    answers: Answers = loads(b"".join(pieces))()
    return answers


def in_order(client: Client, normalize: Normalizer, parts: Iterator[Part]) -> Iterator[Answers]:
    """The answers of each part, with only so many parts in flight."""

    def submit(part: Part) -> Future[Answers]:
        send = partial(client.submit, pure=False, priority=-part.index)
        # The definitions and a single query can be of any size, so smaller parts would not do.
        work = dumps(partial(normalize, part))
        first, *rest = (work[at : at + TASK_BYTES] for at in range(0, len(work), TASK_BYTES))
        return send(perform, first, *(send(bytes, piece) for piece in rest))

    def collect(part: Part, future: Future[Answers]) -> Answers:
        # Dask itself reruns the tasks of a lost worker, but gives up on one that loses several.
        for _ in range(ATTEMPTS - 1):
            try:
                return result_of(client, future)
            except (OSError, KilledWorker, CancelledError) as error:
                threads_of(client)
                print(f"note: {part.name}:{part.line}: trying again: {error}", file=sys.stderr)
                future = submit(part)
        return result_of(client, future)

    flying: deque[tuple[Part, Future[Answers]]] = deque()
    fault = None
    try:
        for part in parts:
            room = PARTS_PER_THREAD * max(1, threads_of(client))
            flying.append((part, submit(part)))
            while flying and (len(flying) >= room or flying[0][1].done()):
                yield collect(*flying.popleft())
    except InputError as error:
        fault = error
    while flying:
        yield collect(*flying.popleft())
    if fault:
        raise fault


def connect(arguments: argparse.Namespace, stack: ExitStack) -> Client:
    """A client of the given scheduler, or of a new cluster that listens on loopback alone."""
    client = Client(arguments.scheduler or stack.enter_context(local_cluster(arguments.workers)))
    stack.enter_context(client)
    return client


def local_cluster(workers: int | None) -> LocalCluster:
    return LocalCluster(
        n_workers=workers or CPU_COUNT,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # The scheduler has a small web server even with no dashboard.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.ERROR,
    )


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError
    return int(text)


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("inputs", metavar="FILE", nargs="+", type=Path, help="the corpus")
    add("-o", "--output", required=True, type=Path, help="where the answers go")
    add("--resume", action="store_true", help="go on from where an interrupted run stopped")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: a local cluster)")
    add("--workers", type=positive, help="the size of a local cluster (default: usable cores)")
    add("--queries", type=positive, default=50_000, help="the most queries in a part")
    add("--knorm", default="knorm", metavar="PROGRAM", help="knorm, here and on the workers")
    add("--from", dest="notation", metavar="FORMAT", help="as for knorm")
    add("--lines", action="store_true", help="as for knorm")
    add("--calculus", metavar="NAME", help="as for knorm")
    add("--load", action="append", default=[], type=Path, metavar="FILE", help="as for knorm")
    cut = words.index("--") if "--" in words else len(words)
    arguments = parser.parse_args(words[:cut])
    arguments.options = words[cut + 1 :]
    for option in arguments.options:
        if option.partition("=")[0] in OWN_OPTIONS or option[:2] in ("-o", "-e"):
            parser.error(f"{option} cannot come after --")
    return arguments


def run(arguments: argparse.Namespace) -> int:
    """Normalise the corpus, and give knorm's exit status."""
    output, paths = arguments.output, [*arguments.load, *arguments.inputs]
    for path in paths:
        if not path.is_file():
            raise TroubleError(f"{path} is no regular file")
        guard(path, output)
    reading = [f"--from={arguments.notation}"] * bool(arguments.notation)
    reading += ["--lines"] * arguments.lines
    cutting = [*reading, f"--queries={arguments.queries}"]
    cutting += [f"--calculus={arguments.calculus}"] * bool(arguments.calculus)
    knorm, options = arguments.knorm, (*reading, *arguments.options)
    normalize = Normalizer(knorm, version_of(knorm), options, libraries=())
    identity = identify([options, cutting, len(arguments.load)], paths)
    files_named = [*(f"--load={it}" for it in arguments.load), "--", *map(str, arguments.inputs)]
    cutting += files_named

    with ExitStack() as stack:
        parts = stack.enter_context(closing(split(knorm, cutting, output)))
        first = list(islice(parts, 1))
        for part in first:
            files = (library(knorm, path, part.calculus, output) for path in arguments.load)
            normalize = replace(normalize, libraries=tuple(chain.from_iterable(files)))
            # knorm finds a mistyped option here, before there is a cluster to wait for.
            normalize(replace(part, text="", queries=0))
        if not first:
            calculus = [f"--calculus={arguments.calculus}"] * bool(arguments.calculus)
            rehearse([knorm, "normalize", *options, *calculus, *files_named], output)
        elif not arguments.resume and output.is_file() and output.stat().st_size:
            rehearse([knorm, "split", *cutting], output)
        file = stack.enter_context(output.open("a+b"))
        journal = Journal(file, output, identity, normalize.version)
        if arguments.resume:
            journal.resume(not any(option.startswith("--timeout") for option in options))
        left = dropwhile(partial(is_answered, journal, normalize), chain(first, parts))
        said = set()
        for answers in in_order(connect(arguments, stack), normalize, left):
            journal.add(answers.lines, answers.status, answers.source)
            for line in answers.notes.splitlines(keepends=True):
                if line not in said:
                    sys.stderr.write(line)
                if line.startswith("note: "):
                    said.add(line)
        journal.begin()
        return journal.status


def interrupt(number: int, _: object) -> None:
    raise KeyboardInterrupt(number)


def main() -> int:
    signal.signal(signal.SIGTERM, interrupt)
    try:
        return run(parse(sys.argv[1:]))
    except (TroubleError, JournalError, OSError, KilledWorker, CancelledError) as error:
        print(f"cluster.py: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as interruption:
        print("cluster.py: interrupted; --resume goes on from here", file=sys.stderr)
        return 128 + int(interruption.args[0] if interruption.args else signal.SIGINT)


if __name__ == "__main__":
    sys.exit(main())
