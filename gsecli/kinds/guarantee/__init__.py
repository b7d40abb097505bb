"""`kind: guarantee`: a government guarantee of a firm's debt."""
