"""Who wrote each of a case's settings: which file, and whether at its top, in the case, in a sweep or with --set."""

from collections.abc import Iterator
from typing import NamedTuple

from gsecli.scenario.layer import Key, Layer, Tree
from gsecli.scenario.study import Study
from gsecli.scenario.sweep import Range
from gsecli.scenario.validation import FILE_BLOCKS

_TOP, _CASE, _SWEEP = range(3)


class Writing(NamedTuple):
    """Settings that were written together."""

    tree: Tree
    source: Layer
    rank: tuple[int, int]
    """Higher for one that was written with the other in view: a file over the one it extends, a case over its file."""
    is_swept: bool = False
    dotted_key: Key = ()
    """Where the settings are the value of one swept or set key."""
    under: Key = ()
    """Where a case or a swept value stands in its source."""

    def place(self, key: Key) -> str:
        """The file and line at which a key was written."""
        return self.source.place(self.under + key[len(self.dotted_key) :] if self.under else key)


def _of_case(study: Study, case: str) -> list[Writing]:
    found: list[Writing] = []
    for depth, source in enumerate(study.sources):
        cases = source.tree.get("cases", {})
        if not isinstance(cases, dict) or not isinstance(cases.get(case, {}), dict):  # A null drops what came before.
            found = []
        elif case in cases:
            found.append(Writing(cases[case], source, (depth, _CASE), under=("cases", case)))
    return found


def _of_sweep(study: Study) -> Iterator[Writing]:
    for axis in study.axes:
        depth = max(at for at, source in enumerate(study.sources) if axis.name in (source.tree.get("sweep") or ()))
        values = [None] if isinstance(axis.values, Range) else axis.values
        # Plain values all set the same key, but each map may set others.
        for at in (at for at, value in enumerate(values) if at == 0 or isinstance(value, dict)):
            yield Writing(axis.tree(at), study.sources[depth], (depth, _SWEEP), axis.size > 1, axis.key, axis.place(at))


class Writings:
    """Everything that was written for a study's cases: in its files, its sweep and `--set`."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._below = [
            Writing({k: v for k, v in source.tree.items() if k not in FILE_BLOCKS}, source, (depth, _TOP))
            for depth, source in enumerate(study.sources)
        ]
        last = (len(study.sources), _TOP)
        self._above = [
            *_of_sweep(study),
            *(Writing(layer.tree, layer, last, dotted_key=layer.key) for layer in study.overrides),
        ]

    def of(self, case: str) -> list[Writing]:
        """What was written for one case, in the order in which it is merged."""
        return [*self._below, *_of_case(self._study, case), *self._above]
