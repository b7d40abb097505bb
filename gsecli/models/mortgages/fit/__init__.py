"""Fitting the multinomial logit of default and prepayment."""
