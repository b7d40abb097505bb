"""Loan files to a panel, in memory or on disk."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import polars as pl

from gsecli.errors import InputError, gathered
from gsecli.kind import Notice
from gsecli.readers.loans import mapped, mapped_history, streams
from gsecli.readers.loans.assemble import assemble, may_repeat
from gsecli.readers.loans.layouts import FANNIE_ONE_FILE
from gsecli.readers.loans.panel import Panel, nested, panel_version, panel_warnings, read_panels, unnested, write_parts
from gsecli.readers.loans.partitions import Partitions
from gsecli.readers.loans.prefetch import prefetched
from gsecli.readers.loans.published import read_published
from gsecli.readers.loans.quality import UNREADABLE, Quality
from gsecli.readers.loans.records import Records
from gsecli.readers.loans.settings import Columns, LoanFiles
from gsecli.readers.loans.size import rough_rows
from gsecli.readers.months import last_month

Progress = Callable[[float], None]
"""Is told the share of the work that is done."""

TEXT_BYTES_A_PARTITION = 160_000_000
"""Of the publishers' files."""
ROWS_A_PARTITION, MOST_ROWS_UNDIVIDED = 250_000, 1_200_000
"""Of mapped tables."""
_READING_SHARE = 0.7
_WORTH_A_PANEL = 500_000_000


def _assembled(
    partitions: Partitions, make: Callable[[Records, Quality], Panel], quality: Quality, progress: Progress
) -> Iterator[pl.DataFrame]:
    def assembled(records: Records) -> tuple[pl.DataFrame, Quality]:
        own = Quality()
        return nested(make(records, own)), own

    for at, (part, counted) in enumerate(prefetched(assembled, partitions)):
        quality.add(counted)
        yield part
        progress(_READING_SHARE + (1 - _READING_SHARE) * (at + 1) / partitions.count)


def _mapped(
    settings: LoanFiles, columns: Columns, quality: Quality, scratch: Path, progress: Progress, *, detailed: bool
) -> Iterator[pl.DataFrame]:
    tapes, reader = mapped.tapes(settings.files), mapped.MappedReader(settings, columns, quality, scratch)
    rows, is_respelt = rough_rows(settings.files), bool(columns.period or tapes[1:])
    count = rows / ROWS_A_PARTITION if rows > MOST_ROWS_UNDIVIDED else 1
    partitions = Partitions(scratch, count, mapped_history.PLAIN_ID if is_respelt else pl.col("id"))

    def read(at: int) -> None:
        for records, done in reader.read(tapes[at]):
            partitions.add(records)
            progress(_READING_SHARE * (at + done) / len(tapes))

    gathered(range(len(tapes)), read)
    quality.count("files", "mapped table", len(tapes))
    period, last = mapped_history.period_months(settings, reader.months), max(reader.months, default=0)

    def make(records: Records, own: Quality) -> Panel:
        records = reader.with_losses_positive(records)
        if is_respelt:
            records = mapped_history.spelt_one_way(records, own)
        if period == 3:
            records = mapped_history.at_quarter_ends(records)
        records = mapped_history.ended_at_zero(records, own)
        if reader.has_skipped:
            records = mapped_history.with_vanished(records, last_month(last // 3) if period == 3 else last)
        records = mapped_history.as_first_reported(records, own) if columns.period else _without_copies(records, own)
        return assemble(records, own, skip_bad_rows=settings.skip_bad_rows, period=period, detailed=detailed)

    yield from _assembled(partitions, make, quality, progress)


def _without_copies(records: Records, quality: Quality) -> Records:
    if not may_repeat(records.originations["id"]):
        return records
    distinct = records.originations.unique(maintain_order=True)
    quality.count("left out", "duplicate origination records", len(records.originations) - len(distinct))
    return records._replace(originations=distinct)


def _published(
    settings: LoanFiles, quality: Quality, scratch: Path, progress: Progress, *, detailed: bool
) -> Iterator[pl.DataFrame]:
    partitions = Partitions(scratch, sum(map(streams.unpacked_size, settings.files)) / TEXT_BYTES_A_PARTITION)
    sizes = {path: path.stat().st_size for path in settings.files}
    total, done = max(sum(sizes.values()), 1), 0
    passed_over: dict[str, str] = {}
    read_file = partial(read_published, skip_bad_rows=settings.skip_bad_rows, detailed=detailed)

    def records_of(path: Path) -> Iterator[Records]:
        # A generator, so that a failure to write a partition is not blamed on the file.
        with streams.reading(path.name), path.open("rb") as file:
            for name, stream in streams.loan_files(path.name, file):
                try:
                    for records in read_file(name, stream, quality):
                        progress(_READING_SHARE * (done + file.tell()) / total)
                        yield records
                except streams.NotLoans as error:
                    passed_over[name] = str(error)

    def read(path: Path) -> None:
        nonlocal done
        for records in records_of(path):
            partitions.add(records)
        done += sizes[path]

    gathered(settings.files, read)
    if passed_over and not quality.figures["files"]:
        raise InputError(*passed_over.values())
    if passed_over:
        quality.notices.append(
            f"These files have no rows in a publisher's layout, and are not read: {', '.join(passed_over)}."
        )
    origination_repeats = FANNIE_ONE_FILE.name in quality.figures["files"]

    def make(records: Records, own: Quality) -> Panel:
        records = records if origination_repeats else _without_copies(records, own)
        return assemble(records, own, skip_bad_rows=settings.skip_bad_rows, detailed=detailed)

    yield from _assembled(partitions, make, quality, progress)


def _parts(
    settings: LoanFiles, quality: Quality, scratch: Path, progress: Progress, *, detailed: bool
) -> Iterator[pl.DataFrame]:
    if panels := [path.name for path in settings.files if panel_version(path)]:
        raise InputError(f"{panels[0]} is a panel already. Give a scenario panels alone, or loan files alone.")
    quality.notices += settings.idle_keys(reads_files=True)
    if settings.columns:
        yield from _mapped(settings, settings.columns, quality, scratch, progress, detailed=detailed)
    else:
        yield from _published(settings, quality, scratch, progress, detailed=detailed)
    if not quality.figures["loans"].get("loans"):
        if skipped := quality.figures["left out"].get(UNREADABLE):
            raise InputError(
                f"No loan is left once {skipped:,} bad rows are skipped. Run without skipping them to see their faults."
            )
        raise InputError(
            "The loan files hold no origination record. Monthly files need their acquisition or origination files too."
        )


def load(settings: LoanFiles, detailed: bool = False) -> tuple[Panel, list[Notice]]:
    """The panel, with warnings and the columns that were taken. It has the capital rule's fields if `detailed`."""
    if all(map(panel_version, settings.files)):
        kept = [warning for path in settings.files for warning in panel_warnings(path)]
        return read_panels(settings.files, detailed=detailed), [*kept, *settings.idle_keys(reads_files=False)]
    quality = Quality()
    with tempfile.TemporaryDirectory(prefix="gsecli-") as scratch:
        panel = unnested(pl.concat(_parts(settings, quality, Path(scratch), lambda share: None, detailed=detailed)))
    warnings = quality.warnings()
    if sum(map(streams.unpacked_size, settings.files)) > _WORTH_A_PANEL:
        warnings.append("Every worker of every run reads the loan files again. `gsecli loans` makes a panel once.")
    return panel, [*warnings, *quality.columns_taken()]


def save(settings: LoanFiles, scratch: Path, progress: Progress, *, detailed: bool = True) -> Quality:
    """Write the panel into a folder that is also free for scratch files."""
    quality = Quality()
    try:
        parts = _parts(settings, quality, scratch, progress, detailed=detailed)
        write_parts(parts, scratch, quality.warnings)
    except pl.exceptions.ComputeError as error:
        if "os error" in str(error):  # How Polars reports a full disk.
            raise OSError(str(error)) from error
        raise
    return quality
