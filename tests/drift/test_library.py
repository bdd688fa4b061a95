import math
from statistics import fmean

import pytest
from builders import QUAKE, SHAKING, rows, run
from pytest import approx
from scipy.special import ndtr

from regionrisk.assessment import median_drift
from regionrisk.assessment.drift.eroglu_azak2013 import exceedance
from regionrisk.curves.library import Traits
from regionrisk.formats.curve_library import read_library
from regionrisk.typology import CLASSES, BuildingClass

LIBRARY = read_library("eroglu_azak2013")


@pytest.mark.filterwarnings("ignore::regionrisk.hazard.OutOfRangeWarning")
def test_each_curve_is_the_drift_model_for_its_frame(thesis):
    frames = zip(LIBRARY.curves.values(), thesis("derived_frame_properties"), strict=True)
    for curve, row in frames:
        assert curve.id == f"storeys{row['frame_id'][0]}"
        assert curve.fragility.measure == f"SA({row['t1_s']})"
        for psa_g in (0.2, 0.35, 0.9, 1.4):
            median = median_drift(7.4, 20, psa_g / row["psa_yield_g"], 270)
            expected = exceedance(median, [0.01, 0.03, 0.04])
            assert curve.regional.exceedance(psa_g) == approx(expected, abs=0.003)
        top = curve.intensity_range[1] / row["psa_yield_g"]
        assert median_drift(7.4, 20, top, 270) == approx(0.06, rel=0.005)


def test_every_class_has_a_curve_and_only_new_frames_are_in_range():
    assert LIBRARY.scale == "code_performance"
    assert all(sum(LIBRARY.curves_for(each).values()) == approx(1) for each in CLASSES)
    covered = [
        c.name for c in CLASSES if all(LIBRARY.curves[k].covers(c) for k in LIBRARY.curves_for(c))
    ]
    assert covered == ["rc_post2000_3-4", "rc_post2000_5-6", "rc_post2000_7-9"]


def test_a_known_storey_count_picks_its_frame():
    for storeys, height, frame in ((4, "3-4", 4), (6, "5-6", 5), (8, "7-9", 8)):
        weights = LIBRARY.curves_for(BuildingClass("rc", "post2000", height))
        assert LIBRARY.specific(weights, Traits(storeys=storeys)) == approx({f"storeys{frame}": 1})


def test_a_scenario_reads_each_frame_at_its_own_period_and_gives_no_price(tmp_path):
    frames = {"1-2": [3], "3-4": [3, 4], "5-6": [5], "7-9": [7, 8, 9], "10+": [9]}
    table = "id,lon,lat,class\n" + "".join(
        f"{each},28.9,41,rc_post2000_{each}\n" for each in frames
    )
    rest = QUAKE + SHAKING + 'models = ["kale2015"]\n[curves]\nlibrary = "eroglu_azak2013"\n'
    results = run(tmp_path, table, rest=rest)
    shaking = {row["imt"]: row for row in rows(results, "SELECT * FROM shaking")}

    def past_io(storeys):
        curve = LIBRARY.curves[f"storeys{storeys}"].fragility
        own = shaking[curve.measure]
        scatter = math.hypot(own["tau"], own["phi"], 0.298)
        return ndtr(math.log(own["median"] / curve.medians[0]) / scatter)

    buildings = rows(results, "SELECT * FROM buildings")
    expected = {height: fmean(map(past_io, each)) for height, each in frames.items()}
    assert {each["id"]: 1 - each["p_none"] for each in buildings} == approx(expected, abs=1e-3)
    assert {each["loss"] for each in buildings} == {None}
