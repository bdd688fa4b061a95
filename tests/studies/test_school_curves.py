"""The shipped library "schools" against its thesis, and against a part of it rebuilt for real."""

import hashlib
import tomllib
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
import tomli_w
from pytest import approx

from regionrisk.curves.library import Traits
from regionrisk.formats.curve_library import library_file, read_library
from regionrisk.formats.text import read_text
from regionrisk.studies.build import build_study, study_file
from regionrisk.studies.oscillators.curves import Counts, fit
from regionrisk.typology import CLASSES, BuildingClass

LIBRARY = read_library("schools")
STUDY = tomllib.loads(read_text(study_file("schools")))
LIMITS = ["IO", "LS", "CP"]
ON_PGV = [each for each in LIBRARY.curves.values() if each.fragility.measure == "PGV"]


@pytest.fixture(scope="module")
def published(shared):
    return lambda name: pd.read_csv(shared / "reference/maziliguney-2020" / f"{name}.csv")


@pytest.mark.parametrize(
    "pgv_cm_s, ordinates",
    [((30,), (0.85, 0.45, 0.30)), ((50,), (0.95, 0.65, 0.50)), ((50, 30), (0.98, 0.70, 0.57))],
)
def test_the_nine_published_ordinates(pgv_cm_s, ordinates):
    curve = LIBRARY.curves["storeys3_bilinear"]
    ours = curve.fragility.exceedance if len(pgv_cm_s) == 1 else curve.sequence.at
    assert ours(*pgv_cm_s) == approx(ordinates, abs=0.10)


def test_the_library_is_that_of_the_shipped_study():
    assert hashlib.sha256(read_text(study_file("schools")).encode()).hexdigest()[:16] in (
        LIBRARY.source
    )


def test_the_oscillators_and_counts_are_the_published_ones(published):
    table = published("sdof_capacity")
    table["id"] = table.building_id.astype(str) + table.direction
    assert STUDY["oscillators"] == table[list(STUDY["oscillators"][0])].to_dict("records")
    counts = published("stock_storeys").set_index("storeys").n_by_unrestrained_storeys
    assert STUDY["buildings_by_storeys"] == {str(each): counts[each] for each in (3, 4, 5)}


def test_there_are_36_curves_as_built_and_none_speaks_of_collapse():
    as_built = [each.fragility for each in LIBRARY.curves.values() if not each.refines]
    assert sorted(each.measure for each in as_built) == ["PGV"] * 6 + ["SA(T1)"] * 6
    assert LIBRARY.scale == "code_performance" and "regenerated" in LIBRARY.title
    assert "failed code check" in LIBRARY.notes[0] and "may well stand" in LIBRARY.notes[0]
    assert "collaps" not in read_text(library_file("schools")).lower()


def test_every_class_has_a_curve_and_stand_ins_are_outside_its_range():
    for each in CLASSES:
        weights = LIBRARY.curves_for(each)
        storeys = {LIBRARY.curves[name].storeys[0]: weight for name, weight in weights.items()}
        expected = {"1-2": {3: 1}, "3-4": {3: 96 / 226, 4: 130 / 226}}.get(each.height, {5: 1})
        assert storeys == approx(expected, abs=1e-4)
        if each.height not in ("3-4", "5-6"):
            assert not any(LIBRARY.curves[name].covers(each) for name in weights)


def test_known_storeys_and_walls_pick_their_curve():
    weights = LIBRARY.curves_for(BuildingClass("rc", "pre1980", "3-4"))
    found = LIBRARY.specific(weights, Traits(storeys=4, upgrade="walls"))
    assert found == approx({"storeys4_peak_oriented_walls": 1})


@pytest.mark.parametrize("storeys", [3, 4, 5])
def test_walls_help_at_every_level_analysed(storeys):
    levels = np.linspace(5, 115, 111)
    before, after = (
        LIBRARY.curves[f"storeys{storeys}_peak_oriented{end}"].fragility.exceedance(levels)
        for end in ("", "_walls")
    )
    assert np.all(after < before)


def test_surfaces_start_from_their_curves_but_for_the_one_misfit_in_the_docs():
    misfits = {}
    for curve in ON_PGV:
        fitted = curve.fragility.exceedance(curve.sequence.levels).T
        gaps = np.abs(curve.sequence.exceedance[:, :, 0] - fitted).max(axis=1)
        misfits |= {(curve.id, k): gap for k, gap in zip(LIMITS, gaps, strict=True) if gap > 0.05}
    assert misfits == approx({("storeys5_peak_oriented_walls", "IO"): 0.09}, abs=0.005)


@pytest.mark.parametrize("curve", ON_PGV, ids=lambda each: each.id)
def test_a_surface_only_rises(curve):
    shares = curve.sequence.exceedance
    assert np.all(np.diff(shares, axis=1) >= 0) and np.all(np.diff(shares, axis=2) >= 0)
    assert np.all(np.diff(shares, axis=0) <= 0)


@pytest.mark.parametrize("storeys", [3, 4, 5])
def test_an_independent_run_is_refitted_and_matched(published, storeys):
    counts = published("fragility_rederived_counts_inferred").query(f"storeys == {storeys}")
    reached = counts.pivot_table("n_exceed", "limit_state", "pgv_cm_s").loc[LIMITS]
    runs = np.full((1, 12), counts.n_analyses.iloc[0])
    found = fit(Counts(reached.columns.to_numpy(), runs, reached.to_numpy()[:, None]), seed=1)
    expected = published("fragility_pgv_inferred").query(
        f"set == 'rederived' and storeys == {storeys}"
    )
    assert found.medians == approx(expected.median_pgv_cm_s, abs=0.1)
    assert found.dispersions == approx(expected.beta_ln, abs=0.01)
    ours = LIBRARY.curves[f"storeys{storeys}_bilinear"].fragility
    assert ours.medians == approx(found.medians, rel=0.03)
    assert ours.dispersions == approx(found.dispersions, abs=0.02)


def test_the_docs_set_the_shipped_curves_beside_bingol(published):
    page = read_text(Path(__file__).parents[2] / "docs/evidence/maziliguney-2020.md")
    bingol = published("bingol_2003")
    observed = 100 * bingol.n_exceed / bingol.n_buildings
    assert list(bingol.n_exceed) == [21, 15, 3] and set(bingol.n_buildings) == {23}
    assert list(observed) == approx(list(bingol.observed_pct), abs=0.05)
    rows = [observed, bingol.predicted_pct]
    for pgv_cm_s in (20, 26, 36):
        three, four = (
            LIBRARY.curves[f"storeys{each}_peak_oriented"].fragility.exceedance(pgv_cm_s)
            for each in (3, 4)
        )
        rows.append(100 * (13 * three + 10 * four) / 23)
    for row in rows:
        assert "| {:.0f} | {:.0f} | {:.0f} |".format(*row) in page


def test_a_part_rebuilt_from_the_real_records_gives_the_shipped_shares(shared, tmp_path):
    pytest.importorskip("openseespy")
    levels = [5, 15, 25, 35, 55, 115]
    part = {key: STUDY[key] for key in ("name", "chain", "records", "damping_ratio")} | {
        "levels_pgv_cm_s": levels,
        "oscillators": [each for each in STUDY["oscillators"] if each["storeys"] == 5],
    }
    (tmp_path / "part.toml").write_text(tomli_w.dumps(part), encoding="utf-8")
    with pytest.warns(UserWarning, match="RIO"):  # one pair's files state no unit
        build_study(tmp_path / "part.toml", tmp_path, records=shared / "data/records/peer")
    with duckdb.connect(str(tmp_path / "batch.duckdb")) as database:
        shares = database.sql(
            "SELECT past_io / runs, past_ls / runs, past_cp / runs FROM counts "
            "WHERE measure = 'PGV' ORDER BY level"
        ).fetchall()
    shipped = LIBRARY.curves["storeys5_peak_oriented"].sequence.at(levels, 0)
    assert np.array(shares) == approx(shipped, abs=0.002)  # two runs in 1,056
