"""A fast full-reducing normaliser for the λ-calculus.

>>> import knorm
>>> int(knorm.normalize("mul 6 7", prelude=True))
42
>>> knorm.equal("2 2", 4)
True
"""

from collections.abc import Iterable, Iterator
from typing import Unpack, overload

from ._errors import (
    DivergesError,
    Error,
    FormatError,
    FuelError,
    InputWarning,
    LimitError,
    MemoryLimitError,
    ParseError,
    TimeLimitError,
)
from ._native import VERSION
from ._session import Session, Settings
from ._terms import App, Lam, Notation, Term, Var

__version__ = VERSION

# `map` is left out, so that `from knorm import *` does not hide the built-in one.
__all__ = [
    "App",
    "DivergesError",
    "Error",
    "FormatError",
    "FuelError",
    "InputWarning",
    "Lam",
    "LimitError",
    "MemoryLimitError",
    "Notation",
    "ParseError",
    "Session",
    "Settings",
    "Term",
    "TimeLimitError",
    "Var",
    "equal",
    "normalize",
]


def normalize(
    term: Term | str | int, *, prelude: bool = False, **settings: Unpack[Settings]
) -> Term:
    """`Session.normalize`, in a new session."""
    return Session(prelude, **settings).normalize(term)


def equal(
    left: Term | str | int,
    right: Term | str | int,
    *,
    prelude: bool = False,
    **settings: Unpack[Settings],
) -> bool:
    """`Session.equal`, in a new session."""
    return Session(prelude, **settings).equal(left, right)


@overload
def map(
    queries: Iterable[Term | str],
    *,
    prelude: bool = False,
    notation: Notation = "lam",
    to: None = None,
    jobs: int | None = None,
    **settings: Unpack[Settings],
) -> Iterator[Term | bool | Exception]: ...


@overload
def map(
    queries: Iterable[Term | str],
    *,
    prelude: bool = False,
    notation: Notation = "lam",
    to: str,
    jobs: int | None = None,
    **settings: Unpack[Settings],
) -> Iterator[str | bool | Exception]: ...


def map(
    queries: Iterable[Term | str],
    *,
    prelude: bool = False,
    notation: Notation = "lam",
    to: str | None = None,
    jobs: int | None = None,
    **settings: Unpack[Settings],
) -> Iterator[Term | str | bool | Exception]:
    """`Session.map`, in a new session."""
    return Session(prelude, **settings).map(queries, notation=notation, to=to, jobs=jobs)
