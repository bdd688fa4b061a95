"""Plots as PNG, SVG or PDF files."""
