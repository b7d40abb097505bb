# Table 6.5: the physical default probability of Fannie Mae, by risk premium.
extends: inputs.yaml
cases:
  freddie: null
sweep:
  market.asset_risk_premium: {from: 0bp, to: 140bp, steps: 8}
