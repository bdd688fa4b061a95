"""A library of fragility curves, and how buildings get theirs: by class, and then by traits."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import NamedTuple

from regionrisk.arrays import Floats
from regionrisk.curves.fragility import Fragility, SequenceSurface
from regionrisk.curves.posterior import Classed, Limits, Posterior
from regionrisk.errors import InputError
from regionrisk.measures import OWN_PERIOD
from regionrisk.typology import CLASSES, ERAS, HEIGHTS, STRUCTURES, BuildingClass
from regionrisk.words import Note, suggest

UPGRADES = ("cfrp", "straps", "walls")
USES = ("school",)

STATES_OF_SCALE = {
    "physical": ("none", "slight", "moderate", "extensive", "complete"),
    "code_performance": ("none", "past_io", "past_ls", "past_cp"),
}
DISPERSION_PARTS = ("capacity", "building_to_building", "record_to_record")

# Lets three weights of 0.333 pass; they are then scaled to sum to 1.
WEIGHT_ROUNDING = 0.005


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
            if (name := getattr(self, key)) not in (None, *known):
                raise InputError("curve_checks.unknown_given", key=key, name=name, choices=known)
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


@dataclass(frozen=True, kw_only=True)
class ClassRange:
    """The building classes that have one of these structures, eras and heights."""

    structures: tuple[str, ...] = STRUCTURES
    eras: tuple[str, ...] = ERAS
    heights: tuple[str, ...] = HEIGHTS

    def __post_init__(self) -> None:
        _require_known("structures", self.structures, STRUCTURES)
        _require_known("eras", self.eras, ERAS)
        _require_known("heights", self.heights, HEIGHTS)

    def covers(self, building_class: BuildingClass) -> bool:
        return (
            building_class.structure in self.structures
            and building_class.era in self.eras
            and building_class.height in self.heights
        )


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """The bilinear oscillator that turns shaking into the displacement of a curve in SD."""

    period_s: float
    yield_g: float
    hardening: float = 0.0
    source: str = ""


@dataclass(frozen=True, kw_only=True)
class Curve(ClassRange):
    """One published set of curves. Using it on a class that it does not cover is extrapolation.

    `intensity_range` is the lowest and highest shaking analysed, in the measure's unit. A curve
    that `refines` another replaces it for the buildings that fit `given`.
    """

    id: str
    fragility: Fragility
    dispersion_covers: tuple[str, ...]
    source: str
    added_dispersion: float = 0.0
    description: str = ""
    intensity_range: tuple[float, float] | None = None
    storeys: tuple[float, float] | None = None  # where narrower than `heights`
    borrowed: bool = False
    licence: str | None = None
    refines: str | None = None
    given: Given = field(default_factory=Given)
    sequence: SequenceSurface | None = None
    capacity: Capacity | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_known("dispersion_covers", self.dispersion_covers, DISPERSION_PARTS)
        if not 0 <= self.added_dispersion < math.inf:
            raise InputError("curve_checks.bad_added", added=self.added_dispersion)
        if self.added_dispersion and "record_to_record" in self.dispersion_covers:
            raise InputError("curve_checks.added_twice")
        if self.refines and not self.given.stated:
            raise InputError("curve_checks.refines_needs_given")
        if self.given.upgrade and not self.refines:
            raise InputError("curve_checks.upgrade_needs_refines")
        if self.capacity and self.fragility.measure != "SD":
            raise InputError("curve_checks.capacity_unused")
        if self.fragility.collapse and (self.capacity or self.sequence):
            raise InputError("curve_checks.collapse_unused")
        if self.sequence and len(self.sequence.exceedance) != len(self.fragility.medians):
            raise InputError("curve_checks.surface_per_median")
        if self.storeys and not 0 < self.storeys[0] <= self.storeys[1]:
            raise InputError("curve_checks.storeys_fall")
        if self.intensity_range is not None:
            lowest, highest = self.intensity_range
            if not 0 <= lowest < highest < math.inf:
                raise InputError("curve_checks.intensity_falls")

    @property
    def regional(self) -> Fragility:
        """The curves that a run uses: as published, with the added dispersion in quadrature."""
        added, collapse = self.added_dispersion, self.fragility.collapse
        widened = tuple(math.hypot(own, added) for own in self.fragility.dispersions)
        if collapse:
            collapse = replace(collapse, dispersion=math.hypot(collapse.dispersion, added))
        return replace(self.fragility, dispersions=widened, collapse=collapse)


@dataclass(frozen=True, kw_only=True)
class Rule(ClassRange):
    """The weight of each curve, by id, for the classes that the rule covers."""

    weights: dict[str, float]

    def __post_init__(self) -> None:
        super().__post_init__()
        shares = self.weights.values()
        if not (all(share > 0 for share in shares) and abs(sum(shares) - 1) <= WEIGHT_ROUNDING):
            raise InputError("curve_checks.bad_weights", weights=shares)


class Skill(NamedTuple):
    """How forecasts fared against the counts of some earthquakes."""

    earthquakes: int
    counts: int
    typical_factor: float
    within_range: float  # the share of the counts inside their 90% range


@dataclass(frozen=True, kw_only=True)
class Library:
    """Curves on one scale. `notes` are the caveats that belong beside any result.

    A calibrated library has a `posterior`, and its curves are the means over that.
    """

    name: str
    title: str
    source: str
    scale: str
    curves: dict[str, Curve]
    rules: tuple[Rule, ...] = ()
    notes: tuple[str, ...] = ()
    posterior: Posterior | None = field(default=None, compare=False)
    skill: Skill | None = None

    def __post_init__(self) -> None:
        _require_known("scale", (self.scale,), tuple(STATES_OF_SCALE))
        if not self.curves:
            raise InputError("curve_checks.no_curves")
        self._check_states()
        self._check_rules()
        self._check_refinements()

    @property
    def states(self) -> tuple[str, ...]:
        """The states of the scale, `none` first."""
        return STATES_OF_SCALE[self.scale]

    def limits(self) -> Limits:
        """Return the curves as the arrays that calibration moves, or refuse if it cannot."""
        if self.scale != "physical":
            raise InputError("curve_checks.not_calibratable_scale", library=self.name)
        for curve in self.curves.values():
            if curve.capacity or curve.sequence:
                raise InputError("curve_checks.not_calibratable", library=self.name, curve=curve.id)
        curves = self.curves.values()
        return Limits.of([Classed(c.regional, c.structures, c.eras, c.heights) for c in curves])

    def calibrated(self, draws: Floats) -> "Library":
        """Return the library under draws of the parameters that `posterior.PARAMETERS` names."""
        posterior = Posterior(tuple(self.curves), self.limits(), draws)
        means = posterior.mean_curves([curve.fragility for curve in self.curves.values()])
        whole = {"added_dispersion": 0.0, "dispersion_covers": DISPERSION_PARTS}
        curves = {
            name: replace(curve, fragility=mean, **whole)  # type: ignore[arg-type]
            for (name, curve), mean in zip(self.curves.items(), means, strict=True)
        }
        return replace(self, curves=curves, posterior=posterior)

    def curves_for(self, building_class: BuildingClass) -> dict[str, float]:
        """Return weights by curve id from the first rule that matches; empty if none does."""
        for rule in self.rules:
            if rule.covers(building_class):
                total = math.fsum(rule.weights.values())
                return {curve_id: weight / total for curve_id, weight in rule.weights.items()}
        return {}

    def specific(self, weights: dict[str, float], traits: Traits) -> dict[str, float]:
        """Drop the curves that the traits rule out, and refine the rest as far as they allow."""
        if traits == Traits():
            return weights
        possible = {
            curve_id: weight
            for curve_id, weight in weights.items()
            if not self.curves[curve_id].given.contradicted_by(traits)
        } or weights
        scale = math.fsum(weights.values()) / math.fsum(possible.values())
        return {self._refined(each, traits): weight * scale for each, weight in possible.items()}

    def _refined(self, curve_id: str, traits: Traits) -> str:
        candidates = self.refinements.get(curve_id, ())
        # With no curve for its upgrade, a building stays as built.
        for known in (traits, traits._replace(upgrade=None)):
            if fitting := [curve for curve in candidates if curve.given.fits(known)]:
                return max(fitting, key=lambda curve: curve.given.rank).id
        return curve_id

    @cached_property
    def refinements(self) -> dict[str, list[Curve]]:
        """The curves that refine each curve, by its id."""
        found: dict[str, list[Curve]] = {}
        for curve in self.curves.values():
            if curve.refines:
                found.setdefault(curve.refines, []).append(curve)
        return found

    def _check_refinements(self) -> None:
        for parent, (first, *_) in self.refinements.items():
            if parent not in self.curves or self.curves[parent].refines:
                hint = suggest(parent, [c.id for c in self.curves.values() if not c.refines])
                raise InputError(
                    "curve_checks.bad_parent", curve=first.id, parent=parent, hint=hint
                )

    def _check_states(self) -> None:
        limits = self.states[1:]
        for curve in self.curves.values():
            if len(curve.fragility.medians) != len(limits):
                raise InputError(
                    "curve_checks.median_count",
                    curve=curve.id,
                    count=len(curve.fragility.medians),
                    scale=self.scale,
                    needed=len(limits),
                    limits=limits,
                )

    def _check_rules(self) -> None:
        unmatched = set(CLASSES)
        for number, rule in enumerate(self.rules, start=1):
            for curve_id in rule.weights:
                where = {"number": number, "curve": curve_id}
                if curve_id not in self.curves:
                    hint = suggest(curve_id, self.curves)
                    raise InputError("curve_checks.rule_without_curve", **where, hint=hint)
                if self.curves[curve_id].fragility.measure == OWN_PERIOD:
                    raise InputError("curve_checks.rule_at_own_period", **where, measure=OWN_PERIOD)
            matched = set(filter(rule.covers, unmatched))
            if not matched:
                raise InputError("curve_checks.rule_hidden", number=number)
            unmatched -= matched


def _require_known(key: str, names: tuple[str, ...], known: tuple[str, ...]) -> None:
    # All the choices, not the nearest: "1-3" is close to "1-2" in spelling only.
    choices = Note("list.choices", choices=known)
    if not names:
        raise InputError("curve_checks.empty", key=key, choices=choices)
    for name in names:
        if name not in known:
            raise InputError("curve_checks.unknown", key=key, name=name, choices=choices)
