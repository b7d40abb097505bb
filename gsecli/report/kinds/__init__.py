"""What a page says and shows of one point. A kind with no module here gets the generic one."""

from collections.abc import Iterator
from typing import Protocol

from gsecli.report.charts import Chart
from gsecli.report.findings import Finding
from gsecli.report.kinds import backtest, claims, crt, fit, generic, guarantee, stress
from gsecli.report.run import Point, Run


class Page(Protocol):
    """A module may also have `across(run)`, for charts of several points."""

    def findings(self, point: Point) -> Iterator[Finding]: ...

    def charts(self, point: Point) -> Iterator[Chart]:
        """Those that turn out to be empty are left off the page."""


_PAGES: dict[str, Page] = {
    "guarantee": guarantee,
    "claims": claims,
    "crt": crt,
    "stress": stress,
    "fit": fit,
    "backtest": backtest,
}


def page_of(kind: str) -> Page:
    return _PAGES.get(kind, generic)


def charts_across(run: Run) -> Iterator[Chart]:
    """Of several points together, beyond those that any sweep gets."""
    if across := getattr(page_of(run.kind_name), "across", None):
        yield from across(run)
