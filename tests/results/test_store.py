import csv
import hashlib
import io
import json
import subprocess
import sys
from pathlib import Path

import duckdb
import numpy as np
import pytest
from builders import AREAS, QUAKE, SHAKING, one, pairs, rows, run, write_two_areas

import regionrisk
from regionrisk import InputError
from regionrisk.formats.curve_library import parse_library
from regionrisk.hazard.fields import FieldSampler
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking

BUILDINGS = 'id,lon,lat,value\n"O\'Neil""; DROP",28.9,41,100\nb,28.92,41,300\n'
ODD_LEVEL = AREAS.replace('"mahalle"', "'it\"s a level'")


def command(*arguments):
    line = [sys.executable, "-m", "regionrisk", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, encoding="utf-8")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("it's")
    write_two_areas(folder)
    shaking = SHAKING.replace("= 0", '= 100\nranges = "shaking"')
    return run(folder, BUILDINGS, rest=ODD_LEVEL + QUAKE + shaking, seed=5)


def test_plain_duckdb_reads_it_and_every_column_has_a_comment(results):
    with duckdb.connect(str(results.path), read_only=True) as database:
        columns = database.sql("SELECT comment FROM duckdb_columns() WHERE NOT internal").fetchall()
        found = database.sql('SELECT id, "it""s a level" FROM buildings').fetchall()
    assert len(columns) > 100 and all(comment for (comment,) in columns)
    assert found == [("O'Neil\"; DROP", "1"), ("b", "2")]


def test_inputs_are_fingerprinted(results):
    expected = hashlib.sha256(BUILDINGS.encode()).hexdigest()
    hashes = pairs(results, "SELECT file, sha256 FROM inputs")
    assert hashes.keys() == {"s.toml", "b.csv", "areas.geojson"}
    assert hashes["b.csv"] == expected


def test_a_field_can_be_drawn_again_from_the_file_alone(results):
    (header,), branches = (
        rows(results, "FROM run"),
        rows(results, "FROM branches ORDER BY position"),
    )
    (measure,), sites = header["field_measures"], results.query("FROM sites ORDER BY site_id")
    stored = results.query(
        "FROM shaking JOIN branches USING (model) WHERE imt = ? ORDER BY position, site_id",
        [measure],
    )
    shaking = Shaking(
        tuple(branch["model"] for branch in branches),
        np.array([branch["weight"] for branch in branches]),
        (measure,),
        *(stored[term].to_numpy().reshape(2, 1, -1) for term in ("median", "tau", "phi")),
    )
    sampler = FieldSampler(
        shaking,
        sites["lon"].to_numpy(),
        sites["lat"].to_numpy(),
        scatter=Scatter(header["spatial_correlation"], header["measure_correlation"]),
        seed=header["seed"],
        fields=header["fields"],
    )
    pga = np.exp(sampler.ln_shaking(range(77, 78))[0, :, 0])
    curves = parse_library(header["library_text"], Path("stored.toml")).curves
    ratios = results.query("SELECT cost_ratio FROM states ORDER BY position")[0].to_numpy()
    parts = rows(
        results,
        "SELECT site_id, curve, value * value_weight * c.weight AS value FROM buildings "
        "JOIN class_weights w USING (id) JOIN class_curves c ON c.class = w.class",
    )
    loss = sum(
        part["value"]
        * curves[part["curve"]].regional.state_probabilities(pga[part["site_id"]])
        @ ratios
        for part in parts
    )
    stored_loss = one(results, "SELECT loss FROM field_totals WHERE field = 77 AND code = 'total'")
    assert loss == pytest.approx(stored_loss, rel=1e-4)


def test_percentiles_are_those_of_the_field_totals(results):
    from_fields = pairs(
        results, "SELECT code, quantile_cont(loss, 0.95) FROM field_totals GROUP BY 1"
    )
    assert pairs(results, "SELECT code, loss_p95 FROM areas") == pytest.approx(from_fields)


def test_query_prints_each_format(results):
    sql = "SELECT id, value, year FROM buildings"
    printed = {
        style: command("query", results.path.parent, sql, "--format", style)
        for style in ("json", "csv", "table")
    }
    assert all(each.stderr == "" for each in printed.values())
    assert json.loads(printed["json"].stdout)[1] == {"id": "b", "value": 300, "year": None}
    assert list(csv.reader(io.StringIO(printed["csv"].stdout)))[1] == [
        "O'Neil\"; DROP",
        "100.0",
        "",
    ]
    assert printed["table"].stdout.splitlines()[-1].split() == ["b", "300"]


@pytest.mark.parametrize(
    "sql", ["DELETE FROM buildings", "SELECT nothing FROM areas", "SELEC", " "]
)
def test_a_bad_or_writing_query_is_refused(results, sql):
    with pytest.raises(InputError, match="query"):
        results.query(sql)
    assert results.table("buildings").num_rows == 2


def test_bad_input_exits_with_status_2_and_no_traceback(tmp_path):
    for failed in (
        command("run", tmp_path / "lost.toml", "--out", tmp_path / "out"),
        command("query", tmp_path / "lost", "SELECT 1"),
    ):
        assert (failed.returncode, failed.stdout) == (2, "")
        assert "lost" in failed.stderr and "Traceback" not in failed.stderr


def test_a_run_that_fails_late_leaves_earlier_results_whole(tmp_path, monkeypatch):
    run(tmp_path, "lon,lat,value\n29,41,1\n")
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("regionrisk.results.grids.write_grids", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, "lon,lat,value\n29,41,2\n")
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_rerun_replaces_open_results_and_removes_the_old_map(tmp_path):
    first = run(tmp_path, "lon,lat,value\n29,41,1\n")
    (tmp_path / "out" / "map.html").write_text("old")
    with duckdb.connect(str(first.path), read_only=True):
        run(tmp_path, "lon,lat,value\n29,41,2\n")
        assert one(first, "SELECT value FROM buildings") == 2
    assert not (tmp_path / "out" / "map.html").exists()


@pytest.mark.parametrize(
    ("sql", "message"),
    [("CREATE TABLE run AS SELECT 99 AS format_version", "newer"), ("SELECT 1", "did not write")],
)
def test_a_foreign_or_newer_file_is_refused(tmp_path, sql, message):
    with duckdb.connect(str(tmp_path / "results.duckdb")) as database:
        database.execute(sql)
    with pytest.raises(InputError, match=message):
        regionrisk.open_results(tmp_path)
