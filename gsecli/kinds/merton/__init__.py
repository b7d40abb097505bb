"""`kind: merton`: asset value and volatility from the share price."""
