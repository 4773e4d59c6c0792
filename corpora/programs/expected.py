#!/usr/bin/env python3
"""Print five rows of expected.tsv, from answers computed with no lambda evaluator."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable
from typing import NamedTuple


class Term(NamedTuple):
    """A normal form, as much as the table needs of it."""

    blc: str
    nodes: int


def variable(index: int) -> Term:
    return Term("1" * (index + 1) + "0", 1)


def abstract(binders: int, body: Term) -> Term:
    return Term("00" * binders + body.blc, binders + body.nodes)


def apply(head: Term, *operands: Term) -> Term:
    parts = [head, *operands]
    blc = "01" * len(operands) + "".join(part.blc for part in parts)
    return Term(blc, len(operands) + sum(part.nodes for part in parts))


def boolean(value: bool) -> Term:
    return abstract(2, variable(int(value)))


def tuple_of(fields: Iterable[Term]) -> Term:
    return abstract(1, apply(variable(0), *fields))


def booleans(values: Iterable[bool]) -> Term:
    result = abstract(2, variable(1))
    for value in reversed(list(values)):
        result = abstract(2, apply(variable(0), boolean(value), result))
    return result


def binary_fac() -> Term:
    return booleans(digit == "1" for digit in reversed(f"{math.factorial(450):b}"))


def decision_tree(tested: int = 0, bits: int = 0) -> Term:
    if tested == 18:
        y, x = divmod(bits, 512)
        return variable(x * y >> 8 & 1)
    branches = [decision_tree(tested + 1, bits | bit << tested) for bit in (1, 0)]
    return apply(variable(19 - tested), *branches)


def parser() -> Term:
    # Each of the 16 rounds puts a minus, a plus and a times above the formula.
    body = variable(0)
    for _ in range(16 * 3):
        body = apply(variable(1), body)
    return abstract(2, body)


class Node(NamedTuple):
    red: bool
    left: Node | None
    key: str
    right: Node | None


def balance(node: Node) -> Node:
    match node:
        case (
            (False, (True, (True, a, x, b), y, c), z, d)
            | (False, (True, a, x, (True, b, y, c)), z, d)
            | (False, a, x, (True, (True, b, y, c), z, d))
            | (False, a, x, (True, b, y, (True, c, z, d)))
        ):
            return Node(True, Node(False, a, x, b), y, Node(False, c, z, d))
    return node


def insert(node: Node | None, key: str) -> Node:
    if node is None:
        return Node(True, None, key, None)
    if key < node.key:
        return balance(node._replace(left=insert(node.left, key)))
    return balance(node._replace(right=insert(node.right, key)))


def colours(node: Node | None) -> list[bool]:
    return [node.red, *colours(node.left), *colours(node.right)] if node else []


def red_black() -> Term:
    tree = None
    for number in range(1, 22501):
        tree = insert(tree, f"{number:b}"[::-1])._replace(red=False)
    return booleans(colours(tree))


def sha512() -> Term:
    message = bytes(64)
    for _ in range(12):
        message = hashlib.sha512(message).digest()
    bits = [boolean(bit == "1") for byte in message for bit in f"{byte:08b}"]
    return tuple_of(tuple_of(bits[start : start + 64]) for start in range(0, 512, 64))


if __name__ == "__main__":
    for name, answer in [
        ("binary-fac", binary_fac()),
        ("decision-tree", abstract(20, decision_tree())),
        ("parser", parser()),
        ("red-black", red_black()),
        ("sha512", sha512()),
    ]:
        digest = hashlib.sha256(answer.blc.encode()).hexdigest()
        print(name, "compute", answer.nodes, "-", digest, sep="\t")
