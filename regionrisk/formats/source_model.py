"""Read a source model: a shipped one, a TOML file with the keys below, or OpenQuake's NRML."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from regionrisk.errors import InputError, errors_at, errors_in
from regionrisk.formats.openquake.nrml import read_nrml
from regionrisk.formats.openquake.sources import read_source_model, read_source_tree
from regionrisk.formats.schema import Depth, Dip, Lat, Lon, Rake, Section, read_versioned, validate
from regionrisk.formats.text import require_file
from regionrisk.hazard.rupture import traced_rupture
from regionrisk.hazard.scaling import rupture_area_km2
from regionrisk.hazard.sources import magnitudes as shapes
from regionrisk.hazard.sources.fault import FaultSource, FaultSurface, WholeFaultSource
from regionrisk.hazard.sources.model import SourceBranch, SourceModel
from regionrisk.hazard.sources.points import Epicentres, Mechanism, PointSource, filling
from regionrisk.hazard.sources.ruptures import Source
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.names import name_key
from regionrisk.shipped import shipped_folder
from regionrisk.words import Note, Text, suggest

Magnitude = Annotated[float, Field(gt=0, le=10)]
Weight = Annotated[float, Field(gt=0, le=1)]
Rate = Annotated[float, Field(le=1e6)]
# Wider steps or bins would give a wrong hazard that looks right.
StepKm = Annotated[float, Field(ge=0.01, le=25)]
BinWidth = Annotated[float, Field(gt=0, le=0.5)]
Aspect = Annotated[float, Field(ge=0.1, le=100)]

# By kind: its function, and the keys that it takes after min and max.
_SHAPES: dict[str, tuple[Any, tuple[str, ...]]] = {
    "truncated_exponential": (shapes.truncated_exponential, ("b_value",)),
    "characteristic": (shapes.characteristic, ()),
    "composite": (shapes.composite, ("b_value", "box_width")),
    "truncated_normal": (shapes.truncated_normal, ("mean", "sigma")),
}
_TABULATED = "tabulated"
_LONGEST_LEG_KM = 500
_MOST_WINDING = 2  # a trace's length over the distance between its ends
FORMAT_VERSION = 1
_ONLY_BRANCH = "all"


def _kind(given: Any) -> str:
    kinds = (*_SHAPES, _TABULATED)
    if (kind := name_key(str(given))) not in kinds:
        raise InputError("source_file.unknown_kind", kind=given, hint=suggest(kind, kinds))
    return kind


class MagnitudeKeys(Section):
    kind: Annotated[str, BeforeValidator(_kind)]
    min: Magnitude | None = None
    max: Magnitude | None = None
    b_value: Annotated[float, Field(gt=0, le=5)] | None = None
    box_width: Annotated[float, Field(gt=0, le=2)] = 0.5
    mean: Magnitude | None = None
    sigma: Annotated[float, Field(gt=0, le=5)] | None = None
    bin_width: BinWidth = 0.1
    annual_rate: Annotated[Rate, Field(gt=0)] | None = None
    rates: Annotated[list[tuple[float, Rate]], Field(min_length=1, max_length=2000)] | None = None

    @model_validator(mode="after")
    def _fit_the_kind(self) -> Self:
        tabulated = self.kind == _TABULATED
        needed = ("rates",) if tabulated else ("min", "max", *_SHAPES[self.kind][1])
        optional = {"kind"} if tabulated else {"kind", "bin_width", "annual_rate"}
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise InputError("source_file.missing_key", key=missing[0], kind=self.kind)
        if stray := sorted(self.model_fields_set - optional - set(needed)):
            raise InputError("source_file.stray_key", key=stray[0], kind=self.kind)
        return self

    def magnitudes(self, moment_rate_nm: float | None = None) -> shapes.Magnitudes:
        rated = self.rates is not None or self.annual_rate is not None
        if rated and moment_rate_nm is not None:
            raise InputError("source_file.two_rates")
        if self.rates is not None:
            return shapes.Magnitudes(*np.array(sorted(self.rates)).T)
        function, keys = _SHAPES[self.kind]
        shape = function(self.min, self.max, *(getattr(self, key) for key in keys))
        if moment_rate_nm is not None:
            return shape.balancing(moment_rate_nm, self.bin_width)
        if not rated:
            raise InputError("source_file.no_rate")
        return shape.at_rate(self.annual_rate, self.bin_width)


class SourceKeys(Section):
    name: Annotated[str, Field(min_length=1, max_length=200)]
    branches: Annotated[list[str], Field(min_length=1)] | None = None
    magnitudes: MagnitudeKeys
    aspect_ratio: Aspect = 1


class FaultKeys(SourceKeys):
    trace: Annotated[list[tuple[Lon, Lat]], Field(min_length=2, max_length=2000)]
    rake: Rake
    dip: Dip = 90
    top_km: Depth = 0
    bottom_km: Depth = 15
    slip_mm_yr: Annotated[float, Field(gt=0, le=300)] | None = None
    rigidity_gpa: Annotated[float, Field(ge=1, le=200)] = shapes.RIGIDITY_GPA
    floating: bool = True
    step_km: StepKm = 2

    def source(self) -> Source:
        shape = {"dip": self.dip, "top_km": self.top_km, "bottom_km": self.bottom_km}
        whole = traced_rupture(7, self.rake, self.trace, **shape)
        _require_one_line(self.trace)
        moment_rate_nm = self.slip_mm_yr and shapes.slip_moment_rate_nm(
            whole.area_km2, self.slip_mm_yr, self.rigidity_gpa
        )
        magnitudes = self.magnitudes.magnitudes(moment_rate_nm)
        if not self.floating:
            return WholeFaultSource(name=self.name, surface=whole, magnitudes=magnitudes)
        return FaultSource(
            name=self.name,
            surface=FaultSurface(trace=np.array(self.trace), **shape),
            rake=self.rake,
            magnitudes=magnitudes,
            aspect_ratio=self.aspect_ratio,
            step_km=self.step_km,
        )


class MechanismKeys(Section):
    weight: Weight = 1
    strike: Annotated[float, Field(ge=0, le=360)]
    dip: Dip = 90
    rake: Rake


class DepthKeys(Section):
    weight: Weight = 1
    depth_km: Depth


class _HypocentreKeys(SourceKeys):
    mechanisms: Annotated[list[MechanismKeys], Field(min_length=1, max_length=100)]
    depths: Annotated[list[DepthKeys], Field(min_length=1, max_length=100)]
    top_km: Depth = 0
    bottom_km: Depth = 15
    finite: bool = True

    def _source_at(self, epicentres: Epicentres) -> Source:
        _require_whole((each.weight for each in self.mechanisms), Note("source_file.mechanisms"))
        _require_whole((each.weight for each in self.depths), Note("source_file.depths"))
        return PointSource(
            name=self.name,
            epicentres=epicentres,
            magnitudes=self.magnitudes.magnitudes(),
            mechanisms=tuple(Mechanism(**dict(each)) for each in self.mechanisms),
            depths_km=tuple((each.weight, each.depth_km) for each in self.depths),
            top_km=self.top_km,
            bottom_km=self.bottom_km,
            area_km2=rupture_area_km2 if self.finite else _no_area_km2,
            aspect_ratio=self.aspect_ratio,
        )


class AreaKeys(_HypocentreKeys):
    boundary: Annotated[list[tuple[Lon, Lat]], Field(min_length=3, max_length=2000)]
    step_km: StepKm = 5

    def source(self) -> Source:
        return self._source_at(filling(np.array(self.boundary), self.step_km))


class PointKeys(_HypocentreKeys):
    lon: Lon
    lat: Lat

    def source(self) -> Source:
        return self._source_at(Epicentres(np.array([self.lon]), np.array([self.lat]), np.ones(1)))


class SourceModelKeys(Section):
    format_version: int
    title: str = ""
    citation: str = ""
    notes: list[str] = Field(default_factory=list)
    branches: dict[str, Weight] = Field(default_factory=dict, max_length=1000)
    faults: list[FaultKeys] = Field(default_factory=list)
    areas: list[AreaKeys] = Field(default_factory=list)
    points: list[PointKeys] = Field(default_factory=list)


def _require_whole(weights: Iterable[float], what: Text) -> None:
    if abs((total := math.fsum(weights)) - 1) > 1e-6:
        raise InputError("source_file.weights", what=what, total=total)


def _require_one_line(trace: list[tuple[float, float]]) -> None:
    """A misplaced vertex adds to the fault's area, and so to its earthquakes."""
    places_km = cartesian_km(*np.array(trace).T)
    legs_km = np.linalg.norm(np.diff(places_km, axis=0), axis=1)
    if legs_km.max() > _LONGEST_LEG_KM:
        first = int(legs_km.argmax()) + 1
        raise InputError(
            "source_file.long_leg", first=first, second=first + 1, length_km=legs_km.max()
        )
    if legs_km.sum() > _MOST_WINDING * np.linalg.norm(places_km[-1] - places_km[0]):
        raise InputError("source_file.doubles_back")


def _no_area_km2(magnitude: float, rake: float) -> float:
    return 1e-6


def shipped_source_models() -> list[str]:
    return sorted(path.stem for path in (shipped_folder("hazard") / "sources").glob("*.toml"))


def source_model_file(name_or_path: str | Path) -> Path:
    """Return the file of a shipped model, named in any case, or check a .toml or .xml path."""
    given = str(name_or_path).strip()
    if given.lower().endswith((".toml", ".xml")):
        return require_file(Path(given), Note("source_file.source_model"))
    if (name := name_key(given)) not in shipped_source_models():
        raise InputError(
            "source_file.unknown_model", name=given, hint=suggest(name, shipped_source_models())
        )
    return shipped_folder("hazard") / "sources" / f"{name}.toml"


def read_sources(name_or_path: str | Path) -> SourceModel:
    """Read a source model.

    >>> [source.name for source in read_sources("Düzce").branches[0].sources]
    ['Düzce fault', 'Background']
    """
    path = source_model_file(name_or_path)
    if path.suffix.lower() == ".xml":
        is_tree = read_nrml(path, "sourceModel", "logicTree").tag == "logicTree"
        return read_source_tree(path) if is_tree else read_source_model(path)
    document = read_versioned(path, FORMAT_VERSION, Note("source_file.source_model"))
    keys = validate(SourceModelKeys, document, path)
    with errors_in(path):
        return SourceModel(
            name=path.stem,
            branches=_branches(keys),
            title=keys.title,
            citation=keys.citation,
            notes=tuple(keys.notes),
        )


def _branches(keys: SourceModelKeys) -> tuple[SourceBranch, ...]:
    weights = keys.branches or {_ONLY_BRANCH: 1.0}
    _require_whole(weights.values(), "[branches]")
    held: dict[str, dict[str, Source]] = {branch: {} for branch in weights}
    for table in ("faults", "areas", "points"):
        for number, entry in enumerate(getattr(keys, table), start=1):
            place = Note("source_file.at_entry", table=table, number=number, name=entry.name)
            with errors_at(place):
                source = entry.source()
                for branch in dict.fromkeys(entry.branches or weights):
                    if branch not in weights:
                        if not keys.branches:
                            raise InputError("source_file.no_branches", branch=branch)
                        hint = suggest(branch, weights)
                        raise InputError("source_file.unknown_branch", branch=branch, hint=hint)
                    if entry.name in held[branch]:
                        raise InputError("source_file.repeated_name")
                    held[branch][entry.name] = source
    if empty := [branch for branch in keys.branches if not held[branch]]:
        raise InputError("source_file.empty_branch", branch=empty[0])
    return tuple(SourceBranch(name, weights[name], tuple(held[name].values())) for name in held)
