# Catches a stale model: on this synthetic panel the true default weights shift in 2005.
extends: fit.yaml
kind: backtest
loans:
  synthetic:
    shift: {from: 2005Q1, intercept: 0.7, multiple: 1.3}
as_of: {from: 2003Q1, to: 2011Q2}
models: [frozen, rolling, additional]
frozen: ofheo-reconstructed   # right until the shift
estimation: {window_years: 7, reporting_lag: 6}
