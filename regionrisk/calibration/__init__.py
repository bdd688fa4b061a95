"""Update a curve library against observed damage, and test it on the earthquakes left out."""

__all__: list[str] = []
