"""The keys of a scenario, and how they become a risk model."""
