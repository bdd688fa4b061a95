import math
import os
import subprocess
import sys
from importlib import metadata

import duckdb
import numpy as np
import pytest
from oscillators import misbehaving, shaken

from regionrisk import InputError
from regionrisk.errors import checked_language
from regionrisk.structures.batch.analysis import Analysis, Status
from regionrisk.structures.batch.runner import open_batch


def oscillators(periods_s, **more):
    return [Analysis(shaken, {"period_s": each, **more}, {"sample": each}) for each in periods_s]


def run_each(folder, analyses, time_limit_s=60, **options):
    with open_batch(folder, time_limit_s=time_limit_s, **options) as batch:
        return batch.run_each(analyses, title="Test"), batch.newly_run


def test_only_what_a_changed_input_affects_runs_again(tmp_path):
    first, run = run_each(tmp_path, oscillators([0.5, 1, 1]))
    assert run == 2
    assert first[1].result["peak"] == pytest.approx(2 / (2 * math.pi) ** 2, rel=1e-3)
    second, run = run_each(tmp_path, oscillators([0.5, 1.0, 1.5]))
    assert (second[:2], run) == (first[:2], 1)


def test_a_series_stops_where_it_is_told_to(tmp_path):
    with open_batch(tmp_path, time_limit_s=60) as batch:
        series = [oscillators([1, 3, 4]), oscillators([1.5]), []]
        done = batch.run(series, title="Test", ends=lambda each: each.status is Status.COLLAPSED)
    statuses = [[each.status for each in own] for own in done]
    assert statuses == [["converged", "collapsed"], ["converged"], []]


def test_a_model_that_kills_its_process_costs_one_analysis(tmp_path):
    ways = ("exits", "exits quietly", "raises", "stalls")
    analyses = [Analysis(misbehaving, {"how": how}) for how in ways] + oscillators([1])
    done, _ = run_each(tmp_path, analyses, workers=1)
    assert [each.status for each in done] == ["crashed"] * 3 + ["not_converged", "converged"]
    assert "backbone" in done[0].message and "no such node" in done[2].message
    with duckdb.connect(str(tmp_path / "batch.duckdb"), read_only=True) as store:
        tally = dict(store.sql("SELECT status, count(*) FROM analyses GROUP BY 1").fetchall())
    assert tally == {"crashed": 3, "not_converged": 1, "converged": 1}


def test_bad_input_in_a_child_arrives_as_its_key_and_values(tmp_path):
    with pytest.raises(InputError) as raised:
        run_each(tmp_path, [Analysis(checked_language, {"code": "de"})], workers=1)
    note = raised.value.note
    assert (note.key, note.values["code"]) == ("language.unknown", "de")
    assert note.values["hint"].key == "list.choices"


def test_a_time_out_runs_again_only_under_a_longer_limit(tmp_path):
    slow = [Analysis(misbehaving, {"how": "is slow"})]
    ended = [run_each(tmp_path, slow, limit_s) for limit_s in (0.5, 0.5, 60)]
    expected = [("timed_out", 1), ("timed_out", 0), ("not_converged", 1)]
    assert [(done.status, run) for (done,), run in ended] == expected


KILLED = """
import os, sys
from pathlib import Path
from oscillators import shaken
from regionrisk.structures.batch import runner
from regionrisk.structures.batch.analysis import Analysis
from regionrisk.structures.batch.runner import open_batch

def add_then_die(self, finished, limit_s, add=runner.Store.add):
    add(self, finished, limit_s)
    if finished:
        os._exit(9)

runner.Store.add = add_then_die
with open_batch(Path(sys.argv[1]), time_limit_s=60, workers=1) as batch:
    analyses = [Analysis(shaken, {"period_s": 1 + k / 10, "steps": 60_000}) for k in range(8)]
    batch.run_each(analyses, title="Test")
"""


def test_a_killed_batch_resumes_to_the_same_results(tmp_path):
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path], env=variables).returncode == 9
    analyses = oscillators([1 + k / 10 for k in range(8)], steps=60_000)
    resumed, run = run_each(tmp_path, analyses)
    unbroken, _ = run_each(tmp_path / "fresh", analyses)
    assert 0 < run < 8
    assert [each.result for each in resumed] == [each.result for each in unbroken]


def test_a_key_follows_content_and_not_labels():
    def key(value, **options):
        return Analysis(shaken, {"x": value}, **options).key()

    assert key({"a": 1, "b": [np.float64(2)]}) == key({"b": (2.0,), "a": 1.0}, labels={"n": 1})
    different = [1, "1", True, None, [1], [[1]], np.ones(1), np.ones((1, 1)), 1 + 1e-15]
    assert len(set(map(key, different))) == len(different)


def test_a_key_changes_with_the_solver_and_the_models(tmp_path, monkeypatch):
    module = sys.modules[Analysis.__module__]
    monkeypatch.setattr(module, "_code_digest", module._code_digest.__wrapped__)
    monkeypatch.setattr(module, "_STRUCTURES", tmp_path)
    (tmp_path / "frames").mkdir()
    keys = []
    for version, source in [("3.7", "a = 1"), ("3.7", "a = 1"), ("3.7", "a = 2"), ("3.8", "a = 2")]:
        monkeypatch.setattr(module, "opensees_version", lambda version=version: version)
        (tmp_path / "frames" / "members.py").write_text(source)
        keys.append(Analysis(shaken, {}).key())
    assert keys[0] == keys[1]
    assert len(set(keys)) == 3


def test_a_newer_store_is_refused(tmp_path):
    with duckdb.connect(str(tmp_path / "batch.duckdb")) as store:
        store.execute("CREATE TABLE batch AS SELECT 99 AS format_version")
    with pytest.raises(InputError, match="newer regionrisk"):
        run_each(tmp_path, [])


def test_without_the_extra_the_error_says_what_to_install(tmp_path, monkeypatch):
    def missing(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", missing)
    with pytest.raises(InputError, match=r"\[opensees\]"):
        run_each(tmp_path, [])
