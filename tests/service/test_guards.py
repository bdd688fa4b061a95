"""Each guard refusing. Every file is made here, and every address is our own mock's."""

import asyncio
import io
import json
import socket
import sqlite3
import stat
import zipfile
from contextlib import closing

import duckdb
import geopandas
import pytest
import rasterio
import shapely
from builders import QUAKE, SHAKING, write_raster
from service.conftest import TOKEN, zipped
from starlette.responses import Response

from regionrisk import InputError
from regionrisk.cli import run as command
from regionrisk.service import sealed_sql
from regionrisk.service.access import Gate
from regionrisk.service.children import Pool
from regionrisk.service.inventories import check_upload
from regionrisk.service.limits import MIB, Limits, RefusalError
from regionrisk.service.scenarios import require_confined
from regionrisk.service.server import serve
from regionrisk.service.store import Store

POINTS = "id,lon,lat\na,28.9,41\n"


def status(token=None, path="/api/v1/runs", client="127.0.0.1", **headers):
    """Hand a request straight to the gate. No socket is involved."""
    headers = {"host": "127.0.0.1:8000", **headers}
    pairs = [(name.replace("_", "-").encode(), value.encode()) for name, value in headers.items()]
    scope, sent = {"type": "http", "path": path, "client": (client, 1), "headers": pairs}, []

    async def send(message):
        sent.append(message)

    asyncio.run(Gate(Response(), token, Limits())(scope, None, send))
    return sent[0]["status"]


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        ({}, 200),
        ({"host": "LOCALHOST:8000", "origin": "http://localhost:8000"}, 200),
        ({"host": "[::1]:8000", "sec_fetch_site": "same-origin"}, 200),
        ({"path": "/", "sec_fetch_site": "cross-site"}, 200),
        *(
            ({"host": h}, 403)
            for h in ("a.invalid", "localhost.invalid", "127.0.0.1@a.invalid", "")
        ),
        *(({"origin": o}, 403) for o in ("http://a.invalid", "http://127.0.0.1:8001", "null")),
        ({"sec_fetch_site": "cross-site"}, 403),
        ({"client": "another machine"}, 403),
        ({"token": TOKEN}, 401),
        ({"token": TOKEN, "authorization": f"Bearer {TOKEN}ş"}, 401),
        ({"token": TOKEN, "authorization": f"Bearer {TOKEN}", "host": "planning.invalid"}, 200),
        ({"token": TOKEN, "authorization": f"Bearer {TOKEN}", "origin": "http://a.invalid"}, 403),
        ({"token": TOKEN, "path": "/health"}, 200),
    ],
)
def test_host_origin_and_token(request_, expected):
    assert status(**request_) == expected


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "planning.invalid"])
def test_another_address_needs_a_token_before_any_socket_is_made(host, tmp_path, monkeypatch):
    monkeypatch.setattr(socket, "socket", lambda *_: pytest.fail("a socket was made"))
    with pytest.raises(InputError, match="needs a token"):
        serve(tmp_path, host=host, port=0)
    with pytest.raises(InputError, match="too weak"):
        serve(tmp_path, host=host, port=0, token="1234")


def test_a_busy_port_and_a_missing_extra_are_explained(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        serve(tmp_path, host="127.0.0.1", port=taken.getsockname()[1])
    monkeypatch.setattr(command, "find_spec", lambda name: None if name == "fastapi" else name)
    with pytest.raises(InputError, match=r'needs fastapi\. Install the extra "service"'):
        command.serve()


def test_a_data_folder_is_its_own_has_one_service_and_has_a_version(tmp_path):
    (tmp_path / "runs").mkdir()
    with pytest.raises(InputError, match="holds other files"):
        Store(tmp_path)
    with closing(Store(tmp_path / "data")) as store:
        with pytest.raises(InputError, match="another service"):
            Store(tmp_path / "data")
        with pytest.raises(RefusalError, match="nearly full"):
            store.require_space(2**70)
    with closing(sqlite3.connect(tmp_path / "data" / "service.sqlite")) as records:
        assert records.execute("PRAGMA user_version").fetchone() == (1,)
        records.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="Upgrade regionrisk"):
        Store(tmp_path / "data")


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    path = tmp_path_factory.mktemp("sql") / "results.duckdb"
    path.with_name("beside.csv").write_text("a\nprivate\n")
    with duckdb.connect(path) as made:
        made.execute("CREATE TABLE areas AS SELECT 1.5 AS loss, 'nan'::DOUBLE AS n, 'A'::BLOB AS b")
    return path


REACHING = [
    "DELETE FROM areas",
    "SELECT 1; DROP TABLE areas",
    "COPY areas TO '{folder}/new.csv'",
    "EXPLAIN ANALYZE COPY areas TO '{folder}/new.csv'",
    "ATTACH '{folder}/new.duckdb'",
    "FROM '{folder}/beside.csv'",
    "SELECT (SELECT content FROM system.main.READ_TEXT('{folder}/beside.csv'))",
    "FROM glob('{folder}/*')",
    "FROM read_csv('{address}/a.csv')",
    "INSTALL httpfs FROM '{address}'",
    "LOAD '{folder}/own.duckdb_extension'",
    "SET memory_limit = '100GB'",
    "PRAGMA enable_profiling",
    "FROM enable_logging()",
]
LET_THROUGH_BY_DUCKDB = [
    "FROM read_blob('{folder}/results.duckdb')",
    "FROM query('FROM duckdb_settings()')",
    "SELECT Current_Setting('allowed_paths')",
    "SELECT ('allowed_paths').current_setting()",
    "FROM pg_catalog.pg_settings",
    "SUMMARIZE duckdb_databases",
    "CREATE TEMP TABLE kept AS SELECT 1",
]


@pytest.mark.parametrize("sql", REACHING + LET_THROUGH_BY_DUCKDB)
def test_sql_reads_only_the_tables(sql, database, mock_address):
    text = sql.format(folder=database.parent, address=mock_address)
    with pytest.raises(InputError, match=r"not allowed|Only one SELECT"):
        sealed_sql.answer(database, text, 10, MIB)
    if sql in REACHING:  # the connection refuses these by itself too
        with sealed_sql.sealed(database) as unvetted, pytest.raises(duckdb.Error):
            unvetted.execute(text).fetchall()
    assert {path.name for path in database.parent.iterdir()} == {"results.duckdb", "beside.csv"}


def test_plain_queries_pass(database):
    def rows(sql):
        return json.loads(sealed_sql.answer(database, sql, 10, MIB))["rows"]

    assert rows("WITH a AS (FROM areas) SELECT * FROM a; -- all") == [[1.5, None, "41"]]
    assert rows("SHOW TABLES") == [["areas"]]
    assert [row[0] for row in rows("DESCRIBE areas")] == ["loss", "n", "b"]
    assert rows("SELECT count(*) FROM duckdb_columns() WHERE table_name = 'areas'") == [[3]]


def test_a_query_past_the_limit_of_memory_is_killed(database, tmp_path):
    task = "regionrisk.service.sealed_sql:answer"
    pool = Pool(size=1, waiting=0, seconds=120, memory_bytes=200 * MIB, scratch=tmp_path)
    with closing(pool):
        with pytest.raises(InputError, match="limit of 200 MiB"):
            pool.call(task, database, "SELECT length(repeat('x', 400000000))", 10, MIB)
        assert b"[[1]]" in pool.call(task, database, "SELECT 1", 10, MIB)


def naming(path):
    """Scenarios that name a path, in each kind of place that takes one."""
    return [
        {"inventory": {"buildings": ["b.csv", path]}},
        {"inventory": {"stock": {"file": path}}},
        {"areas": [{"lookup": path}]},
        {"shaking": {"vs30": [350, path]}},
        {"shaking": {"grids": {"PGA": path}}},
        {"earthquake": {"file": path}},
        {"curves": {"library": {path: 1}}},
        {"sources": {"model": path}},
        {"consequences": {"rates": path}},
        {"what_if": [{"file": path}]},
        {"curves": {"mapping": path}},
        {"inventory": {"surveys": ["s.csv", {"file": path}]}},
        {"shaking": {"stations": path}},
        {"shaking": {"vs30": [{"file": path}]}},
        {"second_earthquake": {"file": path}},
        {"streets": {"file": path}},
        {"streets": {"destinations": [path]}},
        {"streets": {"destinations": [{"kind": "A: hastane", "file": path}]}},
        {"a_later_section": {"name": path}},
    ]


def test_a_scenario_names_nothing_outside_its_folder(tmp_path, mock_address):
    outside = (str(tmp_path / "x.toml"), "../x.toml", "a/../../x.toml", "..\\x.toml", "~/x.toml")
    remote = (f"{mock_address}/x.toml", f"/vsicurl/{mock_address}/x.tif", "C:x.toml")
    for path in (*outside, *remote):
        for scenario in naming(path):
            with pytest.raises(InputError, match="outside the uploaded files"):
                require_confined(scenario, tmp_path / "own")
    (tmp_path / "own.toml").touch()
    require_confined({"curves": {"library": ["İSTANBUL", "istanbul_psa"]}}, tmp_path)
    for scenario in [*naming("own.toml"), {"attribution": f"See {mock_address}/../"}]:
        require_confined(scenario, tmp_path)


def test_a_scenario_has_no_other_way_out(tmp_path):
    (tmp_path / "tree.xml").touch()
    for scenario, cause in (
        ({"sources": {"model": "tree.xml"}}, "neither shipped nor an uploaded .toml"),
        ({"curves": {"library": "a_folder_where_the_service_started"}}, "neither shipped"),
        ({"curves": {"library": "./istanbul"}}, "neither shipped"),
        ({"curves": {"library": {"tekin2015": 0.5, "istanbul/": 0.5}}}, "neither shipped"),
        ({"inventory": {"crs": f"+proj=longlat +nadgrids={tmp_path}/a.gsb"}}, "by its code"),
        ({"\ud800": 1}, "not valid Unicode"),
        ({"what_if": [{"where": "current_setting('threads') > 0"}]}, "not allowed"),
    ):
        with pytest.raises(InputError, match=cause):
            require_confined(scenario, tmp_path)


@pytest.fixture
def upload(tmp_path):
    def upload(files):
        received = tmp_path / f"received-{len(list(tmp_path.iterdir()))}"
        received.mkdir()
        for name, content in files.items():
            (received / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return check_upload(received, received.with_suffix(".kept"), {}, 64 * MIB)

    return upload


def test_a_layer_names_no_other_file_or_address(upload, tmp_path, mock_address):
    (private := tmp_path / "private.csv").write_text(POINTS)
    source = f"<SrcDataSource>/vsicurl/{mock_address}/b.csv</SrcDataSource>"
    vrt = f'<OGRVRTDataSource><OGRVRTLayer name="b">{source}</OGRVRTLayer></OGRVRTDataSource>'
    entity = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{mock_address}/e">]><kml><name>&e;</name></kml>'
    linked = f"<kml><NetworkLink><Link><href>{mock_address}/b.kml</href></Link></NetworkLink></kml>"
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [28.9, 41]}}
    shifted = f"+proj=longlat +ellps=intl +nadgrids={private} +type=crs"

    crs = {"type": "name", "properties": {"name": shifted}}
    geojson = json.dumps({"type": "FeatureCollection", "crs": crs, "features": [point]})
    parquet = io.BytesIO()
    geopandas.GeoDataFrame(geometry=[shapely.Point(28.9, 41)], crs=shifted).to_parquet(parquet)
    write_raster(tmp_path / "vs30.tif", 300)
    with rasterio.open(tmp_path / "vs30.tif", "r+") as raster:
        raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{mock_address}/o.tif")
    for files, cause in (
        ({"b.vrt": vrt}, "a VRT names other files"),
        ({"b.zip": zipped({"b.vrt": vrt})}, "a VRT names other files"),
        ({"b.gpkg": vrt}, "not a GeoPackage"),
        ({"b.csv": POINTS, "vs30.tif": vrt}, "not a whole GeoTIFF"),
        ({"b.csv": POINTS, "vs30.tif": (tmp_path / "vs30.tif").read_bytes()}, "names another file"),
        ({"job.ini": f"[general]\nexposure_file = {private}"}, "an OpenQuake job"),
        ({"b.zip": zipped({"../b.csv": POINTS})}, "points outside the archive"),
        ({"b.kml": entity}, "(?i)entit"),
        ({"b.kml": linked}, "no buildings were found"),
        ({"b.geojson": geojson}, "declares no coordinate"),
        ({"b.parquet": parquet.getvalue()}, "cannot be turned into longitude"),
        ({"s.toml": f'[inventory]\nbuildings = "{private}"\n{QUAKE}{SHAKING}'}, "outside the upl"),
    ):
        with pytest.raises(InputError, match=cause):
            upload(files)


def test_a_scenario_in_a_subfolder_is_not_passed_over_in_silence(upload):
    found = upload({"b.zip": zipped({"b.csv": POINTS, "inputs/scenario.toml": QUAKE})})
    assert "only from the top folder" in found["files"]["inputs/scenario.toml"]


def test_links_and_a_rasters_sidecars_are_not_kept(upload, tmp_path, mock_address):
    (private := tmp_path / "private.csv").write_text(POINTS * 5)
    link, packed = zipfile.ZipInfo("linked.csv"), io.BytesIO()
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(link, str(private))
    write_raster(tmp_path / "vs30.tif", 300)
    source = f"<SimpleSource><SourceFilename>/vsicurl/{mock_address}/m.tif</SourceFilename>"
    band = f'<VRTRasterBand dataType="Byte" band="1">{source}</SimpleSource></VRTRasterBand>'
    vrt = f'<VRTDataset rasterXSize="1" rasterYSize="1">{band}</VRTDataset>'
    sidecars = {f"vs30.tif.{suffix}": vrt for suffix in ("msk", "ovr", "aux.xml")}
    files = {"b.csv": POINTS, "b.zip": packed.getvalue(), **sidecars}
    found = upload(files | {"vs30.tif": (tmp_path / "vs30.tif").read_bytes()})
    assert (found["buildings"], found["files"]["vs30.tif"]) == (1, "vs30")
    kept = list(tmp_path.glob("*.kept/*"))
    assert {path.name for path in kept} == {"b.csv", "linked.csv", "vs30.tif", "scenario.toml"}
    assert not any(path.is_symlink() for path in kept)
