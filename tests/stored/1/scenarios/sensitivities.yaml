# Which inputs matter most to the value of Fannie Mae's guarantee?
extends: base.yaml
cases: null

sensitivities:
  figures: [guarantee_value, default_prob_physical]
  keys:
    - firm.assets
    - firm.asset_volatility
    - market.risk_free_rate
    - market.debt_rate
    - leverage.target
    - leverage.speed_down
    - distress.volatility_multiple
    - closure.trigger
