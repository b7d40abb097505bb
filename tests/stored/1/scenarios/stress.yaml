# The statutory stress test of a synthetic book, at stated rates. It needs no data.
kind: stress
units: USD
loans:                        # for real loans, replace `synthetic` with `files: [data/*.zip]`
  synthetic: {count: 20_000, made: {from: 2003Q1, to: 2007Q4}, seed: 1}
macro:                        # each may be a file instead, such as FRED's GS10.csv
  house_prices: 3%            # growth a year, up to as_of
  treasury_10y: 4.5%
  treasury_1y: 4%
  mortgage_rate: 6.2%
as_of: 2007Q4                 # or {from: 2007Q3, to: 2009Q4}
model: ofheo-reconstructed    # or a file of weights
house_prices: {path: ofheo}   # or 2007, a list or a file
rates: [down, up]
