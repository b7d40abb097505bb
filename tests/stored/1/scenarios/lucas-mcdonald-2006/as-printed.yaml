# The inputs of Table 3 as printed. They give about a third of the paper's values.
kind: guarantee
units: USD billions
horizon_years: 10
firm:
  assets: 1026.194
  asset_volatility: 0.0206
  liabilities: 945
  equity: 68.924
  dividend_yield: 0.0225
market:
  risk_free_rate: 0.025
  debt_rate: 0.0275
  asset_risk_premium: 0.00807
leverage:
  target: 0.93
  speed_up: 0.8
  speed_down: 0.4
  adjustments_per_year: 4
  growth: 0.06
  growth_debt_share: 1
distress:
  below: 1.01
  volatility_multiple: 4
closure:
  assets_to_liabilities: 0.98
  audits_per_year: 4
risk_levels: [0.995]
simulation:
  paths: 200000               # the paper drew 20,000
  steps_per_year: 12
  seed: 1
cases:
  fannie: {}
  freddie:
    firm: {assets: 793.67, asset_volatility: 0.0192, liabilities: 731.697, equity: 50.74, dividend_yield: 0.0178}
