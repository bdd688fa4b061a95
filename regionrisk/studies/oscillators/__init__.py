"""Equivalent oscillators under records scaled on PGV, after Mazılıgüney (2020)."""
