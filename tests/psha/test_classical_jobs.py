"""Whole classical jobs. OpenQuake 3.26.2 computed openquake/expected from the jobs beside it."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import one, pairs, rows, said
from typer.testing import CliRunner

import regionrisk
from regionrisk import InputError
from regionrisk.cli.app import app
from regionrisk.results.export import export

JOBS = Path(__file__).parent / "openquake"
# OpenQuake measures to the points of its mesh, which on the default of 5 km shows near the fault.
FAR_FROM_THE_COARSE_MESH = "lon < 28.6 or lon > 29.5"


def by_place(path):
    table = pd.read_csv(path).drop(columns=["custom_site_id", "depth"], errors="ignore")
    return table.sort_values(["lon", "lat"])


@pytest.mark.parametrize("case", ["1", "2", "5", "8a"])
def test_peer_cases(shared, tmp_path, case):
    folder = shared / "data/openquake/peer_set1"
    results = regionrisk.run(folder / f"job_case{case}.ini", tmp_path, make_map=False)
    expected = pd.read_csv(folder / f"expected/curves_case{case}.csv").iloc[:, 3:].to_numpy()
    found = results.query("SELECT 1 - exp(-annual_rate) FROM hazard_curves ORDER BY site_id, level")
    assert found[0].to_numpy() == pytest.approx(expected.ravel(), abs=0.02 * expected.max())


@pytest.mark.parametrize("name", sorted(job.stem for job in JOBS.glob("*.ini")))
def test_exported_curves_maps_and_spectra_equal_openquakes(tmp_path, name):
    results = regionrisk.run(JOBS / f"{name}.ini", tmp_path / "out", make_map=False)
    export(results, tmp_path / "export", "openquake")
    references = list((JOBS / "expected" / name).iterdir())
    assert references
    assert ("5 km mesh" in said(results)) == (name == "coarse")
    for reference in references:
        theirs, ours = by_place(reference), by_place(tmp_path / "export" / reference.name)
        if name == "coarse":
            theirs, ours = (each.query(FAR_FROM_THE_COARSE_MESH) for each in (theirs, ours))
        assert list(ours) == list(theirs)
        theirs, ours = theirs.to_numpy(), ours.to_numpy()
        assert ours[:, :2] == pytest.approx(theirs[:, :2], abs=2e-5)
        assert ours[:, 2:] == pytest.approx(theirs[:, 2:], rel=0.02, abs=2e-5)


def changed(folder, job, file=None, old="", new=""):
    """Copy the jobs, and make one change to a file. With no `old`, `new` is added at its end."""
    shutil.copytree(JOBS, folder / "job", ignore=shutil.ignore_patterns("expected"))
    path = folder / "job" / (file or f"{job}.ini")
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new) if old else f"{text}{new}\n")
    return folder / "job" / f"{job}.ini"


def test_paths_average_to_the_mean_whatever_the_workers(tmp_path):
    job, curves = JOBS / "tree.ini", "FROM hazard_curves ORDER BY ALL"
    results = regionrisk.run(job, tmp_path / "a", make_map=False, workers=1)
    assert one(results, "SELECT count(*) FROM branches") == 24
    of_paths = """SELECT sum(weight * (1 - exp(-50 * annual_rate))) FROM hazard_branch_curves
        WHERE weight IS NOT NULL GROUP BY site_id, level ORDER BY site_id, level"""
    mean = "SELECT 1 - exp(-50 * annual_rate) FROM hazard_curves ORDER BY site_id, level"
    assert results.query(of_paths)[0].to_numpy() == pytest.approx(results.query(mean)[0].to_numpy())
    again = regionrisk.run(job, tmp_path / "b", make_map=False, workers=2)
    assert rows(again, curves) == rows(results, curves)


def test_the_command_prints_a_summary_and_keeps_names_as_text(tmp_path):
    job = changed(tmp_path, "dipping", "dipping.xml", "thrust", "&lt;/script&gt;&lt;b&gt;")
    ran = CliRunner().invoke(app, ["run", str(job), "--out", str(tmp_path / "out")])
    assert ran.exit_code == 0
    assert "475 years (10.0% in 50)" in ran.stdout
    assert "</script><b>" not in (tmp_path / "out/map.html").read_text("utf-8")


def test_a_site_out_of_reach_is_not_called_safe(tmp_path):
    job = changed(tmp_path, "dipping", None, "maximum_distance = 200", "maximum_distance = 60")
    results = regionrisk.run(job, tmp_path / "out", make_map=False)
    assert "1 of 6 sites have no hazard" in results.summary()
    values = pairs(results, "SELECT lon, max(value) FROM hazard_maps GROUP BY lon")
    assert [lon for lon, value in values.items() if value is None] == [29.9]
    assert np.all([value > 0 for value in values.values() if value is not None])


@pytest.mark.parametrize(
    ("job", "file", "old", "new", "said"),
    [
        ("dipping", None, "", "number_of_logic_tree_samples = 10", "line 13.*Set it to 0"),
        ("dipping", None, "", "disagg_by_src = true", "disagg_by_src.*not supported"),
        ("dipping", None, "", "poe = 0.1", "poe.*poes"),
        ("dipping", None, "", "poes = 10", "Write 10% as 0.1"),
        ("dipping", None, "", "minimum_magnitude = 11", "above every magnitude"),
        ("dipping", None, "", "sites = 41 28.9", "km from the site model"),
        ("dipping", None, "= classical", "= event_based", "event_based.* is not supported"),
        ("dipping", None, "investigation_time = 50", "", "investigation_time: it is missing"),
        ("dipping", None, "width_of_mfd_bin = 0.2", "", "dipping.xml, line 11.*width_of_mfd_bin"),
        ("dipping", None, "ChiouYoungs2014", "ZhaoEtAl2006Asc", "gsim.*not supported"),
        ("dipping", None, "SA(1.0)", "SA(20)", "does not give SA"),
        ("dipping", None, "logscale(0.02, 1.5", "logscale(2, 1.5", "do not rise"),
        ("dipping", None, "spacing = 1", "spacing = 0.001", "past the limit"),
        ("dipping", None, "dipping.xml", "absent.xml", "absent.xml"),
        ("dipping", "dipping.xml", "simpleFaultSource", "kiteFaultSource", "line 5.*not supported"),
        ("dipping", "dipping.xml", "truncGutenbergRichter", "taperedGutenbergRichter", "not supp"),
        ("dipping", "dipping.xml", "WC1994", "GSCCascadia", "GSCCascadia.* is not supported"),
        ("dipping", "dipping.xml", "<dip>40", "<dip>130", "dip is 130"),
        ("dipping", "dipping.xml", '"0.9"', '"nan"', "line 11"),
        ("dipping", "dipping.xml", "<sourceGroup", '<sourceGroup src_interdep="mutex"', "mutex"),
        ("dipping", "dipping.xml", "</nrml>", "", "dipping.xml"),
        ("area", "area.xml", '"0.6"', '"0.5"', "sum to 0.9"),
        ("area", "area.xml", 'depth="12"', 'depth="22"', "hypocentre is outside"),
        ("area", "area.xml", "30.4 40.5 30.4 41.1", "30.4 41.1 30.4 40.5", "sides cross"),
        ("tree", None, '"Stable Shallow Crust": 60', '"Stable Crust": 60', "no region"),
        ("tree", "source_tree.xml", ">0.7<", ">0.6<", "add up to 0.9"),
        ("tree", "source_tree.xml", 'Sources="f"', 'Sources="g"', "applyToSources names"),
        ("tree", "source_tree.xml", "bGRRelative", "truncatedGRFromSlipAbsolute", "not supported"),
        ("tree", "model_tree.xml", "Stable Shallow", "Stable", "Stable Shallow Crust"),
        ("grid", None, "29.0 41.1", "28.6 41.1, 29.3 41.1", "region.*sides cross"),
        ("grid", None, "reference_vs30_value = 450", "", "no Vs30"),
    ],
)
def test_what_is_wrong_or_unsupported_is_refused(tmp_path, job, file, old, new, said):
    with pytest.raises(InputError, match=said) as raised:
        regionrisk.run(changed(tmp_path, job, file, old, new), tmp_path / "out")
    assert str(raised.value).startswith(str(tmp_path / "job"))
    assert not (tmp_path / "out/results.duckdb").exists()
