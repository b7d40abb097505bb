# At what asset volatility does the model's value of equity equal the market's?
extends: base.yaml

solve:
  key: firm.asset_volatility
  figure: implied_equity
  target: market_equity
  between: [0.5%, 4%]
