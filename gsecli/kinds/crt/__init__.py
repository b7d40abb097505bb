"""`kind: crt`: the notes of a credit risk transfer deal."""
