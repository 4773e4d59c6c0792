#!/usr/bin/env python3
"""Compute a corpus's expected results by plain substitution, sharing no code with knorm.

    knorm generate all --bits 21 --to blc > all-21.blc
    knorm generate random --count 300 --size 40 --seed 1 --to blc > random-40.blc
    ./expected.py < all-21.blc > all-21.tsv

A row has the normal-order steps and the normal form of the term on the same line of the corpus,
or two dashes if 200 steps do not reach one.
"""

import sys
from collections.abc import Callable, Iterator

FUEL = 200

# An index, an abstraction (body,) or an application (operator, operand).
Term = int | tuple["Term", ...]


def read(bits: Iterator[str]) -> Term:
    if next(bits) == "0":
        return (read(bits),) if next(bits) == "0" else (read(bits), read(bits))
    return sum(1 for _ in iter(bits.__next__, "0"))


def write(term: Term) -> str:
    if isinstance(term, int):
        return "1" * (term + 1) + "0"
    return ("00" if len(term) == 1 else "01") + "".join(map(write, term))


def replace(term: Term, free: Callable[[int, int], Term], depth: int = 0) -> Term:
    """Put free(index, depth) in the place of each free index."""
    if isinstance(term, int):
        return term if term < depth else free(term, depth)
    return tuple(replace(part, free, depth + (len(term) == 1)) for part in term)


def contract(body: Term, operand: Term) -> Term:
    def value(index: int, depth: int) -> Term:
        return index - 1 if index > depth else replace(operand, lambda i, _: i + depth)

    return replace(body, value)


def step(term: Term) -> Term | None:
    """Contract the leftmost outermost redex, if there is one."""
    if isinstance(term, int):
        return None
    if len(term) == 2 and isinstance(term[0], tuple) and len(term[0]) == 1:
        return contract(term[0][0], term[1])
    for at, part in enumerate(term):
        if (reduced := step(part)) is not None:
            return (*term[:at], reduced, *term[at + 1 :])
    return None


def row(term: Term) -> str:
    for steps in range(FUEL + 1):
        if (reduced := step(term)) is None:
            return f"{steps}\t{write(term)}"
        term = reduced
    return "-\t-"


if __name__ == "__main__":
    sys.setrecursionlimit(100_000)
    print("normal_order_steps\tnormal_form")
    for line in sys.stdin:
        print(row(read(iter(line.strip()))))
