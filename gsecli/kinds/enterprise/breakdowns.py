"""`breakdowns` of the firms' books."""

from collections.abc import Generator
from typing import Any

from gsecli.kind import Result, Round
from gsecli.kinds.enterprise.settings import Enterprise
from gsecli.kinds.losses.alone import book_breakdowns
from gsecli.kinds.mortgages.parts import appended, labelled
from gsecli.scenario.variants import regrouped


def of_each_firm(scenario: Enterprise, paths: int) -> Generator[Round, Any, Result]:
    """Break down each firm's opening book and its losses up to the horizon, before CRT and without new business."""
    whole = Result({})
    for name, firm in scenario.firms.items():
        if firm.book and scenario.has_books:
            book = regrouped(scenario.on_paths(firm.book), horizon_years=scenario.horizon_years)
            own = yield from book_breakdowns(book, paths)
            warnings = tuple(f"firms.{name}: {text}" for text in own.warnings)
            whole = appended(whole, Result(labelled({"firm": name}, own.tables), warnings))
    return whole
