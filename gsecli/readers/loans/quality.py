"""Counts of what loan files held, and of what was left out and why."""

from collections.abc import Iterator

import polars as pl

from gsecli.readers.loans.records import DEFAULT, OUTCOMES

UNREADABLE = "rows that could not be read"
SYNTHETIC = "The loans are synthetic: these figures describe no real book."

_SECTIONS = ("files", "loans", "outcomes", "zero-balance codes", "losses", "missing", "assumed", "left out")
_NEEDED = ("originated", "term", "original_balance", "original_rate", "original_ltv")
_USEFUL = ("credit_score", "state", "investor", "insurance")


class Quality:
    def __init__(self) -> None:
        self.figures: dict[str, dict[str, float]] = {section: {} for section in _SECTIONS}
        self.is_synthetic = False

    def count(self, section: str, measure: str, amount: float, *, even_if_none: bool = False) -> None:
        if amount or even_if_none:
            self.figures[section][measure] = self.figures[section].get(measure, 0) + amount

    def add(self, other: "Quality") -> None:
        for section, figures in other.figures.items():
            for measure, amount in figures.items():
                self.count(section, measure, amount, even_if_none=True)

    def count_loans(self, loans: pl.DataFrame) -> None:
        outcome, lost = loans["outcome"], loans.filter(pl.col("loss").is_not_null())
        always = {
            ("loans", "loans"): len(loans),
            ("loans", "with a history"): outcome.count(),
            ("loans", "ever 90 days late"): (loans["most_months_late"] >= 3).sum(),
            ("loans", "ever 180 days late"): (loans["most_months_late"] >= 6).sum(),
            ("loans", "modified"): loans["modified"].sum(),
            **{("outcomes", name): (outcome == name).sum() for name in OUTCOMES},
            ("losses", "defaults with a known loss"): len(lost),
            ("losses", "their balance"): lost["last_balance"].sum(),
            ("losses", "their loss"): lost["loss"].sum(),
        }
        for (section, measure), amount in always.items():
            self.count(section, measure, amount, even_if_none=True)  # type: ignore[arg-type]
        self.count("losses", "defaults whose loss is not known", int((outcome == DEFAULT).sum()) - len(lost))
        for code, loans_with_it in loans["code"].drop_nulls().value_counts().iter_rows():
            self.count("zero-balance codes", f"code {code}", loans_with_it)
        for name in (*_NEEDED, *_USEFUL):
            self.count("missing", name, loans[name].null_count())

    def rows(self) -> Iterator[tuple[str, str, float]]:
        for section, figures in self.figures.items():
            in_own_order = section in ("loans", "outcomes", "losses")
            for measure in figures if in_own_order else sorted(figures):
                yield section, measure, round(figures[measure], 2)
            if balance := figures.get("their balance"):
                yield section, "severity", figures["their loss"] / balance

    def warnings(self) -> list[str]:
        starts = {"assumed": "In the loan files,", "left out": "Left out of the loan files:"}
        return [SYNTHETIC] * self.is_synthetic + [
            f"{start} {amount:,} {measure}."
            for section, start in starts.items()
            for measure, amount in sorted(self.figures[section].items())
        ]
