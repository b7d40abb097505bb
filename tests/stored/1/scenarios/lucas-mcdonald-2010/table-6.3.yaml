# Table 6.3: the base case over twenty and ten years, at the triggers that the paper reports.
extends: inputs.yaml
cases:
  fannie: {closure: {trigger: 1.13}}
  freddie: {closure: {trigger: 1.11}}
  fannie-10-years:
    horizon_years: 10
    closure: {trigger: 1.08}
  freddie-10-years:
    horizon_years: 10
    firm: {assets: 778.4, asset_volatility: 0.0185, liabilities: 727, equity: 47.056, dividend_yield: 0.03}
    closure: {trigger: 1.07}
