"""Read a library of fragility curves from TOML, as docs/reference/curve-libraries.md has it."""

import hashlib
import math
import tomllib
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
import tomli_w
from pydantic import Field, StrictBool, StrictFloat, StringConstraints

import regionrisk.curves
from regionrisk.curves.fragility import Collapse, Fragility, SequenceSurface
from regionrisk.curves.library import Capacity, Curve, Given, Library, Rule, Skill
from regionrisk.curves.posterior import PARAMETERS, SCATTERS
from regionrisk.errors import InputError, errors_at, errors_in
from regionrisk.formats.schema import Section, require_version, validate
from regionrisk.formats.text import read_text, require_file
from regionrisk.formats.units import LIBRARY_UNITS
from regionrisk.measures import curve_measure_name, unit_of
from regionrisk.words import Note, suggest

_Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
_Dispersion = Annotated[StrictFloat, Field(le=3)]  # more is a percentage or a slip
_Logarithm = Annotated[StrictFloat, Field(allow_inf_nan=True, le=100)]  # -inf is a median of 0
_Bounds = tuple[StrictFloat, Annotated[StrictFloat, Field(allow_inf_nan=True)]]
DEFAULT_LIBRARY = "istanbul"
FORMAT_VERSION = 2  # which added `collapse` and `calibration`
LIBRARY_FILE_NAME = "library.toml"  # in a study's folder

# Part of format 1: changing it would change what existing files mean.
_DEFAULT_ADDED_DISPERSION = 0.4
_SHIPPED = Path(regionrisk.curves.__file__).parent / "libraries"
SKILLS = _SHIPPED.with_name("skills.toml")


_T = TypeVar("_T")


class _Classes(Section):
    structures: list[str] | None = None
    eras: list[str] | None = None
    heights: list[str] | None = None


class _Range(_Classes):
    intensity: list[StrictFloat] | None = None
    storeys: _Bounds | None = None


class _Given(Section):
    upgrade: str | None = None
    use: str | None = None
    open_ground_storey: StrictBool | None = None
    storeys: _Bounds | None = None
    concrete_mpa: _Bounds | None = None
    steel_mpa: _Bounds | None = None


class _SequenceKeys(Section):
    levels: Annotated[list[StrictFloat], Field(max_length=100)]
    exceedance: list[list[list[StrictFloat]]]


class _Capacity(Section):
    period_s: Annotated[StrictFloat, Field(ge=0.02, le=4)]
    yield_g: Annotated[StrictFloat, Field(gt=0, le=5)]
    hardening: Annotated[StrictFloat, Field(ge=0, lt=1)] = 0.0
    source: _Text


class _Collapse(Section):
    median: Annotated[StrictFloat, Field(gt=0)]
    dispersion: Annotated[_Dispersion, Field(gt=0)]
    deaths_percent: Annotated[StrictFloat, Field(ge=0, le=100)] | None = None


class _Rule(_Classes):
    curves: dict[str, StrictFloat]


class _Inherited(Section):
    """The keys that a curve takes from the top of the file unless it has its own."""

    measure: str | None = None
    unit: str | None = None
    dispersion_covers: list[str] | None = None
    added_dispersion: Annotated[_Dispersion, Field(ge=0)] | None = None
    range: _Range = Field(default_factory=_Range)


class _CurveKeys(_Inherited):
    description: str = ""
    source: _Text | None = None
    medians: list[StrictFloat] | None = None
    ln_medians: list[_Logarithm] | None = None
    dispersions: list[_Dispersion]
    collapse: _Collapse | None = None
    scale: str | None = None
    borrowed: StrictBool = False
    licence: _Text | None = None
    refines: str | None = None
    given: _Given = Field(default_factory=_Given)
    sequence: _SequenceKeys | None = None
    capacity: _Capacity | None = None


class _LibraryKeys(_Inherited):
    format_version: int
    title: _Text
    source: _Text
    scale: str
    notes: list[_Text] = Field(default_factory=list)
    curves: dict[str, _CurveKeys]
    rules: list[_Rule] = Field(default_factory=list)


class _Skill(Section):
    earthquakes: Annotated[int, Field(ge=1)]
    counts: Annotated[int, Field(ge=1)]
    typical_factor: Annotated[StrictFloat, Field(ge=1)]
    within_range: Annotated[StrictFloat, Field(ge=0, le=1)]


class _Calibration(Section):
    updates: _Text
    skill: _Skill | None = None
    parameters: list[str]
    draws: Annotated[
        list[list[Annotated[StrictFloat, Field(ge=-5, le=5)]]], Field(min_length=2, max_length=2000)
    ]


class _Prior(Section):
    text: str


class _CalibratedKeys(Section):
    """A shipped library leaves out `prior`, as what it `updates` is shipped too."""

    format_version: int
    title: _Text
    source: _Text
    notes: list[_Text] = Field(default_factory=list)
    calibration: _Calibration
    prior: _Prior


def shipped_libraries() -> list[str]:
    """Return the names of the libraries that come with regionrisk."""
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def library_file(name_or_path: str | Path) -> Path:
    """Return the file of a shipped library, named in any case, or check the path of a .toml."""
    given = str(name_or_path).strip()
    if given.lower().endswith(".toml"):
        return require_file(Path(given), Note("curve_library.kind"))
    name = given.replace("İ", "i").replace("ı", "i").lower()
    if name not in shipped_libraries():
        if Path(given).is_dir():
            return require_file(Path(given) / LIBRARY_FILE_NAME, Note("curve_library.kind"))
        raise InputError(
            "curve_library.unknown", name=given, hint=suggest(name, shipped_libraries())
        )
    return _SHIPPED / f"{name}.toml"


def read_library(name_or_path: str | Path) -> Library:
    """Read a shipped library or a .toml file, with medians in the project's units.

    >>> read_library("Khoshkholghi2021").curves["general"].fragility.medians
    (0.13, 0.4, 0.63, 0.78)
    """
    path = library_file(name_or_path)
    return parse_library(whole_text(path), path)


def whole_text(path: Path) -> str:
    """Return a library's text with any prior in it, so that it needs no other file."""
    text = read_text(path)
    if path.parent == _SHIPPED and "\n[calibration]" in text:
        prior = library_file(tomllib.loads(text)["calibration"]["updates"])
        return with_prior(text, read_text(prior))
    return text


def with_prior(text: str, prior: str) -> str:
    if "'''" in prior or not prior.replace("\n", "").isprintable():
        return f"{text}\n{tomli_w.dumps({'prior': {'text': prior}})}"
    return f"{text}\n[prior]\ntext = '''\n{prior}'''\n"


def prior_text(text: str) -> str:
    """Return the library that a calibrated one updates, or any other as it is."""
    return str(tomllib.loads(text).get("prior", {}).get("text", text))


@lru_cache(maxsize=8)  # a large library takes half a second
def parse_library(text: str, origin: Path) -> Library:
    """Parse a library's text. `origin` is never opened: it names the library, by its stem."""
    with errors_in(origin):
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError("curve_library.not_toml", error=error) from None
        require_version(document, FORMAT_VERSION, Note("curve_library.kind"))
    if "calibration" in document:
        return _calibrated(document, origin)
    file = validate(_LibraryKeys, document, origin)
    with errors_in(origin):
        library = _library(file, name=origin.stem)
    tested = tomllib.loads(SKILLS.read_text("utf-8")).get(fingerprint(text))
    return replace(library, skill=Skill(**tested)) if tested else library


def fingerprint(text: str) -> str:
    """A measured skill is kept under this, so that it never outlives a change to the curves."""
    return hashlib.sha256("\n".join(text.splitlines()).encode()).hexdigest()[:16]


def _calibrated(document: dict[str, Any], origin: Path) -> Library:
    file = validate(_CalibratedKeys, document, origin)
    prior, keys = parse_library(file.prior.text, origin), file.calibration
    with errors_in(origin):
        if tuple(keys.parameters) != PARAMETERS or {*map(len, keys.draws)} != {len(PARAMETERS)}:
            raise InputError("curve_library.other_parameters", parameters=PARAMETERS)
        if prior.posterior or np.min(np.array(keys.draws)[:, SCATTERS]) < 0:
            raise InputError("curve_library.not_a_posterior")
        library = prior.calibrated(np.array(keys.draws))
    return replace(
        library,
        title=file.title,
        source=file.source,
        notes=(*file.notes, *prior.notes),
        skill=Skill(**dict(keys.skill)) if keys.skill else None,
    )


def _library(file: _LibraryKeys, name: str) -> Library:
    curves, rules = {}, []
    for curve_id, entry in file.curves.items():
        with errors_at(Note("curve_library.in_curve", curve=curve_id)):
            curves[curve_id] = _curve(curve_id, entry, file)
    for number, rule in enumerate(file.rules, start=1):
        classes = {
            key: tuple(names) for key, names in rule if key != "curves" and names is not None
        }
        with errors_at(Note("curve_library.in_rule", number=number)):
            rules.append(Rule(weights=rule.curves, **classes))
    library = Library(
        name=name,
        title=file.title,
        source=file.source,
        scale=file.scale,
        curves=curves,
        rules=tuple(rules),
        notes=tuple(file.notes),
    )
    if file.added_dispersion and all(
        "record_to_record" in curve.dispersion_covers for curve in curves.values()
    ):
        raise InputError("curve_library.added_twice")
    return library


def _curve(curve_id: str, entry: _CurveKeys, file: _LibraryKeys) -> Curve:
    if entry.scale not in (None, file.scale):
        raise InputError("curve_library.other_scale", scale=entry.scale, library_scale=file.scale)
    measure = curve_measure_name(_inherit("measure", entry.measure, file.measure))
    size = _unit_size(_inherit("unit", entry.unit, file.unit), measure)
    covers = tuple(_inherit("dispersion_covers", entry.dispersion_covers, file.dispersion_covers))
    own, shared = entry.range, file.range
    collapse = None
    if fall := entry.collapse:
        collapse = Collapse(fall.median * size, fall.dispersion, fall.deaths_percent)
    return Curve(
        id=curve_id,
        fragility=Fragility(measure, _medians(entry, size), tuple(entry.dispersions), collapse),
        dispersion_covers=covers,
        added_dispersion=_added_dispersion(entry, file, covers),
        source=entry.source or file.source,
        description=entry.description,
        structures=tuple(_inherit("range.structures", own.structures, shared.structures)),
        eras=tuple(_inherit("range.eras", own.eras, shared.eras)),
        heights=tuple(_inherit("range.heights", own.heights, shared.heights)),
        intensity_range=_intensity_range(entry, file, measure, size),
        storeys=own.storeys or shared.storeys,
        borrowed=entry.borrowed,
        licence=entry.licence,
        refines=entry.refines,
        given=Given(**dict(entry.given)),
        sequence=_surface(entry.sequence, size) if entry.sequence else None,
        capacity=Capacity(**dict(entry.capacity)) if entry.capacity else None,
    )


def _surface(entry: _SequenceKeys, size: float) -> SequenceSurface:
    try:
        exceedance = np.array(entry.exceedance, float)
    except ValueError:  # ragged, which the surface reports with the shape that it needs
        exceedance = np.empty(0)
    return SequenceSurface(np.array(entry.levels) * size, exceedance)


def _inherit(key: str, own: _T | None, shared: _T | None) -> _T:
    value = shared if own is None else own
    if value is None:
        raise InputError("curve_library.missing", key=key)
    return value


def _unit_size(unit: str, measure: str) -> float:
    sizes = LIBRARY_UNITS[unit_of(measure)]
    spelling = unit.replace("²", "2").replace("^2", "2")
    if spelling not in sizes:
        raise InputError("curve_library.bad_unit", unit=unit, measure=measure, units=sizes)
    return sizes[spelling]


def _medians(entry: _CurveKeys, size: float) -> tuple[float, ...]:
    if entry.medians is not None and entry.ln_medians is None:
        return tuple(median * size for median in entry.medians)
    if entry.ln_medians is not None and entry.medians is None:
        return tuple(math.exp(logarithm) * size for logarithm in entry.ln_medians)
    raise InputError("curve_library.medians_once")


def _added_dispersion(entry: _CurveKeys, file: _LibraryKeys, covers: tuple[str, ...]) -> float:
    if entry.added_dispersion is not None:
        return entry.added_dispersion
    if "record_to_record" in covers:
        return 0.0
    return _DEFAULT_ADDED_DISPERSION if file.added_dispersion is None else file.added_dispersion


def _intensity_range(
    entry: _CurveKeys, file: _LibraryKeys, measure: str, size: float
) -> tuple[float, float] | None:
    bounds = entry.range.intensity
    if bounds is None:
        bounds = file.range.intensity
        if bounds is None:
            return None
        # The file's range is in the file's measure and unit, whatever this curve uses.
        if file.measure is None or file.unit is None:
            raise InputError("curve_library.range_without_unit")
        if curve_measure_name(file.measure) != measure:
            return None
        size = _unit_size(file.unit, measure)
    if len(bounds) != 2:
        raise InputError("curve_library.range_ends")
    return bounds[0] * size, bounds[1] * size
