# At what asset volatility does the model's value of equity equal the market's?
extends: base.yaml

simulation:
  method: grid                # no noise; monte-carlo also gives the answer a standard error

solve:
  key: firm.asset_volatility
  figure: implied_equity
  target: market_equity
  between: [0.5%, 4%]
