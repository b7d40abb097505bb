# Table 6.7: Fannie Mae after a fall in its assets, with the trigger chosen afresh.
extends: inputs.yaml
closure: {trigger: optimal}
cases:
  freddie: null
sweep:
  firm.asset_shock: [0, -5%, -10%]
