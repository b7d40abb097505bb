"""The variables of 12 CFR 1240.33 for each loan of a book, with nothing missing."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gsecli.kinds.capital import prices
from gsecli.kinds.capital.arrears import CLEAN_MONTHS, MONTHS_REPERFORMING, earliest_late, past_of
from gsecli.kinds.capital.book_settings import RuleBook
from gsecli.kinds.capital.defaults import read_defaults
from gsecli.kinds.capital.prices import SEASONED
from gsecli.kinds.capital.substitutions import DEFAULT, SUBSTITUTION, Gaps, Substituted, Substitution
from gsecli.kinds.mortgages.book import MONTHS_LATE, UNSCHEDULED, Book, weights_of
from gsecli.kinds.mortgages.data import Data
from gsecli.models.capital.tables import FLAG, MODIFIED, NON_MODIFIED, NON_PERFORMING, PERFORMING, VARIABLES
from gsecli.readers.loans import details as d
from gsecli.readers.loans.records import payments_due
from gsecli.readers.months import last_month

col, when = pl.col, pl.when

CATEGORIES = {name: each.words for name, each in VARIABLES.items() if each.words not in ((), FLAG.words)}
"""In the order of the panel's codes."""
NEVER = 9999
"""The months since something that has not happened."""
DECIMALS = 9

_DAYS_A_MONTH, _OLDEST = 30, 500
_HIGHEST_LTV, _MOST_SUBORDINATION = 3.0, 0.8
_LONGEST_FRM15, _LONGEST_FRM20 = 189, 309
_IS_PAYING = col("segment") != NON_PERFORMING
_IS_YOUNG = col("age") < SEASONED
_ALWAYS = pl.lit(True)


def _known(name: str) -> pl.Expr:
    return when(col(name) != d.BLANK).then(name)


def _is_marked(name: str) -> pl.Expr:
    return col(name).fill_null(False)


def _ltv(value: pl.Expr) -> pl.Expr:
    return when(value.round(DECIMALS).is_between(0, _HIGHEST_LTV, "right")).then(value)


def _status(gaps: Gaps, month: int) -> list[pl.Expr]:
    late = when(col("outcome").is_null()).then(0).otherwise(col(MONTHS_LATE).cast(pl.Int32) * _DAYS_A_MONTH)
    late = gaps.filled("days_past_due", late)
    since_late = (month - col("last_late")).fill_null(NEVER)
    segment = (
        when(late >= d.MONTHS_IN_60_DAYS * _DAYS_A_MONTH)
        .then(NON_PERFORMING)
        .when(col("clean_months") < CLEAN_MONTHS)
        .then(MODIFIED)
        .when(since_late <= MONTHS_REPERFORMING)
        .then(NON_MODIFIED)
        .otherwise(PERFORMING)
    )
    age = payments_due(col("originated"), month).clip(0)
    return [
        segment.alias("segment"),
        gaps.filled("age", when(age <= _OLDEST).then(age)),
        late,
        (col("worst_late").cast(pl.Int32).fill_null(0) * _DAYS_A_MONTH).alias("previous_max_days_past_due"),
        since_late.alias("months_since_npl"),
        (month - col("last_modified")).fill_null(NEVER).alias("months_since_modification"),
    ]


def _note_unseen_past(gaps: Gaps, month: int) -> None:
    """Count the loans whose segment rests on an assumption about months that their file does not show."""
    has_no_history = col("outcome").is_null()
    last_unseen = when(has_no_history).then(month).otherwise(col("first_seen") - 1)
    could_hide = last_unseen >= pl.max_horizontal(earliest_late(d.MONTHS_IN_60_DAYS), month - MONTHS_REPERFORMING)
    could_hide &= ~_is_marked(d.HAS_WORST_STATUS) | (col("most_months_late") >= d.MONTHS_IN_60_DAYS).fill_null(True)
    has_no_flag = has_no_history | _is_marked(d.ASSUMED_UNMODIFIED)
    came_modified = (col("segment") == MODIFIED) & (col("last_modified") == col("first_seen"))
    for field, value, test in (
        ("past_arrears", "none", could_hide & (col("segment") == PERFORMING)),
        ("past_arrears", "just before the first report", col("late_is_undated") & _IS_PAYING),
        ("modification", "none", has_no_flag & _IS_PAYING & (col("age") > 0)),
        ("modification", "at the first report", came_modified),
    ):
        gaps.note(Substitution(field, SUBSTITUTION, value), test)


def _of_borrower(gaps: Gaps, *, substitutes: bool) -> list[pl.Expr]:
    """The scores, documentation and interest-only flag: the fields for which a layout may have a substitute."""

    def unless_absent(field: str, value: pl.Expr, column: str, other: pl.Expr, text: str, used: pl.Expr) -> pl.Expr:
        if not substitutes:
            return value
        is_absent = col(column).is_null() & value.is_null()
        gaps.note(Substitution(field, SUBSTITUTION, text), is_absent & used)
        return when(is_absent).then(other).otherwise(value)

    uses_refreshed = ~_IS_YOUNG | (col("segment") != PERFORMING)
    uses_original = _IS_YOUNG | (col(d.REFRESHED_SCORE).is_null() & substitutes)
    lowest = pl.min_horizontal("credit_score", _known(d.CO_BORROWER_SCORE))
    original = gaps.filled("original_score", lowest, uses_original)
    latest = pl.coalesce("latest_score", _known(d.REFRESHED_SCORE)).cast(pl.Float64)
    latest = unless_absent("refreshed_score", latest, d.REFRESHED_SCORE, original, "original score", uses_refreshed)
    refreshed = gaps.filled("refreshed_score", latest, uses_refreshed)
    level = pl.coalesce(_known(d.DOCUMENTATION), col("documentation").ceil().cast(pl.Int8))
    level = unless_absent("documentation", level, d.DOCUMENTATION, pl.lit(0), "full", _IS_PAYING)
    flag = unless_absent("interest_only", _known(d.IS_INTEREST_ONLY), d.IS_INTEREST_ONLY, pl.lit(0), "no", _ALWAYS)
    return [
        when(_IS_YOUNG).then(original).otherwise(refreshed).alias("credit_score"),
        refreshed,
        gaps.filled("documentation", level, _IS_PAYING),
        gaps.filled("interest_only", flag).cast(pl.Boolean),
    ]


def _of_home(gaps: Gaps) -> list[pl.Expr]:
    original = gaps.filled("original_ltv", _ltv(col("original_ltv")))
    owed = col("balance") / col("weight") / col("original_balance")
    marked = (
        when(col("current_ltv") > 0).then("current_ltv").otherwise(owed * _ltv(col("original_ltv")) / col("growth"))
    )
    marked = gaps.filled("mtmltv", _ltv(marked), ~_IS_YOUNG)
    second = (col("combined_ltv") - _ltv(col("original_ltv"))).round(DECIMALS)
    is_odd = ~second.is_between(0, _MOST_SUBORDINATION)
    gaps.note(Substitution("subordination", DEFAULT, gaps.defaults["subordination"].text), is_odd & _IS_PAYING)
    gaps.note(Substitution("subordination", SUBSTITUTION, "none"), second.is_null() & _IS_PAYING)
    # A loan that is not an `investor`'s is on the owner's main home. One that is may be on a second home.
    occupancy = pl.coalesce(_known(d.OCCUPANCY), when(col("investor") == 0).then(0))
    kind = when(col(d.UNITS) > 1).then(1).otherwise(_known(d.PROPERTY_TYPE))
    return [
        original,
        (when(_IS_YOUNG).then(original).otherwise(marked) / (1 + col("adjustment")))
        .round(DECIMALS)
        .alias("adjusted_mtmltv"),
        when(is_odd).then(gaps.defaults["subordination"].value).otherwise(second.fill_null(0)).alias("subordination"),
        gaps.filled("occupancy", occupancy),
        gaps.filled("property_type", kind),
    ]


def _is_fixed(gaps: Gaps, scenario: RuleBook) -> pl.Expr:
    """The reader takes a table with no `fixed_rate` to be all fixed, which to the rule is a substitution."""
    is_assumed = _is_marked(d.ASSUMED_FIXED)
    if scenario.missing_values == "strict":
        return col("fixed_rate") & ~is_assumed
    gaps.note(Substitution("product", SUBSTITUTION, "fixed-rate"), is_assumed & col("term").is_not_null())
    return col("fixed_rate")


def _of_loan(gaps: Gaps, is_fixed: pl.Expr) -> list[pl.Expr]:
    term = pl.coalesce("modified_term", "term")
    # No layout says how often an adjustable rate is reset, so the product of such a loan is unknown.
    product = when(is_fixed).then((term <= _LONGEST_FRM15).cast(pl.Int8) + (term <= _LONGEST_FRM20))
    chances = col("opportunities")
    burnout = (chances > 0).cast(pl.Int8) + (chances > 12) + (chances > 24)
    change, is_modified = col("payment_change").round(DECIMALS), col("segment") == MODIFIED
    gaps.note(Substitution("payment_change", DEFAULT, "-79%"), (change <= -0.8) & is_modified)
    gaps.note(Substitution("payment_change", DEFAULT, "49%"), (change >= 0.5) & is_modified)
    change = when(change <= -0.8).then(-0.79).when(change >= 0.5).then(0.49).otherwise(change)
    gaps.note(Substitution("balance", SUBSTITUTION, "original balance"), col(UNSCHEDULED))
    return [
        term.fill_null(360).alias("term"),
        gaps.filled("product", product),
        gaps.filled("purpose", col("purpose"), _IS_PAYING),
        gaps.filled("channel", _known(d.CHANNEL)),
        gaps.filled("burnout", burnout, col("segment") == PERFORMING),
        gaps.filled("dti", when(col("dti").is_between(0, 1, "none")).then("dti"), _IS_PAYING),
        gaps.filled("coverage", col("insurance")),
        gaps.filled("streamlined_refi", _known(d.STREAMLINED), _IS_PAYING).cast(pl.Boolean),
        gaps.filled("payment_change", change, is_modified),
    ]


def _from_economy(scenario: RuleBook, data: Data, book: Book) -> Sequence[pl.Series]:
    loans, economy, as_of = book.loans, data.economy, book.as_of
    made = loans["originated"].fill_null(0).to_numpy()
    is_young = payments_due(made, last_month(as_of)) < SEASONED
    quarters, position = np.unique(np.where(is_young, made // 3, as_of), return_inverse=True)
    values = {
        "adjustment": prices.adjustments(scenario, economy, quarters)[position],
        "growth": prices.house_price_growth(loans, economy, as_of),
        "opportunities": prices.refinance_opportunities(loans["originated"], economy, as_of),
    }
    return [pl.Series(name, value, nan_to_null=True) for name, value in values.items()]


def variables_of(scenario: RuleBook, data: Data, book: Book) -> tuple[pl.DataFrame, Substituted]:
    """A row for each loan of a partition's book, and counts of the defaults and substitutes that went into them."""
    # An `extra` may have any name, even that of a variable.
    loans = book.loans.drop(data.panel.extras, strict=False)
    if "purpose" not in loans.columns:
        loans = loans.with_columns(purpose=pl.lit(None, pl.Int8))
    loans = loans.with_columns(
        *past_of(book, data.panel), *_from_economy(scenario, data, book), weight=weights_of(book.loans)
    )
    gaps = Gaps(read_defaults(scenario.own_defaults))
    status = _status(gaps, last_month(book.as_of))
    loans = loans.with_columns(status)
    _note_unseen_past(gaps, last_month(book.as_of))
    others = [
        *_of_borrower(gaps, substitutes=scenario.missing_values == "substitute"),
        *_of_home(gaps),
        *_of_loan(gaps, _is_fixed(gaps, scenario)),
    ]
    kept = ["id", "originated", "state", "balance", "weight", *(each.meta.output_name() for each in status)]
    coded = loans.lazy().select(*kept, *others).collect()
    named = (pl.Series(name, words, pl.Enum(words)).gather(coded[name]) for name, words in CATEGORIES.items())
    return coded.with_columns(named), gaps.counts(loans)
