"""Queries, and the definitions that they may use."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Literal, TypedDict, Unpack, overload

from . import _native
from ._definitions import Definitions
from ._errors import ParseError
from ._terms import Notation, Term, as_text, checked


class Settings(TypedDict, total=False):
    """How queries are answered. Each means what the command line's option does."""

    eta: bool
    closed: bool
    machine: Literal["auto", "kn", "bytecode", "native"]
    strategy: str | None
    depth: int | None
    fuel: int | None
    memory: int | None
    timeout: float | None


DEFAULTS: Settings = {
    "eta": False,
    "closed": False,
    "machine": "auto",
    "strategy": None,
    "depth": None,
    "fuel": 10**10,
    "memory": 4 << 30,
    "timeout": None,
}


class Session:
    """Definitions and settings that last from call to call. Threads may share one.
    A pickled one holds its definitions, and needs no file that they came from.

    Each query also takes settings, which hold for it alone.
    """

    def __init__(self, prelude: bool = False, **settings: Unpack[Settings]) -> None:
        self._settings = overridden(DEFAULTS, settings)
        self._definitions = Definitions.of(self._settings, _native.PRELUDE if prelude else "")

    @property
    def names(self) -> list[str]:
        """The names that are defined, oldest first."""
        return list(dict.fromkeys(self._definitions.here().names.list()))

    def define(self, text: str = "", /, **terms: Term | str | int) -> None:
        """Add the definitions in `text`, then one for each keyword: all of them or none."""
        program = [textwrap.dedent(text)]
        for name, term in terms.items():
            engine, _ = self._with({"closed": False})
            engine.check(_native.Names(), as_text(term))
            program.append(f"{checked(name)} = ({term}\n)")
        self._read("\n".join(program).encode("utf-8-sig"), "<text>", queries=0)

    def load(self, path: str | os.PathLike[str]) -> None:
        """Add the definitions of a `.lam` file, and ignore its queries."""
        self._read(Path(path).read_bytes(), path, queries=None)

    def normalize(self, term: Term | str | int, **settings: Unpack[Settings]) -> Term:
        """The normal form of `term`. Text may have definitions too, and the session keeps them."""
        (engine, names), text = self._with(settings), as_text(term)
        if "\n" in text or "\r" in text:
            program = textwrap.dedent(text).encode("utf-8-sig")
            [(names, text)] = self._read(program, "<text>", queries=1)
        result = engine.answer(names, text)
        if isinstance(result, bool):
            raise ParseError("expected a term; an equation is for `equal` or `map`")
        return result

    def equal(
        self, left: Term | str | int, right: Term | str | int, **settings: Unpack[Settings]
    ) -> bool:
        """Whether two terms are β-equal, or βη-equal with `eta`. It needs no normal forms."""
        engine, names = self._with(settings)
        for side in (left, right):
            engine.check(names, as_text(side))
        return engine.answer(names, f"({left}\n) == ({right}\n)") is True

    @overload
    def map(
        self,
        queries: Iterable[Term | str],
        *,
        notation: Notation = "lam",
        to: None = None,
        jobs: int | None = None,
        **settings: Unpack[Settings],
    ) -> Iterator[Term | bool | Exception]: ...

    @overload
    def map(
        self,
        queries: Iterable[Term | str],
        *,
        notation: Notation = "lam",
        to: str,
        jobs: int | None = None,
        **settings: Unpack[Settings],
    ) -> Iterator[str | bool | Exception]: ...

    def map(
        self,
        queries: Iterable[Term | str],
        *,
        notation: Notation = "lam",
        to: str | None = None,
        jobs: int | None = None,
        **settings: Unpack[Settings],
    ) -> Iterator[Term | str | bool | Exception]:
        """One result for each query, in order, worked out on `jobs` threads: by default, all cores.

        A term gives its normal form, or its text in the format `to`. An equation gives a bool. A
        query that fails gives its exception, which is not raised.
        """
        if isinstance(queries, str):
            raise TypeError("map takes many queries; for the lines of a text, use splitlines()")
        if jobs is not None and not 0 <= jobs <= 1024:
            raise ValueError("jobs must be from 0 to 1024")
        origin = partial(with_changes, self._definitions, self._settings, settings)
        return _native.map(origin, queries, notation, to, jobs)

    def _with(self, settings: Settings) -> tuple[_native.Engine, _native.Names]:
        return with_changes(self._definitions, self._settings, settings)

    def _read(
        self, program: bytes, path: str | os.PathLike[str], queries: Literal[0, 1] | None
    ) -> list[tuple[_native.Names, str]]:
        with self._definitions.here().lock:
            before = self._definitions.here()
            names, found = before.engine.read(before.names, program, path)
            if queries not in (None, len(found)):
                wanted = "one query" if queries else "only definitions"
                raise ParseError(f"expected {wanted}, and the number of queries is {len(found)}")
            self._definitions = before.extended(names, _native.definitions(program, path))
        return found


def with_changes(
    definitions: Definitions, settings: Settings, changes: Settings
) -> tuple[_native.Engine, _native.Names]:
    """An engine for this process, and its names."""
    own = definitions.here()
    engine = _native.Engine(overridden(settings, changes), own.engine) if changes else own.engine
    return engine, own.names


def overridden(settings: Settings, changes: Settings) -> Settings:
    if unknown := changes.keys() - settings.keys():
        raise TypeError(f"there is no setting {min(unknown)!r}; there are {', '.join(settings)}")
    return settings | changes
