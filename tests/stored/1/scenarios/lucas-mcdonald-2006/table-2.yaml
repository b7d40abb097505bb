# Table 2: asset value and volatility at the end of 2004.
kind: merton
units: USD millions
firm:
  equity: 68924
  equity_volatility: 0.3
  liabilities: 945000
  debt_maturity: 2.65
  dividend_yield: 0.0225
market:
  risk_free_rate: 0.025
  debt_rate: 0.03             # the paper prints 2.75%; 3% gives its asset value for Fannie Mae to the last digit
cases:
  fannie: {}
  freddie:
    firm: {equity: 50740, liabilities: 731697, debt_maturity: 3.05, dividend_yield: 0.0178}
