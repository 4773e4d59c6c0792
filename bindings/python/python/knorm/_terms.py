"""Terms as objects.

A term is made from its parts or from its text, and works out the other when that is first asked
for. So a result costs no more than its text until it is taken apart. Nothing here recurses.
"""

from __future__ import annotations

import json
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Literal, final

from . import _native
from ._errors import FormatError

Notation = Literal["lam", "letters", "debruijn", "debruijn1", "blc", "ski"]


class Term:
    """A `Var`, a `Lam` or an `App`. It is immutable, and `==` is equality up to bound names."""

    # Each is unset until it is known. The native module sets `_text`, and `_steps` of a result.
    __slots__ = ("_key", "_parts", "_steps", "_text")
    _key: str
    _parts: tuple[Any, ...]
    _steps: int
    _text: str

    def __init__(self, *_: object) -> None:
        raise TypeError("make a term with Term.parse, Var, Lam or App")

    @staticmethod
    def parse(text: str, notation: Notation = "lam") -> Term:
        """The term that `text` spells. Every name that it does not bind is a free variable."""
        return _native.parse(text, notation)

    @property
    def steps(self) -> int | None:
        """The β-steps that led to this term, if it is the result of a query."""
        return getattr(self, "_steps", None)

    @property
    def size(self) -> int:
        """How many variables, abstractions and applications it has."""
        return int(self.format("size"))

    def format(self, to: Literal["lam", "debruijn", "blc", "size"]) -> str:
        """Its text in another notation."""
        return _native.reprint(str(self), "lam", to)

    def decode(self, encoding: str) -> Any:
        """The data that this normal form encodes as `nat`, `scott-nat`, `bool` or `list:T`."""
        if encoding in ("lam", "debruijn", "blc", "size"):
            raise ValueError(f"{encoding!r} is no encoding of data; Term.format takes it")
        return json.loads(_native.reprint(str(self), "lam", encoding))

    def svg(self, style: Literal["tree", "tromp"] = "tree") -> str:
        """A picture of it: its syntax tree, or John Tromp's diagram."""
        return _native.draw(str(self), style)

    def __call__(self, *operands: Term | str | int) -> Term:
        term = self
        for operand in operands:
            term = App(term, operand)
        return term

    def __int__(self) -> int:
        return int(self.decode("nat"))

    def __str__(self) -> str:
        if not hasattr(self, "_text"):
            self._text = _native.reprint(spell(self), "lam", "lam")
        return self._text

    def __repr__(self) -> str:
        return f"Term.parse({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Term):
            return NotImplemented
        return self is other or self._nameless() == other._nameless()

    def __hash__(self) -> int:
        return hash(self._nameless())

    def __reduce__(self) -> tuple[Callable[[str], Term], tuple[str], tuple[None, dict[str, Any]]]:
        return Term.parse, (str(self),), (None, {"_steps": self.steps})

    def _repr_svg_(self) -> str | None:
        """What a notebook shows. It falls back on the text of a term that is too large to draw."""
        try:
            return self.svg()
        except FormatError:
            return None

    def _nameless(self) -> str:
        if not hasattr(self, "_key"):
            self._key = self.format("debruijn")
        return self._key

    def _part(self, index: int) -> Any:
        if not hasattr(self, "_parts"):
            self._parts = tree_of(self._text)._parts
        return self._parts[index]


@final
class Var(Term):
    """A variable. It belongs to the nearest `Lam` of its name around it, or else is free."""

    __slots__ = ()
    __match_args__ = ("name",)

    def __init__(self, name: str) -> None:
        self._parts = (checked(name),)

    @property
    def name(self) -> str:
        name: str = self._part(0)
        return name


@final
class Lam(Term):
    """The abstraction of `body` over the variable `name`."""

    __slots__ = ()
    __match_args__ = ("name", "body")

    def __init__(self, name: str, body: Term | str | int) -> None:
        self._parts = (checked(name), as_term(body))

    @property
    def name(self) -> str:
        name: str = self._part(0)
        return name

    @property
    def body(self) -> Term:
        body: Term = self._part(1)
        return body


@final
class App(Term):
    """The application of `operator` to `operand`."""

    __slots__ = ()
    __match_args__ = ("operator", "operand")

    def __init__(self, operator: Term | str | int, operand: Term | str | int) -> None:
        self._parts = (as_term(operator), as_term(operand))

    @property
    def operator(self) -> Term:
        operator: Term = self._part(0)
        return operator

    @property
    def operand(self) -> Term:
        operand: Term = self._part(1)
        return operand


def as_term(value: Term | str | int) -> Term:
    """A term as it is, text parsed, or a natural number as its Church numeral."""
    return value if isinstance(value, Term) else Term.parse(as_text(value))


def as_text(value: Term | str | int) -> str:
    if isinstance(value, bool) or not isinstance(value, Term | str | int):
        raise TypeError(f"expected a Term, a str or an int, not {type(value).__name__}")
    if isinstance(value, int) and value < 0:
        raise ValueError(f"{value} has no Church numeral")
    return str(value)


@lru_cache(maxsize=4096)
def checked(name: str) -> str:
    normal = unicodedata.normalize("NFC", name)
    if _native.free_name(name) != normal:
        raise ValueError(f"{name!r} is no name of a variable")
    return normal


def spell(term: Term) -> str:
    """Text for a term, with more parentheses than it needs."""
    pieces: list[str] = []
    agenda: list[Term | str] = [term]
    while agenda:
        match agenda.pop():
            case str(piece):
                pieces.append(piece)
            case Term(_text=text):
                pieces.append(f"({text})")
            case Var(name):
                pieces.append(f"({name})")
            case Lam(name, body):
                agenda += [")", body, f"(\\{name}. "]
            case App(operator, operand):
                agenda += [")", operand, operator, "("]
    return "".join(pieces)


def tree_of(text: str) -> Term:
    """The term whose text this is, made from its parts."""
    built: list[Term] = []
    for count, name in _native.postfix(text):
        term: Term = object.__new__((Var, Lam, App)[count])
        if count == 2:
            operand = built.pop()
            term._parts = (built.pop(), operand)
        else:
            term._parts = (name, built.pop()) if count else (name,)
        built.append(term)
    return built.pop()
