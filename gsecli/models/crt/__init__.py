"""Credit risk transfer notes (Golding and Lucas 2020) on the STACR and CAS waterfalls."""
