"""Any other tape or panel, through a column map."""

from pathlib import Path

import numpy as np
import polars as pl

from gsecli.errors import InputError, gathered
from gsecli.numerics.arrays import Floats
from gsecli.readers import numbers
from gsecli.readers.loans import records
from gsecli.readers.loans.panel import RESERVED
from gsecli.readers.loans.quality import UNREADABLE, Quality
from gsecli.readers.loans.records import MONTHS_TO_FIRST_PAYMENT, Records, conformed
from gsecli.readers.loans.settings import Columns, LoanFiles
from gsecli.readers.months import months_in, months_of, period_end
from gsecli.readers.settings import TableFile
from gsecli.readers.table import BadRows, Table, read_table

col = pl.col

_DATES = ("first_payment", "originated", "maturity", "period", "last_paid")
_AMOUNTS = {"term": (0, 720), "original_balance": (0, 1e12), "balance": (0, 1e12), "documentation": (0, 2)}
_FRACTIONS = {
    "original_rate": (0.005, 0.5),
    "rate": (0.005, 0.5),
    "combined_ltv": (0.05, 9.98),
    "dti": (0.02, 9.98),
    "original_ltv": (0.05, 9.98),
    "current_ltv": (0.05, 100.0),
    "insurance": (0.01, 1.0),
}
"""The least that a column's largest value can be, and the most."""
_LEAST = {"original_rate": 0.002, "rate": 0.002, "original_ltv": 0.01}
"""Under this, and above 0, a value is a fraction among percentages."""
_LONGEST_TERM_IN_YEARS = 50
_USUAL_BALANCES = (0.01, 3)
_UNKNOWN = 999
_LAST_PERIOD = 3000


def _plain(cells: pl.Series) -> pl.Series:
    """Codes as they are compared: 01, 1 and 1.0 are one."""
    return cells.str.to_lowercase().str.replace(r"^0*(\d+?)(\.0*)?$", "$1")


class _Reader:
    def __init__(self, table: Table, settings: LoanFiles) -> None:
        self.table, self.settings = table, settings

    def _months(self, column: str) -> Floats:
        if start := self.settings.period_one:
            count = self.table.numbers(column)
            self.table.refuse(column, (count % 1 > 0) | (abs(count) > _LAST_PERIOD), "It must be a count of periods.")
            return period_end(start) + (count - 1) * months_in(start)
        dates = self.table.dates_in(column, may_be_missing=True)
        return np.where(np.isnat(dates), np.nan, months_of(dates))

    def _fraction(self, name: str, column: str) -> Floats:
        values = self.table.numbers(column)
        in_percent = self.settings.percent and not self.table.text(column).str.contains("%").any()
        values = np.where(values == _UNKNOWN, np.nan, values / (100 if in_percent else 1)).round(10)
        least, most = _FRACTIONS[name]
        advice = f"It must be from 0 to {most:.0%}. loans.percent says whether 80% is written 80 or 0.8."
        self.table.refuse(column, (values < 0) | (values > most), advice)
        if 0 < np.nanmax(values, initial=0) < least:
            raise InputError(f"{self.table.name}: {column} is never over {least:.1%}. Should loans.percent be false?")
        self.table.refuse(column, (values > 0) & (values < _LEAST.get(name, 0)), "Is it a fraction among percentages?")
        return values

    def _coded(self, column: str, *keys: str) -> pl.Series:
        """Which of these keys of `codes` lists each cell."""
        cells = _plain(self.table.text(column))
        meanings = {code: key for key in keys for code in _plain(pl.Series(getattr(self.settings.codes, key)))}
        found = cells.replace_strict(meanings, default=None, return_dtype=pl.String)
        advice = f"List it under one of {', '.join(f'loans.codes.{key}' for key in keys)}."
        if len(keys) > 1:
            self.table.refuse(column, (found.is_null() & ~numbers.is_missing(cells)).to_numpy(), advice)
        return found

    def _values(self, name: str, column: str) -> Floats | pl.Series:
        table, cells = self.table, self.table.text(column)
        if name in _DATES:
            return self._months(column)
        if name in _FRACTIONS:
            return self._fraction(name, column)
        if name == "status":
            return self._coded(column, "alive", records.DEFAULT, records.PREPAID, records.CENSORED)
        if name == "investor":
            return self._coded(column, "owner", "investor") == "investor"
        if name == "fixed_rate":
            return self._coded(column, "fixed_rate").is_not_null()
        if name in ("id", "state", "area"):
            text = cells if name == "id" else _plain(cells).str.to_uppercase()
            return text.set(numbers.is_missing(cells), None)
        values = table.numbers(column)
        if name in _AMOUNTS:
            low, high = _AMOUNTS[name]
            table.refuse(column, (values < low) | (values > high), f"It must be from {low:g} to {high:g}.")
        if name == "term" and 0 < np.nanmax(values, initial=0) <= _LONGEST_TERM_IN_YEARS:
            raise InputError(f"{table.name}: {column} looks like years, but must be in months.")
        if name == "credit_score":
            return np.where((values >= 300) & (values <= 850), values, np.nan)
        return values

    def read(self, field: tuple[str, str]) -> pl.Series:
        name, column = field[0], self.table.require(field[1])
        values = pl.Series(name, self._values(name, column), nan_to_null=True)
        if name in ("id", "period"):
            self.table.refuse(column, values.is_null().to_numpy(), "Every row needs one.")
        return values


def _originations(read: pl.DataFrame, columns: Columns) -> pl.DataFrame:
    if columns.first_payment:
        read = read.with_columns(originated=col("first_payment") - MONTHS_TO_FIRST_PAYMENT)
    if columns.maturity:
        # The first payment comes one to three months after a loan is made, and terms are whole years.
        months = records.payments_due(col("originated"), col("maturity"))
        years = (months / 12).round() * 12
        is_near = ((months - years).abs() <= 1) & (columns.first_payment is None)
        read = read.with_columns(term=pl.when(is_near).then(years).otherwise(months))
    read = read.with_columns(
        term=pl.when(col("term") >= 1).then("term"), fixed_rate="fixed_rate" if columns.fixed_rate else True
    )
    if columns.insurance:
        read = read.with_columns(col("insurance").fill_null(0))
    return conformed(read, {**records.ORIGINATIONS, **dict.fromkeys(columns.extra, pl.Float64)})


def _read(path: Path, settings: LoanFiles, fields: dict[str, str], quality: Quality) -> pl.DataFrame:
    source = TableFile(file=path, sheet=settings.sheet, decimal=settings.decimal, date_format=settings.date_format)
    skipped: frozenset[int] = frozenset()
    while True:
        try:
            reader = _Reader(read_table(source, list(fields.values()), skipped), settings)
            # Gathering every column's faults would hide which rows they are in.
            read = (
                list(map(reader.read, fields.items()))
                if settings.skip_bad_rows
                else gathered(fields.items(), reader.read)
            )
        except BadRows as error:
            if not settings.skip_bad_rows:
                raise
            skipped |= error.lines
        else:
            quality.count("left out", UNREADABLE, len(skipped))
            return pl.DataFrame(read)


def _check_units(read: pl.DataFrame, path: Path) -> None:
    ratio = (read["balance"] / read["original_balance"]).filter(read["balance"] > 0).median()
    if isinstance(ratio, float) and not _USUAL_BALANCES[0] < ratio < _USUAL_BALANCES[1]:
        raise InputError(f"{path.name}: balances are mostly {ratio:.3g} times the original ones. Put both in one unit.")


def read_mapped(path: Path, settings: LoanFiles, columns: Columns, quality: Quality) -> Records:
    if taken := sorted(set(columns.extra) & (RESERVED | set(Columns.model_fields))):
        raise InputError(f"loans.columns.extra has {taken[0]}, which is a field already. Give it another name.")
    read = _read(path, settings, columns.model_dump(exclude={"extra"}, exclude_none=True) | columns.extra, quality)
    if columns.balance:
        _check_units(read, path)
        is_alive = read["status"].fill_null("alive") == "alive" if columns.status else True
        unknown = (read["balance"].is_null() & is_alive).sum()
        quality.count("assumed", "rows with no balance take the last one known, or the scheduled one", int(unknown))
    found = Records(_originations(read, columns))
    if settings.reported:
        read = read.with_columns(period=period_end(settings.reported))
    if "period" in read.columns:
        found = found._replace(reports=conformed(read.rename({"period": "month"}), records.REPORTS))
    if columns.status:
        names = {"period": "ended", "status": "outcome", "loss": "stated_loss"}
        ended = read.filter(col("status") != "alive").rename(names, strict=False)
        found = found._replace(endings=conformed(ended, records.ENDINGS))
    return found
