# Which tranches does the stress of stress-book.yaml hit, and what does the issuer keep? The deal is made up.
kind: crt
units: USD
deal:
  tranches:
    A-H: {balance: 960_000_000}
    M-1: {balance: 12_500_000, sold: 11_875_000, spread: 1%}
    M-2: {balance: 15_000_000, sold: 14_250_000, spread: 2.5%}
    B-1: {balance: 7_500_000, sold: 7_125_000, spread: 5%}
    B-2H: {balance: 5_000_000}
  maturity_months: 120
  tests:
    minimum_enhancement: 4%
    cumulative_loss: [0.1%, 0.2%, 0.3%, 0.4%, 0.5%, 0.6%, 0.7%, 0.8%, 0.9%, 1.0%]
pool: {rate: 6.4%, remaining_months: 356}
market: {index_rate: 2%}
drivers:
  model: path
  file: data/stress-drivers.csv     # a copy of the drivers.csv that stress-book.yaml writes
