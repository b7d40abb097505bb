# When would each model have warned? The synthetic panel of backtest.yaml, stressed at each quarter.
extends: backtest.yaml
kind: stress
models: null
frozen: null
as_of: {from: 2004Q1, to: 2009Q4}
rates: [down]
sweep:
  model: [ofheo-reconstructed, rolling, additional]
  house_prices: [ofheo, 2007]
