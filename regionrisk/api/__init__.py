"""One function for each task, under both the commands and the service.

Each takes ordinary Python values, prints nothing, raises `InputError` for bad input, and returns an
`Answer` with `table` and `notes`, unless it says otherwise.
"""

from regionrisk.lazy import lazy_names

__getattr__, __dir__, __all__ = lazy_names(__name__, __file__)
