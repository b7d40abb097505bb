"""With several firms, no file may give one firm's values to another."""

from gsecli.errors import InputError
from gsecli.models.claims.settings import History
from gsecli.readers.series import read_dated_table
from gsecli.readers.settings import SeriesFile, TableFile
from gsecli.readers.table import NAME_COLUMNS

_OWN_FILES = ("equity", "price", "share_counts", "adjusted_price", "implied_volatility", "balance_sheet_table")


def _tells_apart(source: TableFile, firms: tuple[str, ...]) -> bool:
    table = read_dated_table(source, firms)
    by_row = table.find(*NAME_COLUMNS) is not None
    if not isinstance(source, SeriesFile):
        return by_row
    by_column = not source.column and all(map(table.find, firms))
    return not source.name and (by_row or by_column)


def refuse_shared_files(series: History) -> None:
    sources = {key: getattr(series, key) for key in _OWN_FILES}
    sources |= {f"book_values.{key}": getattr(series.book_values, key, None) for key in ("assets", "equity")}
    problems = [
        f"{source.file.name}: series.{key} does not tell {', '.join(series.firms)} apart. The file needs a column "
        "`firm`" + (", or else a column named for each and no `column`." if isinstance(source, SeriesFile) else ".")
        for key, source in sources.items()
        if source and series.firms[1:] and not _tells_apart(source, series.firms)
    ]
    if problems:
        raise InputError(*problems)
