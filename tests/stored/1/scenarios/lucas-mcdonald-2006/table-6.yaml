# Table 6: no rise in volatility in distress, and a sixfold rise.
extends: table-4.yaml
sweep:
  distress.volatility_multiple: [1, 6]
