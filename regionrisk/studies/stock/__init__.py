"""A library for a whole building stock, from sampled frames reduced to degrading oscillators."""
