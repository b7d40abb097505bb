"""Loan-level files, in the publishers' layouts or through a column map, as one panel."""
