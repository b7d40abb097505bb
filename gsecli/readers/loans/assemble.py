"""Records to one row a loan, with its outcome, its loss and its history by quarter."""

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.numerics.amortisation import amortised
from gsecli.readers.loans import arrears
from gsecli.readers.loans.checks import question
from gsecli.readers.loans.details import DETAILS, with_details
from gsecli.readers.loans.panel import HISTORY, OUTCOME_COLUMNS, Panel, newer_fields
from gsecli.readers.loans.quality import Quality
from gsecli.readers.loans.records import (
    ACTIVE,
    CENSORED,
    DEFAULT,
    INTEREST_ONLY,
    LATER_SCORE,
    MATURED,
    MONTHS_TO_FIRST_PAYMENT,
    PREPAID,
    WORST_STATUS,
    Records,
    conformed,
    payments_due,
)
from gsecli.readers.months import month_name

col = pl.col

_SERVICING_FEE = 0.0035
"""Both publishers take this off the rate in reckoning lost interest."""
_MOST_MESSAGES = 5
_FIRST_MISSED = "first-missed"
"""A name that no `extra` can have."""
_CANNOT_BE_ZERO = ("term", "original_balance", "original_rate", "original_ltv", "combined_ltv")


class _Repeats:
    """The same record twice counts once. Records that disagree are an error, or bad rows."""

    def __init__(self, quality: Quality, *, skip: bool) -> None:
        self.quality, self._skip = quality, skip

    def disagree(self, what: list[str], count: int, measure: str) -> None:
        if count and not self._skip:
            advice = "Are two releases mixed? To leave such rows out, give --skip-bad-rows or set loans.skip_bad_rows."
            raise InputError(*(f"The loan files have {text} that disagree. {advice}" for text in what))
        self.quality.count("left out", measure, count)


def may_repeat(ids: pl.Series) -> bool:
    """Whether any loan's identifier may occur twice, judged by hashes, which are much quicker to compare."""
    return ids.hash().n_unique() < len(ids)


def _loans(originations: pl.DataFrame, repeats: _Repeats) -> pl.DataFrame:
    loans = originations.with_columns(pl.when(col(name) > 0).then(name) for name in _CANNOT_BE_ZERO)
    if not may_repeat(loans["id"]):
        return loans
    is_repeated = loans["id"].is_duplicated()
    copies = loans.filter(is_repeated).group_by("id")
    # Areas are redrawn from time to time, and releases have recoded the newer fields.
    # Any other field may only be missing from some of the records.
    fixed = [name for name in loans.columns if name not in ("id", "area", *DETAILS, *newer_fields(loans.schema))]
    differ = copies.agg(differ=pl.any_horizontal(col(name).min() != col(name).max() for name in fixed))
    bad = differ.filter("differ").sort("id")
    named = [f"origination records of loan {name}" for name in bad["id"][:_MOST_MESSAGES]]
    repeats.disagree(named, len(bad), "loans whose origination records disagree")
    merged = copies.agg(pl.all().max()).join(bad, "id", how="anti")
    return pl.concat([loans.filter(~is_repeated), merged]).sort("id")


def _numbered(rows: pl.DataFrame, loans: pl.DataFrame) -> pl.DataFrame:
    """With `loan`, a row of `loans` or null, for `id`. A loan's rows mostly come together, so runs are looked up."""
    if rows.is_empty():
        return rows.drop("id").with_columns(loan=pl.Series(dtype=pl.UInt32))
    starts = rows["id"].ne_missing(rows["id"].shift())
    known = loans.select("id").with_row_index("loan")
    of_run = rows["id"].filter(starts).to_frame().join(known, "id", how="left", maintain_order="left")["loan"]
    return rows.drop("id").with_columns(loan=of_run.gather(starts.cum_sum() - 1))


def _in_order(reports: pl.DataFrame, loans: pl.DataFrame, repeats: _Repeats) -> pl.DataFrame:
    repeats.quality.count("loans", "rows of history", len(reports), even_if_none=True)
    reports = _numbered(reports, loans)
    if strays := reports["loan"].null_count():
        repeats.quality.count("left out", "rows of loans with no origination record", strays)
        reports = reports.drop_nulls("loan")
    key = reports["loan"].to_numpy().astype(np.int64) << 16 | reports["month"].to_numpy()
    order = np.argsort(key, kind="stable")
    if (np.diff(key[order]) > 0).all():
        return reports[order]
    distinct = reports.unique()
    repeats.quality.count("left out", "duplicate rows", len(reports) - len(distinct))
    distinct = distinct.sort("loan", "month")
    clashes = distinct.select("loan", "month").is_duplicated()
    first = distinct.filter(clashes).select("loan", "month").unique(maintain_order=True)[:_MOST_MESSAGES]
    named = [f"rows of loan {loans['id'][loan]} for {month_name(month)}" for loan, month in first.iter_rows()]
    repeats.disagree(named, int(clashes.sum()), "rows that disagree with another for the same month")
    return distinct.filter(~clashes)


def _with_endings(loans: pl.DataFrame, endings: pl.DataFrame, repeats: _Repeats) -> pl.DataFrame:
    if endings.is_empty():
        return loans.with_columns(pl.lit(None, kind).alias(name) for name, kind in endings.drop("id").schema.items())
    first = endings.unique().filter(col("ended") == col("ended").min().over("id"))
    bad = first.filter(col("id").is_duplicated())["id"].unique().sort().to_frame()
    named = [f"last rows of loan {name}" for name in bad["id"][:_MOST_MESSAGES]]
    repeats.disagree(named, len(bad), "loans whose last rows disagree")
    return loans.join(bad, "id", how="anti", maintain_order="left").join(first, "id", how="left", maintain_order="left")


def _without_false_survivors(loans: pl.DataFrame, records: Records, period: int, quality: Quality) -> pl.DataFrame:
    """A skipped row may have been a loan's last, so the loan is not known to be alive unless a later row shows it."""
    skipped = records.skipped.group_by("id").agg(latest=col("month").max(), undated=col("month").null_count())
    first, last = col("month").min(), col("month").max()
    seen = (
        records.reports.join(skipped, "id", how="semi")
        .group_by("id")
        .agg(last=last, gaps=(last - first) // period + 1 - col("month").n_unique())
    )
    # A row with no date that can be read is taken to be from a gap in the history, where there is one.
    may_have_ended = col("last").is_null() | (col("latest") > col("last")) | (col("undated") > col("gaps"))
    lost = skipped.join(seen, "id", how="left").filter(may_have_ended).select("id", lost=col("last") + period)
    lost = lost.join(loans.filter(col("ended").is_null()), "id", how="semi")
    quality.count("assumed", "loans whose last row may be among those skipped are censored", lost["lost"].count())
    quality.count("left out", "loans whose only rows of history were skipped", lost["lost"].null_count())
    return (
        loans.join(lost.filter(col("lost").is_null()), "id", how="anti", maintain_order="left")
        .join(lost, "id", how="left", maintain_order="left")
        .with_columns(
            ended=pl.coalesce("ended", "lost"),
            outcome=pl.when(col("lost").is_not_null()).then(pl.lit(CENSORED)).otherwise("outcome"),
        )
        .drop("lost")
    )


def _last_known(name: str) -> pl.Expr:
    """The latest value above 0, within the loan's own rows."""
    known = col(name) > 0
    of_same_loan = pl.when(known).then("loan").forward_fill() == col("loan")
    return pl.when(of_same_loan).then(pl.when(known).then(name).forward_fill()).alias(name)


def _by_quarter(reports: pl.DataFrame, loans: pl.DataFrame) -> pl.DataFrame:
    """Each quarter's last row. Before a loan's first reported balance, its balance is the scheduled one."""
    quarter = col("month") // 3
    is_last = (col("loan") != col("loan").shift(-1)) | (quarter != quarter.shift(-1))
    # An LTV of 0 only repeats that the loan was paid off.
    ltv = pl.when(col("current_ltv") == 0).then(_last_known("current_ltv")).otherwise("current_ltv")
    history = reports.select(
        "loan", "month", _last_known("balance"), _last_known("rate"), "months_late", current_ltv=ltv
    )
    history = history.filter(is_last.fill_null(True))
    history = history.with_columns(col("rate").fill_null(loans["original_rate"].gather(history["loan"])))
    unknown = history["balance"].is_null().arg_true()
    theirs = loans.select("original_balance", "original_rate", "term", "originated")[history["loan"][unknown]]
    balance, rate, term, originated = theirs.cast(pl.Float64).to_numpy().T
    payments = payments_due(originated, history["month"][unknown].to_numpy())
    scheduled = pl.Series(amortised(balance, rate, term, payments)).round(2).fill_nan(None)
    return history.with_columns(history["balance"].scatter(unknown, scheduled)).select(list(HISTORY))


def _loss() -> pl.Expr:
    """Balance, lost interest and costs, less proceeds; or the file's own figure, in whichever sign fits those."""
    owing = col("last_balance") - col("deferred_balance").fill_null(0)
    accrued = (owing * (col("last_rate") - _SERVICING_FEE) / 12 * col("interest_months")).clip(0)
    reckoned = col("last_balance") + pl.coalesce("stated_interest", accrued) + col("net_costs")
    stated = pl.when(col("stated_loss") * reckoned < 0).then(-col("stated_loss")).otherwise("stated_loss")
    return pl.when(col("outcome") == DEFAULT).then(pl.coalesce(stated, reckoned))


def _with_outcomes(loans: pl.DataFrame, reports: pl.DataFrame, history: pl.DataFrame, period: int) -> pl.DataFrame:
    seen = (
        reports.set_sorted("loan")
        .group_by("loan")
        .agg(
            first_seen=col("month").first() - (period - 1),
            last_seen=col("month").last(),
            paid_to=col("paid_to").max(),
            most_months_late=col("months_late").max(),
            modified=col("modified").any(),
        )
    )
    latest = history.filter(col("loan").ne_missing(col("loan").shift(-1)))
    seen = seen.join(latest.select("loan", last_balance="balance", last_rate="rate"), "loan")
    seen = seen.join(arrears.first_missed_180(reports).rename({"first_missed": _FIRST_MISSED}), "loan", how="left")
    first_missed = col(_FIRST_MISSED).clip(col("originated").fill_null(0) + MONTHS_TO_FIRST_PAYMENT)
    worst = pl.max_horizontal("most_months_late", *({WORST_STATUS} & set(loans.columns)))
    last_due = col("originated") + MONTHS_TO_FIRST_PAYMENT + col("term") - 1
    # A last payment may be reported in the month before it is due.
    has_matured = (col("outcome") == PREPAID) & (col("ended") >= last_due - 1)
    outcome = pl.when(has_matured).then(pl.lit(MATURED)).otherwise(col("outcome").fill_null(ACTIVE))
    last_paid = pl.min_horizontal(pl.coalesce("last_paid", "paid_to"), "ended")
    return (
        loans.with_row_index("loan")
        .join(seen, "loan", how="left", maintain_order="left")
        .with_columns(
            outcome=pl.when(pl.coalesce("first_seen", "ended").is_not_null()).then(outcome),
            most_months_late=worst,
            first_missed_180="first_missed_180" if "first_missed_180" in loans.columns else first_missed,
            last_seen=pl.coalesce("ended", "last_seen"),
            last_paid=pl.when(col("outcome") == DEFAULT).then(last_paid),
            last_balance=pl.when(col("removed_balance") > 0).then("removed_balance").otherwise("last_balance"),
        )
        .with_columns(loss=_loss())
    )


def assemble(
    records: Records, quality: Quality, *, skip_bad_rows: bool = False, period: int = 1, detailed: bool = False
) -> Panel:
    """Join loans' records into a panel.

    `records` must hold all that there is of each of their loans. A report covers `period` months.
    The loans have their `DETAILS` if `detailed`.

    The loans are not yet in order of `id`, which `unnested` sees to.
    """
    repeats = _Repeats(quality, skip=skip_bad_rows)
    loans = _with_endings(_loans(records.originations, repeats), records.endings, repeats)
    if len(records.skipped):
        loans = _without_false_survivors(loans, records, period, quality)
    if LATER_SCORE in loans.columns:
        loans = loans.with_columns(col("credit_score").fill_null(col(LATER_SCORE)))
    reports = _in_order(records.reports, loans, repeats)
    if (is_late := reports["month"] > loans["ended"].gather(reports["loan"])).any():
        quality.count("left out", "rows dated after their loan ended", int(is_late.sum()))
        reports = reports.filter(~is_late.fill_null(False))
    if loans["original_rate"].has_nulls():
        rates = reports.filter(col("rate") > 0).group_by("loan").agg(col("rate").first())
        first_rate = loans.with_row_index("loan").join(rates, "loan", how="left", maintain_order="left")["rate"]
        loans = loans.with_columns(col("original_rate").fill_null(first_rate))
    reports = arrears.with_reo_counted(reports)
    history = _by_quarter(reports, loans)
    loans = _with_outcomes(loans, reports, history, period)
    question(loans, history, quality)
    kept = records.originations.drop(LATER_SCORE, INTEREST_ONLY, WORST_STATUS, *DETAILS, strict=False).schema
    schema = {**kept, **OUTCOME_COLUMNS, **kept}
    loans = conformed(with_details(loans, reports), {**schema, **DETAILS}) if detailed else conformed(loans, schema)
    quality.count_loans(loans)
    return Panel(loans, history)
