# How far an estimate from interest spreads overstates the cost of a guarantee that is always renewed.
# The inputs are Fannie Mae's at the end of 2005 (Lucas and McDonald 2010), at three levels of debt.
kind: repeated-guarantee
asset_volatility: 0.0208
payout_rate: 0.0017           # dividends over assets
debt_maturity: 2.65
sweep:
  leverage: [0.91, 0.93, 0.95]
