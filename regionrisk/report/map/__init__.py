"""Maps as single pages that open with no network."""
