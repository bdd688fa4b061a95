"""From a real station list to the readings that a run is conditioned on, with every fate listed."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy.spatial import KDTree

from regionrisk.arrays import Flags, Floats, Ints, Objects
from regionrisk.engine.diagnostics import lacking_measure
from regionrisk.errors import InputError
from regionrisk.formats.stations import StationList, read_stations
from regionrisk.hazard import OutOfRangeWarning
from regionrisk.hazard.conditioning import Conditioning, Readings
from regionrisk.hazard.rupture import Rupture, rupture_distances
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking, rupture_shaking
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.inventory.ledger import Ledger
from regionrisk.measures import unit_of
from regionrisk.scenario.schema import VS30_RANGE, ShakingSection
from regionrisk.scenario.sites import Vs30Map
from regionrisk.words import Note, joined, some

REACH_KM = 200.0  # the range of the ground-motion models
SAME_STATION_KM = 0.3  # networks list one instrument at slightly different places
LEAST_ERROR_LN = 0.05
UNSTATED_FELT_ERROR_LN = 0.8
OUTLIER_SIGMAS = 3.0
_NEIGHBOUR_KM, _SUPPORTING_SIGMAS = 10.0, 2.0
_MOST_BY_NEIGHBOUR, _MOST_BY_OTHER_MEASURE = 6.0, 4.0  # standard deviations
_SAME_GROUND_LN = 0.2
_DOUBTFUL_BIAS_LN = np.log(3)
_FEWEST_FOR_A_BIAS = 5
_IMPOSSIBLE_BIAS_LN = np.log(8)
_LONG_PERIOD_MAGNITUDE = 7.0
_USED = Note("conditioning_notes.used")


def condition_on_stations(
    path: Path,
    rupture: Rupture,
    section: ShakingSection,
    measures: Sequence[str],
    vs30_map: Vs30Map,
    ledger: Ledger,
) -> tuple[Conditioning, pa.Table]:
    """Return the conditioning for `measures`, and a table with a row for every reading."""
    listed = _chosen(read_stations(path), section, path)
    if listed.unused:
        ledger.warn(
            Note("conditioning_notes.unused_columns", file=path.name, columns=some(listed.unused))
        )
    placed = (np.abs(listed.lon) <= 180) & (np.abs(listed.lat) <= 90)
    lon, lat = np.where(placed, listed.lon, 0), np.where(placed, listed.lat, 0)
    vs30 = _station_vs30(listed, lon, lat, vs30_map)
    distances = rupture_distances(rupture, lon, lat)
    all_measures = list(dict.fromkeys([*listed.measures, *measures]))
    # Far stations are rejected below.
    with warnings.catch_warnings(action="ignore", category=OutOfRangeWarning):
        prior = rupture_shaking(rupture, distances, section.models, all_measures, vs30=vs30)

    least = np.where(listed.felt & ~(listed.error > 0), UNSTATED_FELT_ERROR_LN, LEAST_ERROR_LN)
    error, fate = np.fmax(listed.error, least), np.full(listed.value.shape, _USED, object)
    fate[:, np.isnan(vs30)] = Note("conditioning_notes.no_vs30")
    fate[:, distances.rjb_km > REACH_KM] = Note("conditioning_notes.too_far", reach_km=REACH_KM)
    fate[:, ~placed] = Note("conditioning_notes.no_location")
    fate[listed.value <= 0] = Note("conditioning_notes.not_positive")
    fate[np.isnan(listed.value)] = None
    sigmas = _misfits(
        listed, error, prior.of_measures(listed.measures), fate == _USED, path, ledger
    )
    _reject_outliers(listed, sigmas, fate, ledger)
    used = fate == _USED
    if not used.any():
        reasons = sorted(set(fate.ravel()) - {None}, key=str)
        raise InputError("conditioning.none_usable", path=path, reasons=some(reasons))

    leader = _leaders(listed, used.any(axis=0))
    kept = np.unique(leader[leader >= 0])
    value, merged_error = np.full((2, len(all_measures), len(kept)), np.nan)
    for k, station in enumerate(kept):
        members = np.flatnonzero(leader == station)
        for m in np.flatnonzero(used[:, members].any(axis=1)):
            own = members[used[m, members]]
            value[m, k], merged_error[m, k] = _merged(listed.value[m, own], error[m, own])
            fate[m, own[own != station]] = Note(
                "conditioning_notes.merged", station=listed.ids[station]
            )
    readings = Readings(lon[kept], lat[kept], prior.at_sites(kept), value, merged_error)
    scatter = Scatter(section.spatial_correlation, section.measure_correlation)
    conditioning = Conditioning(readings, scatter)
    _report(path, listed, fate, rupture.magnitude, listed.felt[kept], ledger)
    place = np.where(used, np.searchsorted(kept, leader), -1)
    return conditioning, _table(replace(listed, vs30=vs30), fate, place, conditioning, ledger)


def _table(
    listed: StationList, fate: Objects, place: Ints, conditioning: Conditioning, ledger: Ledger
) -> pa.Table:
    """`place` holds each reading's station among those conditioned on, or -1."""
    readings = conditioning.readings
    after = conditioning.apply(readings.prior, readings.lon, readings.lat)
    figures = {
        "used_value": readings.value,
        "used_error": readings.error,
        "model_median": readings.prior.weighted_median,
        "conditioned_median": after.weighted_median,
        "left_out_median": conditioning.left_out(),
    }
    measure, station = at = np.nonzero(fate.astype(bool))
    columns = {
        "id": listed.ids[station],
        **{name: getattr(listed, name)[station] for name in ("felt", "lon", "lat", "vs30")},
        "imt": np.array(listed.measures, object)[measure],
        "value": listed.value[at],
        "status": [ledger.stored(status) for status in fate[at]],
        **{n: np.where(place[at] >= 0, v[measure, place[at]], np.nan) for n, v in figures.items()},
    }
    return pa.table({name: pa.array(each, from_pandas=True) for name, each in columns.items()})


def _chosen(listed: StationList, section: ShakingSection, path: Path) -> StationList:
    wanted = section.station_measures or listed.measures
    if lacking := [measure for measure in wanted if measure not in listed.measures]:
        raise InputError(
            "conditioning.lacking_measures",
            path=path,
            lacking=some(lacking),
            measures=some(listed.measures, 12),
        )
    measures = [m for m in dict.fromkeys(wanted) if not lacking_measure(section.models, m)]
    if not measures:
        raise InputError("conditioning.not_modelled", path=path, measures=some(wanted))
    rows = [listed.measures.index(measure) for measure in measures]
    value = listed.value[rows] * section.scale
    return replace(listed, measures=tuple(measures), value=value, error=listed.error[rows])


def _station_vs30(listed: StationList, lon: Floats, lat: Floats, vs30_map: Vs30Map) -> Floats:
    """Prefer a measured Vs30, then the scenario's map, whose bias the sites then share."""
    plausible = (listed.vs30 >= VS30_RANGE[0]) & (listed.vs30 <= VS30_RANGE[1])
    own = np.where(plausible, listed.vs30, np.nan)
    vs30 = np.where(listed.vs30_inferred, np.nan, own)
    for other in (vs30_map.at(lon, lat, constants=False)[0], own, vs30_map.at(lon, lat)[0]):
        vs30 = np.where(np.isnan(vs30), other, vs30)
    return vs30


def _misfits(
    listed: StationList, error: Floats, prior: Shaking, live: Flags, path: Path, ledger: Ledger
) -> Floats:
    """Return standard deviations from the models, once moved to the earthquake's level."""
    tau, phi = (np.einsum("m,mis->is", prior.weights, each) for each in (prior.tau, prior.phi))
    residual = np.log(np.where(live, listed.value, np.nan) / prior.weighted_median)
    variance = phi**2 + error**2
    for m, measure in enumerate(listed.measures):
        measured = residual[m, live[m] & ~listed.felt]
        basis = measured if len(measured) >= _FEWEST_FOR_A_BIAS else residual[m, live[m]]
        if len(basis) < _FEWEST_FOR_A_BIAS:
            variance[m] += tau[m] ** 2
            continue
        bias = float(np.median(basis))
        residual[m] -= bias
        doubt = Note(
            "conditioning_notes.biased", measure=measure, ratio=np.exp(bias), unit=unit_of(measure)
        )
        if abs(bias) > _IMPOSSIBLE_BIAS_LN:
            raise InputError("place.file", path=path, cause=doubt)
        if abs(bias) > _DOUBTFUL_BIAS_LN:
            ledger.warn(joined([path.name, doubt], ": "))
    return residual / np.sqrt(variance)


def _reject_outliers(listed: StationList, sigmas: Floats, fate: Objects, ledger: Ledger) -> None:
    """A failing instrument reads low, so only a high reading is saved by what agrees with it."""
    points, high = cartesian_km(listed.lon, listed.lat), []
    for m, station in np.argwhere(np.abs(sigmas) > OUTLIER_SIGMAS):
        own = sigmas[m, station]
        apart_km = np.linalg.norm(points - points[station], axis=1)
        neighbours = (apart_km > SAME_STATION_KM) & (apart_km < _NEIGHBOUR_KM) & ~listed.felt
        by_neighbour = (
            own < _MOST_BY_NEIGHBOUR and (sigmas[m, neighbours] > _SUPPORTING_SIGMAS).any()
        )
        others = np.delete(sigmas[:, station], m)
        by_itself = own < _MOST_BY_OTHER_MEASURE and (others > _SUPPORTING_SIGMAS).any()
        if own < 0 or not (by_neighbour or by_itself):
            fate[m, station] = Note("conditioning_notes.outlier", sigmas=own)
            if own > 0:
                high.append(
                    Note(
                        "conditioning_notes.reading",
                        measure=listed.measures[m],
                        value=listed.value[m, station],
                        station=listed.ids[station],
                    )
                )
    if high:
        ledger.warn(Note("conditioning_notes.strong_rejected", readings=some(high)))


def _leaders(listed: StationList, live: Flags) -> Ints:
    """Return the station that stands for each one, or -1. A measured Vs30 makes a leader."""
    leader, stations = np.full(len(live), -1), np.flatnonzero(live)
    points = cartesian_km(listed.lon[stations], listed.lat[stations])
    near = KDTree(points).query_ball_point(points, SAME_STATION_KM)
    doubtful = listed.vs30_inferred | np.isnan(listed.vs30)
    measured = np.where(doubtful | (listed.vs30 <= 0), np.nan, listed.vs30)
    for k in np.lexsort((listed.lon[stations], listed.lat[stations], doubtful[stations])):
        if leader[stations[k]] < 0:
            others = stations[near[k]]
            alike = (leader[others] < 0) & (listed.felt[others] == listed.felt[stations[k]])
            ln_apart = np.abs(np.log(measured[others] / measured[stations[k]]))
            leader[others[alike & ~(ln_apart > _SAME_GROUND_LN)]] = stations[k]
    return leader


def _merged(value: Floats, error: Floats) -> tuple[float, float]:
    """Copies of one reading do not make it surer, and their disagreement makes it less so."""
    mean = np.average(np.log(value), weights=error**-2)
    disagreement = np.sqrt(np.average((np.log(value) - mean) ** 2, weights=error**-2))
    return float(np.exp(mean)), float(np.hypot(error.min(), disagreement))


def _report(
    path: Path, listed: StationList, fate: Objects, magnitude: float, felt: Flags, ledger: Ledger
) -> None:
    fates = Counter(status.key for status in fate.ravel() if status)
    merged = fates["conditioning_notes.merged"]
    summary = Note(
        "conditioning_notes.summary",
        instruments=(~felt).sum(),
        felt=felt.sum(),
        file=path.name,
        readings=fates.total(),
        merged=merged,
        rejected=fates.total() - merged - fates[_USED.key],
    )
    ledger.note("shaking", summary)
    if "PGV" in listed.measures and magnitude >= _LONG_PERIOD_MAGNITUDE:
        of_instruments = fate[listed.measures.index("PGV"), ~listed.felt]
        if (of_instruments == _USED).any():
            ledger.warn(Note("conditioning_notes.filtered_pgv"))
