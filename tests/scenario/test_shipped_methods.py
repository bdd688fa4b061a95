"""The libraries that need more than a lognormal curve: tekin2015 and schools."""

import numpy as np
import pytest
from builders import QUAKE, SHAKING, STATES, rows, run, write_raster
from scipy.special import ndtr

from regionrisk.formats.curve_library import read_library

SCHOOL = "lon,lat,storeys,year,structure\n28.9,41,3,1975,rc\n"
SCHOOLS = '[curves]\nlibrary = "schools"\n'
VERDICTS = ("past_io", "past_ls", "past_cp")


def exceeded(row, states, prefix="p_"):
    return np.cumsum([row[prefix + state] for state in states[::-1]])[::-1]


def test_tekin2015_reaches_a_scenario_through_its_capacity_curve(tmp_path):
    write_raster(tmp_path / "sa.tif", 1.0)
    grid = '[shaking]\ngrids = { "SA(0.3)" = "sa.tif" }\nfields = 0\n'
    house = "lon,lat,storeys,year,structure\n28.9,41,2,1985,rc\n"
    results = run(tmp_path, house, rest=grid + '[curves]\nlibrary = "tekin2015"\n')
    # By hand, for 0.3 s and a strength of 0.25 g: R = 4.
    c1, c2 = 1 + 3 / (90 * 0.3**2), 1 + (3 / 0.3) ** 2 / 800
    sd_cm = c1 * c2 * 980.665 * (0.3 / (2 * np.pi)) ** 2
    spread = np.hypot([0.37, 0.39, 0.46, 0.40], 0.4)
    expected = ndtr(np.log(sd_cm / np.array([2.3, 3.65, 10, 15])) / spread)
    (found,) = rows(results, "FROM buildings")
    assert exceeded(found, STATES[1:]) == pytest.approx(expected, abs=1e-3)


def test_a_second_earthquake_on_the_school_curves_matches_sampling(tmp_path):
    second = '[second_earthquake]\npreset = "marmara-m7.5"\nmagnitude = 7.2\n'
    results = run(tmp_path, SCHOOL, rest=f'{QUAKE}{second}{SHAKING}models = "kale2015"\n{SCHOOLS}')
    rng, levels = np.random.default_rng(6), []
    for table in ("shaking", "second_shaking"):
        (pgv,) = rows(results, f"FROM {table} WHERE imt = 'PGV'")
        levels.append(
            rng.lognormal(np.log(pgv["median"]), np.hypot(pgv["tau"], pgv["phi"]), 50_000)
        )
    curve = read_library("schools").curves["storeys3_peak_oriented"]
    first = curve.fragility.exceedance(levels[0]).mean(axis=0)
    (found,) = rows(results, "FROM buildings")
    assert exceeded(found, VERDICTS, "first_p_") == pytest.approx(first, abs=0.005)
    # The run joins the counted surface to the fitted curve, which differ by a point or two.
    both = curve.sequence.at(*levels).mean(axis=0)
    assert exceeded(found, VERDICTS) == pytest.approx(both, abs=0.02)
    assert found["added_severe"] == pytest.approx(found["p_past_cp"] - found["first_p_past_cp"])
    assert found["added_severe"] > 0.05
    assert "added by the second earthquake" in results.summary()
