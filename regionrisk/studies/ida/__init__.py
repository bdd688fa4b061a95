"""Incremental dynamic analysis of concrete frames on PGV, after Duran (2020)."""
