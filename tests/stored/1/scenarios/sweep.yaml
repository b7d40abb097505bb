# What more capital and more frequent audits do to the guarantee: a sweep of 40 points.
extends: base.yaml
sweep:
  leverage.target: {from: 0.91, to: 0.95, steps: 5}
  closure.audits_per_year: [1, 2, 4, 12]
