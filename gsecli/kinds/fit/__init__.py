"""Estimating the logit of default and prepayment from a panel."""
