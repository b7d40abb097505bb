# Table 9: slower and faster outside growth.
extends: table-4.yaml
sweep:
  leverage.growth: [0.04, 0.08]
