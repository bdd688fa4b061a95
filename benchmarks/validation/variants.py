"""One change at a time to shaking, stock or curves. None was chosen for its result."""

import tomllib

import pandas as pd
import tomli_w

from regionrisk.formats.curve_library import library_file, read_library
from regionrisk.shipped import shipped_folder
from regionrisk.typology import CLASSES

OTHER_LIBRARIES = ("istanbul_psa", "khoshkholghi2021")
MEDIAN_FACTOR = 1.25  # the agreement asked of the library's oscillators and frames


def stations(bench, event):
    """Instruments only: felt reports rest on the damage that is to be predicted."""
    listed = pd.read_csv(bench.event(event) / "Stations_Unique.csv")
    file = bench.write(f"stations_{event}.csv", listed[listed.STATION_TYPE == "seismic"])
    # İzmit's listed PGV is too low: docs/evidence/shaking.md.
    return {"shaking": {"stations": file, "station_measures": ["PGA", "SA(0.3)", "SA(1.0)"]}}


def izmit_ending_at(lon):
    preset = tomllib.loads((shipped_folder("hazard") / "izmit-1999.toml").read_text("utf-8"))
    trace = preset["fault"]["trace"]
    trace = [[lon, 40.715], *(vertex for vertex in trace if vertex[0] > lon)]
    return {"earthquake": preset | {"preset": None, "fault": preset["fault"] | {"trace": trace}}}


def of_shaking(soft_vs30, stiff_vs30):
    models = ("kale2015", "akkar2014", "boore2014")
    return {f"`{name}` alone": {"shaking": {"models": name}} for name in models} | {
        f"Vs30 of {vs30} m/s everywhere": {"shaking": {"vs30": vs30}}
        for vs30 in (soft_vs30, stiff_vs30)
    }


def without_scatter(bench, results):
    """The run's own median PGV, as if it were certain."""
    grid = (results.path.parent / "median_PGV.tif").relative_to(bench.work).as_posix()
    dropped = dict.fromkeys(("vs30", "measures", "stations", "station_measures"))
    return {"earthquake": None, "shaking": dropped | {"grids": {"PGV": grid}, "max_distance_km": 5}}


def of_stock(bench):
    return {
        "No open ground storeys": _open_share(bench, 0),
        "Half with an open ground storey": _open_share(bench, 0.5),
    }


def masonry_as_concrete():
    masonry = (each for each in CLASSES if each.structure == "masonry")
    return {"curves": {"classes": {c.name: c._replace(structure="rc").name for c in masonry}}}


def of_curves(bench):
    document = tomllib.loads(library_file(bench.library).read_text("utf-8"))
    for curve in document["curves"].values():
        curve["medians"] = [MEDIAN_FACTOR * median for median in curve["medians"]]
    (bench.work / "stronger.toml").write_text(tomli_w.dumps(document), "utf-8")
    libraries = {f"`{name}`": name for name in OTHER_LIBRARIES}
    libraries[f"All medians × {MEDIAN_FACTOR}"] = "stronger.toml"
    return {label: {"curves": {"library": name}} for label, name in libraries.items()}


def _open_share(bench, share):
    library = read_library(library_file(bench.library))
    classes = {
        each.name: {
            curve: share if library.curves[curve].given.open_ground_storey else 1 - share
            for curve in library.curves_for(each)
        }
        for each in CLASSES
        if each.structure == "rc"
    }
    return {"curves": {"classes": classes}}
