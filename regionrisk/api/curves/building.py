"""Make a curve library: from a study's analyses, or from results that the user ran elsewhere."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import fspath
from pathlib import Path
from typing import TYPE_CHECKING

from regionrisk.answer import HEAD, Answer, Listing
from regionrisk.api.arguments import FilePath, one_of, positive, within
from regionrisk.api.curves.reading import as_notes, read_library
from regionrisk.curves.library import DISPERSION_PARTS, STATES_OF_SCALE, Library
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import LIBRARY_FILE_NAME
from regionrisk.results.staging import staged
from regionrisk.words import Note, Text

if TYPE_CHECKING:
    import pandas as pd

    from regionrisk.studies.writing import Built

_MOST_FRAMES, _MOST_STOREYS, _MOST_SEED = 1000, 12, 2**31 - 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BuiltCurves(Answer):
    """`table` is the last of `tables`: the fitted medians and dispersions, if there are any."""

    library_file: Path | None  # None if the results make no library
    listings: Mapping[str, Listing]

    @property
    def library(self) -> Library | None:
        """The library in `library_file`."""
        return read_library(self.library_file) if self.library_file else None

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """Every table that is printed, by name."""
        return {name: listing.frame() for name, listing in self.listings.items()}


def build_curves(
    study: FilePath,
    out: FilePath,
    *,
    records: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> BuiltCurves:
    """Run a study's OpenSeesPy analyses, and fit a curve library into the folder `out`.

    `study` is a .toml file or a shipped name such as "quick", and `records` a folder of
    accelerograms. The analyses run on `workers` processes (all cores by default), or on the Dask
    `scheduler` at that address. Each is kept in `out`, so a second call runs only what is missing.
    Medians are in g, cm/s or cm, by the curves' measure.

    >>> build_curves("quick", "curves").library.states  # doctest: +SKIP
    ('none', 'slight', 'moderate', 'extensive', 'complete')
    >>> build_curves("quik", "curves")
    Traceback (most recent call last):
    regionrisk.errors.InputError: "quik" is neither a shipped study nor a .toml file. Did you \
mean "quick"?
    """
    from regionrisk.studies.build import build_study, study_file

    folder = None if records is None else Path(records)
    path = study_file(fspath(study))
    return _answer(
        build_study(path, Path(out), records=folder, workers=workers, scheduler=scheduler)
    )


def fit_curves(
    file: FilePath,
    out: FilePath | None = None,
    *,
    unit: str | None = None,
    scale: str | None = None,
    drift_limits: Sequence[float] | None = None,
    covers: Sequence[str] = (),
) -> BuiltCurves:
    """Fit a curve library, into the folder `out`, to a table of your own analysis results.

    The table has a row for each analysis or each level. `unit` is the levels', if their heading
    has none. `drift_limits` are where each state of `scale` starts, in the drifts' own unit.
    `covers` says what varied between analyses, if no column shows it: "record_to_record",
    "capacity" or "building_to_building". A single limit is only fitted, and needs no `out`.

    >>> _ = Path("runs.csv").write_text("pga_g,runs,exceedances\\n0.2,20,2\\n0.4,20,10\\n0.8,20,18")
    >>> fit_curves("runs.csv").table[["median", "dispersion"]].round(2).values.tolist()
    [[0.4, 0.54]]
    """
    from regionrisk.studies.own_results import fit_own_results

    parts = [covers] if isinstance(covers, str) else covers
    built = fit_own_results(
        Path(file),
        None if out is None else Path(out),
        unit=unit,
        scale=None if scale is None else one_of("--scale", scale, STATES_OF_SCALE),
        drift_limits=_drift_limits(drift_limits),
        covers=[one_of("--covers", part, DISPERSION_PARTS) for part in parts],
    )
    return _answer(built)


def fit_pushovers(
    file: FilePath,
    out: FilePath,
    *,
    weight_kn: float | None = None,
    storeys: int | None = None,
    height_m: float | None = None,
    year: int | None = None,
    participation: float | None = None,
    mass_ratio: float | None = None,
    drift_limits: Sequence[float] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> BuiltCurves:
    """Make a curve library, in the folder `out`, from the pushover curves of low-rise buildings.

    The options describe the buildings where the table has no column for it. `drift_limits` are
    four ratios, from slight to complete damage; else `year` chooses those of Tekin and Gürbüz
    (2015). Medians are spectral displacements in cm.

    >>> push = [(0, 0), (1, 300), (2, 400), (12, 420)]
    >>> rows = [f"b{k},{cm * k / 4},{kn}" for k in (4, 5, 6) for cm, kn in push]
    >>> heading = "building,roof displacement (cm),base shear (kN)"
    >>> _ = Path("pushes.csv").write_text("\\n".join([heading, *rows]))
    >>> house = {"weight_kn": 1500, "storeys": 1, "height_m": 3, "year": 1990}
    >>> list(fit_pushovers("pushes.csv", "curves", **house).library.curves)
    ['older']
    """
    from regionrisk.formats.pushover import Stated, read_capacities, read_pushovers
    from regionrisk.studies.own_pushovers import fit_own_pushovers

    limits = _drift_limits(drift_limits)
    curves = read_pushovers(Path(file), sheet=sheet, decimal=decimal)
    pushed = read_capacities(curves, Stated(weight_kn, storeys, participation, mass_ratio))
    return _answer(
        fit_own_pushovers(pushed, Path(out), height_m=height_m, year=year, drift_limits=limits)
    )


def write_archetypes(
    out: FilePath,
    *,
    count: int = 8,
    storeys: Sequence[float] = (6, 7),
    concrete_mpa: float = 14,
    steel_mpa: float = 220,
    three_d: bool = False,
    seed: int = 1,
) -> Answer:
    """Write a study of frames drawn from the geometry of Bakırköy's apartment buildings.

    `out` is a new .toml file, for `build_curves`. The `storeys` take turns among the `count`
    frames, which are plane unless `three_d`. The strengths are actual ones, in MPa.

    >>> write_archetypes("frames.toml", count=3, storeys=[4, 5]).table["storeys"].tolist()
    [4, 5, 4]
    """
    from regionrisk.studies.archetypes import archetypes, study_text

    path = Path(out)
    if not len(storeys):
        raise InputError("archetypes.no_storeys")
    for number in storeys:
        within("--storeys", number, 1, _MOST_STOREYS)
    within("--count", count, 1, _MOST_FRAMES)
    within("--seed", seed, 0, _MOST_SEED)
    within("--concrete-mpa", concrete_mpa, 4, 60)
    within("--steel-mpa", steel_mpa, 200, 700)
    if any(number % 1 for number in storeys):
        raise InputError("archetypes.fraction", storeys=storeys)
    if count < len(storeys):
        raise InputError("archetypes.too_few", count=count, storey_counts=len(storeys))
    if path.suffix.lower() != ".toml":
        raise InputError("archetypes.not_toml", path=path)
    if path.exists():
        raise InputError("archetypes.exists", path=path)
    strengths = {"concrete_mpa": float(concrete_mpa), "steel_mpa": float(steel_mpa)}
    frames = archetypes(count, list(map(int, storeys)), seed, space=three_d, **strengths)
    with staged(path.parent) as scratch:
        (scratch / path.name).write_text(study_text(frames, seed), encoding="utf-8")
    return Answer(
        lead=[Note("archetypes.run_it", file=path.as_posix())],
        listing=Listing.of_records([frame.row() for frame in frames], digits=4),
        notes=[Note("archetypes.assumed")],
        files=[path],
    )


def _drift_limits(given: Sequence[float] | None) -> list[float] | None:
    return None if given is None else positive("--drift-limits", given)


def _answer(built: "Built") -> BuiltCurves:
    # Programs get only the last table, so people see the others whole.
    last = list(built.tables)[-1]
    listings = {
        name: Listing.of_arrow(table, head=HEAD if name == last else None)
        for name, table in built.tables.items()
    }
    shown: list[Text | Listing] = []
    for name, listing in listings.items():
        shown += ["", Note(f"study_tables.{name}"), listing]
    library = next((path for path in built.files if path.name == LIBRARY_FILE_NAME), None)
    return BuiltCurves(
        lead=[Note("study.use_it", file=library.as_posix())] if library else [],
        listing=listings[last],
        shown=shown[1:],
        notes=as_notes(built.notes),
        files=built.files,
        library_file=library,
        listings=listings,
    )
