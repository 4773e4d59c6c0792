from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import Any, Self, final

from ._terms import Term

__all__ = [
    "PRELUDE",
    "VERSION",
    "Engine",
    "Names",
    "Results",
    "definitions",
    "draw",
    "free_name",
    "map",
    "parse",
    "postfix",
    "reprint",
]

PRELUDE: str
VERSION: str

@final
class Names:
    def __new__(cls) -> Self: ...
    def list(self) -> list[str]: ...

@final
class Results:
    def __iter__(self) -> Self: ...
    def __next__(self) -> Any: ...

@final
class Engine:
    def __new__(cls, settings: Mapping[str, object], parent: Engine | None) -> Self: ...
    def read(
        self, names: Names, bytes: bytes, path: str | PathLike[str]
    ) -> tuple[Names, list[tuple[Names, str]]]: ...
    def check(self, names: Names, text: str) -> None: ...
    def answer(self, names: Names, text: str) -> Term | bool: ...
    def restore(self, text: str) -> Names: ...

def map(
    origin: Callable[[], tuple[Engine, Names]],
    queries: Iterable[str | Term],
    notation: str,
    to: str | None,
    jobs: int | None,
) -> Results: ...
def definitions(bytes: bytes, path: str | PathLike[str]) -> str: ...
def parse(text: str, notation: str) -> Term: ...
def reprint(text: str, notation: str, to: str) -> str: ...
def draw(text: str, style: str) -> str: ...
def free_name(text: str) -> str | None: ...
def postfix(text: str) -> list[tuple[int, str]]: ...
