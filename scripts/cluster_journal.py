"""The output of cluster.py, and the journal beside it by which a run resumes.

    knorm cluster 2 IDENTITY VERSION
    END STATUS HASH SOURCE               one for each part that the output holds in full

Format 1 has no version and no hashes.
"""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO

MAGIC = "knorm cluster "
OVERWRITTEN = "something else has written to it since; without --resume it is replaced"


class JournalError(Exception):
    """Why an output cannot be written or resumed."""


@dataclass(frozen=True)
class Entry:
    """Where the answers to a part end in the output, and what knorm's exit status was."""

    end: int
    status: int
    # The hashes of the answers, and of the text that they come from.
    hash: str | None = None
    source: str | None = None

    def __str__(self) -> str:
        return f"{self.end} {self.status} {self.hash} {self.source}\n"


def identify(settings: list[object], paths: list[Path]) -> str:
    """A hash of everything that the output depends on. Stored journals rest on every byte of it."""
    # Format 1 had the version here. It is the same for every run now, so that any may resume.
    settings = ["knorm 0.1.0", *settings]
    for path in paths:
        with path.open("rb") as stream:
            settings += [path.suffixes, hashlib.file_digest(stream, "sha256").hexdigest()]
    return hashlib.sha256(json.dumps(settings).encode()).hexdigest()


def path_for(output: Path) -> Path:
    return output.with_name(output.name + ".parts")


def hash_of(lines: bytes) -> str:
    return hashlib.sha256(lines).hexdigest()[:32]


def lock(file: IO[bytes], path: Path) -> None:
    """Take the lock that `knorm -o` takes too, where the system has one."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise JournalError(f"{path}: another run is writing to it") from None
        except OSError:
            pass


class Journal:
    """Changes neither file until there is an answer to write, or the run has ended well."""

    def __init__(self, output: IO[bytes], path: Path, identity: str, version: str) -> None:
        """`output` is the file at `path`, open to read and to append."""
        lock(output, path)
        self.output, self.name, self.path = output, path, path_for(path)
        self.identity, self.version = identity, version
        self.text = self.path.read_text(errors="replace") if self.path.exists() else ""
        if not self.text.startswith(MAGIC[: len(self.text)]):
            raise JournalError(f"{self.path} is in the way, and is no journal of this script")
        self.earlier: deque[Entry] = deque()
        self.kept: list[Entry] = []
        self.is_same_version = True
        # Whether what follows the kept parts must be the start of the next part's answers.
        self.is_rest_known = False
        self.has_begun = False
        self.status = 0

    def resume(self, is_repeatable: bool) -> None:
        """Take up the earlier run. `is_repeatable` says that a query always gets the same line."""
        size = self.output.seek(0, os.SEEK_END)
        if size == 0:
            return
        head, _, lines = self.text.partition("\n")
        if head.split(" ")[:4] not in ([*MAGIC.split(), it, self.identity] for it in "12"):
            reason = "other inputs or options made it" if head else f"{self.path} is missing"
            raise JournalError(f"cannot resume {self.name}: {reason}")
        self.is_same_version = f"{head}\n" == self.head()
        self.is_rest_known = is_repeatable and self.is_same_version
        for line in lines.split("\n")[:-1]:
            match line.split():
                case [end, status, *rest] if (end + status).isdecimal() and int(end) <= size:
                    self.earlier.append(Entry(int(end), int(status), *rest[:2]))
                case _:
                    break

    def keep(self, source: str, fits: Callable[[bytes], bool]) -> bool:
        """Keep the earlier answers to the next part, if there are any and they fit it."""
        if not self.earlier:
            return False
        entry, start = self.earlier.popleft(), self.output.seek(self.end())
        lines = self.output.read(max(0, entry.end - start))
        if entry.hash not in (None, hash_of(lines)):
            raise JournalError(f"cannot resume {self.name}: {OVERWRITTEN}")
        if self.is_same_version and entry.source != source:
            raise JournalError(f"cannot resume {self.name}: an imported file is not what it was")
        if not fits(lines):
            self.earlier.clear()
            return False
        self.kept.append(Entry(entry.end, entry.status, hash_of(lines), source))
        self.status = max(self.status, entry.status)
        return True

    def add(self, lines: bytes, status: int, source: str) -> None:
        """Append the answers to the next part."""
        self.begin(lines)
        self.output.write(lines)
        self.output.flush()
        os.fsync(self.output.fileno())
        with self.path.open("a") as entries:
            entries.write(str(Entry(self.output.tell(), status, hash_of(lines), source)))
        self.status = max(self.status, status)

    def begin(self, lines: bytes = b"") -> None:
        """Drop all but the kept parts, which `lines` are to follow."""
        if self.has_begun:
            return
        self.output.seek(self.end())
        # A crash of the system can leave zeros.
        rest = self.output.read(len(lines)).partition(b"\0")[0]
        if self.is_rest_known and not lines.startswith(rest):
            raise JournalError(f"cannot resume {self.name}: {OVERWRITTEN}")
        # The answers go first, so that no journal ever vouches for another run's.
        self.output.truncate(self.end())
        self.output.seek(self.end())
        draft = self.path.with_name(f"{self.path.name}.{os.getpid()}")
        draft.write_text("".join([self.head(), *map(str, self.kept)]))
        draft.replace(self.path)
        self.has_begun = True

    def head(self) -> str:
        return f"{MAGIC}2 {self.identity} {self.version}\n"

    def end(self) -> int:
        return self.kept[-1].end if self.kept else 0
