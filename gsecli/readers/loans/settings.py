"""How a scenario names loan files, and maps the columns of those in no publisher's layout."""

import glob
import os
import re
from collections.abc import Iterator
from itertools import combinations, islice
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from gsecli.readers.months import Period
from gsecli.readers.settings import TableFormat
from gsecli.scenario.quantities import folded
from gsecli.scenario.section import DataFile, Remark, Section, one_of, typed_path
from gsecli.scenario.values import Text

ONLY_LAST_ROWS = (
    "loans have only one row each, such as their last. Outcomes and losses can be counted from it, but a "
    "book at an earlier date, or a fit that has no observed_to, needs a row for every month or quarter"
)
"""The end of a warning that a set of loans with no dates expects."""
PANEL, QUALITY = "panel.parquet", "quality.csv"
"""What `gsecli loans` writes."""
PURPOSES = ("purchase", "refinance", "cash_out")
"""A loan's `purpose` is its place here."""
_MOST_FILES = 10_000
_NOTES = re.compile(
    r"(^|/)(\.[^./]|__MACOSX/|~\$|_temporary/|_delta_log/)|\.(pdf|docx?|rtf|md|html?|ini|ya?ml|crc|md5|sha256|png|jpe?g)$"
    r"|(^|/)(thumbs\.db|(read_?me|licen[cs]e)(\.txt)?|_success|_(common_)?metadata|_(started|committed)_[^/]*)$",
    re.IGNORECASE,
)


def is_note(name: str) -> bool:
    """Whether a file in a folder or an archive is, by its name, a document or a tool's own record, and not data."""
    return bool(_NOTES.search(name))


def plain_code(text: str) -> str:
    """A code as it is compared: 01, 1 and 1.0 are one."""
    return re.sub(r"^0*(\d+?)(\.0*)?$", r"\1", folded(text))


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _globbed(folder: Path, pattern: str) -> list[Path]:
    names = list(islice(glob.iglob(pattern, root_dir=folder, recursive=True), _MOST_FILES + 1))  # noqa: PTH207
    if len(names) > _MOST_FILES:
        raise ValueError(f"takes in more than the limit of {_MOST_FILES:,} files and folders.")
    # What the pattern itself spells out is meant, even a hidden folder.
    spelt = len(re.split(r"[^/]*[*?[]", pattern)[0])
    return sorted(folder / name for name in names if (folder / name).is_file() and not is_note(name[spelt:]))


def _inside(folder: Path) -> list[Path]:
    """At any depth. A panel counts only where there is nothing else, since it may be older than the rest."""
    files = [path for path in _globbed(folder, "**") if path.name != QUALITY]
    return [path for path in files if path.name != PANEL] or files


def _matching(pattern: Any) -> list[Any]:
    folder, name = typed_path(pattern)
    if os.path.isdir(folder / name):  # noqa: PTH112 - Path's tests raise on a name that is too long
        found = _inside(folder / name)
    elif glob.has_magic(str(name)) and not os.path.lexists(folder / name):
        found = _globbed(folder, str(name))
    else:
        return [pattern]
    if found:
        return found
    raise ValueError(f"has {pattern}, which matches no file.")


def _expanded(value: Any) -> list[Any]:
    return list(dict.fromkeys(path for pattern in _listed(value) for path in _matching(pattern)))


DataFiles = Annotated[tuple[DataFile, ...], BeforeValidator(_expanded)]
"""One or more files, folders or patterns such as `data/*.zip`."""
_Codes = Annotated[tuple[Text, ...], BeforeValidator(_listed)]
CODED = {
    "status": ("alive", "default", "prepaid", "censored"),
    "investor": ("owner", "investor"),
    "fixed_rate": ("adjustable", "fixed_rate"),
    "interest_only": ("amortising", "interest_only"),
    "purpose": PURPOSES,
    "occupancy": ("owner_occupied", "second_home", "investment"),
    "property_type": ("one_unit", "two_to_four_units", "condominium", "manufactured_home"),
    "channel": ("retail", "third_party"),
    "streamlined_refi": ("not_streamlined", "streamlined_refi"),
    "modified": ("unmodified", "modified"),
}
"""The fields that hold codes, each with its keys under `codes`."""
NEWER_NAMES = {name: name for name in ("purpose", "borrowers", "months_late")} | {"first_missed_180": "months_late"}
"""Fields whose names an `extra` may have, since it could before they existed, each with the key that gives it."""


class Codes(Section):
    """What the values of the mapped columns mean. Letter case does not matter."""

    alive: _Codes = ("", "0", "alive", "active", "current")
    """Values of `status` for a loan that goes on."""
    default: _Codes = ("default",)
    """Values of `status` for a credit event."""
    prepaid: _Codes = ("prepaid",)
    """Values of `status` for a payoff. One at maturity is told apart by its date."""
    censored: _Codes = ("censored",)
    """Values of `status` for a loan that left for another reason."""
    investor: _Codes = ("1", "true", "y", "yes", "i", "s")
    """Values of `investor` for a home that is not the owner's main one."""
    owner: _Codes = ("0", "false", "n", "no", "p", "o")
    """Values of `investor` for one that is."""
    fixed_rate: _Codes = ("1", "true", "y", "yes", "frm", "fixed")
    """Values of `fixed_rate` for a fixed-rate loan."""
    adjustable: _Codes = ("0", "false", "n", "no", "arm", "adjustable", "variable", "floating")
    """Values of `fixed_rate` for any other. A value in neither list is taken to be one of these, with a warning."""
    interest_only: _Codes = ("1", "true", "y", "yes", "io")
    """Values of `interest_only` for a loan that repays no principal at first."""
    amortising: _Codes = ("", "0", "false", "n", "no")
    """Values of `interest_only` for one that does."""
    purchase: _Codes = ("p", "purchase", "home purchase")
    """Values of `purpose` for a loan that buys a home."""
    refinance: _Codes = ("n", "r", "refinance", "refi", "no cash-out", "no cash out", "no cash-out refinance")
    """Values of `purpose` for a refinance that takes no cash out, or is not known to."""
    cash_out: _Codes = ("c", "cash-out", "cash out", "cash_out", "cashout", "cash-out refinance", "cash out refinance")
    """Values of `purpose` for a refinance that does."""
    owner_occupied: _Codes = ("p", "o", "owner", "owner-occupied", "owner occupied", "primary", "principal")
    """Values of `occupancy` for the owner's main home."""
    second_home: _Codes = ("s", "second", "second home")
    """Values of `occupancy` for a second home."""
    investment: _Codes = ("i", "investment", "investor")
    """Values of `occupancy` for a home that is let."""
    one_unit: _Codes = ("sf", "pu", "pud", "1-unit", "single-family", "single family")
    """Values of `property_type` for a house, in a planned development or not. `units` outranks it."""
    two_to_four_units: _Codes = ("2-4 unit", "2-4 units")
    """Values of `property_type` for a building of two to four homes."""
    condominium: _Codes = ("co", "cp", "condo", "condominium", "co-op", "cooperative")
    """Values of `property_type` for a condominium or a cooperative."""
    manufactured_home: _Codes = ("mh", "manufactured", "manufactured home")
    """Values of `property_type` for a manufactured home."""
    retail: _Codes = ("r", "retail")
    """Values of `channel` for a loan that the seller made itself."""
    third_party: _Codes = ("b", "c", "t", "tpo", "broker", "correspondent", "third party")
    """Values of `channel` for one from a broker or a correspondent."""
    streamlined_refi: _Codes = ("1", "true", "y", "yes")
    """Values of `streamlined_refi` for a refinance under a programme such as HARP."""
    not_streamlined: _Codes = ("", "0", "false", "n", "no")
    """Values of `streamlined_refi` for any other loan."""
    modified: _Codes = ("1", "true", "y", "yes", "p")
    """Values of `modified` for a loan whose terms were changed in the period or before."""
    unmodified: _Codes = ("", "0", "false", "n", "no")
    """Values of `modified` for any other."""

    def given(self, *keys: str) -> list[str]:
        """Those of the keys whose lists are the user's own."""
        return [key for key in keys if getattr(self, key) != Codes.model_fields[key].default]

    def meanings(self, field: str) -> dict[str, str]:
        """The key that lists each plain code of a column. The user's own lists come before the usual ones."""
        keys = CODED[field]
        return {plain_code(code): key for key in (*keys, *self.given(*keys)) for code in getattr(self, key)}

    def problems(self) -> Iterator[Remark]:
        """Codes that the user has listed under two meanings."""
        for keys in CODED.values():
            for one, other in combinations(self.given(*keys), 2):
                theirs = set(map(plain_code, getattr(self, other)))
                if both := [code or "an empty value" for code in getattr(self, one) if plain_code(code) in theirs]:
                    yield Remark(f"loans.codes.{one}", f"and loans.codes.{other} both list {both[0]}. Keep it in one.")


class Columns(Section):
    """The name of the column that holds each field. A table with `period` is a panel: a row a loan and period."""

    id: Text
    """Tells loans apart."""
    first_payment: Text | None = None
    """The date of the first payment. Give this or `originated`."""
    originated: Text | None = None
    """The date on which the loan was made."""
    term: Text | None = None
    """In months. Give this or `maturity`."""
    maturity: Text | None = None
    """The date of the last payment due."""
    original_balance: Text
    """The amount lent."""
    original_rate: Text | None = None
    """The note rate. Give this, `rate` or both."""
    original_ltv: Text
    """Loan over value when the loan was made."""
    combined_ltv: Text | None = None
    """With any second loan."""
    dti: Text | None = None
    """Debt payments over income."""
    credit_score: Text | None = None
    """From 300 to 850. Any other value is missing."""
    state: Text | None = None
    """Its two letters, or its name."""
    area: Text | None = None
    """A place finer than the state, as the house price or unemployment table names it."""
    investor: Text | None = None
    """See `codes`."""
    fixed_rate: Text | None = None
    """See `codes`. Without it every loan is taken to be fixed-rate."""
    interest_only: Text | None = None
    """See `codes`. Such loans are counted and warned of, since the models take every loan to amortise."""
    insurance: Text | None = None
    """The share that mortgage insurance covers. Empty is none, and 999 is unknown."""
    documentation: Text | None = None
    """0 for full, 1 for low and 2 for none."""
    purpose: Text | None = None
    """Purchase, refinance or cash-out. See `codes`. 9, 99 and U are unknown."""
    borrowers: Text | None = None
    """How many there are. 9 and 99 are unknown."""
    occupancy: Text | None = None
    """For the capital rule, which tells a second home from an investment. See `codes`. 9 and U are unknown."""
    property_type: Text | None = None
    """For the capital rule. See `codes`. 99 is unknown."""
    units: Text | None = None
    """For the capital rule: 1 to 4 homes. 99 is unknown."""
    channel: Text | None = None
    """For the capital rule. See `codes`. 9 is unknown."""
    streamlined_refi: Text | None = None
    """For the capital rule. See `codes`."""
    co_borrower_score: Text | None = None
    """For the capital rule, which takes the lower of this and `credit_score`."""
    refreshed_score: Text | None = None
    """For the capital rule: the latest credit score. In a panel it may change from row to row."""
    most_months_late: Text | None = None
    """The most months that the loan was ever behind: an outcome with no date. 6 is 180 days late."""
    extra: dict[str, Text] = Field(default={})
    """More numbers that are fixed for a loan, as `name: column`, for a model of your own."""
    period: Text | None = None
    """The month or quarter of the row."""
    balance: Text | None = None
    """At the period's end."""
    rate: Text | None = None
    """At the period's end."""
    current_ltv: Text | None = None
    """At the period's end. It is used as given, in place of a house price index."""
    months_late: Text | None = None
    """How many payments are overdue at the period's end. R, RA and REO count as 6 or more, and X or XX is unknown."""
    modified: Text | None = None
    """Whether the loan's terms have been changed by the period's end. See `codes`."""
    status: Text | None = None
    """Whether the loan ended in the period, and how. See `codes`."""
    last_paid: Text | None = None
    """On the row of a default, the date of the last payment. Without it a default is dated at its row."""
    loss: Text | None = None
    """On the row of a default, the money lost."""


class _Tapes(Section):
    files: DataFiles = ()
    """Files, folders or patterns: the publishers' own, a panel from `gsecli loans`, or tables with `columns`."""
    skip_bad_rows: bool = False
    """Leave out and count the rows that cannot be read, instead of stopping."""
    columns: Columns | None = None
    codes: Codes = Codes()
    percent: bool = True
    """Whether the mapped rates, LTVs and insurance are in percent, as 6.5 and 80, or fractions. A column that can
    be only the other is read so, with a warning."""
    period_one: Period | None = None
    """Where the mapped dates are counts of periods: the quarter or month that is 1, such as 2000Q2."""
    reported: Period | None = None
    """The date of a mapped table that has current balances and no `period`."""


class LoanFiles(TableFormat, _Tapes):
    """Where the loans are, and how to read a table of them through `columns`."""

    def problems(self) -> Iterator[Remark]:
        """Keys that cannot go together."""
        if not (columns := self.columns):
            for key in ("codes", "percent", "period_one", "reported", *TableFormat.model_fields):
                if getattr(self, key) != LoanFiles.model_fields[key].default:
                    yield Remark(f"loans.{key}", "applies only with loans.columns.")
            return
        yield from self.codes.problems()
        yield from one_of("loans.columns.", first_payment=columns.first_payment, originated=columns.originated)
        yield from one_of("loans.columns.", term=columns.term, maturity=columns.maturity)
        if not (columns.original_rate or columns.rate):
            yield Remark("loans.columns.original_rate", "is missing. Give it, or loans.columns.rate.")
        for name in columns.extra:
            if not re.fullmatch("[a-z][a-z0-9_]*", name):
                yield Remark("loans.columns.extra", f"has {name}. Name it in lower-case letters, digits and _.")
        for name, field in NEWER_NAMES.items():
            if name in columns.extra and getattr(columns, field):
                yield Remark("loans.columns.extra", f"has {name}, which loans.columns.{field} gives too. Rename it.")
        changing = (columns.balance, columns.rate, columns.current_ltv, columns.status, columns.last_paid, columns.loss)
        if any(changing) or columns.months_late or columns.modified or columns.period or self.reported:
            yield from one_of("loans.", **{"columns.period": columns.period, "reported": self.reported})

    def expects(self, warning: str) -> bool:
        """Whether these keys already allow for what a warning of the reading says."""
        return False

    def idle_keys(self, *, reads_files: bool) -> list[str]:
        """A warning for each key that is given and changes nothing, as all do for a panel or synthetic loans."""
        if not reads_files:
            given = [key for key in ("columns", "skip_bad_rows") if getattr(self, key)]
            return [f"loans.{key} is not used, since the loans are synthetic or a panel already." for key in given]
        if not (columns := self.columns):
            return []
        needs = {f"codes.{key}": field for field, keys in CODED.items() for key in self.codes.given(*keys)}
        needs |= {f"columns.{key}": "status" for key in ("last_paid", "loss") if getattr(columns, key)}
        idle = {key: f"loans.columns has no {field}" for key, field in needs.items() if not getattr(columns, field)}
        if self.date_format and self.period_one:
            idle["date_format"] = "with loans.period_one the dates are counts of periods"
        return [f"loans.{key} is not used, since {why}." for key, why in idle.items()]
