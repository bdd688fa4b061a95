"""Lay out a classical job's curves and maps as results tables."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.formats.openquake.classical import ClassicalJob
from regionrisk.hazard.probabilistic.curves import (
    Branch,
    HazardCurves,
    level_at_probability,
    quantile_of_probabilities,
)
from regionrisk.hazard.probabilistic.model import Sites
from regionrisk.hazard.sources.model import SourceModel
from regionrisk.hazard.sources.points import PointSource
from regionrisk.inventory.ledger import Ledger
from regionrisk.words import Note

_USUAL_RETURN_PERIODS = (475.0, 2475.0)
_AN_INSTANT = 1e-12


def site_columns(sites: Sites, repeats: int = 1) -> dict[str, Floats]:
    own = {"site_id": np.arange(len(sites)), "lon": sites.lon, "lat": sites.lat}
    return {name: np.repeat(values, repeats) for name, values in own.items()}


def mean_curves(job: ClassicalJob, sites: Sites, mean: Mapping[str, Floats]) -> Iterator[pa.Table]:
    for measure, levels in job.levels.items():
        yield pa.table(site_columns(sites, len(levels)) | _curves(measure, levels, mean[measure]))


def branch_curves(job: ClassicalJob, curves: HazardCurves, each_path: bool) -> Iterator[pa.Table]:
    """Yield each path's curves if asked, and the quantiles, which have no weight."""
    paths = paths_in_order(curves)
    weights = [path.weight for path in paths]
    # Over a short enough time, a probability is its rate.
    years = _AN_INSTANT if job.use_rates else job.investigation_time
    for measure, levels in job.levels.items():
        rates = np.array([curves.of_branch(path, measure) for path in paths])
        listed: list[tuple[str, float | None, Floats]] = [
            (f"quantile-{q:g}", None, quantile_of_probabilities(rates, weights, q, years))
            for q in job.quantiles
        ]
        if each_path:
            listed += zip((path_name(curves, p) for p in paths), weights, rates, strict=True)
        site_id = np.repeat(np.arange(rates.shape[1]), len(levels))
        for name, weight, values in listed:
            own = {
                "site_id": site_id,
                "branch": pa.repeat(name, len(site_id)),
                "weight": pa.repeat(pa.scalar(weight, pa.float64()), len(site_id)),
            }
            yield pa.table(own | _curves(measure, levels, values))


def paths_in_order(curves: HazardCurves) -> list[Branch]:
    """The last region's model changes most often, and the source model least."""
    models = curves.hazard.models
    return sorted(
        curves.branches(),
        key=lambda path: (path.sources, *(list(models[r]).index(path.models[r]) for r in models)),
    )


def path_name(curves: HazardCurves, path: Branch) -> str:
    models = (path.models[region] for region in curves.hazard.models)
    return "~".join([curves.hazard.sources.branches[path.sources].name, *models])


def hazard_maps(
    job: ClassicalJob, sites: Sites, mean: Mapping[str, Floats], ledger: Ledger
) -> list[pa.Table]:
    years, tables = job.investigation_time, []
    periods = [-years / math.log1p(-poe) for poe in job.poes] or _USUAL_RETURN_PERIODS
    for measure, levels in job.levels.items():
        chances = -np.expm1(-years * mean[measure])
        for period in periods:
            values = level_at_probability(levels, chances, -math.expm1(-years / period))
            if job.poes and (above := np.isinf(values).sum()):
                ledger.warn(
                    Note(
                        "run_notes.above_levels",
                        sites=above,
                        period=period,
                        measure=measure,
                        level=levels[-1],
                    )
                )
            own = {
                "imt": pa.repeat(measure, len(sites)),
                "return_period": np.full(len(sites), period),
                "value": pa.array(values, mask=np.isinf(values) | (values == 0)),
            }
            tables.append(pa.table(site_columns(sites) | own))
    return tables


def source_outlines(sources: SourceModel) -> pa.Table:
    """Scattered points have no outline, so they are left out unless they stand alone."""
    outlines = {}
    for source in (source for group in sources.groups() for source in group.sources):
        if source.name in outlines:
            continue
        outline = source.outline()
        if isinstance(source, PointSource) and source.epicentres.boundary is not None:
            outlines[source.name] = np.vstack([outline, outline[:1]])
        elif not isinstance(source, PointSource) or len(outline) == 1:
            outlines[source.name] = outline
    lon, lat = np.concatenate([np.empty((0, 2)), *outlines.values()]).T
    names = [name for name, outline in outlines.items() for _ in outline]
    vertex = [index for outline in outlines.values() for index in range(len(outline))]
    return pa.table({"source": pa.array(names, "string"), "vertex": vertex, "lon": lon, "lat": lat})


def _curves(measure: str, levels: Floats, rates: Floats) -> dict[str, object]:
    return {
        "imt": pa.repeat(measure, rates.size),
        "level": np.tile(levels, len(rates)),
        "annual_rate": rates.ravel(),
    }
