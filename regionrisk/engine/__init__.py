"""A risk model, how it is computed and laid out as tables, and how it is read back from them."""
