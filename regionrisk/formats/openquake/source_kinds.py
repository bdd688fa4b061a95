"""Turn NRML's source elements into sources."""

import math
from dataclasses import dataclass, replace

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.openquake.meshes import between_edges, grid_in, in_chords
from regionrisk.formats.openquake.nrml import Element
from regionrisk.formats.openquake.recurrence import Law, binned
from regionrisk.formats.openquake.rupture import (
    corners_of,
    edges_of,
    line_in,
    mean_dip,
    on_globe,
    on_planes,
)
from regionrisk.formats.openquake.terms import WEIGHT_TOLERANCE, one_of
from regionrisk.hazard.rupture import Rupture
from regionrisk.hazard.scaling import AreaRelation, rupture_area_km2
from regionrisk.hazard.sources.fault import (
    FaultSource,
    FaultSurface,
    SheetSource,
    WholeFaultSource,
    half_up,
)
from regionrisk.hazard.sources.magnitudes import Magnitudes
from regionrisk.hazard.sources.points import Epicentres, Mechanism, PointSource
from regionrisk.hazard.sources.ruptures import AreaOfMagnitude, Source, require_few_enough
from regionrisk.words import Note

_FLOATING = ("magScaleRel", "ruptAspectRatio")
_POINTS = (*_FLOATING, "nodalPlaneDist", "hypoDepthDist")
# The children of each kind, beside its magnitudes. No model of ours takes a fault's hypocentre.
KINDS = {
    "simpleFaultSource": (
        *("simpleFaultGeometry", "rake", *_FLOATING),
        *("hypoList", "slipList", "hypoDepthDist"),
    ),
    "complexFaultSource": ("complexFaultGeometry", "rake", *_FLOATING),
    "characteristicFaultSource": ("surface", "rake"),
    "areaSource": ("areaGeometry", *_POINTS),
    "pointSource": ("pointGeometry", *_POINTS),
    "multiPointSource": ("multiPointGeometry", *_POINTS),
}
# Under OpenQuake's class names, with the coefficients that it uses.
_RELATIONS: dict[str, AreaOfMagnitude] = {
    "WC1994": rupture_area_km2,
    "PeerMSR": AreaRelation(-4, 1),
    "PointMSR": AreaRelation(-4, 0),
    "CEUS2011": AreaRelation(-4.366, 1),
    "Leonard2010_SCR": AreaRelation(-4.19, 1),
    "Leonard2014_Interplate": AreaRelation(-3.99, 1, dip_slip_intercept=-4),
    "Leonard2014_SCR": AreaRelation(-4.18, 1, dip_slip_intercept=-4.19),
    "StrasserInterface": AreaRelation(-3.476, 0.952),
    "StrasserIntraslab": AreaRelation(-3.225, 0.89),
    "ThingbaijamInterface": AreaRelation(-3.292, 0.949),
    "ThingbaijamStrikeSlip": AreaRelation(-3.486, 0.942),
    "ThingbaijamNormalFault": AreaRelation(-2.551, 0.808),
    "ThingbaijamReverseFault": AreaRelation(-4.362, 1.049),
}


@dataclass(frozen=True)
class Steps:
    """How finely sources are divided. A source that needs a step which is None is refused."""

    mesh_km: float = 2.0
    area_km: float | None = 5.0  # unless the area states its own
    bin_width: float | None = 0.1
    complex_mesh_km: float | None = 5.0


@dataclass(frozen=True, eq=False)
class Described:
    """A source as its file gives it, with what a logic tree has changed."""

    node: Element
    region: str
    laws: tuple[Law, ...]
    dip: float | None = None
    relation: AreaOfMagnitude | None = None

    @property
    def id(self) -> str:
        return self.node.get("id")

    @property
    def name(self) -> str:
        name = self.node.attributes.get("name", "").strip()
        return f"{name} ({self.id})" if name and name != self.id else self.id


def relation_in(node: Element) -> AreaOfMagnitude:
    if node.text not in _RELATIONS:
        raise node.error(Note("openquake.unsupported", name=node.text, hint=one_of(_RELATIONS)))
    return _RELATIONS[node.text]


def built(described: Described, steps: Steps) -> Source:
    node = described.node
    with node.blamed():
        if node.tag == "multiPointSource":
            return _at_points(described, steps)
        if len(described.laws) > 1:
            raise node.error(Note("openquake_sources.misplaced_multi"))
        if node.tag == "simpleFaultSource":
            return _fault(described, steps)
        if node.tag == "complexFaultSource":
            return replace(
                _sheet(described, node, steps),
                area_km2=described.relation or relation_in(node.one("magScaleRel")),
                aspect_ratio=_within(node.one("ruptAspectRatio"), None, 0.001, 1000),
            )
        if node.tag == "characteristicFaultSource":
            if (surface := node.one("surface")).all("complexFaultGeometry"):
                surface.allow("complexFaultGeometry")
                return _sheet(described, surface, steps)
            return WholeFaultSource(
                name=described.name,
                region=described.region,
                surface=_whole_surface(node, steps),
                magnitudes=binned(described.laws[0]),
            )
        return _at_points(described, steps)


def _within(node: Element, name: str | None, lowest: float, highest: float) -> float:
    value = node.number(name)
    if not lowest <= value <= highest:
        raise node.error(
            Note(
                "nrml.out_of_range",
                name=name or Note("nrml.it"),
                value=value,
                lowest=lowest,
                highest=highest,
            )
        )
    return value


def _depths_km(geometry: Element) -> tuple[float, float]:
    top, bottom = (
        _within(geometry.one(f"{e}SeismoDepth"), None, 0, 700) for e in ("upper", "lower")
    )
    if top >= bottom:
        raise geometry.error(Note("openquake_sources.upside_down"))
    return top, bottom


def _meshed(geometry: Element, step_km: float, dip: float | None = None) -> FaultSurface:
    geometry.allow("LineString", "dip", "upperSeismoDepth", "lowerSeismoDepth")
    dip = geometry.one("dip").number() if dip is None else dip
    if not 0.01 <= dip <= 90:
        raise geometry.error(Note("openquake_sources.bad_dip", dip=dip))
    top_km, bottom_km = _depths_km(geometry)
    row_km = step_km * math.sin(math.radians(dip))
    rows = half_up(round((bottom_km - top_km) / row_km, 7))
    if not rows:
        raise geometry.error(Note("openquake_surfaces.too_narrow", step_km=step_km))
    trace = in_chords(line_in(geometry, 2)[:, :2], step_km)
    surface = FaultSurface(trace=trace, dip=dip, top_km=top_km, bottom_km=top_km + rows * row_km)
    mean_dip(surface.whole.patches)  # refuses a surface with no extent
    return surface


def _fault(described: Described, steps: Steps) -> FaultSource:
    node = described.node
    return FaultSource(
        name=described.name,
        region=described.region,
        surface=_meshed(node.one("simpleFaultGeometry"), steps.mesh_km, described.dip),
        rake=_within(node.one("rake"), None, -180, 180),
        magnitudes=binned(described.laws[0]),
        area_km2=described.relation or relation_in(node.one("magScaleRel")),
        aspect_ratio=_within(node.one("ruptAspectRatio"), None, 0.001, 1000),
        step_km=steps.mesh_km,
        meshed=True,
    )


def _sheet(described: Described, owner: Element, steps: Steps) -> SheetSource:
    """Return a source that breaks as a whole."""
    if not steps.complex_mesh_km:
        raise InputError("openquake_sources.needs_mesh_spacing")
    return SheetSource(
        name=described.name,
        region=described.region,
        mesh=between_edges(edges_of(owner.one("complexFaultGeometry")), steps.complex_mesh_km),
        rake=_within(described.node.one("rake"), None, -180, 180),
        magnitudes=binned(described.laws[0]),
        area_km2=None,
    )


def _whole_surface(source: Element, steps: Steps) -> Rupture:
    surface, rake = source.one("surface"), _within(source.one("rake"), None, -180, 180)
    surface.allow("simpleFaultGeometry", "complexFaultGeometry", "planarSurface")
    if planes := surface.all("planarSurface"):
        surface.allow("planarSurface")
        return on_planes(7, rake, [corners_of(plane) for plane in planes])
    whole = _meshed(surface.one("simpleFaultGeometry"), steps.mesh_km).whole
    is_bent = len(whole.patches) > 1 and whole.dip < 90
    return replace(whole, rake=rake, dip=mean_dip(whole.patches) if is_bent else whole.dip)


def _at_points(described: Described, steps: Steps) -> PointSource:
    node = described.node
    geometry = node.one(KINDS[node.tag][0])
    top_km, bottom_km = _depths_km(geometry)
    epicentres = _epicentres(geometry, steps)
    magnitudes, shares = binned(described.laws[0]), None
    if node.tag == "multiPointSource":
        if len(described.laws) != len(epicentres.lon):
            raise node.error(
                Note(
                    "openquake_sources.points_and_distributions",
                    points=len(epicentres.lon),
                    distributions=len(described.laws),
                )
            )
        magnitudes, shares = _together([binned(law) for law in described.laws])
    planes = _weighted(node.one("nodalPlaneDist"), "nodalPlane", "strike", "dip", "rake")
    depths = _weighted(node.one("hypoDepthDist"), "hypoDepth", "depth")
    limits = (("strike", 0, 360), ("dip", 0.01, 90), ("rake", -180, 180))
    return PointSource(
        name=described.name,
        region=described.region,
        epicentres=epicentres,
        magnitudes=magnitudes,
        share_by_magnitude=shares,
        mechanisms=tuple(
            Mechanism(weight, *(_within(plane, *limit) for limit in limits))
            for weight, plane in planes
        ),
        depths_km=tuple((weight, depth.number("depth")) for weight, depth in depths),
        top_km=top_km,
        bottom_km=bottom_km,
        area_km2=described.relation or relation_in(node.one("magScaleRel")),
        aspect_ratio=_within(node.one("ruptAspectRatio"), None, 0.001, 1000),
    )


def _epicentres(geometry: Element, steps: Steps) -> Epicentres:
    boundary = None
    if geometry.tag == "areaGeometry":
        geometry.allow_attributes("discretization")
        geometry.one("Polygon").allow("exterior")
        boundary = line_in(geometry.one("Polygon").one("exterior").one("LinearRing"), 2)[:, :2]
        step_km = geometry.number("discretization", steps.area_km or 0.0)
        if step_km <= 0:
            raise geometry.error(Note("openquake_sources.needs_area_spacing"))
        points = grid_in(boundary, step_km)
    else:
        single = geometry.tag == "pointGeometry"
        listed = geometry.one("Point").one("pos") if single else geometry.one("posList")
        numbers = listed.numbers()
        if not numbers or len(numbers) % 2 or (single and len(numbers) > 2):
            raise listed.error(Note("openquake_sources.bad_point", count=len(numbers)))
        points = on_globe(np.pad(np.reshape(numbers, (-1, 2)), ((0, 0), (0, 1))))
    return Epicentres(points[:, 0], points[:, 1], np.full(len(points), 1 / len(points)), boundary)


def _together(each_point: list[Magnitudes]) -> tuple[Magnitudes, Floats]:
    """Return the points' summed rates, and each point's share by magnitude."""
    point = np.repeat(np.arange(len(each_point)), [len(each.magnitude) for each in each_point])
    magnitudes, row = np.unique(
        np.concatenate([each.magnitude for each in each_point]), return_inverse=True
    )
    require_few_enough(len(magnitudes) * len(each_point), Note("openquake_sources.this_source"))
    rates = np.zeros((len(magnitudes), len(each_point)))
    np.add.at(rates, (row, point), np.concatenate([each.annual_rate for each in each_point]))
    total = rates.sum(axis=1)
    kept = total > 0
    return Magnitudes(magnitudes[kept], total[kept]), rates[kept] / total[kept, None]


def _weighted(node: Element, tag: str, *attributes: str) -> list[tuple[float, Element]]:
    node.allow(tag)
    for child in node.children:
        child.allow_attributes("probability", *attributes)
    weights = [_within(child, "probability", 0, 1) for child in node.children]
    if abs(sum(weights) - 1) > WEIGHT_TOLERANCE:
        raise InputError("openquake_sources.probabilities", tag=node.tag, total=sum(weights))
    return list(zip(weights, node.children, strict=True))
