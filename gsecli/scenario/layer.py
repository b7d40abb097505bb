"""Settings that remember where they were written, and the rule for laying one set over another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Key = tuple[str | int, ...]
Tree = dict[str, Any]


class Typed(str):
    """A value as the user typed it. The setting that receives it decides whether it is a number or a path."""

    folder = Path()
    """What a relative path is relative to."""


@dataclass(frozen=True)
class Layer:
    """Settings from one source, with the place where each was written."""

    tree: Tree
    places: Mapping[Key, str]
    """Where keys were written, such as "base.yaml, line 14". The empty key names the whole source."""
    problems: tuple[str, ...] = ()
    """Faults in the text that did not stop it being read, to be reported with any in the settings."""
    warnings: tuple[str, ...] = ()

    def place(self, key: Key) -> str:
        """Where the key was written, or else the nearest section that holds it."""
        while key not in self.places:
            key = key[:-1]
        return self.places[key]

    def over(self, base: "Layer") -> "Layer":
        """These settings merged on top of others."""
        tree = merge(base.tree, self.tree)
        if tree.get("kind") != base.tree.get("kind"):
            # The other kind's keys are not this one's, so a null left in their place would look like a misspelling.
            tree = _without_removed(tree, base.tree)
        for block in ("cases", "sweep"):
            # A null that finds no case or swept key to remove is kept, to be reported.
            if isinstance(tree.get(block), dict) and isinstance(base.tree.get(block), dict):
                tree[block] = {k: v for k, v in tree[block].items() if v is not None or base.tree[block].get(k) is None}
        return Layer(tree, {**base.places, **self.places}, base.problems + self.problems, base.warnings + self.warnings)

    def moved(self, tree: Tree, source: Key, destination: Key = ()) -> "Layer":
        """A layer of `tree`, in which what was written under `source` stands under `destination`."""
        depth = len(source)
        places = {destination + key[depth:]: at for key, at in self.places.items() if key[:depth] == source}
        around = {destination[:length]: self.place(source) for length in range(len(destination) + 1)}
        return Layer(tree, around | places)


@dataclass(frozen=True)
class Override(Layer):
    """One `--set`."""

    key: Key = ()


def merge(base: Tree, top: Tree) -> Tree:
    """One tree of settings on top of another: maps merge, and lists and values replace.

    A null replaces too, and is dropped only from the finished point. So one inside a case removes the key from the
    scenario, and does not merely uncover the value that the case had replaced.
    """
    merged = dict(base)
    for name, value in top.items():
        below = base.get(name)
        merged[name] = merge(below, value) if isinstance(value, dict) and isinstance(below, dict) else value
    return merged


def _without_removed(tree: Tree, base: Tree) -> Tree:
    """A merged tree without the nulls that replaced something in `base`."""
    kept = {}
    for name, value in tree.items():
        below = base.get(name)
        if name != "cases" and isinstance(value, dict) and isinstance(below, dict):
            kept[name] = _without_removed(value, below)
        elif value is not None or below is None:
            kept[name] = value
    return kept


def nest(key: Key, value: Any) -> Tree:
    """A tree that has one value, at a key."""
    for name in reversed(key[1:]):
        value = {name: value}
    return {str(key[0]): value}


def leaves(tree: Tree, prefix: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Each value in a tree that is not a map, with its key."""
    for name, value in tree.items():
        if isinstance(value, dict):
            yield from leaves(value, (*prefix, name))
        else:
            yield (*prefix, name), value


def without_nulls(tree: Tree) -> Tree:
    """A tree without the keys that a null removes."""
    return {
        name: without_nulls(value) if isinstance(value, dict) else value
        for name, value in tree.items()
        if value is not None
    }


def dotted(key: Key) -> str:
    """A key as a user writes it."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).removeprefix(".")
