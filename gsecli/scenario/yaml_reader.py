"""YAML text to a layer.

The tree is built here, from the parser's events, and not by PyYAML's constructor. So scalars stay as typed
(`no`, `010` and `2005` are not turned into anything), every key has a line, and limits bite before any
alias is expanded.
"""

import json
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from gsecli.errors import InputError
from gsecli.scenario.layer import Key, Layer, Tree, Typed, dotted
from gsecli.scenario.nesting import MAX_DEPTH

MAX_VALUES = 1_000_000

_TOO_DEEP = f"settings are nested past the limit of {MAX_DEPTH} levels."
_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "map", "seq"))}


class _Builder:
    def __init__(self, text: str, name: str, folder: Path, numbered: bool) -> None:
        self.events: Iterator[Any] = yaml.parse(text, _PARSER)
        self.name, self.folder, self.numbered = name, folder, numbered
        self.places: dict[Key, str] = {(): name}
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = self.deepest = 0

    def at(self, mark: Any) -> str:
        return f"{self.name}, line {_line(mark)}" if self.numbered else self.name

    def refusal(self, event: Any, message: str) -> InputError:
        return InputError(*self.problems, f"{self.at(event.start_mark)}: {message}")

    def document(self) -> Any:
        next(self.events)
        if isinstance(next(self.events), yaml.StreamEndEvent):
            return None
        value = self.node(next(self.events), ())
        next(self.events)
        for event in self.events:
            # A closing "---" with nothing after it is harmless.
            if isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                raise self.refusal(event, "a second document starts here. Keep one scenario in a file.")
        return value

    def count(self, event: Any, values: int, depth: int) -> None:
        self.values += values
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self.refusal(event, _TOO_DEEP)
        if self.values > MAX_VALUES:
            raise self.refusal(event, f"aliases expand past the limit of {MAX_VALUES:,} values.")

    def node(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, key)
        if event.tag not in _PLAIN_TAGS:
            tag = event.tag.replace("tag:yaml.org,2002:", "!!")
            raise self.refusal(event, f"the tag {tag} is not allowed. Use plain values, lists and maps.")
        values_before, deepest_before, self.deepest = self.values, self.deepest, 0
        self.count(event, 1, len(key))
        value: Any
        if isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(event, key)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(key)
        else:
            value = self.scalar(event)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - values_before, self.deepest - len(key)
        self.deepest = max(self.deepest, deepest_before)
        return value

    def alias(self, event: Any, key: Key) -> Any:
        if event.anchor not in self.anchors:
            raise self.refusal(event, f"the alias *{event.anchor} has no finished anchor before it.")
        value, values, height = self.anchors[event.anchor]
        self.count(event, values, len(key) + height)
        return value

    def scalar(self, event: Any) -> Typed | None:
        if event.implicit[0] and event.value in _NULLS:
            return None
        value = Typed(event.value)
        value.folder = self.folder
        return value

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        events = []
        for event in self.children():
            self.places[(*key, len(items))] = self.at(event.start_mark)
            items.append(self.node(event, (*key, len(items))))
            events.append(event)
        # [1,000, 2,000] is valid YAML for four numbers. [100,200] alone is taken at its word.
        joined = [(left, right) for left, right in pairwise(events) if _splits_a_number(left, right)]
        mixed = any(
            left.end_mark.line == right.start_mark.line and not _adjacent(left, right)
            for left, right in pairwise(events)
        )
        for left, right in joined:
            if mixed or re.match(r"0\d", right.value):
                self.report_comma(key, left, right)
                break
        return items

    def mapping(self, start: Any, key: Key) -> Tree:
        tree: Tree = {}
        inherited: Tree = {}
        lines: dict[str, int] = {}
        previous = None
        for event in self.children():
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refusal(event, "a key must be a name, not a list, a map or an alias.")
            name, value_event = event.value, next(self.events)
            here = self.places[(*key, name)] = self.at(event.start_mark)
            value = self.node(value_event, (*key, name))
            blank = value is None and getattr(value_event, "value", None) == ""
            if blank and not start.flow_style:
                self.warnings.append(
                    f"{here}: {dotted((*key, name))} has no value, which removes it. Write null if that is meant."
                )
            if blank and start.flow_style:
                if previous and _splits_a_number(previous[1], event):
                    self.report_comma((*key, previous[0]), previous[1], event)
                else:
                    self.problems.append(f"{here}: {dotted((*key, name))} has no value. Write key: value.")
            elif name in lines:
                self.problems.append(
                    f"{here}: {dotted((*key, name))} is given twice, first on line {lines[name]}. Keep one."
                )
            elif name == "<<" and event.implicit[0]:
                sources = value if isinstance(value, list) else [value]
                if not all(isinstance(source, dict) for source in sources):
                    raise self.refusal(event, "<< needs a map, or a list of maps, to copy from.")
                for source in sources:
                    inherited = source | inherited
            else:
                tree[name] = value
            lines[name], previous = _line(event.start_mark), (name, value_event)
        return inherited | tree

    def report_comma(self, key: Key, left: Any, right: Any) -> None:
        self.problems.append(
            f"{self.at(left.start_mark)}: {dotted(key) or 'the list'} has {left.value},{right.value}, which "
            f"reads as two values. For one number write {left.value}{right.value}, or use a decimal point. "
            "For two, put a space after the comma."
        )


def _line(mark: Any) -> int:
    return int(mark.line) + 1


def _adjacent(left: Any, right: Any) -> bool:
    return bool(right.start_mark.index == left.end_mark.index + 1)


def _splits_a_number(left: Any, right: Any) -> bool:
    return (
        all(isinstance(event, yaml.ScalarEvent) and event.implicit[0] for event in (left, right))
        and _adjacent(left, right)
        and bool(re.fullmatch(r"[-+]?\d{1,3},\d+(\.\d+)?\s*(%|bp)?", f"{left.value},{right.value}"))
    )


def _syntax_problem(error: yaml.YAMLError, lines: list[str], builder: _Builder) -> str:
    if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
        if "nesting depth" in str(error.problem):  # The parser looks ahead, and can meet its own limit first.
            return f"{builder.at(error.problem_mark)}: {_TOO_DEEP}"
        marks = [mark for mark in (error.problem_mark, error.context_mark) if mark and mark.line < len(lines)]
        for mark in marks:
            if re.match(r" *\t", lines[mark.line]):
                return f"{builder.at(mark)}: this line is indented with a tab. Use spaces."
        context = ""
        if builder.numbered and error.context and error.context_mark:
            context = f" {error.context} that starts on line {_line(error.context_mark)}"
        return f"{builder.at(error.problem_mark)}: this is not valid YAML: {error.problem}{context}."
    for number, line in enumerate(lines, 1):
        if found := yaml.reader.Reader.NON_PRINTABLE.search(line):
            return f"{builder.name}, line {number}: remove the control character U+{ord(found[0]):04X}."
    return f"{builder.name}: this is not valid YAML."


def _parse(text: str, name: str, folder: Path, *, numbered: bool) -> tuple[Any, _Builder]:
    # JSON escapes a character past U+FFFF as two halves, which YAML does not take.
    text = re.sub(r"(?i)\\ud[89ab][\da-f]{2}\\ud[c-f][\da-f]{2}", lambda pair: json.loads(f'"{pair[0]}"'), text)
    # Text pasted from a page or a word processor is often spaced with no-break spaces.
    lines = [line.rstrip() for line in text.replace("\N{NO-BREAK SPACE}", " ").split("\n")]
    builder = _Builder("\n".join(lines).encode(errors="replace").decode(), name, folder, numbered)
    try:
        value = builder.document()
    except yaml.YAMLError as error:
        raise InputError(*builder.problems, _syntax_problem(error, lines, builder)) from error
    return value, builder


def read_layer(text: str, name: str, folder: Path) -> Layer:
    """Read a scenario file's text. `name` is for messages, and paths in it are relative to `folder`."""
    tree, built = _parse(text, name, folder, numbered=True)
    if tree is None:
        raise InputError(f"{name}, line 1: the file is empty. `gsecli init` writes one to start from.")
    if not isinstance(tree, dict):
        found = "a list" if isinstance(tree, list) else "plain text"
        raise InputError(
            f"{built.places.get((0,), f'{name}, line 1')}: the file holds {found}. "
            "A scenario is a map of settings, starting with one such as `kind: guarantee`."
        )
    return Layer(tree, built.places, tuple(built.problems), tuple(built.warnings))


def read_value(text: str, name: str) -> Any:
    """Read one value from the command line as YAML. `name` is for messages."""
    value, built = _parse(text, name, Path(), numbered=False)
    if built.problems:
        raise InputError(*built.problems)
    return value
