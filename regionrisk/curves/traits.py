"""What may be known of a building beyond its class, and the curves that depend on it."""

from dataclasses import dataclass, fields
from typing import NamedTuple

from regionrisk.errors import InputError

UPGRADES = ("cfrp", "straps", "walls")
USES = ("school",)


class Traits(NamedTuple):
    """None is not known. For `upgrade` it is the building as built."""

    upgrade: str | None = None
    use: str | None = None
    open_ground_storey: bool | None = None
    storeys: float | None = None
    concrete_mpa: float | None = None
    steel_mpa: float | None = None


@dataclass(frozen=True)
class Given:
    """The traits that a curve assumes. Strengths exclude their upper end; storeys include it."""

    upgrade: str | None = None
    use: str | None = None
    open_ground_storey: bool | None = None
    storeys: tuple[float, float] | None = None
    concrete_mpa: tuple[float, float] | None = None
    steel_mpa: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for key, known in (("upgrade", UPGRADES), ("use", USES)):
            if getattr(self, key) not in (None, *known):
                raise InputError(
                    "curve_checks.unknown_given", key=key, name=getattr(self, key), choices=known
                )
        for key in ("storeys", "concrete_mpa", "steel_mpa"):
            low, high = getattr(self, key) or (0, 1)
            if not (0 <= low < high or (key == "storeys" and 0 < low == high)):
                raise InputError("curve_checks.given_falls", key=key)

    @property
    def stated(self) -> tuple[str, ...]:
        return tuple(each.name for each in fields(self) if getattr(self, each.name) is not None)

    @property
    def rank(self) -> tuple[bool, int]:
        """Of two curves that fit, the higher rank is the more specific."""
        return self.use is not None, len(self.stated)

    def fits(self, traits: Traits) -> bool:
        """Say whether everything that the curve assumes is known to hold.

        >>> weak = Given(concrete_mpa=(4, 10))
        >>> [weak.fits(Traits(concrete_mpa=each)) for each in (9.9, 10, None)]
        [True, False, False]
        """
        return self.upgrade == traits.upgrade and all(self._holds(k, traits) for k in self.stated)

    def contradicted_by(self, traits: Traits) -> bool:
        return any(self._holds(key, traits) is False for key in self.stated)

    def _holds(self, key: str, traits: Traits) -> bool | None:
        assumed, known = getattr(self, key), getattr(traits, key)
        if known is None:
            return None
        if not isinstance(assumed, tuple):
            return bool(assumed == known)
        return bool(assumed[0] <= known < assumed[1] + (key == "storeys"))
