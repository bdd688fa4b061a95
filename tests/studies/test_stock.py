"""The stock chain: sampling, fitting, and one class of the istanbul study rebuilt small."""

import copy
import csv
import math
import runpy
import tomllib
from pathlib import Path

import duckdb
import numpy as np
import pytest
import tomli_w
from libraries import unrecognised
from pytest import approx
from scipy.special import ndtri
from scipy.stats import spearmanr

from regionrisk import InputError
from regionrisk.curves.library import Traits
from regionrisk.formats.curve_library import read_library
from regionrisk.structures.batch.analysis import Done, Status
from regionrisk.studies.build import build_study, study_file
from regionrisk.studies.stock.keys import StockStudy
from regionrisk.studies.stock.libraries import borrowed_entry, estimate, ln_shift
from regionrisk.studies.stock.run import corrections, unresolved_notes
from regionrisk.studies.stock.sampling import Case, buildings_of
from regionrisk.typology import BuildingClass

pytest.importorskip("openseespy")

ISTANBUL = tomllib.loads(study_file("istanbul").read_text("utf-8"))
STUDY = StockStudy(**ISTANBUL)
SMALL = {key: value for key, value in ISTANBUL.items() if key != "schools"} | {
    "without": {},
    "masonry": ISTANBUL["masonry"] | {"tallest": 2},
    "samples": 4,
    "paired_samples": 2,
    "storeys": {"3-4": [3, 4]},
    "eras": {
        "pre1980": ISTANBUL["eras"]["pre1980"] | {"s420_share": 0, "concrete_edges_mpa": [10]}
    },
    "upgrades": {key: ISTANBUL["upgrades"][key] for key in ("cfrp", "walls")},
    "records": {"artificial": {"pairs": 3, "sds_g": 1, "sd1_g": 0.5, "duration_s": 6}},
    "check": {"every_nth_pair": 2, "archetypes": [{"era": "pre1980", "storeys": 2}]},
}


def build(folder, document, **options):
    (folder / "study.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    return build_study(folder / "study.toml", folder / "curves", workers=1, **options)


def stored(folder, sql):
    with duckdb.connect(str(folder / "curves/batch.duckdb")) as database:
        return database.sql(sql).fetchall()


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    return folder, build(folder, SMALL)


def test_the_prose_of_a_built_library_is_recognised(small):
    assert unrecognised(read_library(small[0] / "curves")) == []


def test_one_class_rebuilds_with_its_upgrades_and_subsets(small):
    folder, _ = small
    for name, unit in (("library.toml", "PGV"), ("library_psa.toml", "SA(")):
        library = read_library(folder / "curves" / name)
        weights = library.curves_for(BuildingClass("rc", "pre1980", "3-4"))
        assert weights == {"pre1980_3-4_infilled": 0.75, "pre1980_3-4_open": 0.25}
        assert not library.curves_for(BuildingClass("rc", "post2000", "3-4"))

        def complete(library=library, weights=weights, **known):
            (only,) = library.specific(weights, Traits(open_ground_storey=True, **known))
            return library.curves[only].fragility.medians[-1]

        assert library.curves["pre1980_3-4_open"].fragility.measure.startswith(unit)
        assert complete() < complete(upgrade="cfrp") and complete() < complete(upgrade="walls")
        assert complete(concrete_mpa=7) < complete(concrete_mpa=20)
    with (folder / "curves/fits.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 2 * 20 * 5
    assert all(float(row["median_low"]) < float(row["median_high"]) for row in rows)
    assert (folder / "curves/fragility.png").read_bytes().startswith(b"\x89PNG")


def test_the_oscillator_agrees_with_the_full_frame(small):
    rows = small[1].tables["check"].to_pylist()
    assert [(row["records"], row["unconverged"]) for row in rows] == [(2, 0)] * 5
    assert [row["ratio"] for row in rows] == approx([1] * 5, abs=0.25)


def test_a_build_resumes_and_runs_only_what_is_missing(small):
    folder, _ = small
    library = (folder / "curves/library.toml").read_text("utf-8")
    before = set(stored(folder, "SELECT key, seconds FROM outcomes"))
    lost = "SELECT min(key) FROM planned GROUP BY kind"
    stored(folder, f"DELETE FROM outcomes WHERE key IN ({lost}); SELECT 1")
    build(folder, SMALL)
    after = set(stored(folder, "SELECT key, seconds FROM outcomes"))
    assert (len(after), len(after - before)) == (len(before), 4)
    assert (folder / "curves/library.toml").read_text("utf-8") == library


def test_the_shipped_library_is_what_the_models_give_now(tmp_path, shared):
    """This fails once a model changes: build the study again and ship its libraries."""
    one = {key: ISTANBUL[key] for key in ISTANBUL.keys() - {"schools", "upgrades", "check"}}
    era = ISTANBUL["eras"]["pre1980"] | {"concrete_edges_mpa": [], "s420_share": 0.05}
    one |= {"storeys": {"3-4": [3, 4]}, "eras": {"pre1980": era}, "paired_samples": 2}
    one["masonry"] = ISTANBUL["masonry"] | {"tallest": 1}
    (tmp_path / "study.toml").write_text(tomli_w.dumps(one), encoding="utf-8")
    build_study(tmp_path / "study.toml", tmp_path, records=shared / "data/records")
    benchmarks = Path(__file__).parents[2] / "benchmarks/validation"
    shipped = {"library.toml": "istanbul"}
    shipped |= {
        f"without_{name}.toml": benchmarks / f"without_{name}.toml" for name in one["without"]
    }
    for file, kept in shipped.items():
        for name in ("pre1980_3-4_infilled", "pre1980_3-4_open", "masonry_1", "timber_2"):
            ours, theirs = (
                read_library(own).curves[name].fragility for own in (tmp_path / file, kept)
            )
            assert ours.medians == approx(theirs.medians, rel=0.02)
            assert ours.dispersions == approx(theirs.dispersions, abs=0.02)


def test_only_the_archetypes_that_ask_to_correct_their_height():
    ratios = {None: [9] * 5, "10+": [1, 1, 1, 2, 3, 1, 1.21, 4, 2, 3]}
    rows = [{"corrects": height, "ratio": each} for height, own in ratios.items() for each in own]
    assert corrections(rows) == {"10+": approx([1, 1.1, 2, 2, 3])}


def test_unresolved_pushovers_are_counted():
    whole, early = (
        Done(s, {"directions": []}, 1) for s in (Status.COLLAPSED, Status.NOT_CONVERGED)
    )
    assert unresolved_notes([whole]) == []
    lost, stopped = map(str, unresolved_notes([whole, early, early, Done(Status.CRASHED, {}, 1)]))
    assert "Of 4 samples, 1 gave no pushover" in lost and "2 had a pushover stop" in stopped


def test_a_subset_changes_only_its_concrete_and_the_columns_that_go_with_it():
    general = buildings_of(STUDY, Case("1980-2000", "5-6", False))
    weak = buildings_of(STUDY, Case("1980-2000", "5-6", False, concrete_mpa=(0, 10)))
    assert (len(general), len(weak)) == (128, 16)
    assert sorted(each.storeys for each in general) == [5] * 64 + [6] * 64
    for before, after in zip(general, weak, strict=False):
        assert 5 <= after.concrete_mpa < 10
        changed = {name: getattr(after, name) for name in ("concrete_mpa", "column_stress_mpa")}
        assert vars(before) | changed == vars(after)
        assert (before == after) == (before.concrete_mpa < 10)


def test_weak_concrete_has_large_columns_and_each_class_its_own_buildings():
    old, other = (buildings_of(STUDY, Case("pre1980", h, False)) for h in ("5-6", "7-9"))
    concrete, stress = np.array([(each.concrete_mpa, each.column_stress_mpa) for each in old]).T
    # Normal scores correlated by 0.7 have a rank correlation of 6/π asin(0.35).
    assert spearmanr(concrete, stress).statistic == approx(0.683, abs=0.06)
    assert not {*concrete} & {each.concrete_mpa for each in other}


def test_the_fit_follows_the_lower_tail_and_not_the_strongest():
    scores = ndtri((np.arange(4000) + 0.5) / 4000)
    ln_levels = math.log(50) + np.where(scores < 0, 0.3, 0.9) * scores
    found = estimate(np.random.default_rng(1).permutation(ln_levels).reshape(100, 40, 1), seed=1)
    assert (found.medians[0], found.dispersions[0, 0]) == approx((50, 0.3), rel=0.01)
    assert found.in_tail == approx([0.01], rel=0.05)


def test_the_fit_recovers_a_lognormal_from_buildings_and_records():
    buildings = records = ndtri((np.arange(100) + 0.5) / 100)
    ln_levels = math.log(50) + 0.3 * buildings[:, None, None] + 0.4 * records[None, :, None]
    found = estimate(ln_levels, seed=1)
    assert (found.medians[0], found.dispersions[0, 0]) == approx((50, 0.5), rel=0.04)
    # The error of the mean is that of 100 buildings and 100 records, not of 10,000 analyses.
    ((low, high),) = found.median_intervals
    assert math.log(high / low) == approx(2 * 1.96 * 0.05, rel=0.25)
    assert ln_shift(ln_levels - math.log(25), seed=1)[0] == approx([math.log(2)])


def test_a_borrowed_curve_is_widened_by_its_conversion():
    curve = STUDY.borrowed.curves["steel_old_2"]
    entry = borrowed_entry(STUDY.borrowed, curve, 0.02 * np.exp([-0.3, 0, 0.3]))
    assert entry["medians"] == approx(np.array(curve.medians_g) / 0.02, rel=0.005)
    assert entry["dispersions"] == approx([math.hypot(0.588, 0.3)] * 4, abs=0.001)


def test_borrowed_curves_are_those_of_their_source(shared):
    curves = ISTANBUL["borrowed"]["curves"].values()
    source = shared / "data/vulnerability/gem_global/structural_fragility_all_database.xml"
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts/fit-borrowed"))
    fitted = script["fit_published"](source, [curve["name"] for curve in curves])
    assert all(curve | fitted[curve["name"]] == curve for curve in curves)


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ("paired_samples", 5, "cannot be more"),
        ("drift_limits", [0.01, 0.005, 0.02, 0.05], "must rise"),
        ("storeys.3-4", [3, 5], "lie in that class"),
        ("variables.infill_m.bounds", [0.1, 15], "must lie from 0.05 to 0.4"),
        ("eras.pre1980.concrete_edges_mpa", [45], "between the bounds"),
        ("check.archetypes", [{"era": "pre1980", "storeys": 2, "upgrade": "straps"}], "straps"),
        ("records", {}, "--records"),
        ("collapse_drift", 0.03, "must rise"),
        ("without", {"mine": ["RSN1"]}, "without.mine must name some of the record pairs"),
        ("masonry.variables.efficiency.bounds", [0.5, 2], "must lie from 0.1 to 1"),
    ],
)
def test_a_bad_study_is_refused(tmp_path, place, value, words):
    document = table = copy.deepcopy(SMALL)
    *outer, key = place.split(".")
    for each in outer:
        table = table[each]
    table[key] = value
    with pytest.raises(InputError, match=words):
        build(tmp_path, document)
