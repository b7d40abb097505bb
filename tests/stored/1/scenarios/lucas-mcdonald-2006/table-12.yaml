# Table 12: later and earlier closure.
extends: table-4.yaml
sweep:
  closure.assets_to_liabilities: [0.97, 0.99]
