"""Runs every benchmark and writes docs/benchmarks.md. Name some, such as `guarantee`, to renew only those."""

import re
import sys
from importlib import import_module

from docs.generate.markdown import DOCS, table, write_page
from gsecli.batch.cores import usable_cores
from gsecli.storage.environment import this_environment

BENCHMARKS = ("guarantee", "calibration", "crt", "stress", "capital", "loans", "fit", "losses", "enterprise", "batch")

INTRODUCTION = """\
# Benchmarks

`make benchmark` writes this page, in about half an hour, and `python -m benchmarks stress` renews one section.
Rivals take turns, and a ratio is the median of the paired runs, with the lowest and highest in brackets. Ratios carry
to other machines better than times do, but those of the kernels depend on the width of the processor's vectors, and
on a shared machine the gain from a second core varies from run to run.

Measured on {cores} cores of a shared machine ({processor}), with Python {python}, NumPy {numpy} and Numba {numba}.
"""


def _section(name: str) -> str:
    benchmark, rows = import_module(f"benchmarks.{name}"), []
    for finding in benchmark.findings():
        target = finding.target and f"{finding.target}: {'met' if finding.met else '**missed**'}"
        rows.append([finding.what, finding.measured, target])
        print(" | ".join(rows[-1]).replace("**", ""), flush=True)
    return f"## {benchmark.TITLE}\n\n{benchmark.METHOD}\n\n{table(['Measure', 'Result', 'Target'], rows)}\n"


def _renew(name: str) -> None:
    """Put one benchmark's fresh section into the page, and keep the others."""
    _, *sections = re.split(r"\n(?=## )", (DOCS / "benchmarks.md").read_text(encoding="utf-8"))
    by_heading = {section.partition("\n")[0]: section for section in (*sections, _section(name))}
    headings = [f"## {import_module(f'benchmarks.{each}').TITLE}" for each in BENCHMARKS]
    kept = [by_heading[heading] for heading in headings if heading in by_heading]
    write_page("benchmarks.md", "\n".join([INTRODUCTION.format(cores=usable_cores(), **this_environment()), *kept]))


if __name__ == "__main__":
    for asked in sys.argv[1:] or BENCHMARKS:
        _renew(asked)
