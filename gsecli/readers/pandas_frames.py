"""A pandas frame or series as a Polars frame. It goes by way of NumPy, since Polars' own route needs PyArrow."""

import re
from typing import Any

import polars as pl

from gsecli.errors import InputError
from gsecli.scenario.quantities import plain_name

_DATE = re.compile(r"\d{4}(-\d\d|Q[1-4])|\d\d?/\d\d?/\d\d")


def _column(name: str, values: Any) -> pl.Series:
    """Numbers, and times with no zone, keep their type. Anything else becomes the text that a CSV file would hold."""
    values = (values.sparse.to_dense() if hasattr(values, "sparse") else values).infer_objects()
    if re.fullmatch(r"period\[[QYA]\w*-(?!DEC)\w+\]", str(values.dtype)):
        values = values.dt.end_time.dt.normalize()  # A fiscal 2008Q1 is not the calendar's.
    if (dtype := getattr(values.dtype, "numpy_dtype", values.dtype)).kind in "iufb":
        numbers = pl.Series(name, values.to_numpy(dtype=dtype, na_value=dtype.type(0)))
        return numbers.scatter(values.isna().to_numpy().nonzero()[0], None)
    if dtype.kind == "M" and not getattr(dtype, "tz", None):
        return pl.Series(name, values.to_numpy(dtype="datetime64[us]"))
    cells = zip(values.tolist(), values.isna().tolist(), strict=True)
    return pl.Series(name, [None if is_missing else str(cell) for cell, is_missing in cells], dtype=pl.String)


def _index_columns(frame: Any, taken: list[pl.Series]) -> list[pl.Series]:
    """The levels of the index that say something. Unnamed whole numbers only count the rows."""
    columns, names = [], {plain_name(column.name) for column in taken}
    for at, name in enumerate(frame.index.names):
        level = _column("" if name is None else str(name), frame.index.get_level_values(at).to_series())
        if level.name:
            if not any(level.equals(other, check_names=True) for other in taken):
                columns.append(level)
        elif not level.dtype.is_numeric():
            is_dated = level.dtype.is_temporal() or any(_DATE.match(str(cell)) for cell in level.drop_nulls().head(1))
            if (usual := "date" if is_dated else "name") not in names:
                names.add(usual)
                columns.append(level.alias(usual))
    return columns


def _header(label: Any) -> str:
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)


def from_pandas(frame: Any, key: str) -> pl.DataFrame:
    """The frame with its index as leading columns. `key` is the setting that was given it, for messages."""
    if frame.ndim == 1:
        frame = frame.to_frame("value" if frame.name is None else _header(frame.name))
    if (
        frame.columns.nlevels > 1
        and "Ticker" in frame.columns.names
        and len(tickers := frame.columns.unique("Ticker")) == 1
    ):
        # As yfinance gives one firm's prices, and as its CSV file is read.
        frame = frame.droplevel("Ticker", axis=1).assign(ticker=tickers[0])
    columns = [_column(_header(label), values) for label, values in frame.items()]
    columns = [*_index_columns(frame, columns), *columns]
    names = [column.name for column in columns]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{key}: the frame has {repeated[0]} twice among its columns and index. Keep one.")
    return pl.DataFrame(columns)
