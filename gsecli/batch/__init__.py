"""From points to result files, for every kind."""
