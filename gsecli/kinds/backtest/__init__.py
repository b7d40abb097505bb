"""Forecasts of default and prepayment against what happened."""
