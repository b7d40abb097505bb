"""Settings and columns in words, with their units, for a reader who has never seen a scenario file."""

import re
from typing import NamedTuple

from gsecli.kind import Cell, Figure
from gsecli.scenario.key_units import measure_of
from gsecli.scenario.section import Scenario
from gsecli.wording import plain, unit_of

_TERMS = {
    **{name: name.upper() for name in ("aic", "auc", "bic", "cdr", "cet1", "cpr", "crt", "dti", "ltv", "mdr", "psa")},
    **{name: name.upper() for name in ("mtmltv", "rwa", "sda", "smm")},
    "prob": "probability",
    "prepay": "prepayment",
    "pv": "present value of",
    "sd": "standard deviation",
    "tier1": "tier 1",
}
_PHRASES = {
    "risk_free": "risk-free",
    "risk_neutral": "risk-neutral",
    "treasury_10y": "ten-year Treasury yield",
    "treasury_1y": "one-year Treasury yield",
}
_SILENT = {"firm", "firms", "market", "deal", "tranches", "drivers", "economy", "macro", "conventions", "constant"}
"""Parts of a key that only say where in a file it stands."""
_NAMED_UNDER = {"firms", "tranches", "exchangeable", "by_place", "betas"}
"""The part after one of these is the user's own name."""
_KEYS = {
    "as_of": "quarter of the book",
    "closure.assets_to_liabilities": "assets to liabilities at closure",
    "closure.audits_per_year": "audits a year",
    "correlation": "correlation of the firms",
    "distress.below": "assets to liabilities at distress",
    "distress.volatility_multiple": "multiple of volatility in distress",
    "economy.crises.rate": "yearly rate of crises",
    "economy.crises.size": "size of a crisis",
    "economy.house_prices.growth": "growth of house prices",
    "economy.house_prices.volatility": "volatility of house prices",
    "economy.price_of_risk.crisis_multiple": "risk-neutral multiple of crises",
    "economy.price_of_risk.house_prices": "price of house-price risk",
    "house_prices.fall": "fall in house prices",
    "house_prices.growth_after": "growth of house prices after the fall",
    "jumps.rate": "yearly rate of jumps",
    "jumps.size": "size of a jump",
    "leverage.adjustments_per_year": "adjustments of debt a year",
    "leverage.growth": "growth of assets",
    "leverage.growth_debt_share": "share of growth funded by debt",
    "leverage.speed_down": "speed of lowering leverage",
    "leverage.speed_up": "speed of raising leverage",
    "leverage.target": "target leverage",
    "loans.synthetic.count": "number of synthetic loans",
    "series.volatility": "measure of volatility",
    "simulation.paths": "number of paths",
    "simulation.seed": "random seed",
}
_COEFFICIENT = re.compile("correlation|multiple|beta|momentum|persistence|response|price_of_risk")
"""Keys that are fractions, and that nobody quotes in percent."""
_UNIT_ENDINGS = {"_bp": "bp", "_pct": "%", "_years": "years", "_months": "months"}


def words(name: str) -> str:
    """A name such as `current_ltv`, as it would stand in a sentence."""
    for phrase, said in _PHRASES.items():
        name = name.replace(phrase, said)
    return " ".join(_TERMS.get(word, word) for word in name.split("_"))


def capitalised(text: str) -> str:
    """With a capital first, and the other letters as they are."""
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    """For the middle of a sentence. An abbreviation such as LTV keeps its capitals."""
    return text if text[1:2].isupper() else text[:1].lower() + text[1:]


class Label(NamedTuple):
    """What a setting or a column is called, and its unit."""

    words: str
    unit: str = ""
    is_fraction: bool = False
    """It is stored as 0.045, and shown as 4.5%."""
    is_money: bool = False
    digits: int = 4

    @classmethod
    def of(cls, figure: Figure, money: str) -> "Label":
        return cls(
            figure.label, unit_of(figure, money), figure.unit == "percent", figure.unit == "money", figure.digits
        )

    @classmethod
    def from_name(cls, name: str) -> "Label":
        """For a name that nothing else describes. Its ending may give its unit."""
        ending = next((ending for ending in _UNIT_ENDINGS if name.endswith(ending)), "")
        return cls(words(name.removesuffix(ending)), _UNIT_ENDINGS.get(ending, ""))

    @property
    def scale(self) -> int:
        return 100 if self.is_fraction else 1

    @property
    def in_points(self) -> "Label":
        """Of a difference between two such figures. That of two percentages is in points."""
        return self._replace(unit="points") if self.unit == "%" else self

    @property
    def heading(self) -> str:
        """For an axis or a column."""
        return capitalised(self.words) + (f" ({self.unit})" if self.unit else "")

    def with_unit(self, number: str) -> str:
        """A number that is already to scale."""
        unit = self.unit[:-1] if number == "1" and self.unit in ("years", "months") else self.unit
        return f"{number}{unit}" if unit in ("", "%") else f"{number} {unit}"

    def value(self, cell: Cell) -> str:
        """A stored value as it is read, such as 4.5%."""
        if isinstance(cell, str) and cell.startswith("{"):  # A whole block that is swept.
            return plain(re.sub(r"([{ ])([a-z_0-9]+): ", lambda key: f"{key[1]}{words(key[2])} ", cell)[1:-1])
        if cell is None:
            return "none"
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            return plain(cell)
        return self.with_unit(f"{cell:,.15g}" if self.is_money else plain(cell * self.scale))


def key_label(settings: type[Scenario], key: str, money: str) -> Label:
    """A dotted key in words, with the unit of its quantity."""
    moved, _, relation = key.rpartition("_")
    if relation in ("times", "plus"):  # The factor or the step of a relative sweep.
        own = key_label(settings, moved, money)
        return (
            Label(f"multiple of {own.words}")
            if relation == "times"
            else own._replace(words=f"amount added to {own.words}")
        )
    *blocks, last = parts = key.split(".")
    label = Label.from_name(last)
    said = [
        part if before in _NAMED_UNDER else "" if part in _SILENT else words(part)
        for before, part in zip(["", *parts], blocks, strict=False)
    ]
    if blocks and blocks[-1] in _NAMED_UNDER:
        label = Label(last)
    text = _KEYS.get(key) or " ".join(filter(None, [*said, "" if blocks and last == "constant" else label.words]))
    measure = measure_of(settings, key)
    unit = measure.quantity.unit if measure else ""
    if unit == "fraction" and not _COEFFICIENT.search(key):
        return Label(text, "%", is_fraction=True)
    if unit == "per 100":
        return Label(text, digits=5)
    counted = unit if unit in ("years", "months") and unit not in text else ""
    return Label(text, money, is_money=True) if unit == "money" else Label(text, label.unit or counted)
