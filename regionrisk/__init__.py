"""Regional earthquake damage and loss, from building footprints to a map and SQL."""

from regionrisk.lazy import lazy_names

__getattr__, __dir__, __all__ = lazy_names(__name__, __file__)
