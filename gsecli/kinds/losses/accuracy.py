"""How well the lines stand for the book: a few paths, mild and severe, are run loan by loan as well."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gsecli.kind import Round, Table, Task
from gsecli.kinds.economy.outlook import AS_IT_HAPPENED, outlook_of
from gsecli.kinds.losses.flows import SECONDS_A_STEP, Drawn, drawn, flows_of, of_a_dollar
from gsecli.kinds.losses.reduction import Reduced
from gsecli.kinds.losses.settings import OnPaths
from gsecli.kinds.mortgages.breakdown_settings import ROUGH
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import TILE, Block
from gsecli.readers.cache import kept_until_files_change

_PERCENTILES = np.array([1, 3, 8, 15, 30, 50, 70, 90])
"""Of the paths that are checked, by their mean national house prices."""
_NOTABLE_ERROR = 0.02


@dataclass(frozen=True, eq=False)
class Accuracy:
    """Losses, defaults and annuities on the paths that are checked, each as (amount, segment, path)."""

    by_loan: Floats
    by_line: Floats

    def errors(self) -> Floats:
        """Each segment's error of compression: the larger of two errors, as a share of its loans' losses.

        One is in the lines' losses. The other is in what the lines' break-even fee would bring in on the loans' own
        balances. Each is the sum over the paths of its absolute gap from the loans' losses.
        """
        (losses, _, annuity), (of_lines, _, lines_annuity) = self.by_loan, self.by_line
        fees = np.divide(of_lines * annuity, lines_annuity, out=np.zeros(losses.shape), where=lines_annuity > 0)
        gap, loss = abs(np.array([of_lines, fees]) - losses).sum(axis=2).max(axis=0), losses.sum(axis=1)
        errors: Floats = np.divide(gap, loss, out=np.zeros(len(loss)), where=loss > 0)
        return errors

    def table(self) -> Table:
        """The whole book's figures on each path. The one path of history is checked just once."""
        (losses, defaulted), (of_lines, lines_defaulted) = self.by_loan[:2, 0], self.by_line[:2, 0]
        columns = {
            "losses": losses,
            "losses_of_lines": of_lines,
            "defaulted": defaulted,
            "defaulted_of_lines": lines_defaulted,
        }
        labels = _PERCENTILES.tolist() if len(losses) > 1 else [None]
        return {"path": list(range(1, len(losses) + 1)), "price_percentile": labels} | {
            name: x.tolist() for name, x in columns.items()
        }

    def warnings(self, what: str, key: str) -> list[str]:
        """A warning if the lines stand poorly for `what`, whose number `key` sets."""
        error = self.errors()[0]
        text = f"The lines' losses are {error:.1%} off those of {what}, on the paths that were checked. Raise {key}."
        return [text] if error > _NOTABLE_ERROR else []

    def segment_warnings(self, segments: Sequence[int], what: str) -> list[str]:
        """A warning if the lines stand poorly for some of these segments, which are the rows of `what`."""
        errors = self.errors()[list(segments)]
        text = (
            f"In {(errors > ROUGH).sum()} of the {len(errors)} rows of {what}, "
            f"the lines' losses or fees are over {ROUGH:.0%} off the loans'. Each row has its compression_error. "
            "For a small segment, run it alone with book.only."
        )
        return [text] if (errors > ROUGH).any() else []


def _what_decides_paths(scenario: OnPaths, book: Reduced) -> tuple[Any, ...]:
    quarters = book.quarters + scenario.lag_quarters
    return outlook_of(scenario), scenario.simulation.seed, quarters, sorted(book.whole.places)


@kept_until_files_change(4, depends_on=_what_decides_paths)
def _checked_paths(scenario: OnPaths, book: Reduced) -> Drawn:
    """The physical paths at `_PERCENTILES` of one tile's. They are drawn once for all of a book's files."""
    block = AS_IT_HAPPENED if scenario.economy.history else Block(scenario.simulation.seed, 0, TILE)
    unscaled = [np.ones(book.quarters + scenario.lag_quarters)] * 2
    paths, discount = next(drawn(scenario, block, [book], unscaled))
    order = np.argsort(np.log(paths.house_prices).mean(axis=1), kind="stable")
    chosen = [0] if scenario.economy.history else order[_PERCENTILES * len(order) // 100]
    return Drawn(paths.take(chosen), discount[chosen])


def _totals(file: Path, settings: Sequence[tuple[OnPaths, Reduced, bool]]) -> list[Floats]:
    def of(scenario: OnPaths, book: Reduced, is_pattern: bool) -> Floats:
        on = _checked_paths(scenario, book)
        if is_pattern:
            flows = of_a_dollar(scenario, book, on, files=[file], starts=1)
            return np.array([x[:1].sum(axis=2) for x in (flows.losses, flows.defaulted, flows.balance / 4)])
        totals = flows_of(scenario, book, on, "segments", files=[file]).by_segment
        return np.array([totals.losses, totals.defaulted, totals.annuity])

    return [of(*each) for each in settings]


def accuracy_of(
    scenario: OnPaths, book: Reduced, *, is_pattern: bool = False
) -> Generator[Round, Any, Accuracy | None]:
    """Check a book's lines, or those of a pattern of new business. None if it was not compressed."""
    if not book.compressed:
        return None
    seconds = 0.02 + 2 * SECONDS_A_STEP * len(_PERCENTILES) * book.quarters * book.loans / len(book.whole.files)
    given = scenario, book, is_pattern
    by_loan = yield Round([Task(_totals, file, given, seconds) for file in book.whole.files], share=0.1)
    return Accuracy(by_loan, (yield Round([Task(_totals, book.compressed, given, 0.02)], share=0.01)))
