"""Fragility from cyclic pushovers of sampled frames, after Khoshkholghi (2021)."""
