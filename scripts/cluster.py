#!/usr/bin/env python3
"""Normalise a corpus on a Dask cluster, with the output of a single `knorm normalize`.

Options after `--` go to `knorm normalize` on the workers:

    cluster.py corpus.blc.gz -o results.jsonl --scheduler tcp://HOST:8786 -- --fuel 5000 --json
"""

from __future__ import annotations

import argparse
import hashlib
import json
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from distributed import Client, Future, KilledWorker, LocalCluster, wait

JOURNAL_FORMAT = "knorm cluster 1"
ATTEMPTS = 4
# Parts in flight for each thread of the cluster. More lets it run further past a slow part.
PARTS_PER_THREAD = 16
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


@dataclass(frozen=True)
class Answers:
    """What knorm said of a part."""

    status: int
    lines: bytes
    notes: str


@dataclass(frozen=True)
class Normalizer:
    """Runs knorm on a part, on a worker."""

    knorm: str
    version: str
    options: tuple[str, ...]
    libraries: tuple[File, ...]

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
            text = part.text.encode("utf-8-sig")
            run = subprocess.run([*command, "-"], input=text, capture_output=True, check=False)
        notes = run.stderr.decode(errors="replace")
        if run.returncode == 2:
            raise TroubleError(notes.strip())
        if run.returncode not in (0, 1) or run.stdout.count(b"\n") != part.queries:
            raise ChildProcessError(f"knorm ended with status {run.returncode}. {notes}".strip())
        return Answers(run.returncode, run.stdout, without_places_in(folder, notes))


def without_places_in(folder: str, notes: str) -> str:
    """Drop the errors of earlier definitions: their own part has reported them."""
    kept, is_dropped = [], False
    for line in notes.splitlines(keepends=True):
        is_dropped = line.startswith(folder) or (is_dropped and line.startswith(" "))
        if not is_dropped:
            kept.append(line)
    return "".join(kept)


def version_of(knorm: str) -> str:
    """What `knorm --version` says."""
    if not shutil.which(knorm):
        raise TroubleError(f"there is no program {knorm}; install it on every machine")
    run = subprocess.run([knorm, "--version"], capture_output=True, text=True, check=False)
    return run.stdout.strip()


def split(knorm: str, options: list[str]) -> Generator[Part, None, None]:
    """The parts of the corpus. knorm cuts it, because it knows where items end."""
    definitions: dict[int, File] = {}
    with subprocess.Popen([knorm, "split", *options], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        for line in process.stdout:
            fields = json.loads(line)
            source, new = fields.pop("input"), fields.pop("definitions")
            yield Part(**fields, definitions=tuple(definitions.values()))
            if new:
                old = definitions.get(source, File(fields["name"], "".encode("utf-8-sig")))
                definitions[source] = replace(old, data=old.data + new.encode())
    if process.returncode != 0:
        raise InputError("the input could not be read to its end")


def lock(file: IO[bytes], path: Path) -> None:
    """Take the lock that `knorm -o` takes too, where the system has one."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise TroubleError(f"{path}: another run is writing to it") from None
        except OSError:
            pass


class Journal:
    """The output file, and beside it a line for each part that the file holds in full."""

    def __init__(self, output: Path, identity: str, resume: bool, files: ExitStack) -> None:
        self.output = files.enter_context(output.open("ab"))
        lock(self.output, output)
        path = self.path_for(output)
        head = f"{JOURNAL_FORMAT} {identity}\n"
        earlier = path.read_text(errors="replace") if path.exists() else ""
        if not earlier.startswith("knorm cluster "[: len(earlier)]):
            raise TroubleError(f"{path} is in the way, and is no journal of this script")
        size = output.stat().st_size
        self.parts = self.status = end = 0
        kept = head
        if resume and size > 0:
            if not earlier.startswith(head):
                raise TroubleError(f"cannot resume {output}: other inputs or options made it")
            for line in earlier[len(head) :].splitlines(keepends=True):
                if not line.endswith("\n") or int(line.split()[0]) > size:
                    break
                end, status = map(int, line.split())
                self.parts, self.status = self.parts + 1, max(self.status, status)
                kept += line
        # The answers go first, so that no journal ever vouches for another run's.
        self.output.truncate(end)
        self.output.seek(end)
        self.entries = files.enter_context(path.open("a"))
        self.entries.truncate(len(kept) if self.parts else 0)
        self.entries.write("" if self.parts else head)
        self.entries.flush()

    @staticmethod
    def path_for(output: Path) -> Path:
        return output.with_name(output.name + ".parts")

    def add(self, answers: Answers) -> None:
        self.output.write(answers.lines)
        self.output.flush()
        os.fsync(self.output.fileno())
        self.entries.write(f"{self.output.tell()} {answers.status}\n")
        self.entries.flush()
        self.status = max(self.status, answers.status)


def in_order(client: Client, normalize: Normalizer, parts: Iterator[Part]) -> Iterator[Answers]:
    """The answers of each part, with only so many parts in flight."""

    def submit(part: Part) -> Future[Answers]:
        return client.submit(normalize, part, pure=False, priority=-part.index)

    def collect(part: Part, future: Future[Answers]) -> Answers:
        # Dask itself reruns the tasks of a lost worker, but gives up on one that loses several.
        for _ in range(ATTEMPTS - 1):
            try:
                wait(future)
                return future.result()
            except (OSError, KilledWorker, CancelledError) as error:
                print(f"note: {part.name}:{part.line}: trying again: {error}", file=sys.stderr)
                future = submit(part)
        return future.result()

    flying: deque[tuple[Part, Future[Answers]]] = deque()
    fault = None
    try:
        for part in parts:
            flying.append((part, submit(part)))
            room = PARTS_PER_THREAD * max(1, sum(client.nthreads().values()))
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
        n_workers=workers or os.cpu_count(),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # The scheduler has a small web server even with no dashboard.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.ERROR,
    )


def digest(stream: IO[bytes]) -> str:
    state = hashlib.sha256()
    while block := stream.read(1 << 20):
        state.update(block)
    return state.hexdigest()


def identify(settings: list[Any], paths: list[Path]) -> str:
    """A hash of everything that the output depends on."""
    for path in paths:
        with path.open("rb") as stream:
            settings = [*settings, path.suffixes, digest(stream)]
    return hashlib.sha256(json.dumps(settings).encode()).hexdigest()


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
    add("--workers", type=positive, help="the size of a local cluster (default: all cores)")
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
        if any(own.exists() and path.samefile(own) for own in (output, Journal.path_for(output))):
            raise TroubleError(f"{path} is an input, and the output would overwrite it")
    reading = [f"--from={arguments.notation}"] * bool(arguments.notation)
    reading += ["--lines"] * arguments.lines
    cutting = [*reading, f"--queries={arguments.queries}"]
    cutting += [f"--calculus={arguments.calculus}"] * bool(arguments.calculus)
    normalize = Normalizer(
        arguments.knorm,
        version_of(arguments.knorm),
        (*reading, *arguments.options),
        tuple(File(path.name, path.read_bytes()) for path in arguments.load),
    )
    identity = identify([normalize.version, normalize.options, cutting, len(arguments.load)], paths)
    cutting += [*(f"--load={path}" for path in arguments.load), "--", *map(str, arguments.inputs)]

    with ExitStack() as stack:
        parts = split(arguments.knorm, cutting)
        stack.enter_context(closing(parts))
        client = connect(arguments, stack)
        journal = Journal(output, identity, arguments.resume, stack)
        skipped, said = journal.parts, set()
        left = (part for number, part in enumerate(parts) if number >= skipped)
        for answers in in_order(client, normalize, left):
            journal.add(answers)
            for line in answers.notes.splitlines(keepends=True):
                if line not in said:
                    sys.stderr.write(line)
                if line.startswith("note: "):
                    said.add(line)
        return journal.status


def main() -> int:
    try:
        return run(parse(sys.argv[1:]))
    except (TroubleError, OSError, KilledWorker, CancelledError) as error:
        print(f"cluster.py: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("cluster.py: interrupted; --resume goes on from here", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
