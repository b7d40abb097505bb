"""Checks that each firm's series are its own, and not another firm's or an index's."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

from gsecli.errors import InputError
from gsecli.kinds.claims.settings import History
from gsecli.readers.firms import Label
from gsecli.readers.row_choice import label_columns
from gsecli.readers.series import Series, read_dated_table
from gsecli.readers.settings import SeriesFile, TableFile
from gsecli.scenario.quantities import STOCK_INDEX, plain_name

_OWN_FILES = ("equity", "price", "share_counts", "adjusted_price", "implied_volatility", "balance_sheet_table")


def _tells_apart(source: TableFile, firms: tuple[str, ...]) -> bool:
    table = read_dated_table(source, firms)
    by_row = any(table.text(column).n_unique() > 1 for column in label_columns(table))
    if not isinstance(source, SeriesFile):
        return by_row
    words = {Label(word).key for column in table.header for word in (column, plain_name(column), *column.split())}
    by_column = not source.column and all({Label(firm).key, plain_name(firm)} & words for firm in firms)
    return not source.name and (by_row or by_column)


def refuse_shared_files(series: History) -> None:
    """Refuse a file that would give several firms the same values, having neither rows nor a column for each."""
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


def mixed_firms(firm: str | None, own: Sequence[Series]) -> Iterator[str]:
    """Warnings where the series that should all be one firm's are labelled as different firms'."""
    claims = [(read.name, read.whose) for read in own] + ([("series.firms", (Label(firm),))] if firm else [])
    for name, labels in claims:
        if index := next((label.text for label in labels if STOCK_INDEX.has_code(label.text)), None):
            yield f"{name} is labelled {index}, which is a stock market index and not a firm."
        if pair := next(
            ((a, b) for a, b in combinations(labels, 2) if a.column == b.column and a.contradicts(b)), None
        ):
            yield f"{name} joins the rows of {pair[0].text} and {pair[1].text}. If they are two firms, give a `name`."
    for (name, labels), (other_name, others) in combinations(claims, 2):
        pairs = list(product(labels, others))
        clashes = [(a, b) for a, b in pairs if a.contradicts(b)]
        if clashes and not any(a.key == b.key for a, b in pairs):
            yield (
                f"{name} is of {clashes[0][0].text}, and {other_name} is of {clashes[0][1].text}. "
                "They are taken as one firm's."
            )
            return
