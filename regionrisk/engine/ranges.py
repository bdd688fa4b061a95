"""Ranges that cover more than shaking: the curves, the rates and the chance fate of each building.

Each field draws its own curves and rates from the library's posterior, if it has one. Some are
drawn again under the same shaking, to tell how much of the spread each source makes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from scipy import sparse
from scipy.special import ndtri

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.curves.fragility import Fragility
from regionrisk.curves.posterior import PLACE_RANGE_KM, Drawn
from regionrisk.engine.class_curves import CurveSet
from regionrisk.engine.model import RiskModel, SiteShaking
from regionrisk.engine.outcomes import Fall
from regionrisk.figures import SEVERITIES, TIMES_OF_DAY
from regionrisk.hazard.fields import RANGES_STREAM, Sampler, uniform_draws
from regionrisk.hazard.places import PlaceField
from regionrisk.loss import fates
from regionrisk.loss.outcomes import Outcome, Zones

SOURCES = ("shaking", "curves", "rates", "chance")
_SHARED_OUT = ("severe", "loss", "deaths_night")
_DEATHS = [f"{SEVERITIES[0]}_{time}" for time in TIMES_OF_DAY]
_CASUALTIES = [f"{name}_{time}" for name in SEVERITIES for time in TIMES_OF_DAY]
# Fields are drawn again up to so many buildings in all, but never fewer than these.
_REDRAWN_BUILDINGS, _FEWEST_REDRAWN = 10_000_000, {"curves": 128, "chance": 32}
_LEAST_LOSS = 0.01  # of the mean: where a logarithm stops telling losses apart


def has_fates(model: RiskModel[SiteShaking]) -> bool:
    """Fates are drawn for one earthquake on lognormal curves, unless the scenario declines."""
    assignment = model.damage.assignment
    if model.ranges != "all" or assignment is None or model.hazard.second:
        return False
    curves = (assignment.matched.curves[index] for index in assignment.used())
    return all(isinstance(getattr(curve, "alone", curve), Fragility) for curve in curves)


@dataclass(frozen=True, eq=False)
class _Library:
    """The curves of one library that some building takes."""

    curves: Ints  # their places among those of all the libraries
    drawn: Drawn
    mean_factor: Floats  # on deaths, by curve: that which its mean rate already holds


class DrawnFates:
    """Gives a block of fields' totals by column, zone and field. It holds only arrays."""

    def __init__(
        self, model: RiskModel[SiteShaking], zones: Zones, sampler: Sampler, library_of_field: Ints
    ) -> None:
        damage, assignment, hazard = model.damage, model.damage.assignment, model.hazard
        assert assignment
        matched, used = assignment.matched, assignment.used()
        curves = [getattr(curve, "alone", curve) for curve in (matched.curves[k] for k in used)]
        falls = [damage.falls[index] if damage.falls else Fall(0.0) for index in used]
        names = [matched.names[index] for index in used]
        self._libraries = [_library(each, names, curves, falls) for each in matched.sets]
        choices = fates.lay_out_choices(
            *(
                [_of_library(shares[:, used], own.curves) for own in self._libraries]
                for shares in (assignment.by_count, assignment.by_value)
            )
        )
        self._kinds, self._weights = assignment.by_count.shape[0], np.cumsum(matched.weights)
        measures = np.array([sampler.measures.index(curve.measure) for curve in curves])
        collapsing = np.array([1.0 if fall.share is None else fall.share for fall in falls])
        self._curves = fates.Curves(*choices, measures, collapsing)

        outcomes = sorted(damage.outcomes, key=lambda each: each.shares is not assignment.by_count)
        by_count = sum(each.shares is assignment.by_count for each in outcomes)
        self.columns, self._columns = _columns(outcomes, by_count, used)
        count = model.inventory.column("count")
        self._stock = fates.Stock(
            _keys(model.inventory.rows["id"]),
            hazard.site.astype(np.int64),
            zones.of_building.astype(np.int64),
            assignment.kind.astype(np.int64),
            np.array(count, float),
            np.column_stack([each.amount for each in outcomes]).astype(float),
        )
        self._zones, self._sampler, self._seed = zones.count, sampler, model.seed
        self._library_of_field = library_of_field
        self.is_calibrated = any(len(own.drawn.place_sd) > 1 for own in self._libraries)
        self._places = None
        if self.is_calibrated:
            self._places = PlaceField(hazard.lon, hazard.lat, PLACE_RANGE_KM)
        affordable = int(_REDRAWN_BUILDINGS / max(count.sum(), 1))
        self.redrawn = {
            source: min(max(affordable, fewest), model.fields)
            for source, fewest in _FEWEST_REDRAWN.items()
            if source == "chance" or self.is_calibrated or len(self._libraries) > 1
        }

    def __call__(self, block: range) -> dict[str, Floats]:
        ln_shaking = self._sampler.ln_shaking(block)
        found = self._totals(block, ln_shaking, 0, 0)
        for source, fields in self.redrawn.items():
            if block.start < fields:
                again = self._totals(block, ln_shaking, int(source == "curves"), 1)
                found |= {f"{name} {source}": again[name] for name in _SHARED_OUT if name in again}
        return found

    def _choose(self, block: Sequence[int], turn: int) -> tuple[Floats, Ints]:
        """Return each field's uniform numbers, and its library."""
        stream = RANGES_STREAM + 2 * turn
        chances = np.array([uniform_draws(self._seed, k, 5, stream=stream) for k in block])
        if turn:
            return chances, np.searchsorted(self._weights[:-1], chances[:, 4])
        return chances, self._library_of_field[block]

    def _totals(
        self, block: range, ln_shaking: Floats, curves_turn: int, chance_turn: int
    ) -> dict[str, Floats]:
        chances, library = self._choose(block, curves_turn)
        shape = (len(block), len(self._curves.measure))
        ln_medians, dispersions = np.ones((2, *shape, fates.LIMITS), np.float32)
        factor, sds = np.ones(shape), np.zeros((2, len(block)), np.float32)
        for number, own in enumerate(self._libraries):
            fields = np.flatnonzero(library == number)
            draw = (chances[fields, 0] * len(own.drawn.place_sd)).astype(int)
            at = np.ix_(fields, own.curves)
            ln_medians[at], dispersions[at] = (
                own.drawn.ln_medians[draw],
                own.drawn.dispersions[draw],
            )
            ratio = own.drawn.deaths_factor[draw, None] / own.mean_factor
            factor[at] = np.where(np.isnan(ratio), 1, ratio)
            sds[:, fields] = own.drawn.earthquake_sd[draw], own.drawn.place_sd[draw]
        if self._places:
            places = self._places.draw(self._seed, block, RANGES_STREAM + 2 * curves_turn + 1)
            ln_shaking = ln_shaking + (sds[0] * ndtri(chances[:, 1]).astype("f4") + sds[1] * places)
        halves = (self._choose(block, chance_turn)[0][:, 2:4] * 2**32).astype(np.uint64)
        curves = fates.FieldCurves(
            (halves[:, 0] << np.uint64(32)) | halves[:, 1],
            library.astype(np.int64) * self._kinds,
            ln_medians,
            dispersions,
            factor,
        )
        totals = np.zeros((self._zones, len(block), len(self.columns)))
        fates.add_fates(totals, self._stock, self._curves, self._columns, curves, ln_shaking)
        return dict(zip(self.columns, totals.transpose(2, 0, 1), strict=True))

    def deaths_factors(self, fields: int) -> Floats:
        """Return each field's death rate over the usual one."""
        chances, library = self._choose(range(fields), 0)
        found = np.ones(fields)
        for number, own in enumerate(self._libraries):
            if not np.isnan(own.mean_factor).all():
                factors = own.drawn.deaths_factor / np.median(own.drawn.deaths_factor)
                drawn = factors[(chances[:, 0] * len(factors)).astype(int)]
                found = np.where(library == number, drawn, found)
        return found


def source_shares(
    source: DrawnFates, sampled: dict[str, Floats], *, scatters: bool
) -> dict[str, dict[str, float]]:
    """Return by figure each source's share of the variance of the logarithm of its total.

    The totals that were drawn again are taken out of `sampled`.
    """
    found = {}
    for name in (name for name in _SHARED_OUT if name in sampled):
        totals = sampled[name][0]
        floor = max(_LEAST_LOSS * totals.mean(), 1e-300) if name == "loss" else 1
        logs, within = np.log(totals + floor), {}
        for again, fields in source.redrawn.items():
            others = np.log(sampled.pop(f"{name} {again}")[0, :fields] + floor)
            within[again] = np.mean((logs[:fields] - others) ** 2) / 2
        rates = 0.0
        if name in _DEATHS:
            rates = np.var(logs - np.log(totals / source.deaths_factors(len(totals)) + floor))
        chance = within["chance"]
        curves = max(within.get("curves", 0) - chance - rates, 0)
        shaking = max(np.var(logs) - curves - rates - chance, 0) if scatters else 0
        if whole := shaking + curves + rates + chance:
            parts = (float(part / whole) for part in (shaking, curves, rates, chance))
            found[name] = dict(zip(SOURCES, parts, strict=True))
    return found


def shares_table(shares: Mapping[str, Mapping[str, float]]) -> list[pa.Table]:
    rows = [
        {"figure": figure, "source": source, "share": share}
        for figure, own in shares.items()
        for source, share in own.items()
    ]
    return [pa.Table.from_pylist(rows)] if rows else []


def _library(
    curve_set: CurveSet,
    names: Sequence[tuple[str, str]],
    curves: Sequence[Fragility],
    falls: Sequence[Fall],
) -> _Library:
    own = np.array([k for k, (library, _) in enumerate(names) if library == curve_set.name])
    simulated: Flags = np.array([falls[k].share is None for k in own])
    if posterior := curve_set.library and curve_set.library.posterior:
        ids = [names[k][1] for k in own]
        drawn = posterior.drawn(ids)
        mean_percent = np.array([falls[k].deaths_percent for k in own], float)
        mean_factor = mean_percent / posterior.prior_of(ids).deaths_percent
    else:
        limits = np.stack([_limits(curves[k]) for k in own], axis=1)[:, None]
        drawn = Drawn(*limits, np.ones(1), np.zeros(1), np.zeros(1))  # type: ignore[call-arg]
        mean_factor = np.full(len(own), np.nan)
    # Where the rates give the share that collapses, any complete damage may be a collapse.
    drawn.ln_medians[:, ~simulated, -1] = drawn.ln_medians[:, ~simulated, -2]
    drawn.dispersions[:, ~simulated, -1] = drawn.dispersions[:, ~simulated, -2]
    return _Library(own, drawn, mean_factor)


def _limits(curve: Fragility) -> Floats:
    """Return its ln medians and dispersions. A limit that it lacks is never reached."""
    medians, dispersions = np.full(fates.LIMITS, np.inf), np.ones(fates.LIMITS)
    medians[: len(curve.medians)], dispersions[: len(curve.medians)] = (
        curve.medians,
        curve.dispersions,
    )
    if curve.collapse:
        medians[-1], dispersions[-1] = curve.collapse.median, curve.collapse.dispersion
    with np.errstate(divide="ignore"):
        return np.array([np.log(medians), dispersions])


def _of_library(shares: sparse.csr_array, curves: Ints) -> sparse.csr_array:
    return sparse.csr_array(shares.multiply(np.isin(np.arange(shares.shape[1]), curves)))


def _columns(
    outcomes: Sequence[Outcome], by_count: int, used: Ints
) -> tuple[list[str], fates.Columns]:
    """The states are wanted too, since here they cost next to nothing."""
    names, outcome_of_column, ratios = [], [], []
    for number, outcome in enumerate(outcomes):
        states = [name for name in outcome.columns[1:] if name.startswith("p_")]
        columns = [outcome.columns.index(name) for name in (*states, *outcome.sampled)]
        names += [outcome.columns[column] for column in columns]
        outcome_of_column += [number] * len(columns)
        ratios.append([_by_fate(outcome.responses[k].per_fate)[:, columns] for k in used])
    return names, fates.Columns(
        np.ascontiguousarray(np.concatenate(ratios, axis=2), float),
        np.array(outcome_of_column),
        int(np.searchsorted(outcome_of_column, by_count)),
        np.isin(names, _CASUALTIES),
        np.flatnonzero(np.isin(names, _DEATHS)),
    )


def _by_fate(per_state: Floats | None) -> Floats:
    assert per_state is not None
    return per_state[np.arange(fates.LIMITS + 1).clip(max=len(per_state) - 1)]


def _keys(ids: pa.ChunkedArray) -> fates.Keys:
    texts = pa.concat_arrays(ids.cast(pa.large_string()).chunks)
    _, offsets, letters = texts.buffers()
    ends = np.frombuffer(offsets, np.int64, len(texts) + 1)
    return fates.keys_of(ends, np.frombuffer(letters, np.uint8))
