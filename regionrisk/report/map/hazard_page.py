"""Join grids of shaking at return periods, their sources and their limits into one file."""

import math
from pathlib import Path

import numpy as np
import shapely

from regionrisk.hazard.models import MODELS
from regionrisk.hazard.sources.model import SourceModel
from regionrisk.hazard.sources.points import PointSource
from regionrisk.measures import unit_of
from regionrisk.report.map.frame import page_languages, page_map
from regionrisk.report.map.packing import (
    WORLD_UNITS,
    Json,
    Pack,
    mercator,
    pack_shapes,
    simplified,
    three_figures,
)
from regionrisk.results.grids import HazardGrids, HazardLayer
from regionrisk.version import __version__
from regionrisk.words import Language
from regionrisk.words.version1 import recognised

_SCRIPTS = (
    *("unpack", "wording", "scales", "shapes", "grid", "painter"),
    *("overlays", "languages", "hazard"),
)
_MOST_VERTICES = 200_000


def write_hazard_map(grids: HazardGrids, path: Path) -> None:
    """Write one HTML file that opens with no network."""
    pack, languages = Pack(), page_languages("hazard_page")
    title = recognised(grids.sources.title or grids.sources.name)
    layers = [
        {
            "label": {say.code: _label(say, layer) for say in languages},
            "unit": unit_of(layer.measure),
            "chance": {say.code: _chance(say, layer.return_period_yr) for say in languages},
            "values": pack.numbers(three_figures(layer.values)),
        }
        for layer in grids.layers
    ]
    data = {
        "title": {say.code: say.written(title) for say in languages},
        "world": WORLD_UNITS,
        "grid": vars(grids.grid),
        "vs30": pack.numbers(grids.vs30.round()),
        "layers": layers,
        "outlines": _outlines(grids, pack) if len(grids.outlines) else None,
        **_sources(grids.sources),
    }
    context = {
        "title": title,
        "grids": grids,
        "notes": list(map(recognised, grids.sources.notes)),
        "models": [MODELS[name] for name in grids.models],
        "version": __version__,
        "recognised": recognised,
    }
    page_map("hazard.html", _SCRIPTS, languages, pack, data, **context).save(path)


def _label(say: Language, layer: HazardLayer) -> str:
    return say("hazard_layer", imt=layer.measure, years=say.plain(layer.return_period_yr))


def _chance(say: Language, return_period_yr: float) -> str:
    percent = -100 * math.expm1(-50 / return_period_yr)
    if percent > 99:
        return say("hazard_likely")
    return say(
        "hazard_chance", percent=say("language.percent", number=say.plain(float(f"{percent:.2g}")))
    )


def _outlines(grids: HazardGrids, pack: Pack) -> Json:
    anchors = mercator(*shapely.get_coordinates(shapely.point_on_surface(grids.outlines)).T)
    return {
        "shapes": pack_shapes(pack, simplified(grids.outlines, _MOST_VERTICES)[0]),
        "name": grids.outline_names,
        "anchors": [pack.integers(each) for each in anchors],
    }


def _sources(model: SourceModel) -> Json:
    """Faults and areas as GeoJSON. Points are left out, as a model may hold a grid of them."""
    traces, areas = [], []
    for source in (source for group in model.groups() for source in group.sources):
        outline = source.outline().round(4)
        if not isinstance(source, PointSource):
            traces.append(outline.tolist())
        elif source.epicentres.boundary is not None:
            areas.append([np.r_[outline, outline[:1]].tolist()])
    return {
        "trace": {"type": "MultiLineString", "coordinates": traces},
        "areas": {"type": "MultiPolygon", "coordinates": areas},
    }
