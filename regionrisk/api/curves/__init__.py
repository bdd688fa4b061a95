"""Look at, build and fit libraries of fragility curves."""
