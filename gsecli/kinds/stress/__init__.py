"""The risk-based capital stress test of a book of mortgages."""
