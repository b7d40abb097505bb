# Estimates the default and prepayment model on a synthetic panel, whose true weights are ofheo-reconstructed.
kind: fit
units: USD
loans:                        # for real loans, replace `synthetic` with `files: [outputs/loans/panel.parquet]`
  synthetic:
    count: 30_000
    made: {from: 1998Q1, to: 2010Q4}
    histories_to: 2014Q4
macro:                        # made-up history, with a boom and a bust
  house_prices: data/synthetic-macro.csv
  treasury_10y: data/synthetic-macro.csv
  treasury_1y: data/synthetic-macro.csv
  mortgage_rate: data/synthetic-macro.csv
  unemployment: data/synthetic-macro.csv
