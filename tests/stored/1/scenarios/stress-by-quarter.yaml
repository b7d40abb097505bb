# When would each model have warned? The synthetic panel of backtest.yaml, stressed at each quarter.
extends: fit.yaml
kind: stress
loans:
  synthetic:
    shift: {from: 2005Q1, intercept: 0.7, multiple: 1.3}
as_of: {from: 2004Q1, to: 2009Q4}
rates: [down]
sweep:
  model: [ofheo-reconstructed, rolling, additional]
  house_prices: [ofheo, 2007]
