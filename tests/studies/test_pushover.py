"""Study files of the "pushover" chain, and one small study run for real."""

import copy
import tomllib

import duckdb
import numpy as np
import pytest
import tomli_w
from builders import QUAKE, SHAKING, pairs, run
from hypothesis import given
from hypothesis import strategies as st
from libraries import unrecognised
from pytest import approx

from regionrisk import InputError
from regionrisk.formats.curve_library import read_library
from regionrisk.structures.batch.analysis import Done, Status
from regionrisk.studies.build import build_study, study_file
from regionrisk.studies.pushover import FrameSampling, PushoverStudy, assess, observations
from regionrisk.studies.sampling import Variable

FOUR_STOREY = tomllib.loads(study_file("four-storey").read_text("utf-8"))
STUDY = PushoverStudy.model_validate(FOUR_STOREY)


def changed(changes):
    document = copy.deepcopy(FOUR_STOREY)
    for place, value in changes.items():
        *tables, key = place.split(".")
        table = document
        for name in tables:
            table = table[name]
        table[key] = value
    return document


def write(folder, document):
    (folder / "study.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    return folder / "study.toml"


def test_the_gamma_of_marmara_concrete():
    concrete = STUDY.sampling.concrete_mpa
    assert concrete.untruncated.args[0] == approx(3.845, abs=5e-4)
    assert concrete.untruncated.kwds["scale"] == approx(4.351, abs=5e-4)
    assert concrete.quantiles((np.arange(4000) + 0.5) / 4000).mean() == approx(17.45, abs=0.005)


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "gamma"])
def test_a_variable_has_its_mean_and_cov(distribution):
    own = Variable(distribution=distribution, mean=3, cov=0.2, bounds=(1, 9)).untruncated
    assert (own.mean(), own.std()) == approx((3, 0.6))


@given(st.integers(0, 2**32), st.integers(3, 60))
def test_each_stratum_holds_one_sample(seed, count):
    sampling = STUDY.sampling.model_copy(update={"samples": count})
    samples = sampling.draw(seed)
    for name, variable in sampling.variables.items():
        edges = variable.quantiles(np.linspace(0, 1, count + 1))
        values = np.sort([sample[name] for sample in samples])
        assert np.all((edges[:-1] <= values) & (values <= edges[1:]))


def test_adding_a_variable_moves_no_other():
    alone = FrameSampling(samples=100, steel_mpa=STUDY.sampling.steel_mpa).draw(1)
    assert [s["steel_mpa"] for s in alone] == [s["steel_mpa"] for s in STUDY.sampling.draw(1)]


def plastic(status, last_m):
    reach_m = np.arange(0.001, last_m + 1e-9, 0.001)
    result = {
        "displacement_m": reach_m.tolist(),
        "acceleration_g": np.minimum(reach_m * 7.5, 0.15).tolist(),
        "storey_drift": (reach_m / 5).tolist(),
    }
    return assess(Done(status, result, 0), STUDY.demand)


def test_states_of_an_elastic_and_plastic_frame():
    # It yields at 0.02 m, and its period doubles by 0.08 m: 20% of that growth is at 0.0288 m.
    assessed = plastic(Status.COLLAPSED, 0.08)
    period_s = 2 * np.pi * np.sqrt(0.02 / (0.15 * 9.80665))
    assert assessed.initial_period_s == approx(period_s)
    past_yield = 0.44
    effective_s = period_s * (1 + 0.2 * past_yield**2 - 0.038 * past_yield**3)
    reduction = 4 / (5.6 - np.log(5 + 4.9 * past_yield**2 - 1.1 * past_yield**3))
    moderate_g = 0.0288 * reduction / (effective_s / (2 * np.pi) ** 2 * 9.80665)
    by_period, by_drift = assessed.reaching_g["period"], assessed.reaching_g["drift"]
    assert by_period[1] == approx(moderate_g, rel=0.002)
    assert np.all(np.diff(by_period) > 0)
    assert by_drift[1] < by_drift[2] == by_drift[3] == by_period[3]  # it fails at 1.6% drift


def test_a_stall_is_unresolved_only_beyond_its_last_point():
    stalled, demand = plastic(Status.NOT_CONVERGED, 0.08), STUDY.demand
    crashed = assess(Done(Status.CRASHED, {}, 0), demand)
    seen = observations([plastic(Status.COLLAPSED, 0.08), stalled, crashed], demand)
    states, unresolved = seen.state.reshape(3, -1), seen.unresolved.reshape(3, -1)
    assert not unresolved[0].any()
    assert np.array_equal(unresolved[1], states[0] == 4)
    assert np.array_equal(states[1], np.minimum(states[0], 3))
    assert unresolved[2].all()
    assert not states[2].any()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cycle_drifts": [0.02, 0.01]}, "must rise"),
        ({"cycle_drifts": [1, 2]}, "less than or equal to 0.1"),
        ({"sampling": {"samples": 10}}, "nothing varies"),
        ({"sampling.steel_mpa.bounds": [500, 200]}, "lower bound first"),
        ({"sampling.concrete_mpa.bounds": [1, 35]}, "bound of the sampling.*concrete_mpa"),
        ({"sampling.concrete_mpa.distribution": "weibull"}, "'gamma'"),
        ({"subsets.weak": {"concrete": [8, 15]}}, "not sampled.*concrete_mpa"),
        ({"subsets.weak": {"concrete_mpa": [15, 8]}}, "must rise"),
        ({"subsets.cfrp_s220": {"concrete_mpa": [8, 15]}}, "clash"),
        ({"subsets.Weak one": {"concrete_mpa": [8, 15]}}, "cannot name a curve"),
        ({"demand.pga_g": [1, 0.1]}, "must rise"),
        ({"demand.sd1_g": 9}, "plateau"),
        ({"straps.spacing_mm": 20}, "overlap"),
        ({"cfrp": {}}, "thickness_mm.* is missing"),
        ({"frame.infill": {"thickness_mm": 100, "strength_mpa": 2}}, "bare frames"),
    ],
)
def test_bad_study_files(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        build_study(write(tmp_path, changed(changes)), tmp_path / "out")


def test_a_small_study_gives_a_library_that_runs(tmp_path):
    pytest.importorskip("openseespy")
    small = changed(
        {
            "frame.storey_heights_m": [2.9],
            "frame.bays_x_m": [4.0],
            "frame.tributary_width_m": 5.0,
            "frame.loads.dead_kpa": 40,
            "frame.beams.bars": [5, 5],
            "cycle_drifts": [0.005, 0.015],
            "sampling.samples": 4,
            "subsets": {},
        }
    )
    del small["straps"]
    out = tmp_path / "curves"
    assert "0.0% failed" in str(build_study(write(tmp_path, small), out).notes[0])
    library = read_library(out / "library.toml")
    built, wrapped = (library.curves[name] for name in ("general", "cfrp"))
    assert built.dispersion_covers == ("capacity",)
    assert wrapped.fragility.medians[-1] > built.fragility.medians[-1]
    buildings = "id,lon,lat,class,value\na,28.9,41,general,100\nb,28.9,41,cfrp,100\n"
    rest = f'{QUAKE}{SHAKING}[curves]\nlibrary = "curves/library.toml"'
    loss = pairs(run(tmp_path, buildings, rest=rest), "SELECT id, loss FROM buildings")
    assert loss["a"] > loss["b"] > 0

    del small["cfrp"]
    small["subsets"] = {"any": {"steel_mpa": [200, 500]}, "rare": {"steel_mpa": [200, 201]}}
    notes = build_study(write(tmp_path, small), out).notes
    assert "The subset rare has no curve: it holds 0 of the samples." in map(str, notes)
    assert unrecognised(read_library(out)) == []
    assert read_library(out / "library.toml").curves["any"].fragility == built.fragility
    with duckdb.connect(out / "batch.duckdb", read_only=True) as store:
        assert store.sql("SELECT count(*) FROM outcomes").fetchall() == [(8,)]  # none rerun


def test_a_sampled_height_keeps_a_tall_ground_storey():
    document = tomllib.loads(study_file("four-storey").read_text("utf-8"))
    document["frame"]["storey_heights_m"] = [5.8, 2.9, 2.9, 2.9]
    frame = PushoverStudy(**document).frame_of({"storey_height_m": 2.5})
    assert frame.storey_heights_m == (5, 2.5, 2.5, 2.5)
