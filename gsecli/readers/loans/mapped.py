"""Loan tapes and panels in no publisher's layout, read through the user's map of their columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from gsecli.errors import InputError
from gsecli.folders import folder_parts
from gsecli.readers.loans import details, records
from gsecli.readers.loans.mapped_chunks import Chunk, MappedTable
from gsecli.readers.loans.mapped_columns import DETAILED
from gsecli.readers.loans.panel import RESERVED
from gsecli.readers.loans.quality import Quality
from gsecli.readers.loans.records import INTEREST_ONLY, MONTHS_TO_FIRST_PAYMENT, WORST_STATUS, Records, conformed
from gsecli.readers.loans.settings import NEWER_NAMES, Columns, LoanFiles
from gsecli.readers.months import period_end

col = pl.col

_USUAL_BALANCES = (0.01, 3)
_ROWS_A_RATIO = 101
_FEWEST_LOSSES, _MOSTLY = 5, 0.8
"""Real defaults rarely end in a gain, so this many losses that are mostly negative have their signs reversed."""


def tapes(files: Sequence[Path]) -> list[Path]:
    """The tables among some files. A folder of parts, as Spark writes it, is one table if all of them are given."""
    by_folder: dict[Path, list[Path]] = {}
    for file in files:
        by_folder.setdefault(next(folder for folder in file.parents if "=" not in folder.name), []).append(file)

    def is_one_table(folder: Path, parts: list[Path]) -> bool:
        are_named = all(re.match(r"part[-_.]\d", part.name) or part.parent != folder for part in parts)
        is_marked = folder.suffix == ".parquet" or (folder / "_SUCCESS").exists()
        return (are_named or is_marked) and set(folder_parts(folder)) == {part for part in parts if part.stat().st_size}

    return [
        path for folder, parts in by_folder.items() for path in ([folder] if is_one_table(folder, parts) else parts)
    ]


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
    further = {name: read[name].dtype for name in (INTEREST_ONLY, WORST_STATUS) if name in read.columns}
    given = {name: col(name) for name in DETAILED.values() if name in read.columns}
    if columns.documentation:
        given[details.DOCUMENTATION] = col("documentation").ceil()
    if INTEREST_ONLY in read.columns:
        given[details.IS_INTEREST_ONLY] = col(INTEREST_ONLY).cast(pl.Int8)
    if columns.refreshed_score and columns.period:
        given[details.REFRESHED_SCORE] = pl.lit(details.BLANK)  # The reports have it.
    read = read.with_columns(value.fill_null(details.BLANK).alias(name) for name, value in given.items())
    # The loans carry what their map lacked, since a saved panel is used without the map.
    marks = {
        details.ASSUMED_FIXED: not columns.fixed_rate,
        details.ASSUMED_UNMODIFIED: not columns.modified,
        details.HAS_WORST_STATUS: bool(columns.most_months_late),
    }
    read = read.with_columns(pl.lit(mark).alias(name) for name, mark in marks.items())
    further |= {name: details.OF_ORIGINATIONS[name] for name in (*given, *marks)}
    return conformed(read, {**records.ORIGINATIONS, **dict.fromkeys(columns.extra, pl.Float64), **further})


@dataclass
class _Losses:
    """Freddie Mac wrote a loss as a negative number until 2026, and extracts of its files still do."""

    count: int = 0
    negative: int = 0
    total: float = 0

    def add(self, read: pl.DataFrame, quality: Quality) -> None:
        is_default = read["status"].eq_missing(records.DEFAULT)
        others = (read["loss"].filter(~is_default) != 0).sum()
        quality.count("left out", "losses on rows whose status is not a default", int(others))
        losses = read["loss"].filter(is_default & (read["loss"] != 0))
        self.count += len(losses)
        self.negative += int((losses < 0).sum())
        self.total += float(losses.sum())

    def are_reversed(self, told: str, quality: Quality) -> bool:
        negative = f"{told} is negative for {self.negative:,} of {self.count:,} defaults"
        if self.count >= _FEWEST_LOSSES and self.negative >= _MOSTLY * self.count:
            quality.notices.append(f"{negative}, so a negative amount is read as a loss, and a positive one as a gain.")
            return True
        if self.total < 0:
            quality.notices.append(f"{negative}, which are read as gains. Write a loss as a positive number.")
        return False


def _check_units(ratios: pl.Series, path: Path) -> None:
    if isinstance(ratio := ratios.median(), float) and not _USUAL_BALANCES[0] < ratio < _USUAL_BALANCES[1]:
        raise InputError(f"{path.name}: balances are mostly {ratio:.3g} times the original ones. Put both in one unit.")


def _records(chunk: Chunk, settings: LoanFiles, columns: Columns) -> Records:
    found, read = Records(_originations(chunk.fields, columns)), chunk.fields.drop(columns.extra)
    if settings.reported:
        read = read.with_columns(period=period_end(settings.reported))
    if "period" in read.columns:
        scores = {details.REFRESHED_SCORE: pl.Int16} if columns.refreshed_score and columns.period else {}
        found = found._replace(reports=conformed(read.rename({"period": "month"}), {**records.REPORTS, **scores}))
    if columns.period:
        found = found._replace(skipped=chunk.skipped)
    if columns.status:
        names = {"period": "ended", "status": "outcome", "loss": "stated_loss"}
        ended = read.filter(col("status") != "alive").rename(names, strict=False)
        found = found._replace(endings=conformed(ended, records.ENDINGS))
    return found


class MappedReader:
    """Reads tapes or panels whose columns the user has named, and keeps what holds for all of their loans."""

    def __init__(self, settings: LoanFiles, columns: Columns, quality: Quality, scratch: Path) -> None:
        if taken := sorted(
            set(columns.extra) & (RESERVED | set(Columns.model_fields) - {"interest_only", *NEWER_NAMES, *DETAILED})
        ):
            raise InputError(f"loans.columns.extra has {taken[0]}, which is a field already. Give it another name.")
        self._settings, self._columns, self._quality, self._scratch = settings, columns, quality, scratch
        self._are_reversed: list[bool] = []
        """For each table that has been read, whether its losses have the other sign."""
        self.months: set[int] = set()
        """In which there are reports."""
        self.has_skipped = False

    def read(self, path: Path) -> Iterator[tuple[Records, float]]:
        """A table's records, some at a time, with the share of it that is done. They need `with_losses_positive`."""
        columns, quality = self._columns, self._quality
        table, losses, ratios = MappedTable(path, self._settings, columns, self._scratch), _Losses(), []
        for chunk in table.chunks(quality):
            read = chunk.fields
            if columns.loss and columns.status:
                losses.add(read, quality)
            if columns.balance:
                ratio = (read["balance"] / read["original_balance"]).filter(read["balance"] > 0)
                ratios.append(ratio.gather_every(_ROWS_A_RATIO if table.is_large else 1))
                is_alive = read["status"].fill_null("alive") == "alive" if columns.status else True
                unknown = int((read["balance"].is_null() & is_alive).sum())
                quality.count("assumed", "rows with no balance take the last one known, or the scheduled one", unknown)
            found = _records(chunk, self._settings, columns)
            self.months.update(found.reports["month"].unique())
            self.has_skipped |= len(found.skipped) > 0
            yield found._replace(endings=found.endings.with_columns(table=len(self._are_reversed))), chunk.done
        self._are_reversed.append(losses.are_reversed(f"{path.name}: {columns.loss}", quality))
        if ratios:
            _check_units(pl.concat(ratios), path)

    def with_losses_positive(self, found: Records) -> Records:
        """Records with the sign of losses put right, which is known only when their table has been read through."""
        if "table" not in found.endings.columns:
            return found
        is_reversed = pl.Series(self._are_reversed).gather(found.endings["table"])
        loss = pl.when(is_reversed).then(-col("stated_loss")).otherwise("stated_loss")
        return found._replace(endings=found.endings.with_columns(stated_loss=loss).drop("table"))
