"""Set the İzmit preset, and rival western ends of its rupture, beside the 1999 station peaks.

Usage: python benchmarks/izmit_stations.py DATA_FOLDER
"""

import csv
import sys
import warnings
from pathlib import Path

import numpy as np

from regionrisk.hazard.rupture import rupture_distances
from regionrisk.hazard.shaking import rupture_shaking
from regionrisk.scenario.earthquake import read_preset

MODELS = {"kale2015": 0.5, "akkar2014": 0.5}
DISTRICTS = (28.87, 40.99)

with (Path(sys.argv[1]) / "events/19990817_M7.53_Izmit/stationlist_seismic.csv").open() as file:
    stations = list(csv.DictReader(file))
lon, lat, pga_g, vs30 = (
    np.array([float(row[name]) for row in stations])
    for name in ("LONGITUDE", "LATITUDE", "PGA_VALUE", "VS30")
)
preset = read_preset("izmit-1999")
trace = preset.fault.trace
traces = {
    "29.04°E (USGS plane)": [(29.042, 40.715), *trace],
    "29.34°E (preset)": trace,
    "29.53°E (EFEHR plane)": [(29.527, 40.724), *trace[2:]],
}
near = rupture_distances(preset.rupture(), lon, lat).rjb_km < 200
istanbul = (lon > 28.6) & (lon < 29.2) & (lat > 40.8)
warnings.simplefilter("ignore")
print(
    f"ln(observed / median PGA): {near.sum()} readings within 200 km, {istanbul.sum()} in Istanbul"
)
for label, each in traces.items():
    rupture = preset.fault.model_copy(update={"trace": each}).rupture(preset.magnitude, preset.rake)
    distances = rupture_distances(rupture, lon, lat)
    median = rupture_shaking(rupture, distances, MODELS, ["PGA"], vs30=vs30).weighted_median[0]
    misfit = np.log(pga_g / median)
    print(
        f"{label:22} districts at {rupture_distances(rupture, *DISTRICTS).rjb_km[0]:.0f} km; "
        f"all: mean {misfit[near].mean():+.2f}, sd {misfit[near].std(ddof=1):.2f}; Istanbul: "
        f"mean {misfit[istanbul].mean():+.2f}, sd {misfit[istanbul].std(ddof=1):.2f}"
    )
