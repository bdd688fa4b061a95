"""Study files of the "ida" chain, and one small study run for real."""

import copy
import shutil
import tomllib
from dataclasses import replace

import duckdb
import numpy as np
import pytest
import tomli_w
from builders import rows, run, write_raster
from libraries import unrecognised
from pytest import approx

from regionrisk import InputError
from regionrisk.formats.curve_library import read_library
from regionrisk.hazard.records import Record, RecordPair
from regionrisk.structures.batch.analysis import Done, Status
from regionrisk.studies.build import build_study, study_file
from regionrisk.studies.ida.analyses import Point, run_series
from regionrisk.studies.ida.keys import IdaStudy
from regionrisk.studies.ida.run import class_rules, limit_drifts_table, pooled_curves
from regionrisk.studies.records import Motion

pytest.importorskip("openseespy")

QUICK = tomllib.loads(study_file("quick").read_text("utf-8"))
(TYPE,) = QUICK["types"].values()
(FRAME,) = TYPE["frames"].values()
PORTAL = FRAME | {"storey_heights_m": [4.5], "bays_x_m": [6.0], "tributary_width_m": 6.0}
SMALL = QUICK | {
    "levels_pgv_cm_s": [4, 10, 20, 40, 80, 160],
    "records": {
        "step_s": 0.02,
        "artificial": {"pairs": 2, "sds_g": 1, "sd1_g": 0.5, "duration_s": 6},
    },
    "types": {"hall": TYPE | {"frames": {"portal": PORTAL}}},
}


def build(folder, document, **options):
    (folder / "study.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    return build_study(folder / "study.toml", folder / "curves", workers=1, **options)


def stored(folder, sql):
    with duckdb.connect(str(folder / "curves/batch.duckdb")) as database:
        return database.sql(sql).fetchall()


def changed(document, place, value):
    document = table = copy.deepcopy(document)
    *outer, key = place.split(".")
    for each in outer:
        table = table[each]
    table[key] = value
    if value is None:
        del table[key]
    return document


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    return folder, build(folder, SMALL)


def test_a_real_study_gives_a_library_that_prices_a_scenario(small):
    folder, built = small
    library = read_library(folder / "curves/library.toml")
    assert any("records are artificial" in note for note in library.notes)
    assert unrecognised(library) == []
    assert {each.name for each in (folder / "curves").glob("*.png")} == {
        "fragility.png",
        "ida.png",
        "pushover.png",
    }
    assert min(built.tables["predictors"]["correlation"].to_pylist()) > 0.9
    fragility = library.curves["hall"].fragility
    write_raster(folder / "g.tif", [[fragility.medians[1]]])
    rest = '[shaking]\ngrids = { PGV = "g.tif" }\n[curves]\nlibrary = "curves/library.toml"\n'
    results = run(folder, "id,lon,lat,class,value\na,28.9,41,rc_pre1980_3-4,100\n", rest=rest)
    (building,) = rows(results, "FROM buildings")
    assert building["p_none"] + building["p_slight"] == approx(0.5, abs=1e-3)
    assert 16 < building["loss"] < 60


def test_other_limits_need_no_new_analyses(small, tmp_path):
    shutil.copytree(small[0] / "curves", tmp_path / "curves")
    by_code = changed(SMALL, "types.hall.drift_limits", [0.005, 0.01, 0.02])
    built = build(tmp_path, by_code | {"scale": "code_performance"})
    count = "SELECT count(*) FROM outcomes"
    assert stored(tmp_path, count) == stored(small[0], count)
    library = read_library(tmp_path / "curves/library.toml")
    assert {"hall", "hall_strain", "hall_rotation", "hall_drift"} <= library.curves.keys()
    drifts = built.tables["limit_drifts"]["drift"].to_pylist()
    assert all(0.001 < drift < 0.04 for drift in drifts)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("levels_pgv_cm_s", [10, 5], "must rise"),
        ("levels_pgv_cm_s", [0.1, 0.2], "greater than or equal to 0.5"),
        ("levels", [5, 10], 'unknown key "levels"'),
        ("scale", None, '"scale" is missing'),
        ("collapse_drift", 0.03, 'above "collapse_drift"'),
        ("types", {}, "at least 1 item"),
        ("types.Hall_1", TYPE, "cannot be a name"),
        ("types.hall.frames.strain", PORTAL, "cannot be a name"),
        ("types.hall.drift_limits", None, "one storey drift ratio for each of slight"),
        ("types.hall.drift_limits", [0.3, 1, 2.4, 5.7], "less than or equal to 0.2"),
        ("types.hall.heights", ["3"], "Choose from: 1-2"),
        ("records.select", ["RSN20"], 'cannot go with "artificial"'),
        ("records.arias_window", [0.9, 0.1], "must rise"),
        ("records.artificial", None, "Name their folder with --records"),
        (
            "types.hall.frames.portal",
            PORTAL | {"loads": {"dead_kpa": 50}, "tributary_width_m": 20},
            "frames.portal: the frame does not stand",
        ),
    ],
)
def test_bad_studies(tmp_path, place, value, message):
    with pytest.raises(InputError, match=message):
        build(tmp_path, changed(SMALL, place, value))


def test_records_are_not_silently_ignored(tmp_path):
    with pytest.raises(InputError, match="would ignore"):
        build(tmp_path, SMALL, records=tmp_path)


class PlanOnly:
    def run(self, series, **_):
        self.series = series
        return [[Done(Status.CRASHED, {}, 0)] * len(each) for each in series]


@pytest.mark.parametrize(("name", "components"), [("duran-2d", 1), ("duran-3d", 2)])
def test_pairs_are_scaled_on_their_mean_pgv_times_the_factor_and_swapped(name, components):
    document = tomllib.loads(study_file(name).read_text("utf-8"))
    study, batch = IdaStudy(**changed(document, "records.swap", True)), PlanOnly()
    pulse = np.array([0, 0.1, 0, -0.1, 0])
    pair = RecordPair("p", Record("a", 0.02, pulse), Record("b", 0.02, 4 * pulse))
    run_series(study, "type1", *study.types["type1"].frames, [Motion(pair, pair)], batch)
    for series, expected in zip(batch.series, ([6.5, 26], [26, 6.5]), strict=True):
        (given,) = (each.arguments for each in series if each.labels["level"] == 10)
        applied = [Record("", 0.02, given["scale"] * each) for each in given["accelerations_g"]]
        assert [each.pgv_cm_s for each in applied] == approx(expected[:components])


def point(frame, pair, pgv_cm_s, drift, strain=0, rotation=0):
    states = {"strain": strain, "rotation": rotation, "drift": 3}
    return Point("hall", frame, pair, 1, pgv_cm_s, "converged", False, drift, False, states)


BY_CODE = IdaStudy(
    **SMALL
    | {
        "scale": "code_performance",
        "types": {"hall": {"drift_limits": [0.01, 0.02, 0.03], "frames": {"a": FRAME, "b": FRAME}}},
    }
)


def test_a_backbone_pools_frames_and_member_limits_but_not_the_shortcut():
    points = [point("a", 0, 5, 0.01, 0, 1), point("b", 1, 5, 0.01, 2, 2)]
    curves = {each.id: each.observations for each in pooled_curves(BY_CODE, points)}
    assert len(curves) == 3 * 4
    assert curves["hall"].state.tolist() == [0, 1, 2, 2]
    assert curves["hall"].group.tolist() == [0, 0, 1, 1]
    assert curves["hall_rotation"].state.tolist() == [1, 2]
    assert curves["hall_b_drift"].state.tolist() == [3]


def test_a_crash_or_time_out_says_nothing_of_a_frame():
    statuses = ["converged", "not_converged", "crashed", "timed_out"]
    pairs = zip("abab", statuses, strict=True)
    points = [replace(point(frame, 0, 5, 0.01, 0, 1), status=status) for frame, status in pairs]
    curves = {each.id: each.observations for each in pooled_curves(BY_CODE, points)}
    assert curves["hall"].blank.tolist() == [False] * 4 + [True] * 4


def test_limit_drifts_are_found_with_or_without_overlap():
    drifts = np.geomspace(0.001, 0.04, 400)
    capacity = np.random.default_rng(1).lognormal(np.log(0.005), 0.2, 400)
    points = [
        point("a", 0, 5, drift, int(drift > held), int(drift > 0.01))
        for drift, held in zip(drifts, capacity, strict=True)
    ]
    found = limit_drifts_table(BY_CODE, points)["drift"].to_pylist()
    assert found == [approx(0.005, rel=0.06), None, None, approx(0.01, rel=0.01), None, None]


def test_narrow_types_take_their_classes_first():
    old, old_and_low = {"eras": ["pre1980"]}, {"eras": ["pre1980"], "heights": ["1-2"]}
    base = {key: TYPE[key] for key in ("drift_limits", "frames")}
    types = {"a": base | old, "b": base | old, "c": base | old_and_low}
    weights = [rule.weights for rule in class_rules(IdaStudy(**QUICK | {"types": types}))]
    assert weights == [{"c": 1}, {"a": 0.5, "b": 0.5}, dict.fromkeys("abc", 1 / 3)]
