"""Read an OpenQuake job into the same risk model that a scenario file gives."""
