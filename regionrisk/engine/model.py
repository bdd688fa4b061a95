"""A risk model: all that a run computes from. Its provenance says where it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pyarrow as pa

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.hazard.conditioning import ConditionedSampler, Conditioning
from regionrisk.hazard.fields import SECOND_EARTHQUAKE_STREAM, FieldSampler, Sampler
from regionrisk.hazard.grid import Grid
from regionrisk.hazard.probabilistic.model import HazardModel, Sites
from regionrisk.hazard.rupture import Rupture
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking, SuppliedFields
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.loss.annual import SiteRates
from regionrisk.loss.outcomes import Outcome
from regionrisk.loss.sampled import Spread
from regionrisk.parallel import Map
from regionrisk.results.schema import ExtraColumn
from regionrisk.words import Text

if TYPE_CHECKING:
    from regionrisk.engine.assignment import Assignment
    from regionrisk.engine.outcomes import Fall


@dataclass(frozen=True, eq=False)
class Recorded:
    """What conditions the shaking on station readings."""

    conditioning: Conditioning
    prior: Shaking  # at the sites, from the models alone
    stations: pa.Table


@dataclass(frozen=True, eq=False)
class SiteShaking:
    site: Ints  # of each building
    lon: Floats  # of each site
    lat: Floats
    shaking: Shaking | SuppliedFields
    field_measures: tuple[str, ...]
    scatter: Scatter
    described: dict[str, Any] = field(default_factory=dict)  # more columns of the sites table
    rupture: Rupture | None = None
    grid: Grid | None = None
    grid_medians: dict[str, Floats] = field(default_factory=dict)
    recorded: Recorded | None = None
    dropped: Flags | None = None  # by model and site: too weak to count, by a job's rule
    field_shares: Floats | None = None  # of the models, if not their weights
    second: Shaking | None = None  # of an earthquake that follows, at the same sites
    lowest_kept: dict[str, float] | None = None  # by measure, if the results keep the fields

    @property
    def modelled(self) -> Shaking:
        """The medians and scatter, where the fields are not supplied."""
        assert isinstance(self.shaking, Shaking)
        return self.shaking

    @property
    def supplied(self) -> SuppliedFields | None:
        return self.shaking if isinstance(self.shaking, SuppliedFields) else None

    @property
    def model_shares(self) -> Floats:
        """Each ground-motion model's share of the fields."""
        return self.modelled.weights if self.field_shares is None else self.field_shares

    def sampler(self, fields: int, seed: int, map_: Map = map) -> Sampler:
        if self.recorded:
            prior = self.recorded.prior.of_measures(self.field_measures)
            given = self.recorded.conditioning
            return ConditionedSampler(
                given, prior, self.lon, self.lat, seed=seed, fields=fields, map_=map_
            )
        shaking = replace(self.modelled, weights=self.model_shares)
        return self._sampler(shaking, fields=fields, seed=seed, map_=map_)

    def second_sampler(self, fields: int, seed: int, map_: Map = map) -> Sampler | None:
        if self.second is None:
            return None
        stream = SECOND_EARTHQUAKE_STREAM
        return self._sampler(self.second, fields=fields, seed=seed, stream=stream, map_=map_)

    def _sampler(self, shaking: Shaking, **options: Any) -> Sampler:
        shaking = shaking.of_measures(self.field_measures)
        return FieldSampler(shaking, self.lon, self.lat, scatter=self.scatter, **options)


@dataclass(frozen=True, eq=False)
class AnnualHazard:
    """Hazard over time at the buildings' sites."""

    site: Ints  # of each building
    sites: Sites
    described: dict[str, Any]  # more columns of the sites table
    model: HazardModel
    rates: SiteRates
    field_measures: tuple[str, ...]
    scatter: Scatter
    years: float
    return_periods: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Damage:
    """The outcomes' columns are named as in the results: p_<state>, severe, loss, loss_hazus."""

    outcomes: tuple[Outcome, ...]
    states: tuple[str, ...]
    tables: dict[str, pa.Table]
    described: dict[str, Any] = field(default_factory=dict)  # more columns of buildings
    # A job has none: the rows of its outcomes' shares are the profiles themselves.
    assignment: "Assignment | None" = None
    libraries: dict[str, float] = field(default_factory=dict)  # and their weights
    falls: Sequence["Fall"] = ()  # by curve, where there are rates
    spreads: tuple[Spread, ...] = ()
    extras: tuple[ExtraColumn, ...] = ()  # any further columns
    sums: dict[str, tuple[str, ...]] = field(default_factory=dict)  # columns that add up others

    @property
    def library_weights(self) -> list[float]:
        return list(self.libraries.values()) or [1.0]


Hazard = TypeVar("Hazard", bound=SiteShaking | AnnualHazard, covariant=True)


@dataclass(frozen=True, eq=False)
class RiskModel(Generic[Hazard]):
    inventory: Inventory
    hazard: Hazard
    damage: Damage
    fields: int
    seed: int
    ranges: str = "shaking"  # or "all" that is not known

    @property
    def one_earthquake(self) -> "RiskModel[SiteShaking] | None":
        """Itself, unless it is over all the earthquakes of a source model."""
        return self if isinstance(self.hazard, SiteShaking) else None  # type: ignore[return-value]

    @property
    def over_time(self) -> "RiskModel[AnnualHazard] | None":
        return None if self.one_earthquake else self  # type: ignore[return-value]


@dataclass(frozen=True, eq=False, kw_only=True)
class Provenance:
    """What a model was read from. The fields from `kind` on are columns of the table `run`."""

    path: Path  # of the scenario or job, beside which other paths are shown
    inputs: tuple[Path, ...]  # every file that was read
    scratch: Path | None = None  # the folder of those that stand for frames in memory
    ledger: Ledger
    kind: str  # scenario, annual, or the calculation mode of an OpenQuake job
    scenario: str
    name: Text
    earthquake: Text
    second_earthquake: Text | None = None
    notice: Text | None = None
    attribution: Text | None = None
    site_size_m: float | None = None
    years: float | None = None
    library: str | None = None
    library_text: str | None = None
    scale: str | None = None
    cost_ratios: Text | None = None
    rates_text: str | None = None
