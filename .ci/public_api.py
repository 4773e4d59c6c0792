"""Compare two public APIs: `public_api.py OLD NEW`, each a folder of rustdoc's JSON.

An API is a set of facts that a client may rely on, and every old fact must still hold. That is
stricter than it need be: a signature that became more general is reported too.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# The other auto traits are unstable, so no client can name them.
AUTO_TRAITS = {"Send", "Sync", "Unpin", "UnwindSafe", "RefUnwindSafe"}

Item = dict[str, Any]


def shape(value: Any) -> str:
    """A type or a bound as text, without what depends on where or how it was written."""
    match value:
        case {"path": str(path), "args": arguments}:
            return path.rpartition("::")[2] + shape(arguments)
        case {"resolved_path": inner} | {"angle_bracketed": inner} | {"type": inner} if (
            len(value) == 1
        ):
            return shape(inner)
        case dict():
            fields = (f"{key}: {text}" for key, it in value.items() if (text := shape(it)))
            return f"{{{text}}}" if (text := ", ".join(fields)) else ""
        case list():
            return f"[{', '.join(map(shape, value))}]" if value else ""
    return str(value) if value else ""


class Crate:
    def __init__(self, path: Path) -> None:
        described = json.loads(path.read_text())
        self.folder, self.paths = path.parent, described["paths"]
        self.items: dict[str, Item] = described["index"]
        self.root = self.items[str(described["root"])]

    def all(self, ids: list[int | None]) -> list[Item]:
        return [self.items[str(it)] for it in ids if str(it) in self.items]

    def facts(self, item: Item, path: str) -> Iterator[str]:
        [(kind, inner)] = item["inner"].items()
        is_open = "non_exhaustive" in json.dumps(item["attrs"])
        yield f"{path} is a {kind}"
        match kind:
            case "module":
                yield from self.members(inner, path)
            case "function":
                inputs = shape([ty for _, ty in inner["sig"]["inputs"]])
                promises = [inner["generics"], inner["header"] | {"is_const": False}]
                yield f"{path} takes {inputs}, gives {shape(inner['sig']['output'])}"
                yield f"{path} asks {shape(promises)}"
                if inner["header"]["is_const"]:
                    yield f"{path} is const"
            case "struct" | "variant":
                yield from self.fields(inner["kind"], path, is_open)
            case "enum":
                variants = self.all(inner["variants"])
                for variant in variants:
                    yield from self.facts(variant, f"{path}::{variant['name']}")
                if not is_open:
                    yield f"{path} has only {[it['name'] for it in variants]}"
            case "trait":
                members = self.all(inner["items"])
                for member in members:
                    yield from self.facts(member, f"{path}::{member['name']}")
                yield f"{path} requires {sorted(it['name'] for it in members if is_required(it))}"
                yield f"{path} has the bounds {shape(inner['bounds'])}"
                if inner["is_dyn_compatible"]:
                    yield f"{path} can be dyn"
            case "struct_field":
                yield f"{path} has the type {shape(inner)}"
            case _:
                yield f"{path} has the type {shape([inner.get('type'), inner.get('bounds')])}"
        if kind in ("struct", "enum"):
            yield f"{path} has the parameters {shape(inner['generics'])}"
            for block in self.all(inner["impls"]):
                yield from self.implemented(block["inner"]["impl"], path)

    def members(self, module: Item, path: str) -> Iterator[str]:
        for item in self.all(module["items"]):
            use = item["inner"].get("use")
            name, targets = (use["name"], self.all([use["id"]])) if use else (item["name"], [item])
            if use and use["is_glob"] and targets:
                yield from self.members(targets[0]["inner"]["module"], path)
                continue
            yield f"{path}::{name} exists"
            for target in targets:
                yield from self.facts(target, f"{path}::{name}")
            if use and not targets:
                yield from self.moved(self.paths[str(use["id"])]["path"], f"{path}::{name}")

    def moved(self, origin: list[str], path: str) -> Iterator[str]:
        """The facts of an item of another crate of the workspace, which this one re-exports."""
        if len(origin) > 1 and (self.folder / f"{origin[0]}.json").exists():
            other = Crate(self.folder / f"{origin[0]}.json")
            for number, entry in other.paths.items():
                if entry["path"] == origin:
                    yield from other.facts(other.items[number], path)

    def fields(self, kind: Any, path: str, is_open: bool) -> Iterator[str]:
        forms: Item = kind if isinstance(kind, dict) else {kind: []}
        [(form, body)] = forms.items()
        ids = body["fields"] if isinstance(body, dict) else body
        fields = self.all(ids)
        for field in fields:
            yield from self.facts(field, f"{path}.{field['name']}")
        has_hidden = body["has_stripped_fields"] if isinstance(body, dict) else None in ids
        if not (is_open or has_hidden):
            yield f"{path} is built as {form} from {sorted(it['name'] for it in fields)}"

    def implemented(self, block: Item, path: str) -> Iterator[str]:
        trait = shape(block["trait"])
        if not trait:
            for member in self.all(block["items"]):
                yield from self.facts(member, f"{path}::{member['name']}")
        elif block["is_synthetic"]:
            if trait in AUTO_TRAITS and not block["is_negative"]:
                yield f"{path} is {trait}"
        elif not block["blanket_impl"]:
            yield f"{path}: {shape(block['for'])} implements {trait}"


def is_required(member: Item) -> bool:
    [(kind, inner)] = member["inner"].items()
    return not inner[{"function": "has_body", "assoc_const": "value", "assoc_type": "type"}[kind]]


def facts_in(folder: Path) -> set[str]:
    crates = [Crate(path) for path in folder.glob("*.json")]
    return {fact for crate in crates for fact in crate.facts(crate.root, crate.root["name"])}


def main(old: Path, new: Path) -> int:
    promised = facts_in(old)
    broken = promised - facts_in(new)
    for fact in sorted(broken):
        print(f"no longer true: {fact}")
    print(f"{len(promised - broken)} passed, {len(broken)} failed")
    return int(bool(broken) or not promised)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
