"""What the stress test, the fit and the backtest share: loans, the economy, the logit and its projection."""
