"""Hazard over time, at a site or over a region, and what it is computed from."""
