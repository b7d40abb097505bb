# What each layer of a synthetic firm's funding is worth, and the guarantee of its senior debt.
kind: claims
units: USD billions
horizon_years: 1
firm:
  equity: 25
  equity_volatility: 0.9
  senior: {short_term: 240, long_term: 520, interest: 28}    # half of the long-term debt counts as due
  subordinated: 10
  preferred: 15
market:
  risk_free_rate: 0.03
  sharpe_ratio: 0.5
  market_correlation: 0.6
