"""The routes, through a running service."""

import io
import json
import zipfile

import pytest
import schemathesis
import shapely
from builders import AREAS, QUAKE, box, rows, write_two_areas
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance
from service.conftest import zipped
from serving import wait_until

import regionrisk
from regionrisk.words import Note

POINTS = "id,lon,lat,storeys\na,28.9,41,4\nb,28.92,41,6\n"


def stored(service, run):
    return regionrisk.open_results(service.data / "runs" / run)


def test_an_upload_says_what_was_understood(service, inventory):
    said = [each["finding"] for each in inventory["findings"]]
    assert 'storeys from "KAT_ADEDI"' in said
    assert any("cp1254" in each for each in said)
    assert inventory["buildings"] == 40
    assert inventory["files"]["binalar.shp"] == "buildings"
    assert str(service.data) not in str(inventory)
    listed = {each["id"]: each["buildings"] for each in service.ok("GET", "inventories")}
    assert listed["demo"] == 27_950


def test_a_scenario_gives_the_numbers_of_the_command_line(service, tmp_path):
    write_two_areas(tmp_path)
    (tmp_path / "b.csv").write_text(POINTS)
    text = f'[inventory]\nbuildings = "b.csv"\n{AREAS}{QUAKE}[shaking]\nvs30 = 300\nfields = 40\n'
    (tmp_path / "s.toml").write_text(text)
    packed = zipped({f"study/{file.name}": file.read_bytes() for file in tmp_path.iterdir()})
    uploaded = service.upload({"study.zip": packed}).json()["id"]
    run = service.finished(uploaded)
    direct = regionrisk.run(tmp_path / "s.toml", tmp_path / "out", make_map=False)
    sql = "SELECT code, loss, loss_p95, severe FROM areas ORDER BY code"
    expected = [list(row.values()) for row in rows(direct, sql)]
    assert service.delete(f"inventories/{uploaded}").status_code == 204
    assert service.sql(run, sql).json()["rows"] == expected
    assert service.delete(f"runs/{run}").status_code == 204
    assert service.get(f"runs/{run}/summary").status_code == 404
    assert not (service.data / "runs" / run).exists()


def test_options_settle_how_a_file_is_read(service):
    table = "x;y;KAÇ\n407500;4541000;5\n407600;4541000;3\n".encode("cp1254")
    refused = service.upload({"b.csv": table})
    assert refused.status_code == 422
    assert "b.csv" in refused.json()["detail"]
    assert str(service.data) not in refused.text
    assert service.upload({"b.csv": table}, attributes="a\0").status_code == 422
    found = service.upload({"b.csv": table}, crs="EPSG:5254", columns="storeys=KAÇ").json()
    assert 'storeys from "KAÇ"' in [each["finding"] for each in found["findings"]]
    assert found["places"][0] == pytest.approx([28.9, 41], abs=0.01)


def test_changes_replace_keys_and_the_notice_of_their_stand_ins(service, inventory, run):
    quake = {"magnitude": 6.6, "rake": 90, "fault": {"trace": [[28.7, 40.9], [29, 40.9]]}}
    other = service.finished(inventory["id"], earthquake=quake, shaking={"vs30": 500, "fields": 0})
    before, after = (service.ok("GET", f"runs/{each}/summary") for each in (run, other))
    assert "Vs30 is a stand-in" in before["run"]["notice"]
    assert after["run"]["notice"] is None
    assert (after["run"]["name"], after["run"]["rake"]) == ("binalar, Mw 6.6", 90)
    assert service.sql(other, "SELECT DISTINCT vs30 FROM sites").json()["rows"] == [[500]]
    compared = service.ok("GET", f"runs/{run}/comparison", params={"other": other})
    (total,) = (each for each in compared["areas"] if each["level"] == "total")
    assert total["loss_change"] == pytest.approx(after["total"]["loss"] - before["total"]["loss"])
    assert not compared["same_fields"]


def test_a_bad_scenario_is_refused_and_a_failed_run_says_why(service, inventory):
    asked = {"inventory": inventory["id"], "scenario": {"shaking": {"feilds": 3}}}
    assert 'Did you mean "fields"' in service.post("runs", json=asked).json()["detail"]
    failed = service.ended(service.start(inventory["id"], what_if={"action": "cfrp", "ids": "x"}))
    assert failed["status"] == "failed"
    assert "no building has the id x" in failed["error"]
    assert str(service.data) not in failed["error"]
    assert service.get(f"runs/{failed['id']}/summary").status_code == 409


def test_a_request_chooses_its_language(service, inventory):
    turkish = {"params": {"lang": "tr"}}
    found = service.ok("GET", f"inventories/{inventory['id']}", **turkish)
    for ours, theirs in zip(inventory["findings"], found["findings"], strict=True):
        assert ours["key"] and (ours["key"], ours["values"]) == (theirs["key"], theirs["values"])
        note = Note.from_json(ours["key"], json.dumps(ours["values"]))
        assert (ours["finding"], theirs["finding"]) == (note.text("en"), note.text("tr"))
    assert (found["files"]["binalar.shp"], found["scenario"]) == ("binalar", inventory["scenario"])

    failed = service.ended(service.start(inventory["id"], what_if={"action": "cfrp", "ids": "x"}))
    note = Note.from_json(failed["error_key"], json.dumps(failed["error_values"]))
    assert failed["error"] == note.text("en") and failed["error"].startswith("scenario: ")
    assert service.ok("GET", f"runs/{failed['id']}", **turkish)["error"] == note.text("tr")

    broken = [("files", ("b.tif", "no raster"))]
    for key, status, method, path, options in (
        ("uploads.broken_raster", 422, "POST", "inventories", {"files": broken}),  # in a child
        ("service.token_wanted", 401, "GET", "runs", {"headers": {"Authorization": ""}}),
        ("service.request_too_large", 413, "POST", "runs", {"content": b" " * (2**20 + 1)}),
        ("service.no_results", 409, "GET", f"runs/{failed['id']}/summary", {}),
        ("service.bad_field", 422, "POST", "runs", {"json": {}}),
        ("service.bad_request", 404, "GET", "nothing", {}),
    ):
        plain, asked = (service.request(method, path, **options, **more) for more in ({}, turkish))
        assert (asked.status_code, asked.json()["key"]) == (status, key)
        texts = {"en": plain.json()["detail"], "tr": asked.json()["detail"]}
        assert asked.json()["texts"] == texts and texts["en"] != texts["tr"]
    assert service.ok("GET", "options?lang=xx") == service.ok("GET", "options")
    assert service.ok("GET", "options?lang=TR-tr") == service.ok("GET", "options?lang=tr")


def test_a_viewport_gives_buildings_or_cells_that_add_up(service, run):
    (total,) = rows(stored(service, run), "FROM areas WHERE level = 'total'")
    summed = service.ok("GET", f"runs/{run}/buildings")
    assert summed["cell_m"] == 25
    for name in ("buildings", "loss", "severe", "deaths_night"):
        added = sum(each["properties"][name] for each in summed["features"])
        assert added == pytest.approx(total[name])
    places = rows(stored(service, run), "SELECT id, lon, lat, loss FROM buildings")
    for cell in summed["features"]:
        shape = shapely.geometry.shape(cell["geometry"])
        inside = [
            row["loss"] for row in places if shapely.contains_xy(shape, row["lon"], row["lat"])
        ]
        assert cell["properties"]["loss"] == pytest.approx(sum(inside))
    near = service.ok("GET", f"runs/{run}/buildings", params={"west": 28.9075, "north": 41.0005})
    assert near["cell_m"] is None
    found = {each["properties"]["id"]: each["properties"]["loss"] for each in near["features"]}
    assert found == {row["id"]: row["loss"] for row in places[2:8]}
    assert service.ok("GET", f"runs/{run}/buildings", params={"east": 0})["features"] == []


def test_a_polygon_gives_the_totals_of_the_area_that_it_traces(service, run):
    polygon = {"geometry": box(28.9097, 40.999, 28.915, 41.006)}
    found = {row["figure"]: row for row in service.ok("POST", f"runs/{run}/totals", json=polygon)}
    areas = service.ok("GET", f"runs/{run}/areas", params={"level": "mahalle"})["features"]
    (area,) = (each["properties"] for each in areas if each["properties"]["name"] == "Gökalp")
    assert found["buildings"]["expected"] == area["buildings"] == 20
    assert found["loss"]["p95"] == pytest.approx(area["loss_p95"], rel=1e-4)


def test_tables_come_in_pages(service, run):
    pages = [
        service.ok("GET", f"runs/{run}/tables/buildings", params={"offset": first, "limit": 20})
        for first in (0, 20)
    ]
    assert [page["truncated"] for page in pages] == [True, False]
    ids = [row[0] for page in pages for row in page["rows"]]
    assert ids == stored(service, run).table("buildings")["id"].to_pylist()


def test_exports_download(service, run, tmp_path):
    packed = service.get(f"runs/{run}/export", params={"format": "csv"})
    assert "Şişli-7" in zipfile.ZipFile(io.BytesIO(packed.content)).read("buildings.csv").decode()
    whole = service.get(f"runs/{run}/export", params={"format": "duckdb"})
    (tmp_path / "results.duckdb").write_bytes(whole.content)
    assert len(regionrisk.open_results(tmp_path).table("buildings")) == 40


def test_the_queue_is_bounded_and_runs_can_be_cancelled(service, inventory):
    long = service.start("demo", shaking={"fields": 20_000})
    wait_until(lambda: service.run(long)["status"] == "running")
    first, second = (service.start(inventory["id"], shaking={"fields": 0}) for _ in range(2))
    full = service.post("runs", json={"inventory": "demo"})
    assert (full.status_code, full.headers["retry-after"]) == (429, "5")
    assert service.delete(f"inventories/{inventory['id']}").status_code == 409
    for run in (first, long):
        assert service.ok("POST", f"runs/{run}/cancel")["status"] == "cancelled"
        assert not (service.data / "runs" / run).exists()
    assert service.ended(second)["status"] == "finished"
    assert service.ok("POST", f"runs/{second}/cancel")["status"] == "finished"


def test_a_query_is_held_to_its_limits(service, run):
    assert service.sql(run, "FROM range(1000000000)").json()["rows"] == [[k] for k in range(50)]
    assert "limit of 1 MiB" in service.sql(run, "SELECT repeat('x', 2000000)").text
    assert "limit of 3 s" in service.sql(run, "SELECT sleep_ms(60000)").text
    assert "not allowed" in service.sql(run, "FROM duckdb_settings()").text
    assert service.sql(run, "SELECT count(*) FROM buildings").json()["rows"] == [[40]]


def test_uploads_are_held_to_their_limits(service):
    before = set((service.data / "inventories").iterdir())
    assert service.upload({"b.csv": b"0" * (2**20 + 1)}).status_code == 413
    assert service.upload({f"{k}.csv": POINTS for k in range(7)}).status_code == 413
    unannounced = (b" " * 2**16 for _ in range(17))
    assert service.post("runs", content=unannounced).status_code == 413
    for files, cause in (
        ({"b.zip": zipped({"b.csv": b"0" * 5 * 2**20})}, "unpacked bytes"),
        ({"../b.csv": POINTS}, "cannot be a file's name"),
        (
            {"b.csv": POINTS, "s.toml": '[inventory]\nbuildings = "../demo/buildings.csv"'},
            "outside",
        ),
    ):
        assert cause in service.upload(files).json()["detail"]
    assert set((service.data / "inventories").iterdir()) == before


def test_the_running_service_has_its_gate_and_confines_a_run(service, inventory):
    assert service.get("runs", headers={"Authorization": ""}).status_code == 401
    assert service.get("runs", headers={"Origin": "http://127.0.0.1:1"}).status_code == 403
    elsewhere = {"inventory": {"buildings": "../demo/buildings.csv"}}
    refused = service.post("runs", json={"inventory": inventory["id"], "scenario": elsewhere})
    assert "outside the uploaded files" in refused.json()["detail"]


def test_schemathesis_finds_no_server_error(service, inventory, run):
    schema = schemathesis.openapi.from_dict(service.ok("GET", f"{service.address}openapi.json"))
    checks = [not_a_server_error, status_code_conformance, response_schema_conformance]
    real = {"run": run, "other": run, "inventory": inventory["id"], "table": "areas"}
    real |= {"level": "mahalle", "building": "Şişli-3", "lang": "tr"}
    operations, succeeded = [each.ok() for each in schema.get_all_operations()], set()
    bounded = settings(max_examples=6, phases=[Phase.generate], suppress_health_check=HealthCheck)

    def fuzz(operation, mode):
        calls = iter(range(1000))

        @bounded
        @given(operation.as_strategy(generation_mode=mode))
        def call(case):
            # Made-up ids would stop every request at 404, so three in four get real ones.
            if next(calls) % 4 < 3 and operation.method != "delete":
                for part in (case.path_parameters, case.query, case.body):
                    if isinstance(part, dict):
                        part.update({key: real[key] for key in part.keys() & real.keys()})
            case.headers["Authorization"] = service.headers["Authorization"]
            response = case.call(base_url=service.address, timeout=300)
            case.validate_response(response, checks=checks)
            if response.status_code < 300:
                succeeded.add(operation.label)

        call()

    for operation in operations:
        fuzz(operation, schemathesis.GenerationMode.POSITIVE)
        if {parameter.name for parameter in operation.query} - {"lang"} or list(operation.body):
            fuzz(operation, schemathesis.GenerationMode.NEGATIVE)
    assert len(succeeded) >= len(operations) - 4, {op.label for op in operations} - succeeded
    for each in service.ok("GET", "runs"):
        service.ended(each["id"])
