"""What `stress`, `fit` and `backtest` share: the loans, the history and the default model's files."""
