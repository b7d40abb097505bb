"""The memory that a panel and its projection take. The bytes were measured on runs of up to three million loans."""

from gsecli.kinds.mortgages import synthetic
from gsecli.kinds.mortgages.data import data_settings
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.mortgages.partitions import LOANS_A_PARTITION, is_held_whole, rough_loan_count
from gsecli.kinds.mortgages.settings import Mortgages, Synthetic
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.chunks import MOST_BYTES_WHOLE
from gsecli.readers.loans.panel import panel_version
from gsecli.readers.loans.size import panel_size, text_size
from gsecli.readers.months import quarter_number
from gsecli.scenario.memory import Bytes, Need, summed
from gsecli.scenario.variants import changed

_LOAN = Bytes(480, 610)
_LOAN_QUARTER = Bytes(45, 105)
_BYTE_OF_TABLE = Bytes(5.5, 10)
"""A small mapped table is read whole, as text first. A larger one takes no more, since it is read in chunks."""
_DRAWS_OF_LOAN = Bytes(720, 750)
_NEW_LOAN = Bytes(360, 420)
_POLARS = Bytes(70e6, 880e6)
_BATCH = Bytes(150e6, 200e6)
"""Of monthly records, as they are drawn or read."""

_DRAWN_LOAN, _RANK = Bytes(300, 400), Bytes(8, 8)

_READ_WHOLE = ("backtest",)
"""The kinds that hold a book of any size at once."""
_PARTITIONS_HELD = 2
_QUARTERS_OF_LENDING = 39
_USUAL_QUARTERS_ALIVE = 16
_ALIVE_AT_ONCE = 0.25
"""Roughly, of loans with histories."""
_SAMPLE = 2000
_FEW_LOANS, _SMALL_FILES = 50_000, 5e6
"""Under these there is no need to take a sample."""


@kept_until_files_change(8, depends_on=data_settings)
def _mean_quarters(scenario: Mortgages) -> float:
    return len(synthetic.panel(scenario, read_economy(scenario.macro)).history) / _SAMPLE


def _quarters_alive(scenario: Mortgages, drawn: Synthetic) -> float:
    """Of the mean synthetic loan. It depends on the model and the economy, so a few loans are drawn to see."""
    if not drawn.histories_to:
        return 0
    if drawn.count < _FEW_LOANS:
        return min(_USUAL_QUARTERS_ALIVE, quarter_number(drawn.histories_to) - drawn.made.numbers[0])
    return _mean_quarters(changed(scenario, {"loans.synthetic.count": _SAMPLE}))


def _panel(scenario: Mortgages) -> tuple[Need, float, bool]:
    """The need, about how many loans there are, and whether they have histories."""
    files, columns = scenario.loans.files, scenario.loans.columns
    if drawn := scenario.loans.synthetic:
        quarters = _quarters_alive(scenario, drawn)
        each, fixed = summed((1, _LOAN), (quarters, _LOAN_QUARTER)), summed((1, _POLARS), (quarters > 0, _BATCH))
        return Need("loans.synthetic.count", drawn.count, "loans", each, fixed), drawn.count, quarters > 0
    advice = "Give fewer files, or a sample of the loans."
    if sum(file.stat().st_size for file in files) < _SMALL_FILES:
        return Need("loans.files", 0, "loans", _LOAN, _POLARS, advice), 0, False
    if all(map(panel_version, files)):
        loans, quarters = panel_size(files)
        each = summed((1, _LOAN), (quarters / max(loans, 1), _LOAN_QUARTER))
        return Need("loans.files", loans, "loans", each, _POLARS, advice), loans, quarters > 0
    lines, size = text_size(files)
    has_history = not columns or bool(columns.period)
    # A line is taken for a month's report, the least that it can cost, unless it is known to be a loan.
    quarters, loans = (1 / 3, 1 / 3 / _USUAL_QUARTERS_ALIVE) if has_history else (0, 1)
    text = min(size, MOST_BYTES_WHOLE) / max(lines, 1) if columns else 0
    each = summed((loans, _LOAN), (quarters, _LOAN_QUARTER), (text, _BYTE_OF_TABLE))
    fixed = summed((1, _POLARS), (0 if columns else 2, _BATCH))
    about = float(f"{lines:.2g}")
    return Need("loans.files", about, "rows or so", each, fixed, advice), about * loans, has_history


def _lent(new_loans: float) -> Need:
    each = summed((_QUARTERS_OF_LENDING, _NEW_LOAN))
    return Need("new_business.sample", new_loans, "loans to lend in each quarter", each)


def _in_partitions(scenario: Mortgages, *, draws: bool, new_loans: float) -> list[Need]:
    """Little grows with a large book: synthetic loans are first drawn all at once, and drawn outcomes need ranks."""
    files, drawn = scenario.loans.files, scenario.loans.synthetic
    if drawn:
        quarters = _quarters_alive(scenario, drawn)
    elif all(map(panel_version, files)):
        loans, reports = panel_size(files)
        quarters = reports / max(loans, 1)
    else:
        quarters = _USUAL_QUARTERS_ALIVE
    held = summed((1, _LOAN), (quarters, _LOAN_QUARTER), (draws, _DRAWS_OF_LOAN))
    fixed = summed((1, _POLARS), (1, _BATCH), (_PARTITIONS_HELD * LOANS_A_PARTITION, held))
    each = summed((bool(drawn), _DRAWN_LOAN), (1, _RANK))
    key = "loans.synthetic.count" if drawn else "loans.files"
    book = Need(key, rough_loan_count(scenario), "loans" if drawn else "loans or so", each, fixed)
    return [book, _lent(new_loans)] if new_loans else [book]


def needs(scenario: Mortgages, *, as_of: range | None = None, draws: bool = False, new_loans: int = 0) -> list[Need]:
    """The memory that the panel needs, and for a stress at `as_of` that of its `draws` and sample of `new_loans`."""
    if scenario.kind not in _READ_WHOLE and not is_held_whole(scenario):
        return _in_partitions(scenario, draws=draws, new_loans=min(new_loans, rough_loan_count(scenario)))
    panel, loans, has_history = _panel(scenario)
    if not as_of or not panel.number:
        return [panel]
    made_by_then, newest = 1.0, 0.1
    if drawn := scenario.loans.synthetic:
        made = drawn.made.numbers
        made_by_then = len(range(made.start, min(made.stop, as_of.stop))) / len(made)
        newest = min(4 / len(made), made_by_then)
    alive = loans * made_by_then * (_ALIVE_AT_ONCE if has_history else 1)
    each = summed((1, panel.each), (draws * alive / panel.number, _DRAWS_OF_LOAN))
    return [panel._replace(each=each), _lent(min(new_loans, loans * newest))]
