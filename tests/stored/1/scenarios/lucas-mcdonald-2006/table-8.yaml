# Table 8: more and less capital.
extends: table-4.yaml
sweep:
  leverage.target: [0.91, 0.95]
