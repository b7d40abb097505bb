# Table 5: higher asset volatility.
extends: table-4.yaml
sweep:
  firm.asset_volatility: [0.025, 0.03]
