"""A small kind that prepares a book of amounts once, and then simulates it. It logs what runs, and where."""

import os
import sys
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from gsecli.errors import InputError, ModelError
from gsecli.kind import SUMMARY, DrawKeys, Figure, Kind, Prepared, Result, Round, Task, one_row
from gsecli.kinds.keys import task_key
from gsecli.kinds.registry import KINDS, Registration
from gsecli.kinds.tiles import tile_ranges
from gsecli.numerics.draws import blocks, normals
from gsecli.scenario.section import DataFile, Scenario, Section
from gsecli.storage.prepared import write_prepared

MODULE = "gsecli.kinds.toy"
REGISTRATION = Registration("simulate", "toy:Toy", "toy:TOY", "Does the engine work?")


class Sampling(Section):
    start: int = 1
    count: int = 1024


class Toy(Scenario):
    kind: Literal["toy"]
    log: str
    book: DataFile
    haircut: float = 0
    """The preparation uses this and the book, and no other setting."""
    scale: float = 1
    sampling: Sampling = Sampling()
    prepare: Literal["first", "second", "never"] = "first"
    """In which round."""
    seconds: float = 0.001
    """Of a simulating task."""
    declares_cost: bool = False
    carried: int = 0
    """How many more floats each simulating task carries."""
    mishap: Literal["none", "combine", "empty"] = "none"

    def __setstate__(self, state):
        """A worker learns of the kind when it is first sent a scenario."""
        super().__setstate__(state)
        if "toy" not in KINDS:
            KINDS["toy"], sys.modules[MODULE] = REGISTRATION, sys.modules[__name__]


class Work(NamedTuple):
    scenario: Toy
    amounts: Path | None
    ballast: np.ndarray


def log(scenario, event):
    with Path(scenario.log).open("a") as file:
        file.write(f"{event} {os.getpid()}\n")


def prepare_book(scenario):
    log(scenario, "prepare")
    amounts = np.loadtxt(scenario.book, ndmin=1)
    if amounts.min() < 0:
        raise InputError(f"{scenario.book.name}, line {amounts.argmin() + 1}: the amount is negative.")
    if scenario.haircut >= 1:
        raise ModelError("nothing is left of the book.")
    kept = np.resize(amounts * (1 - scenario.haircut), 300_000)
    warnings = [f"{scenario.book.name} has an amount of 0."] if 0 in amounts else []
    return Prepared(write_prepared(lambda path: np.save(path, kept), ".npy"), warnings)


def prepare(_, scenarios):
    return list(map(prepare_book, scenarios))


def nothing(_, scenarios):
    return [None for _ in scenarios]


def simulate(tiles, works):
    squares = sum(float((normals(seeds, 1) ** 2).sum()) for seeds in tiles.seeds(0))
    return [squares * (1 if work.amounts is None else float(np.load(work.amounts).mean())) for work in works]


def plan(scenario):
    ranges = list(tile_ranges(blocks(scenario.sampling.start, scenario.sampling.count), 1))
    amounts = None
    if scenario.prepare != "first":
        cost = len(ranges) * scenario.seconds if scenario.declares_cost else None
        yield Round([Task(nothing, None, scenario, 1e-4)], plan_seconds=cost)
    if scenario.prepare != "never":
        amounts = yield Round([Task(prepare, None, scenario, 0.01, task_key(scenario.book, scenario.haircut))])
    work = Work(scenario, amounts, np.zeros(scenario.carried))
    tasks = [Task(simulate, tiles, work, scenario.seconds) for tiles in ranges]
    total = yield Round(tasks, combine=refuse) if scenario.mishap == "combine" else Round(tasks)
    if scenario.mishap == "empty":
        total = yield Round([], start=total)
    log(scenario, "tabulate")
    value = scenario.scale * total / (scenario.sampling.count / 2)
    error = value * (4 / scenario.sampling.count) ** 0.5
    return Result({SUMMARY: one_row({"value": value, "value_se": error})})


def refuse(total, part):
    raise ModelError("these parts do not add up.")


TOY = Kind(
    "A toy",
    plan,
    {SUMMARY: ()},
    {"value": Figure("Value", headline=True)}.get,
    draws=DrawKeys(seed="sampling.start", paths="sampling.count"),
)
