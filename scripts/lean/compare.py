#!/usr/bin/env python3
"""Hold `knorm lean` to the verdicts of Lean's kernel, on mutants of Init and on random programs.

It needs `lean` on the path. KNORM names the command to test.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

HELPERS = """
opaque secret : Nat := 7
inductive Tree | leaf | node (left : Tree) (key : Nat) (right : Tree) deriving DecidableEq
def Tree.insert (x : Nat) : Tree → Tree
  | leaf => node leaf x leaf
  | node l k r => if x < k then node (l.insert x) k r else node l k (r.insert x)
def Tree.height : Tree → Nat | leaf => 0 | node l _ r => max l.height r.height + 1
def Tree.of (keys : List Nat) : Tree := keys.foldl (·.insert ·) leaf
def ones (n : Nat) : Nat := if n = 0 then 0 else n % 2 + ones (n / 2) decreasing_by omega
def walk : Nat → Nat → Nat
  | 0, _ => 1 | _, 0 => 2 | a + 1, b + 1 => walk a (b + 3) + walk (a + 1) (b / 8)
def both {p q : Prop} (h : p ∧ q) (n : Nat) : Nat := match h with | ⟨_, _⟩ => n
theorem same : (fun n : Nat => 0 + n) = id := funext Nat.zero_add
"""

# N is a number, L a list, B a test, and F a number with one more variable, X.
GRAMMAR = {
    "N": [
        *(f"(N {it} N)" for it in ["+", "-", "*", "/", "%", "&&&", "|||", "^^^"]),
        "(N <<< (N % 70))",
        "(N >>> (N % 70))",
        "((N % 99) ^ (N % 14))",
        "(Nat.gcd N N)",
        "(if B then N else N)",
        "(let X := N; F)",
        "(match N with | 0 => N | X + 1 => F)",
        "(L.foldl (fun sum X => (sum + F) % 4294967311) N)",
        "(L.getD (N % 5) N)",
        "(Tree.of L).height",
        "(ones (N % 5000))",
        "((Int.ofNat N - Int.ofNat N) * Int.ofNat N / 7).natAbs",
        "(UInt64.ofNat N * UInt64.ofNat N + 1).toNat",
        "(~~~UInt8.ofNat N).toNat",
        "(Fin.ofNat 97 N - Fin.ofNat 97 N).val",
        "(Quot.lift (r := Eq) (fun X : Nat => F) (by rintro _ _ rfl; rfl) (Quot.mk _ N))",
        "(cast (rfl : Nat = Nat) N)",
        "(both (And.intro (Nat.le_refl 3) trivial) N)",
        '(if B then "αβ" else "c").utf8ByteSize',
    ],
    "L": ["(List.range (N % 7))", "(N :: L)", "(L ++ L).reverse", "(L.map fun X => F)"],
    "B": ["(N == N)", "(decide (N < N))", "(B && !B)", "(L == L)", "(Tree.of L == Tree.of L)"],
}
STUCK = ["secret", "(same ▸ 3 : Nat)", "(Eq.rec (motive := fun _ _ => Nat) 3 same)", "(walk 1 2)"]
LITERALS = [0, 1, 2, 7, 1000, 2**31 - 1, 2**32, 2**62 - 1, 2**64 + 1]


def phrase(kind: str, depth: int, scope: list[str], rng: random.Random) -> str:
    if depth <= 0 and kind != "N":
        return "([2, 0, 5] : List Nat)" if kind == "L" else "true"
    if depth <= 0:
        if rng.random() < 0.01:
            return rng.choice(STUCK)
        return rng.choice(scope) if rng.random() < 0.6 else f"({rng.choice(LITERALS)} : Nat)"
    template, variable, text = rng.choice(GRAMMAR[kind]), f"x{len(scope)}", ""
    for before, letter, after in zip(f" {template}", template, f"{template[1:]} ", strict=False):
        if letter not in "NLBFX" or before.isalpha() or after.isalpha():
            text += letter
        elif letter == "X":
            text += variable
        else:
            inner = [*scope, variable] if letter == "F" else scope
            text += phrase(letter.replace("F", "N"), depth - rng.randint(1, 2), inner, rng)
    return text


def programs(seed: int, count: int) -> str:
    """Each loops for long enough that it runs compiled."""
    rng, text = random.Random(seed), HELPERS
    for number in range(count):
        body = phrase("N", 4, ["i", "sum"], rng)
        loop = f"(List.range 400).foldl (fun sum i => (sum + {body}) % 1000003) 1"
        text += f"noncomputable def program{number} : Nat := {loop}\n#claims program{number}\n"
    return text


def disagreements(folder: Path, text: str) -> int:
    source, compiled = folder / "Cases.lean", folder / "Cases.olean"
    source.write_text(Path(__file__).with_name("Verdicts.lean").read_text() + text)
    command = ["lean", source.name, "-o", compiled.name, "-Dlinter.all=false"]
    lean = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if lean.returncode != 0:
        sys.exit(lean.stdout + lean.stderr)
    lines = [line.split() for line in lean.stdout.splitlines()]
    verdicts = {it[1]: it[0] for it in lines if len(it) == 2 and it[0] in ("accepted", "rejected")}
    wrong = 0
    for machine in ("auto", "kn"):
        knorm = [os.environ.get("KNORM", "knorm"), "lean", str(compiled), "--trust-imports"]
        options = ["--json", "--timeout", "60", "--machine", machine]
        run = subprocess.run(knorm + options, capture_output=True, text=True, check=False)
        if run.returncode not in (0, 1, 2):
            sys.exit(run.stderr)
        found = {it["name"]: it["status"] for it in map(json.loads, run.stdout.splitlines())}
        for name in sorted(verdicts.keys() | found.keys()):
            expected, status = verdicts.get(name, "accepted"), found.get(name, "accepted")
            if status != expected:
                print(f"{name} is {status} on {machine}, and {expected} by Lean")
                wrong += 1
    accepted = sum(it == "accepted" for it in verdicts.values())
    print(f"{accepted} accepted and {len(verdicts) - accepted} rejected by Lean; {wrong} differ")
    return wrong if verdicts else 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["mutants", "programs"])
    parser.add_argument("count", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="the folder to leave the cases in")
    options = parser.parse_args()
    mutants = f"#mutants {options.seed} {options.count}\n"
    text = mutants if options.kind == "mutants" else programs(options.seed, options.count)
    with tempfile.TemporaryDirectory() as scratch:
        return int(disagreements(options.keep or Path(scratch), text) > 0)


if __name__ == "__main__":
    sys.exit(main())
