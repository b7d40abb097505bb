# A panel of 40 synthetic loans, and weights fitted on other synthetic loans.
format_version: 1
kind: stress
loans: {files: panel.parquet}
macro: {house_prices: 2%, treasury_10y: 4.5%, treasury_1y: 4%, mortgage_rate: 6%}
as_of: 2007Q4
model: weights.csv
