"""When a key of `kind: claims` has no effect."""

from gsecli.scenario.rules import Rules, Unused

RULES: Rules = (
    Unused(
        "long_term_weight",
        "has no effect, since no layer has a long_term part.",
        when=lambda s: not s.has_long_term_debt,
        causes="firm.senior firm.subordinated firm.preferred series.balance_sheets series.book_values",
    ),
    Unused(
        "firm.*.long_term series.book_values.split.*.long_term",
        "has no effect, since long_term_weight is 0.",
        when=lambda s: not s.long_term_weight,
        causes="long_term_weight",
    ),
    Unused(
        "market.sharpe_ratio",
        "has no effect, since market.market_correlation is 0.",
        when=lambda s: s.market.market_correlation == 0,
        needed=True,
    ),
    Unused(
        "series.decay",
        "has no effect unless series.volatility is ewma.",
        when=lambda s: s.series and s.series.volatility != "ewma",
        causes="series.volatility",
    ),
    Unused(
        "series.window series.periods_per_year series.adjusted_price",
        "has no effect, since implied volatility needs no returns.",
        when=lambda s: s.series and not s.series.uses_returns,
        causes="series.volatility series.index",
    ),
)
