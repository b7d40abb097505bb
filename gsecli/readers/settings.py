"""How a scenario names a table, or a dated column of one."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from gsecli.scenario.section import Abbreviable, DataFile, Section
from gsecli.scenario.values import AS_NUMBER, Text


class _Frozen(dict[str, str]):
    """Settings are keys of caches, so even a map among them must have a hash."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))


Where = Annotated[dict[str, Text], AfterValidator(_Frozen)]


class TableFormat(Section):
    """How a table is written, where it does not show that itself. As the first of two bases, its keys come second."""

    sheet: Text | None = None
    """The sheet, if a workbook has several."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if the numbers do not show it."""
    date_format: Text | None = None
    """How the dates are written, if they do not show it: a pattern such as %d/%m/%Y, or `spreadsheet`, `sas`, `stata`
    or `r` for counts of days."""


class DatedFormat(TableFormat):
    """The format of a table whose rows may each have a date."""

    date_column: Text | None = None
    """The column of dates, if it has an unusual name."""


class _OneFile(Abbreviable):
    file: DataFile
    """CSV, TSV, Excel or Parquet, plain, compressed or in an archive; or a folder of parts, as Spark writes one."""


class TableFile(DatedFormat, _OneFile):
    """A table. The name of a file alone will do, where no other key is needed."""


class SeriesFile(TableFile):
    """A dated column of a table."""

    column: Text | None = None
    """The column. By default the one named for the firm, or of the usual name, or the only one."""
    name: Text | None = None
    """In a table of several firms or places, the one to read."""
    where: Where = Field(default={})
    """In a table of several series, the values that the rows to read have, such as `{frequency: monthly}`."""
    scale: Annotated[float, Field(ge=1e-15, le=1e15), AS_NUMBER] = 1
    """What to multiply the values by: 0.01 for percentages, 0.001 for millions in a scenario of billions."""
