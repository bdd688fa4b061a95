import http.server
import io
import threading
import zipfile

import geopandas
import pytest
import shapely
from builders import box, outline, write_geojson
from report.conftest import browser as browser
from serving import serving

TOKEN = "a-token-for-these-tests"
MARKUP = "<img src=x onerror=alert(1)>"
LIMITS = {
    "upload_bytes": 2**20,
    "upload_files": 6,
    "unpacked_bytes": 4 * 2**20,
    "queued_runs": 2,
    "sql_seconds": 3,
    "sql_rows": 50,
    "sql_answer_bytes": 2**20,
    "viewport_buildings": 30,
}


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """It is started in Turkish, which no answer may show unless its request asks."""
    data = tmp_path_factory.mktemp("data")
    with serving(data, TOKEN, environment={"REGIONRISK_LANG": "tr"}, **LIMITS) as client:
        yield client


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """A folder with a zipped cp1254 shapefile in TM30, and three mahalle, one of them empty.

    Its 40 buildings stand in 5 rows of 8, 0.001° apart, from 28.906 E, 41 N. The western four of
    each row are in the first mahalle.
    """
    folder, parts = tmp_path_factory.mktemp("town"), tmp_path_factory.mktemp("parts")
    places = [(28.906 + k % 8 / 1000, 41 + k // 8 / 1000) for k in range(40)]
    columns = {
        "BINA_ID": [MARKUP if k == 0 else f"Şişli-{k}" for k in range(40)],
        "KAT_ADEDI": [2 + k % 6 for k in range(40)],
        "YAPIM_YILI": [1965 + k for k in range(40)],
        "YAPI_TURU": ["Yığma" if k % 6 == 0 else "Betonarme" for k in range(40)],
        "occupants": [12] * 40,
    }
    shapes = [shapely.geometry.shape(outline(*place, 30)) for place in places]
    layer = geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(5254)
    layer.to_file(parts / "binalar.shp", encoding="cp1254")
    (parts / "binalar.cpg").unlink(missing_ok=True)
    assert "Yığma".encode("cp1254") in (parts / "binalar.dbf").read_bytes()
    files = {f"Binalar/{part.name}": part.read_bytes() for part in parts.iterdir()}
    (folder / "binalar.zip").write_bytes(zipped(files))
    areas = [
        ({"kod": 1, "ad": f"Çırpıcı {MARKUP}"}, box(28.905, 40.999, 28.9097, 41.006)),
        ({"kod": 2, "ad": "Gökalp"}, box(28.9097, 40.999, 28.915, 41.006)),
        ({"kod": 3, "ad": "Boş"}, box(28.915, 40.999, 28.92, 41.006)),
    ]
    write_geojson(folder / "mahalle.geojson", areas)
    return folder


@pytest.fixture(scope="session")
def inventory(service, town):
    response = service.upload({file.name: file.read_bytes() for file in town.iterdir()})
    assert response.status_code == 201, response.text
    return response.json()


@pytest.fixture(scope="session")
def run(service, inventory):
    return service.finished(inventory["id"], shaking={"fields": 64})


@pytest.fixture
def mock_address():
    """The address of a server of our own on loopback. A request to it fails the test."""
    seen = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def parse_request(self):
            seen.append(self.raw_requestline)
            return False

    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
    assert seen == []
