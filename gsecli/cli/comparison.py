"""A comparison for the terminal and as Markdown."""

import math
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path

from rich.table import Table

from gsecli.batch.compare import Comparison, Move, Rules
from gsecli.batch.compared_run import files_of
from gsecli.cli.terminal import console, new_table
from gsecli.errors import InputError, OutputError
from gsecli.scenario.values import number, sign_of
from gsecli.wording import plural, printable

_HEADINGS = ("Table", "Row", "Figure", "Old", "New", "Change")
_INPUT_HEADINGS = ("Input that changed", "Points", "Old", "New")
_NOT_MARKDOWN = (".csv", ".json", ".jsonl", ".yaml", ".yml", ".parquet", ".xlsx", ".html")
_MOST_SHOWN = 50
_MOST_IN_MARKDOWN = 500


def read_limit(option: str, text: str, *, largest: float = math.inf) -> float:
    """The number given to an option such as `--tolerance`."""
    try:
        limit = number(text)
    except ValueError as error:
        raise InputError(f"{option} {error}") from error
    if abs(limit) >= largest and not sign_of(text):
        raise InputError(f"{option} is {text}, which means {limit * 100:g}%. Write {limit / 100:g} or {limit:g}%.")
    if limit < 0:
        raise InputError(f"{option} is {text}, but cannot be negative.")
    return limit


def _verdict(found: Comparison, rules: Rules) -> str:
    limit = f"a relative tolerance of {rules.tolerance:g}"
    if found.noisy_figures:
        limit += f", or {found.sigmas:.2g} standard errors where the draws differ"
    unmatched = f" {len(found.mismatches):,} points, rows, columns or tables do not match." if found.mismatches else ""
    return f"{len(found.moves):,} of {plural(found.figures, 'figure')} moved past {limit}.{unmatched}"


def _figures(move: Move) -> list[str]:
    """The old figure, the new one and the change."""
    try:
        old, new = float(move.old), float(move.new)
    except ValueError:
        return [move.old or "empty", move.new or "empty", ""]
    return [f"{old:.7g}", f"{new:.7g}", f"{100 * (new - old) / abs(old):+.3g}%" if old else f"{new:+.3g}"]


def _markdown_row(move: Move) -> list[str]:
    old, new, change = _figures(move)
    sigmas = f", {move.sigmas:.1f} standard errors" if change and move.sigmas is not None else ""
    return [move.table, move.row, move.column, old, new, change + sigmas]


def _remarks(found: Comparison, most: int) -> list[str]:
    remarks = found.mismatches + found.notes
    untold = sum(max(len(each) - most, 0) for each in (found.inputs, found.moves, remarks))
    return remarks[:most] + ([f"{untold:,} more are not shown."] if untold else [])


def _inputs_table(inputs: Sequence[Sequence[str]]) -> Table:
    table = new_table()
    for heading in _INPUT_HEADINGS:
        table.add_column(heading, overflow="fold")
    for row in inputs:
        table.add_row(*map(printable, row))
    return table


def _moves_table(moves: Sequence[Move]) -> Table:
    """The figures of one row that moved. The row is named above, so that numbers have the room to stay whole."""
    table, is_noisy = new_table(), any(move.sigmas is not None for move in moves)
    table.add_column("Figure", overflow="fold")
    for heading in ("Old", "New", "Change", *["Standard errors"] * is_noisy):
        table.add_column(heading, justify="right", overflow="fold", no_wrap=heading != "Standard errors")
    for move in moves:
        sigmas = "" if move.sigmas is None else f"{move.sigmas:.1f}"
        table.add_row(*map(printable, (move.column, *_figures(move))), *[sigmas] * is_noisy)
    return table


def show_comparison(found: Comparison, rules: Rules) -> None:
    """Print what moved between two runs."""
    out = console(sys.stdout)
    if found.inputs:
        out.print(_inputs_table(found.inputs[:_MOST_SHOWN]), "")
    for (table, row), moves in groupby(found.moves[:_MOST_SHOWN], lambda move: (move.table, move.row)):
        out.print(printable(f"{table}: {row}"), style="bold", soft_wrap=True)
        out.print(_moves_table(list(moves)), "")
    for remark in _remarks(found, _MOST_SHOWN):
        out.print(printable(remark), soft_wrap=True)
    out.print(_verdict(found, rules), style="bold", soft_wrap=True)


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|&~@#$]|\b_|_\b)", r"\\\1", printable(text))


def _markdown_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    table = [headings, ["---"] * len(headings), *([_escaped(cell) for cell in row] for row in rows)]
    return [*(f"| {' | '.join(row)} |" for row in table), ""] if rows else []


def refuse_run_file(path: Path, folders: Sequence[Path]) -> None:
    """Refuse to write Markdown over a scenario, a table, or a file that a run wrote or read, by whatever link."""
    if path.suffix.lower() in _NOT_MARKDOWN and path.is_file():
        raise InputError(
            f"--markdown {path} would replace a file that is not Markdown. Name another, such as moved.md."
        )
    for folder in folders:
        for file in files_of(folder):
            with suppress(OSError):
                if path.samefile(file):
                    raise InputError(
                        f"--markdown {path} would replace {file}, a file of the run in {folder}. "
                        "Name another, such as moved.md."
                    )


def write_markdown(found: Comparison, rules: Rules, path: Path) -> None:
    """Save what moved between two runs, as Markdown."""
    lines = [f"**{_verdict(found, rules)}**", ""]
    lines += _markdown_table(_INPUT_HEADINGS, found.inputs[:_MOST_IN_MARKDOWN])
    lines += _markdown_table(_HEADINGS, [_markdown_row(move) for move in found.moves[:_MOST_IN_MARKDOWN]])
    lines += [f"- {_escaped(remark)}" for remark in _remarks(found, _MOST_IN_MARKDOWN)]
    try:
        path.write_text("\n".join(lines).rstrip() + "\n", encoding="utf-8")
    except BrokenPipeError:
        pass  # The file is a pipe, such as /dev/stdout, and its reader has left.
    except OSError as error:
        raise OutputError(f"{path} cannot be written: {error.strerror}.") from error
