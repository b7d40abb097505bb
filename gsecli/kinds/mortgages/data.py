"""A scenario's loans and history, read a partition at a time and kept while a process needs them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from gsecli.kind import Notice
from gsecli.kinds.mortgages import synthetic
from gsecli.kinds.mortgages.covariates import check_extras
from gsecli.kinds.mortgages.economy import Economy, Homes
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.mortgages.partitions import WHOLE, Partition
from gsecli.kinds.mortgages.selection import NOT_SELECTED, is_selected
from gsecli.kinds.mortgages.settings import Mortgages
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.loans.build import load
from gsecli.readers.loans.details import DETAILS
from gsecli.readers.loans.panel import Panel, read_rows
from gsecli.readers.loans.quality import SYNTHETIC

col = pl.col

_NEEDED = {
    "originated": "no date of origination",
    "term": "no term",
    "original_ltv": "no LTV",
    "original_balance": "no original balance",
    "original_rate": "no rate",
}


@dataclass(frozen=True, eq=False)
class Data:
    """One partition of a scenario's loans, and its economic history."""

    panel: Panel
    economy: Economy
    unusable: pl.Series
    """For each loan, why no model can take it or that `book.only` drops it; or null."""
    notices: list[Notice]
    """From reading the loans, if they are the whole book."""
    partition: Partition | None = None
    """Which it is. None for loans that were made from another's, such as the copies of a vintage."""
    takes_every_loan: bool = False
    """Whether the usable loans include those with missing values."""

    def usable(self, *columns: str) -> pl.DataFrame:
        """Some columns of the loans that a model can take."""
        return self.panel.loans.select(columns).filter(self.unusable.is_null())


_load_panel = kept_until_files_change(1)(load)


def _unusable(scenario: Mortgages, panel: Panel, economy: Economy) -> pl.Series:
    loans = panel.loans
    reasons = {reason: col(name).is_null() for name, reason in _NEEDED.items() if not scenario.takes_every_loan}
    if scenario.loans.thirty_year_fixed:
        reasons = {"not 30-year fixed": (col("term") != 360) | ~col("fixed_rate").fill_null(False), **reasons}
    if only := scenario.book.only:
        reasons = {NOT_SELECTED: ~is_selected(only, [name for name in loans.columns if name not in DETAILS]), **reasons}
    has_ltv = np.zeros(len(loans), bool)
    has_ltv[panel.history["loan"].filter(panel.history["current_ltv"].is_not_null())] = True
    if economy.house_prices and not scenario.takes_every_loan:
        homes = Homes.of(loans, economy, local=False)
        at_start = homes.index.maybe_at(loans["originated"].fill_null(0).to_numpy() // 3, homes.place)
        reasons["no house price index for the state"] = pl.lit(pl.Series((homes.place < 0) & ~has_ltv))
        reasons["no house price index for the date of origination"] = pl.lit(pl.Series(np.isnan(at_start) & ~has_ltv))
    if not reasons:
        return loans["id"].clear(len(loans))
    return loans.select(pl.coalesce(pl.when(test).then(pl.lit(why)) for why, test in reasons.items())).to_series()


def data_settings(scenario: Mortgages) -> tuple[Any, ...]:
    """All that decides the data, or the variables that are made from it."""
    return scenario.loans, scenario.book.only, scenario.macro, scenario.burnout_window, scenario.dispersion


@kept_until_files_change(2, depends_on=lambda scenario, partition: (data_settings(scenario), partition))
def read_partition(scenario: Mortgages, partition: Partition) -> Data:
    """Read or draw some of a scenario's loans, and find those that no model can take."""
    economy = read_economy(scenario.macro)
    notices: list[Notice] = []
    if partition.panel:
        panel = read_rows(partition.panel, partition.first, partition.loans, detailed=scenario.takes_every_loan)
    elif scenario.loans.synthetic:
        panel, notices = synthetic.panel(scenario, economy), [SYNTHETIC, *scenario.loans.idle_keys(reads_files=False)]
    else:
        panel, notices = _load_panel(scenario.loans, scenario.takes_every_loan)
    check_extras(panel.loans)
    return Data(panel, economy, _unusable(scenario, panel, economy), notices, partition, scenario.takes_every_loan)


def read_data(scenario: Mortgages) -> Data:
    """All of a scenario's loans at once."""
    return read_partition(scenario, WHOLE)
