# Table 6.4: a closure trigger set by the regulator.
extends: inputs.yaml
sweep:
  closure.trigger: {from: 1.00, to: 1.15, steps: 6}
