"""What a kind that runs a book in lines tells of it: the loans that were left out, and how well the lines fit."""

from gsecli.kind import Result, Table
from gsecli.kinds.losses.accuracy import Accuracy
from gsecli.kinds.losses.reduction import Reduced
from gsecli.kinds.mortgages.book import left_out_table, left_out_warnings

CAVEAT_TABLES = {"compression": ("path",), "left_out": ("reason",)}
"""The tables of `caveats_of`, with their keys, as a `Kind` lists them."""


def compression_error(accuracy: Accuracy | None) -> float:
    """How far the lines are off the whole book, for the summary. It is 0 if every loan was run."""
    return float(accuracy.errors()[0]) if accuracy else 0.0


def caveats_of(book: Reduced, accuracy: Accuracy | None, name: str = "the book") -> Result:
    """The tables `compression` and `left_out`, where they have rows, and their warnings, which call the book `name`."""
    tables: dict[str, Table] = {}
    warnings = list(left_out_warnings(book.whole.left_out, book.loans))
    if accuracy:
        tables["compression"] = accuracy.table()
        warnings += accuracy.warnings(name, "simulation.lines")
    if book.whole.left_out:
        tables["left_out"] = left_out_table(book.whole.left_out)
    return Result(tables, tuple(warnings))
