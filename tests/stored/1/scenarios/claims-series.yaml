# A synthetic firm sliding into distress, day by day, with the dates of its warning signs.
# The prices are made up: assets of 3% volatility that start to fall in the spring of 2022.
kind: claims
units: USD billions
market:
  risk_free_rate: 0.03
  sharpe_ratio: 0.5
series:
  equity: data/synthetic-prices.csv
  index: {file: data/synthetic-prices.csv, column: index}
  periods_per_year: 261       # every weekday has a row
  method: likelihood          # or iterative, or two-equation with a volatility of rolling, ewma or implied
  window: 125
  reporting_lag: 45           # days
  balance_sheets:
    - {date: 2020Q4, senior: {short_term: 220, long_term: 540, interest: 30}, subordinated: 9, preferred: 17}
    - {date: 2021Q4, senior: {short_term: 225, long_term: 530, interest: 30}, subordinated: 9, preferred: 17}
  thresholds:
    - {figure: distance_to_minimum_capital, below: 2}
    - {figure: breach_prob_physical, above: 10%}
