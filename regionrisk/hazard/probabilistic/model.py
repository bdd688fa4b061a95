"""All that fixes the hazard: sources, ground-motion models, and the sites."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.errors import InputError
from regionrisk.hazard.models import model_named
from regionrisk.hazard.models.model import Given
from regionrisk.hazard.sources.model import SourceModel
from regionrisk.hazard.sphere import LocalPlane
from regionrisk.words import Note, suggest

ANY_REGION = "*"
USUAL_REACH_KM = 200.0
_WIDEST_KM = 1500.0  # from the sites' middle, where the plane stretches distances by 1%


@dataclass(frozen=True, eq=False)
class Sites:
    lon: Floats
    lat: Floats
    vs30: Floats
    z1_m: Mapping[str, Floats] = field(default_factory=dict)  # by the models that take it
    vs30_measured: Flags | None = None
    shared_plane: LocalPlane | None = None

    def __len__(self) -> int:
        return len(self.lon)

    @cached_property
    def plane(self) -> LocalPlane:
        return self.shared_plane or LocalPlane(self.lon, self.lat)

    @cached_property
    def east_north_km(self) -> Floats:
        placed = np.ascontiguousarray(self.plane.project(self.lon, self.lat))
        if np.hypot(*placed.T).max() > _WIDEST_KM:
            raise InputError("site_hazard.sites_too_spread", km=_WIDEST_KM)
        return placed

    def some(self, rows: Ints) -> "Sites":
        """Return these sites, in the plane of them all."""
        z1_m = {model: values[rows] for model, values in self.z1_m.items()}
        measured = None if self.vs30_measured is None else self.vs30_measured[rows]
        return Sites(self.lon[rows], self.lat[rows], self.vs30[rows], z1_m, measured, self.plane)

    def ground(self, model: str, site: Ints) -> Given:
        """Return the inputs of a ground-motion model that describe these sites."""
        given = {"vs30": self.vs30[site], "vs30_measured": np.array(0.0)}
        if self.vs30_measured is not None:
            given["vs30_measured"] = self.vs30_measured[site].astype(float)
        return given | ({"z1_m": self.z1_m[model][site]} if model in self.z1_m else {})


def one_site(lon: float, lat: float, vs30: float) -> Sites:
    return Sites(*(np.array([each], float) for each in (lon, lat, vs30)))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False, kw_only=True)
class HazardModel:
    """`models` gives weights by ground-motion model for each tectonic region, or ANY_REGION.

    Ruptures count up to `reach_km` (Rrup). `reach_by_region` may replace it with rows of
    magnitude and distance, outside which a magnitude is left out. `truncation` is in standard
    deviations, and zero is the median.
    """

    sources: SourceModel
    models: Mapping[str, Mapping[str, float]]
    truncation: float = np.inf
    lowest_magnitude: float = 0.0
    reach_km: float = USUAL_REACH_KM
    reach_by_region: Mapping[str, Floats] = field(default_factory=dict)

    def models_of(self, region: str) -> Mapping[str, float]:
        if region not in self.models and ANY_REGION not in self.models:
            hint = suggest(region, self.models)
            raise InputError("ground_motion.no_model_for_region", region=region, hint=hint)
        return self.models.get(region) or self.models[ANY_REGION]

    def reach_of(self, region: str, magnitude: Floats) -> Floats:
        """Return the distance up to which each magnitude counts; negative if it never does."""
        if region not in self.reach_by_region:
            return np.full(len(magnitude), float(self.reach_km))
        magnitudes, distances_km = self.reach_by_region[region].T
        return np.interp(magnitude, magnitudes, distances_km, left=-1, right=-1)

    def require(self, measure: str) -> None:
        for group in self.sources.groups():
            for name in self.models_of(group.region):
                if not model_named(name).gives(measure):
                    raise InputError("ground_motion.lacks_measure", model=name, measure=measure)

    def beyond_range(self, sites: Sites) -> Iterator[Note]:
        """Say where the sources' magnitudes or the sites' soil leave a model's range."""
        met: dict[str, list[Floats]] = {}
        for group in self.sources.groups():
            used = [s.magnitudes.from_magnitude(self.lowest_magnitude) for s in group.sources]
            for name in self.models_of(group.region):
                met.setdefault(name, []).extend(each.magnitude for each in used)
        for name, magnitudes in met.items():
            for what, values in (("magnitude", np.concatenate(magnitudes)), ("vs30", sites.vs30)):
                low, high = model_named(name).ranges.get(what, (0, np.inf))
                if np.any((values < low) | (values > high)):
                    yield Note(
                        "hazard_notes.sources_beyond_range",
                        model=name,
                        name=Note("hazard_notes.of_magnitude") if what == "magnitude" else what,
                        least=values.min(),
                        most=values.max(),
                        low=low,
                        high=high,
                    )


def ln_motion(model: str, measure: str, given: Given) -> tuple[Floats, ArrayLike, ArrayLike]:
    """Return ln median, τ and φ for inputs that are known to be whole and possible."""
    chosen = model_named(model)
    return chosen.equations(measure, chosen.inputs(chosen.with_defaults(given)))


def needs_rrup(model: str) -> bool:
    return not {"rrup_km", "rx_km"}.isdisjoint(model_named(model).needs)
