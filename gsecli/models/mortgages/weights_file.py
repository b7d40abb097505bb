"""A table of weights, such as the one that `kind: fit` writes, as a model."""

from pathlib import Path

import numpy as np

from gsecli.errors import InputError, gathered
from gsecli.models.mortgages.ofheo import OFHEO_MODEL
from gsecli.models.mortgages.weights import INTERCEPT, OUTCOMES, WEIGHT_KEYS, Model, Term
from gsecli.numerics.arrays import Floats, Integers
from gsecli.readers.settings import TableFile
from gsecli.readers.table import Table, read_table

FORMAT_VERSION = 1
_LARGEST_WEIGHT = 100


def _term(table: Table, name: str, rows: Integers, spans: Floats, weights: Floats) -> Term:
    rows = rows[np.argsort(np.nan_to_num(spans[1, rows], nan=np.inf), kind="stable")]
    above, up_to = spans[:, rows]
    if len(rows) == 1 and np.isnan([above, up_to]).all():
        return Term(None, weights[:, rows])
    follows = np.append(np.isnan(above[0]), (above[1:] == up_to[:-1]) & ~(up_to[1:] <= above[1:]))
    if not (follows.all() and np.isnan(up_to[-1])) or name == INTERCEPT:
        row = rows[-1 if follows.all() else follows.argmin()]
        raise InputError(
            f"{table.place(row)}: the buckets of {name} must each start where the last ends, with `above` empty in "
            "the first and `up_to` empty in the last. A table holds one model, with one intercept."
        )
    return Term(tuple(up_to[:-1].tolist()), weights[:, rows])


def _table(path: Path) -> Table:
    return read_table(TableFile(file=path), [*WEIGHT_KEYS, *OUTCOMES])


def fitted_with(path: Path) -> str | None:
    """The `definitions` of the fit that wrote a file, if it says."""
    return _table(path).text("fitted_with")[0] or None if _table(path).find("fitted_with") else None


def _read(path: Path) -> Model:
    table = _table(path)
    if table.find("format_version"):
        advice = f"This gsecli reads version {FORMAT_VERSION}. Upgrade gsecli."
        table.refuse("format_version", table.numbers("format_version") > FORMAT_VERSION, advice)
    above, up_to, *weights = gathered(["above", "up_to", *OUTCOMES], table.numbers)
    for outcome, values in zip(OUTCOMES, weights, strict=True):
        advice = f"It must be a weight between -{_LARGEST_WEIGHT} and {_LARGEST_WEIGHT}: 0 for none."
        table.refuse(outcome, ~(abs(values) < _LARGEST_WEIGHT), advice)
    names = table.text("variable").str.to_lowercase().str.replace_all(r"\s+", "_").to_numpy()
    table.refuse("variable", names == "", "Name the variable on each of its rows.")
    if INTERCEPT not in names:
        raise InputError(f"{table.name} has no row for the {INTERCEPT}.")

    def term(name: str) -> tuple[str, Term]:
        return name, _term(table, name, np.flatnonzero(names == name), np.array([above, up_to]), np.array(weights))

    return dict(gathered(dict.fromkeys(names), term))


def read_model(source: str | Path) -> Model:
    """From a file, or else the bundled model."""
    return _read(source) if isinstance(source, Path) else OFHEO_MODEL


def model_name(source: str | Path) -> str:
    return source.name if isinstance(source, Path) else source
