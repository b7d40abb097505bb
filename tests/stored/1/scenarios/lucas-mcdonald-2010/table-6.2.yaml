# Table 6.2: asset value and volatility at the end of 2005, by maturity of the debt.
extends: ../merton.yaml
cases:
  fannie: {}
  freddie:
    firm: {equity: 47.056, liabilities: 727, dividend_yield: 0.03}
sweep:
  firm.debt_maturity: [2.5, 5, 7.5]
