"""`solve` and `sensitivities`: plans that run a kind's own plan on variants of a point."""
