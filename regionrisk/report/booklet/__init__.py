"""A booklet of the results, as HTML and PDF."""
