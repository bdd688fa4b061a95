"""Reduce a case to the few arrays that its likelihood needs.

A *patch* is an area, or a cluster of surveyed buildings. What the stations leave unknown of its
mean shaking is one latent number, correlated with those of the other patches. The rest of the
unknown shaking is scatter within the patch, which widens its curves.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.calibration.cases import Case
from regionrisk.calibration.surveys import DEATHS, LIMITS, Survey
from regionrisk.curves.posterior import PLACE_RANGE_KM, Limits
from regionrisk.hazard.fields import RANGES_STREAM
from regionrisk.hazard.places import PlaceField
from regionrisk.inventory.model import NO_AREA
from regionrisk.loss.engine import FIELDS_PER_BLOCK
from regionrisk.parallel import ranges

_FIELDS = 1024
_MOST_PATCHES, _FINEST_DEGREES = 100, 0.005  # of one survey
_LEVEL_STEP = 0.4  # sites of one row within this much ln shaking make one cell
_SEVERE, _USUAL_WIDTH = 2, 0.8
# A collapse kills anything from none to twice its rate, which widens the count by a third.
_UNEVEN_DEATHS = 4 / 3


class Cells(NamedTuple):
    """The buildings of one row that share a curve and about the same shaking."""

    row: Ints
    curve: Ints
    weight: Floats  # a share of the row's buildings; or its deaths if they all collapsed
    collapse_share: Floats  # of those past their last limit
    level: Floats  # mean ln shaking
    variance: Floats  # of ln shaking, about that of its patch


@dataclass(frozen=True, eq=False)
class Evidence:
    """`rows` has a row's patch, survey, counts, and the shares of its masonry and decay."""

    curve_ids: list[str]
    cells: Cells
    rows: pd.DataFrame
    shaking: Floats  # covariance between the patches' means
    places: Floats  # the same of a standard field of places
    surveys: tuple[Survey, ...]
    foreign: bool


def evidence_of(case: Case, prior: Limits, seed: int) -> Evidence:
    """`prior` has all the library's curves. It only says where shaking matters most."""
    assignment, hazard = case.model.damage.assignment, case.model.hazard
    assert assignment
    matched, parts, patches = assignment.matched, [], 0
    rows: list[pd.DataFrame] = []
    surveys = [own for own, keys in zip(case.surveys, case.keys.surveys, strict=True) if keys.fit]
    for number, survey in enumerate(surveys):
        patch = patches + _patch_of_rows(case, survey)
        for own, entries in _rows_of(case, survey, patch, prior):
            parts.append(entries.assign(row=entries["row"] + sum(map(len, rows))))
            rows.append(own.assign(survey=number))
        patches = patch.max() + 1
    table, entries = pd.concat(rows, ignore_index=True), pd.concat(parts, ignore_index=True)
    row, curve, weight = (entries[name].to_numpy() for name in ("row", "curve", "weight"))
    measures, patch = hazard.field_measures, table["patch"].to_numpy()[row]
    measure = np.array(
        [measures.index(c.measure) if c.measure in measures else 0 for c in matched.curves]
    )
    series = measure[curve] * len(hazard.lon) + entries["site"].to_numpy()

    medians = [shock.modelled.of_measures(measures).weighted_median for shock in case.shocks]
    levels = np.log(np.max(medians, axis=0).clip(min=1e-9)).ravel()[series]
    telling = np.exp(-(((levels - prior.ln_medians[curve, _SEVERE]) / _USUAL_WIDTH) ** 2) / 2)
    telling = telling * entries["buildings"].to_numpy() + 1e-200
    shape = (patches, len(measures) * len(hazard.lon))
    means = sparse.csr_array((telling / np.bincount(patch, telling)[patch], (patch, series)), shape)
    mean, variance, shaking, places = _moments(case, means, seed)

    is_deaths = table["deaths"].notna().to_numpy()
    falls = case.model.damage.falls
    shares = np.where(prior.own_collapse, 1, [fall.share or 0 for fall in falls])
    is_masonry = prior.loadings[curve, -1]
    table["masonry"] = np.bincount(row, weight * is_masonry) / np.bincount(row, weight).clip(1e-300)
    # Deaths come a collapse at a time, so that they tell no more than so many collapses do.
    at_risk = weight * telling / entries["buildings"].to_numpy().clip(1e-200)
    in_one = np.bincount(row, at_risk * entries["in_one"]) / np.bincount(row, at_risk).clip(1e-300)
    table["in_one"] = np.where(is_deaths, 1 + _UNEVEN_DEATHS * in_one, 1)

    level, used = mean[series], np.unique(curve)
    left = (variance[series] - np.diag(shaking)[patch]).clip(min=0)
    keys = {"row": row, "curve": curve, "step": level // _LEVEL_STEP}
    terms = {"weight": weight, "level": weight * level, "square": weight * (level**2 + left)}
    sums = pd.DataFrame(keys | terms).query("weight > 0").groupby(list(keys), as_index=False).sum()
    level = (sums["level"] / sums["weight"]).to_numpy()
    cells = Cells(
        sums["row"].to_numpy(np.int64, copy=True),
        np.searchsorted(used, sums["curve"]),
        sums["weight"].to_numpy(copy=True),
        shares[sums["curve"]],
        level.copy(),
        (sums["square"] / sums["weight"] - level**2).clip(lower=0).to_numpy(),
    )
    ids = [matched.names[index][1] for index in used]
    return Evidence(ids, cells, table, shaking, places, tuple(surveys), case.keys.foreign)


def _patch_of_rows(case: Case, survey: Survey) -> Ints:
    rows = len(survey.stock)
    if not survey.by_building and rows <= _MOST_PATCHES:
        return np.arange(rows)
    inside = survey.row_of_building != NO_AREA
    row, count = survey.row_of_building[inside], case.model.inventory.column("count")[inside]
    lon, lat = (
        np.bincount(row, count * case.model.inventory.column(axis)[inside], rows) / survey.stock
        for axis in ("lon", "lat")
    )
    side = _FINEST_DEGREES
    while True:
        cells, patch = np.unique(lon // side + 1j * (lat // side), return_inverse=True)
        if len(cells) <= _MOST_PATCHES:
            return patch
        side *= 1.5


def _rows_of(
    case: Case, survey: Survey, patch: Ints, prior: Limits
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Yield rows of damage and of deaths, each with the weight of its sites and curves."""
    inventory, damage = case.model.inventory, case.model.damage
    assert damage.assignment
    blank = np.full(len(patch), np.nan)
    counts = pd.DataFrame({name: survey.counts.get(name, blank) for name in LIMITS})
    count = inventory.column("count")
    if (known := counts.notna().any(axis=1).to_numpy()).any():
        alike = counts.notna().assign(patch=patch, kind=np.arange(len(patch)))
        if survey.by_building:  # buildings of one kind in one patch are counted together
            inside = survey.row_of_building != NO_AREA
            kinds = np.empty(len(patch), int)
            kinds[survey.row_of_building[inside]] = damage.assignment.kind[inside]
            alike["kind"] = kinds
        merged = np.where(known, alike.groupby(list(alike)).ngroup(), NO_AREA)
        merged[known] = np.unique(merged[known], return_inverse=True)[1]
        rows = (
            counts.assign(surveyed=survey.surveyed)[known].groupby(merged[known]).sum(min_count=1)
        )
        rows["patch"] = pd.Series(patch[known]).groupby(merged[known]).first()
        of_row = np.append(survey.surveyed / survey.stock, 0)[survey.row_of_building]
        entries = _entries(case, np.append(merged, NO_AREA), survey, damage.assignment.by_count)
        entries["buildings"] *= of_row[entries["building"]]
        surveyed = rows["surveyed"].to_numpy()[entries["row"]].clip(min=1e-9)
        yield (
            rows.assign(deaths=np.nan),
            entries.assign(weight=entries["buildings"] / surveyed, in_one=0.0),
        )
    for name in (name for name in DEATHS if name in survey.counts):
        outcome = next(each for each in damage.outcomes if name in each.columns)
        known: Flags = ~np.isnan(survey.counts[name])  # type: ignore[no-redef]
        entries = _entries(
            case,
            np.r_[np.where(known, known.cumsum() - 1, NO_AREA), NO_AREA],
            survey,
            outcome.shares,
        )
        column = outcome.columns.index(name)
        by_rates = np.array([each.per_fate[-1, column] for each in outcome.responses])  # type: ignore[index]
        rate = np.where(np.isnan(prior.deaths_percent), by_rates, prior.deaths_percent / 100)
        in_one = (outcome.amount / count.clip(min=1e-9))[entries["building"]] * rate[
            entries["curve"]
        ]
        rows = pd.DataFrame({"deaths": survey.counts[name][known], "patch": patch[known]})
        yield (
            rows.reindex(columns=[*rows, *LIMITS, "surveyed"]),
            entries.assign(weight=entries["buildings"] * in_one, in_one=in_one),
        )


def _entries(case: Case, rows: Ints, survey: Survey, shares: sparse.csr_array) -> pd.DataFrame:
    """`rows` renumbers the survey's rows. Return the `buildings` of each on each curve."""
    assert case.model.damage.assignment
    row = rows[survey.row_of_building]
    inside = np.flatnonzero(row != NO_AREA)
    pairs = shares[case.model.damage.assignment.kind[inside]].tocoo()
    building = inside[pairs.row]
    return pd.DataFrame(
        {
            "row": row[building],
            "building": building,
            "site": case.model.hazard.site[building],
            "curve": pairs.col,
            "buildings": pairs.data * case.model.inventory.column("count")[building],
        }
    )


def _moments(
    case: Case, means: sparse.csr_array, seed: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the mean and variance of ln shaking at each site, and the patches' covariances."""
    hazard, sampler = case.model.hazard, case.sampler(_FIELDS, seed)
    field_of_places = PlaceField(hazard.lon, hazard.lat, PLACE_RANGE_KM)
    sums, shaking, places = np.zeros((2, means.shape[1])), [], []
    for block in ranges(_FIELDS, FIELDS_PER_BLOCK):
        values = sampler.ln_shaking(block).reshape(-1, len(block)).astype(float).clip(min=-20)
        sums += values.sum(axis=1), (values**2).sum(axis=1)
        shaking.append(means @ values)
        drawn = field_of_places.draw(seed, block, RANGES_STREAM)
        places.append(means @ np.tile(drawn, (len(sampler.measures), 1)))
    mean, square = sums / _FIELDS
    of_shaking, of_places = (
        np.atleast_2d(np.cov(np.hstack(own), bias=True)) for own in (shaking, places)
    )
    return mean, square - mean**2, of_shaking, of_places
