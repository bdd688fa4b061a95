import json
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from libraries import unrecognised
from pytest import approx
from typer.testing import CliRunner

from regionrisk import InputError
from regionrisk.cli.curves import app
from regionrisk.curves import ordered_fit
from regionrisk.formats.curve_library import read_library
from regionrisk.report.plots import studies as study_plots

STATES = ("none", "past_io", "past_ls", "past_cp")
LEVELS = np.arange(1, 13) * 5.0
DRIFTS = LEVELS / np.random.default_rng(1).lognormal(np.log(10), 0.3, (15, 1))  # percent
REACHED = np.searchsorted([1, 2, 3], DRIFTS, "right")
CELLS = list(np.ndindex(DRIFTS.shape))
BY_STATE = "record,pgv_cm_s,state\n" + "".join(
    f"r{r},{LEVELS[k]},{STATES[REACHED[r, k]]}\n" for r, k in CELLS
)
BY_DRIFT = "record;PGV (m/s);Max drift (%)\n" + "".join(
    f"{r};{LEVELS[k] / 100};{DRIFTS[r, k]:.5f}\n".replace(".", ",") for r, k in CELLS
)
BY_NUMBER = "PGV,state\n" + "".join(f"{LEVELS[k]},{REACHED[r, k]}\n" for r, k in CELLS)
COUNTS = "pgv_cm_s,runs,past_cp,past_ls,past_io\n" + "".join(
    f"{level},15,{(each > 2).sum()},{(each > 1).sum()},{(each > 0).sum()}\n"
    for level, each in zip(LEVELS, REACHED.T, strict=True)
)
# As an incremental analysis is usually run: nothing after the first collapse (but for r0).
STOPPED = "record,pgv_cm_s,state,status\n" + "".join(
    f"r{r},{LEVELS[k]},{',collapsed' if REACHED[r, k] == 3 else STATES[REACHED[r, k]] + ',ok'}\n"
    for r, k in CELLS
    if r == 0 or k == 0 or REACHED[r, k - 1] < 3
)
CODE, RECORDS = "--scale code_performance", "--covers record_to_record"


@pytest.fixture
def fit(tmp_path, monkeypatch):
    monkeypatch.setattr(ordered_fit, "RESAMPLES", 5)

    def run(text, options="", *, plot=False):
        (tmp_path / "runs.csv").write_text(text, encoding="utf-8")
        arguments = ["fit", str(tmp_path / "runs.csv"), "--out", str(tmp_path / "out")]
        with monkeypatch.context() as patch:
            if not plot:
                patch.setattr(study_plots, "save_fragility", lambda *_: None)
            result = CliRunner().invoke(
                app, [*arguments, "--format", "json", *options.split()], catch_exceptions=False
            )
        return json.loads(result.stdout), " ".join(result.stderr.split())

    return run


def figures(rows):
    return [row[key] for row in rows for key in ("median", "dispersion")]


def test_analyses_become_a_library_with_its_plot(fit, tmp_path):
    rows, _ = fit(BY_STATE, plot=True)
    assert [row["median"] for row in rows] == approx([10, 20, 30], rel=0.15)
    curve = read_library(str(tmp_path / "out/library.toml")).curves["fitted"]
    assert list(curve.fragility.medians) == [row["median"] for row in rows]
    assert (curve.dispersion_covers, curve.added_dispersion) == (("record_to_record",), 0)
    assert curve.intensity_range == (5, 60)
    assert (tmp_path / "out/fragility.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (BY_DRIFT, f"--drift-limits 1,2,3 {CODE}"),
        (BY_NUMBER, f"--unit cm/s {CODE} {RECORDS}"),
        (COUNTS, RECORDS),
        (STOPPED, CODE),
    ],
    ids=["drifts", "numbers", "counts", "stopped"],
)
def test_every_form_of_the_same_results_gives_the_same_fit(fit, text, options):
    assert figures(fit(text, options)[0]) == approx(figures(fit(BY_STATE)[0]), rel=1e-4)


def test_stripes_with_their_own_records_are_not_carried_upward(fit):
    rows = "".join(f"r{r}_{k},{LEVELS[k]},{STATES[REACHED[r, k]]}\n" for r, k in CELLS)
    assert figures(fit("record,pgv_cm_s,state\n" + rows)[0]) == figures(fit(BY_STATE)[0])


def test_failures_are_fitted_both_ways(fit, tmp_path):
    rows, notes = fit("not converged".join(STOPPED.rsplit("collapsed", 4)), CODE)
    worst = {row["curve"]: row["median"] for row in rows if row["state"] == "past_cp"}
    assert worst["fitted"] == fit(BY_STATE)[0][-1]["median"]
    assert worst["fitted_unconverged_reached"] > 1.1 * worst["fitted"]
    assert "other reading" in notes
    assert unrecognised(read_library(tmp_path / "out")) == []


def test_curves_are_fitted_apart_and_samples_get_added_dispersion(fit, tmp_path):
    rows = (
        f"{name},{r},{LEVELS[k] * factor / 100},{STATES[REACHED[r, k]]},x\n"
        for name, factor in (("weak", 1), ("strong", 2))
        for r, k in CELLS
    )
    _, notes = fit("curve,sample,SA(0.5) [g],state,remark\n" + "".join(rows))
    weak, strong = read_library(str(tmp_path / "out/library.toml")).curves.values()
    assert strong.fragility.medians == approx(2 * np.array(weak.fragility.medians), rel=1e-3)
    assert (weak.fragility.measure, weak.added_dispersion) == ("SA(0.5)", 0.4)
    assert "takes the curve weak" in notes
    assert "not read: remark" in notes


def test_a_single_limit_is_only_printed(fit, shared, tmp_path):
    (row,), notes = fit((shared / "reference/duran-2020/mle_example.csv").read_text())
    assert (row["ln_median"], row["dispersion"]) == approx((2.823, 0.225), abs=0.0005)
    assert "No library" in notes
    assert fit(BY_DRIFT, "--drift-limits 2")[0][0]["median"] == approx(20, rel=0.15)
    assert not (tmp_path / "out").exists()


REFUSED = [
    (BY_NUMBER, f"{CODE} {RECORDS}", "--unit"),
    (BY_STATE, "--unit m/s", "--unit m/s"),
    (BY_STATE.replace("pgv_cm_s", "pga_g"), "", "no earthquake gives"),
    (BY_STATE.replace("pgv_cm_s", "level"), "", "headed by the measure"),
    (BY_NUMBER, f"--unit cm/s {RECORDS}", "does not show its scale"),
    (BY_NUMBER.replace(",1\n", ",-1\n"), f"--unit cm/s {CODE}", "not a state"),
    (BY_STATE, "--scale physical", "not all of --scale physical"),
    (BY_STATE.replace("past_ls", "LS"), "", "not a state"),
    (BY_STATE.replace("past_cp", ""), "", "status"),
    (STOPPED.replace("ok", "fine"), "", "not a status"),
    (BY_DRIFT, CODE, "--drift-limits"),
    (BY_DRIFT, "--drift-limits 1,2,3", "--scale"),
    (BY_DRIFT, f"--drift-limits 1,3,2 {CODE}", "3 rising"),
    (BY_DRIFT, f"--drift-limits 0.01,0.02,0.03 {CODE}", "own unit"),
    (COUNTS, "", "--covers"),
    (COUNTS.replace("past_cp,past_ls", "past_ls,past_cp"), RECORDS, "lighter state"),
    (COUNTS.replace("past_cp", "none"), RECORDS, "not those that ended"),
    (COUNTS.replace(",15,", ",15.5,"), RECORDS, "not a count"),
]


@pytest.mark.parametrize(("text", "options", "complaint"), REFUSED, ids=[x[2] for x in REFUSED])
def test_what_could_be_misread_is_refused(fit, tmp_path, text, options, complaint):
    with pytest.raises(InputError, match=complaint):
        fit(text, options)
    assert not (tmp_path / "out").exists()


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    text=st.sampled_from([COUNTS, STOPPED]),
    start=st.integers(0, 250),
    lost=st.sampled_from([0, 1, 9, 9999]),
    added=st.sampled_from(["", "\n", ",", "nan", "e300", "-", '"', "ş"]),
)
def test_mangled_tables_end_only_in_input_error(fit, text, start, lost, added):
    with suppress(InputError):
        fit(text[:start] + added + text[start + lost :], RECORDS)


def test_fitting_does_not_load_opensees():
    code = "import sys, regionrisk.studies.own_results; sys.exit('openseespy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_lines_are_drawn_to_one_scale_and_a_collapse_does_not_squash_them(tmp_path):
    lines = {"a $x^$": [(np.array([0, 0.01, np.inf, 9]), LEVELS[:4])], "empty": []}
    figure = study_plots.lines_figure("t", lines, "x", "y", 0.1)
    assert [axes.get_xlim() for axes in figure.axes] == [(0, 0.1)] * 2
    study_plots.save_ida("$x^$", "PGV", lines, tmp_path / "ida.png")
    assert (tmp_path / "ida.png").stat().st_size
