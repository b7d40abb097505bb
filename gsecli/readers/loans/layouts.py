"""Where Fannie Mae and Freddie Mac put each field, and how to tell their layouts from a row. Positions count from 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from gsecli.readers.loans import details as d
from gsecli.readers.loans import fields as f
from gsecli.readers.loans.records import LATER_SCORE

Fields = Mapping[str, tuple[int, f.Type]]

FANNIE_COSTS = ("foreclosure_costs", "repair_costs", "recovery_costs", "holding_costs", "taxes")
FANNIE_PROCEEDS = ("sale_proceeds", "insurance_proceeds", "make_whole_proceeds", "other_proceeds")
SYNTHETIC_SELLER = "Synthetic Lender, N.A."
"""Marks the files that `gsecli synthesize` writes."""
FREDDIE_WITH_RELIEF, FREDDIE_WITH_INTEREST_ONLY = 29, 31
"""The narrowest origination files that have these flags."""
FREDDIE_SIGNS_REVERSED = 33
"""Release 47 made the monthly file this wide or wider, and reversed the signs of its loss fields."""


@dataclass(frozen=True, eq=False)
class Layout:
    """One of the publishers' files: its widths, and where its fields are."""

    name: str
    widths: range
    telling: tuple[str, ...]
    """Fields that no other layout could have in the same places."""
    origination: Fields = field(default_factory=dict)
    monthly: Fields = field(default_factory=dict)
    ending: Fields = field(default_factory=dict)
    """Read only on a row that has a zero-balance code."""
    id_pattern: str = r"^\d"
    details: Fields = field(default_factory=dict)
    """More of the origination. Only the capital rule uses this, `modification` and `scores`."""
    modification: Fields = field(default_factory=dict)
    """Read only on the rows of a modified loan."""
    scores: Fields = field(default_factory=dict)
    """Refreshed scores, which are published only for the loans of a reference pool."""

    def has_width(self, row: Sequence[str]) -> bool:
        """Whether a row has one of the layout's widths, allowing for a closing pipe."""
        return len(row) in self.widths or (len(row) - 1 in self.widths and not row[-1])

    def fits(self, row: Sequence[str]) -> bool:
        """Whether the identifier and the telling fields are in their places, however wide the row."""
        fields = {**self.origination, **self.monthly}
        if any(fields[name][0] > len(row) for name in ("id", *self.telling)):
            return False
        cells = {name: pl.Series([row[fields[name][0] - 1]]) for name in ("id", *self.telling)}
        is_read = all(fields[name][1].parse(cells[name]).null_count() == 0 for name in self.telling)
        return is_read and cells["id"].str.contains(self.id_pattern).all()


def _fannie_loss(first: int) -> Fields:
    return {name: (first + at, f.AMOUNT) for at, name in enumerate([*FANNIE_COSTS, *FANNIE_PROCEEDS])}


_FREDDIE_ID = r"^[AF]\d+Q[1-4]\d+$"

FREDDIE_ORIGINATION = Layout(
    "Freddie Mac origination",
    range(25, 33),
    ("first_payment",),
    origination={
        "credit_score": (1, f.SCORE),
        "first_payment": (2, f.YYYYMM),
        "area": (5, f.AREA),
        "insurance": (6, f.COVER),
        "units": (7, f.UNITS),
        "occupancy": (8, f.INVESTOR),
        "combined_ltv": (9, f.RATIO),
        "dti": (10, f.RATIO),
        "original_balance": (11, f.BALANCE),
        "original_ltv": (12, f.RATIO),
        "original_rate": (13, f.RATE),
        "fixed_rate": (16, f.FIXED),
        "state": (17, f.STATE),
        "id": (20, f.IDENTIFIER),
        "purpose": (21, f.PURPOSE),
        "term": (22, f.TERM),
        "borrowers": (23, f.BORROWERS),
        # Release 47 moved the flag up by one. In the other releases' files each place holds a number.
        "flag_interest_only": (30, f.YES),
        "flag_interest_only_before": (31, f.YES),
    },
    details={
        d.OCCUPANCY: (8, f.OCCUPANCY),
        d.CHANNEL: (14, f.CHANNEL),
        d.PROPERTY_TYPE: (18, f.PROPERTY_TYPE),
        "relief": (28, f.YES),
        "relief_before": (29, f.YES),
        d.IS_INTEREST_ONLY: (30, f.FLAG),
        "interest_only_before": (31, f.FLAG),
        "has_31": (31, f.IS_FILLED),
    },
    id_pattern=_FREDDIE_ID,
)
FREDDIE_MONTHLY = Layout(
    "Freddie Mac monthly",
    range(11, 36),
    ("month",),
    monthly={
        "id": (1, f.IDENTIFIER),
        "month": (2, f.required(f.YYYYMM)),
        "balance": (3, f.BALANCE),
        "months_late": (4, f.MONTHS_LATE),
        "modified": (8, f.MODIFIED),
        "code": (9, f.CODE),
        "rate": (11, f.RATE),
    },
    ending={
        "zero_balance_date": (10, f.YYYYMM),
        "deferred_balance": (12, f.AMOUNT),
        "last_paid": (13, f.YYYYMM),
        "insurance_proceeds": (14, f.AMOUNT),
        "sale_proceeds": (15, f.PROCEEDS),
        "covered": (15, f.COVERED),
        "other_proceeds": (16, f.AMOUNT),
        "expenses": (17, f.AMOUNT),
        "stated_loss": (22, f.AMOUNT),
        "removed_balance": (27, f.BALANCE),
        "stated_interest": (28, f.AMOUNT),
    },
    modification={d.MONTHS_LEFT: (6, f.MONTHS_LEFT), d.DEFERRED: (12, f.DEFERRED)},
    id_pattern=_FREDDIE_ID,
)
FANNIE_ACQUISITION = Layout(
    "Fannie Mae acquisition",
    range(23, 27),
    ("first_payment", "fixed_rate"),
    origination={
        "id": (1, f.FANNIE_IDENTIFIER),
        "original_rate": (4, f.RATE),
        "original_balance": (5, f.BALANCE),
        "term": (6, f.TERM),
        "first_payment": (8, f.SLASHED),
        "original_ltv": (9, f.RATIO),
        "combined_ltv": (10, f.RATIO),
        "borrowers": (11, f.BORROWERS),
        "dti": (12, f.RATIO),
        "credit_score": (13, f.SCORE),
        "purpose": (15, f.PURPOSE),
        "units": (17, f.UNITS),
        "occupancy": (18, f.INVESTOR),
        "state": (19, f.STATE),
        "insurance": (21, f.COVER),
        "insurance_unknown": (21, f.IS_UNKNOWN),
        "fixed_rate": (22, f.FIXED),
    },
    details={
        d.CHANNEL: (2, f.CHANNEL),
        d.PROPERTY_TYPE: (16, f.PROPERTY_TYPE),
        d.OCCUPANCY: (18, f.OCCUPANCY),
        d.CO_BORROWER_SCORE: (23, f.OTHER_SCORE),
    },
)
FANNIE_PERFORMANCE = Layout(
    "Fannie Mae performance",
    range(28, 32),
    ("month", "modified"),
    monthly={
        "id": (1, f.FANNIE_IDENTIFIER),
        "month": (2, f.required(f.SLASHED)),
        "rate": (4, f.RATE),
        "balance": (5, f.BALANCE),
        "months_late": (11, f.MONTHS_LATE),
        "modified": (12, f.MODIFIED),
        "code": (13, f.CODE),
    },
    ending={
        "removed_balance": (5, f.BALANCE),
        "last_paid": (15, f.SLASHED),
        "disposed": (17, f.SLASHED),
        **_fannie_loss(18),
        "deferred_balance": (27, f.AMOUNT),
    },
    modification={d.MONTHS_LEFT: (7, f.MONTHS_LEFT), d.DEFERRED: (27, f.DEFERRED)},
)
FANNIE_ONE_FILE = Layout(
    "Fannie Mae one-file",
    range(108, 115),
    ("month", "first_payment"),
    origination={
        "id": (2, f.FANNIE_IDENTIFIER),
        "original_rate": (8, f.RATE),
        "original_balance": (10, f.BALANCE),
        "term": (13, f.TERM),
        "first_payment": (15, f.MMYYYY),
        "original_ltv": (20, f.RATIO),
        "combined_ltv": (21, f.RATIO),
        "borrowers": (22, f.BORROWERS),
        "dti": (23, f.RATIO),
        "credit_score": (24, f.SCORE),
        "purpose": (27, f.PURPOSE),
        "units": (29, f.UNITS),
        "occupancy": (30, f.INVESTOR),
        "state": (31, f.STATE),
        "area": (32, f.AREA),
        "insurance": (34, f.COVER),
        "insurance_unknown": (34, f.IS_UNKNOWN),
        "fixed_rate": (35, f.FIXED),
        "flag_interest_only": (37, f.YES),
        # The files of excluded loans have flags from 109 on, where the others have amounts and scores.
        LATER_SCORE: (111, f.SCORE_OR_FLAG),
        "flag_negative_amortisation": (112, f.YES),
    },
    monthly={
        "id": (2, f.FANNIE_IDENTIFIER),
        "month": (3, f.required(f.MMYYYY)),
        "rate": (9, f.RATE),
        "balance": (12, f.BALANCE),
        "months_late": (40, f.MONTHS_LATE),
        "modified": (42, f.MODIFIED),
        "code": (44, f.CODE),
    },
    ending={
        "removed_balance": (46, f.BALANCE),
        "last_paid": (51, f.MMYYYY),
        "disposed": (53, f.MMYYYY),
        **_fannie_loss(54),
        "deferred_balance": (63, f.AMOUNT),
    },
    details={
        "is_in_pool": (1, f.IS_FILLED),
        d.CHANNEL: (4, f.CHANNEL),
        d.CO_BORROWER_SCORE: (25, f.OTHER_SCORE),
        d.PROPERTY_TYPE: (28, f.PROPERTY_TYPE),
        d.OCCUPANCY: (30, f.OCCUPANCY),
        d.IS_INTEREST_ONLY: (37, f.FLAG),
        d.STREAMLINED: (103, f.FLAG),
        "nonstandard_documentation": (109, f.FLAG),
        "last_flag_of_excluded": (112, f.FLAG),
    },
    modification={d.MONTHS_LEFT: (17, f.MONTHS_LEFT), d.DEFERRED: (63, f.DEFERRED)},
    scores={"borrower": (71, f.OTHER_SCORE), "co_borrower": (72, f.OTHER_SCORE), "classic": (113, f.OTHER_SCORE)},
)
LAYOUTS = (FREDDIE_ORIGINATION, FREDDIE_MONTHLY, FANNIE_ACQUISITION, FANNIE_PERFORMANCE, FANNIE_ONE_FILE)


@dataclass(frozen=True)
class Found:
    """The layout of a file at hand, and how its rows differ from the publisher's."""

    layout: Layout
    width: int
    """Of the file's own rows."""
    shift: int
    """How many pipes or row numbers were added at the start of each row; -1 if the publisher's pipe was taken away."""
    has_known_width: bool = True


def recognise(row: list[str]) -> Found | None:
    """The layout whose fields a row has in their places: one that is known in this width, if there is any."""
    added = [count for count in (1, 2) if all(not cell or cell.isdigit() for cell in row[:count])]
    readings = {0: row, -1: ["", *row], **{count: row[count:] for count in added}}
    matches = (
        Found(layout, len(row), shift, is_known)
        for is_known in (True, False)
        for shift, read in readings.items()
        for layout in LAYOUTS
        if layout.has_width(read) == is_known and layout.fits(read)
    )
    return next(matches, None)
