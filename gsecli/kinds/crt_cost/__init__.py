"""What credit risk transfer deals cost their issuer (Golding and Lucas 2020, sections 3 and 4)."""
