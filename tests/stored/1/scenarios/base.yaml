# The guarantee of Fannie Mae and Freddie Mac at the end of 2005, over twenty years.
# Inputs are from Lucas and McDonald (2010), Tables 6.1 to 6.3.
kind: guarantee
units: USD billions
horizon_years: 20

firm:                         # Fannie Mae. The second case, below, puts Freddie Mac in its place.
  assets: 797.0
  asset_volatility: 0.0208
  liabilities: 744
  equity: 48.75
  dividend_yield: 0.028

market:
  risk_free_rate: 0.045
  debt_rate: 0.0475
  asset_risk_premium: 0.008   # moves the physical figures, never the value

leverage:
  target: 0.93                # debt moves toward 93% of assets,
  speed_up: 0.8               # quickly when there is room to borrow,
  speed_down: 0.03            # and slowly when there is too much of it
  adjustments_per_year: 4
  growth: 0
  growth_debt_share: 1

distress:
  below: 1.01                 # when assets are under 101% of liabilities,
  volatility_multiple: 4      # they are four times as volatile

closure:
  trigger: 1.13               # closed when liabilities pass 113% of assets; `optimal` lets shareholders choose
  audits_per_year: 4

jumps:                        # none; try a rate of 0.03 a year and a size of 0.05
  rate: 0
  size: 0

risk_levels: [0.95, 0.99, 0.995]

simulation:
  method: monte-carlo
  paths: 50000
  steps_per_year: 12
  seed: 1

cases:
  fannie: {}
  freddie:
    firm:
      assets: 778.4
      asset_volatility: 0.0185
      liabilities: 727
      equity: 47.056
      dividend_yield: 0.03
    closure:
      trigger: 1.11
