"""The definitions of a session, and how another process gets them."""

from __future__ import annotations

import os
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from . import _native

# Stands for this process. It is cheaper to look at than the process's number.
process = object()


def note_fork() -> None:
    global process
    process = object()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=note_fork)


@dataclass(frozen=True, eq=False)
class Definitions:
    """The definitions at some moment, in an engine with the session's settings."""

    settings: Mapping[str, object]
    engine: _native.Engine
    names: _native.Names
    # Their text is the first `count` of these. Later moments share the list.
    texts: list[str]
    count: int
    # Held while the next moment is made.
    lock: threading.RLock
    home: object
    copies: dict[object, Definitions] = field(default_factory=dict)

    @staticmethod
    def of(settings: Mapping[str, object], text: str) -> Definitions:
        """Those of a text that has only definitions, and has been read before."""
        engine = _native.Engine(settings, None)
        names = engine.restore(text) if text else _native.Names()
        return Definitions(settings, engine, names, [text], 1, threading.RLock(), process)

    def here(self) -> Definitions:
        """These, read again in a forked child: a thread that it lacks may hold any of our locks."""
        if self.home is process:
            return self
        copy = self.copies.get(process)
        return copy or self.copies.setdefault(process, Definitions.of(self.settings, self.text()))

    def extended(self, names: _native.Names, text: str) -> Definitions:
        """The moment after `text` has given `names`. The caller holds the lock."""
        if not text:
            return self
        texts = self.texts if len(self.texts) == self.count else self.texts[: self.count]
        texts.append(text)
        return replace(self, names=names, texts=texts, count=len(texts), copies={})

    def text(self) -> str:
        return "".join(self.texts[: self.count])

    def __reduce__(self) -> tuple[object, ...]:
        return Definitions.of, (self.settings, self.text())
