"""Invented towns and earthquakes, whose damage the engine draws from known parameters."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
import tomli_w

from regionrisk.calibration.cases import read_case
from regionrisk.calibration.evidence import evidence_of
from regionrisk.calibration.fitting import DRAWS, NAMES, Prior, fit
from regionrisk.calibration.forecasts import drawn_counts
from regionrisk.calibration.keys import read_observations
from regionrisk.curves.posterior import PARAMETERS
from regionrisk.formats.curve_library import library_file, read_library
from regionrisk.inventory.ledger import Ledger

CLASSES = (
    "rc_pre1980_3-4",
    "rc_1980-2000_1-2",
    "rc_1980-2000_7-9",
    "rc_post2000_5-6",
    "masonry_pre1980_1-2",
)
GRADES = ("slight", "moderate", "extensive", "complete", "collapsed")
TOWNS, WARDS, SINGLE = 9, 4, 40


def write_earthquake(folder, number):
    """Unlike towns at 2 to 70 km, some with a station; and a street of single buildings."""
    random, name = np.random.default_rng(number), f"quake{number}"
    lon, lat = 28.6 + 0.8 * random.random(TOWNS), 40.7 + np.geomspace(0.02, 0.63, TOWNS)
    towns = [
        (f"t{k}w{ward}{kind}", x + 0.015 * ward, y, kind, count, 12 * count)
        for k, (x, y) in enumerate(zip(lon, lat, strict=True))
        for mix in [random.dirichlet([0.6] * len(CLASSES))]
        for ward in range(WARDS)
        for kind, count in zip(CLASSES, np.ceil(1500 * mix), strict=True)
    ]
    street = [(f"s{k}", 28.4, 40.72, CLASSES[k % len(CLASSES)], 1, 0) for k in range(SINGLE)]
    rows = pd.DataFrame(towns + street, columns=["id", "lon", "lat", "class", "count", "occupants"])
    rows.to_csv(folder / f"{name}.csv", index=False)
    boxes = shapely.box(lon - 0.001, lat - 0.001, lon + 0.05, lat + 0.001)
    features = [
        {"type": "Feature", "properties": {"code": f"T{k}"}, "geometry": box.__geo_interface__}
        for k, box in enumerate(boxes)
    ]
    layer = {"type": "FeatureCollection", "features": features}
    (folder / f"{name}.geojson").write_text(json.dumps(layer))
    pgv_cm_s = np.array([60, 35, 14]) * random.lognormal(0, 0.25, 3)
    stations = pd.DataFrame({"lon": lon[1::3] + 0.02, "lat": lat[1::3], "PGV": pgv_cm_s})
    stations.to_csv(folder / f"{name}-stations.csv", index=False)
    scenario = {
        "inventory": {"buildings": f"{name}.csv"},
        "areas": [{"level": "town", "file": f"{name}.geojson", "code": "code"}],
        "earthquake": {
            "magnitude": 7.2,
            "rake": 180,
            "fault": {"trace": [[28.3, 40.7], [29.5, 40.7]]},
        },
        "shaking": {"vs30": 300, "stations": f"{name}-stations.csv", "measures": ["PGV"]},
    }
    (folder / f"{name}.toml").write_text(tomli_w.dumps(scenario))
    by_town = pd.DataFrame(0, [f"T{k}" for k in range(TOWNS)], [*GRADES, "deaths_night"])
    by_town.to_csv(folder / f"{name}-towns.csv", index_label="town")
    pd.DataFrame(0, rows["id"][-SINGLE:], GRADES).to_csv(folder / f"{name}-street.csv")
    surveys = [
        {"file": f"{name}-towns.csv", "level": "town"},
        {"file": f"{name}-street.csv", "level": "building"},
    ]
    return {"name": name, "scenario": f"{name}.toml", "surveys": surveys}


def write_observations(folder, earthquakes):
    """Its surveys count no damage yet."""
    listed = [write_earthquake(folder, number) for number in range(earthquakes)]
    path = folder / "observations.toml"
    path.write_text(tomli_w.dumps({"format_version": 1, "earthquakes": listed}))
    return path


class World:
    def __init__(self, folder, earthquakes, library="istanbul"):
        self.path, self.library = write_observations(folder, earthquakes), read_library(library)
        self.prior = Prior.of(self.library)
        self.cases = [
            read_case(keys, folder, library_file(library), Ledger())
            for keys in read_observations(self.path).earthquakes
        ]

    def struck(self, truth, seed):
        """Return the cases, each with the counts of one field of its own."""
        library = self.library.calibrated(np.tile(truth[: len(PARAMETERS)], (DRAWS, 1)))
        found = []
        for number, case in enumerate(self.cases):
            drawn = drawn_counts(case.under(library), 1, 1000 * seed + 10 * number + 100)
            surveys = [
                replace(survey, counts={name: own[name][:, 0].round() for name in survey.counts})
                for survey, own in zip(case.surveys, drawn, strict=True)
            ]
            found.append(replace(case, surveys=surveys))
        return found

    def trial(self, seed, effective=200):
        """Draw parameters from the prior, damage from them, and fit it. Return both."""
        truth = self.prior.parameters(np.random.default_rng(seed).normal(size=len(NAMES)))
        limits = self.library.limits()
        evidence = [evidence_of(case, limits, seed=1) for case in self.struck(truth, seed)]
        return truth, fit(evidence, self.library, self.prior, seed=seed, effective=effective)
