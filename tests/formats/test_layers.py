import json
import sqlite3
import struct
import zipfile
from contextlib import closing

import geopandas
import pyarrow as pa
import pyarrow.parquet
import pyproj
import pytest
import shapely

from regionrisk import InputError
from regionrisk.formats import limits
from regionrisk.formats.layers import files_of, read_layer
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.ledger import Ledger
from regionrisk.words import WARNING

NAME = "Şişli ığ"


def frame(crs=4326):
    shapes = [shapely.box(28.9, 41, 28.9002, 41.0002), shapely.box(28.91, 41, 28.9102, 41.0002)]
    return geopandas.GeoDataFrame({"adı": [NAME, "b"]}, geometry=shapes, crs=4326).to_crs(crs)


def corner(layer):
    return pytest.approx(layer.geometry[0].bounds[:2], abs=1e-7)


def pack(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("cpg", [None, "UTF-8", "1252", "ANSI 1254", "nonsense"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1254", "cp857"])
def test_a_missing_or_wrong_cpg(tmp_path, encoding, cpg):
    frame().to_file(tmp_path / "b.shp", encoding=encoding)
    (tmp_path / "b.cpg").unlink()
    if cpg:
        (tmp_path / "b.cpg").write_text(cpg)
    assert read_layer(tmp_path / "b.shp").table.text("adı")[0] == NAME


def test_ed50_is_shifted_and_the_shift_recorded(tmp_path):
    frame(2320).to_file(tmp_path / "b.shp")
    layer = read_layer(tmp_path / "b.shp")
    assert corner(layer) == (28.9, 41)
    assert "ED50 to WGS 84 (30)" in layer.transformation.values["method"]
    as_turef = read_layer(tmp_path / "b.shp", crs="EPSG:5254").geometry[0].bounds[:2]
    assert 170 < pyproj.Geod(ellps="WGS84").inv(28.9, 41, *as_turef)[2] < 200
    assert not pyproj.network.is_network_enabled()


@pytest.mark.parametrize("lang", ["en", "tr"])
@pytest.mark.parametrize(
    ("crs", "topic"),
    [("EPSG:2320", "inventory"), ("+proj=tmerc +lon_0=30 +x_0=500000 +ellps=intl", WARNING)],
)
def test_only_an_unknown_datum_shift_is_a_warning(tmp_path, monkeypatch, lang, crs, topic):
    monkeypatch.setenv("REGIONRISK_LANG", lang)
    frame(2320).to_file(tmp_path / "b.gpkg")
    layer, ledger = read_layer(tmp_path / "b.gpkg", crs=crs), Ledger()
    describe_file(ledger, layer.table, layer.transformation)
    ((found, note),) = ledger.notes
    assert found == topic
    assert note.text("en").startswith("b.gpkg was converted from")


def test_an_error_inside_an_archive_names_the_archive_in_every_language(tmp_path):
    path = pack(tmp_path / "b.zip", {"in/b.csv": "lon,lon ,lat\n1,2,3,4,5\n"})
    with pytest.raises(InputError) as raised:
        read_layer(path)
    assert raised.value.names_file
    assert raised.value.note.text("tr").startswith(f"{path / 'in' / 'b.csv'}, satır")


def test_an_error_names_the_settings_that_would_settle_it(tmp_path):
    (tmp_path / "b.csv").write_text("x,y\n4541000,407500\n")
    with pytest.raises(InputError) as raised:
        read_layer(tmp_path / "b.csv")
    assert sorted(raised.value.settings) == ["crs", "swap_axes"]


def test_a_missing_prj_gets_candidates_and_no_guess(tmp_path):
    frame(5254).to_file(tmp_path / "b.shp")
    (tmp_path / "b.prj").unlink()
    with pytest.raises(InputError, match=r'(?s)5254"  TUREF / TM30: near 41.00°N 28.91°E.*2320'):
        read_layer(tmp_path / "b.shp")


@pytest.mark.parametrize(
    ("true", "label", "message"), [(5254, 4326, "if they are metres"), (4326, 5254, "like degrees")]
)
def test_a_wrong_label(tmp_path, true, label, message):
    frame(true).set_crs(label, allow_override=True).to_file(tmp_path / "b.gpkg")
    with pytest.raises(InputError, match=message):
        read_layer(tmp_path / "b.gpkg")
    assert corner(read_layer(tmp_path / "b.gpkg", crs=f"EPSG:{true}")) == (28.9, 41)


def test_surveyors_call_the_northing_x(tmp_path):
    east, north = frame(5254).geometry[0].exterior.coords[3]
    (tmp_path / "b.csv").write_text(f"Y,X\n{east},{north}\n")
    with pytest.raises(InputError, match="swap_axes = true"):
        read_layer(tmp_path / "b.csv", crs="EPSG:5254")
    assert corner(read_layer(tmp_path / "b.csv", crs="EPSG:5254", swap_axes=True)) == (28.9, 41)


@pytest.mark.parametrize(
    ("part", "message"), [("shp", "cut short"), ("dbf", "cut short"), ("shx", "paired")]
)
def test_a_cut_or_missing_part_of_a_shapefile(tmp_path, part, message):
    frame().to_file(tmp_path / "b.shp")
    file = tmp_path / f"b.{part}"
    file.write_bytes(file.read_bytes()[:-8])
    with pytest.raises(InputError, match=message):
        read_layer(tmp_path / "b.shp")
    file.unlink()
    with pytest.raises(InputError, match=f"without its .{part}|does not exist"):
        read_layer(tmp_path / "b.shp")


def test_one_of_several_zipped_layers(tmp_path):
    frame().to_file(tmp_path / "bina.shp")
    frame()[:1].to_file(tmp_path / "yol.shp")
    assert len(files_of(tmp_path / "yol.shp")) == 5
    path = pack(tmp_path / "b.zip", {f"x/{f.name}": f.read_bytes() for f in tmp_path.iterdir()})
    with pytest.raises(InputError, match=r"b.zip: it holds the layers bina, yol"):
        read_layer(path)
    assert len(read_layer(path, layer="BİNA").table) == 2


@pytest.mark.parametrize("name", ["../b.csv", "a\\..\\..\\b.csv", "C:/b.csv", "{}/b.csv"])
def test_zip_members_stay_inside(tmp_path, name):
    with pytest.raises(InputError, match="points outside the archive"):
        read_layer(pack(tmp_path / "b.zip", {name.format(tmp_path): "lon,lat\n29,41\n"}))
    assert not (tmp_path / "b.csv").exists()


def test_an_archive_that_swells_is_refused(tmp_path):
    with pytest.raises(InputError, match="unpacked bytes is more than the limit"):
        read_layer(pack(tmp_path / "b.zip", {"b.csv": bytes(70 * 2**20)}))


@pytest.mark.parametrize("suffix", ["vrt", "shp", "gpkg", "fgb", "geojson", "kml", "parquet"])
def test_a_layer_cannot_stand_for_another_file(tmp_path, suffix):
    frame().to_file(tmp_path / "other.gpkg")
    (tmp_path / f"b.{suffix}").write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{tmp_path}/other.gpkg'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    if suffix == "kml":
        assert len(read_layer(tmp_path / "b.kml").table) == 0
    else:
        with pytest.raises(InputError, match=r"cannot be read|not whole"):
            read_layer(tmp_path / f"b.{suffix}")


def test_links_are_not_followed(tmp_path):
    frame().to_file(tmp_path / "other.kml")
    link = "<kml><NetworkLink><Link><href>other.kml</href></Link></NetworkLink></kml>"
    (tmp_path / "b.kml").write_text(link)
    table = read_layer(tmp_path / "b.kml").table
    assert (len(table), table.doubts[0].key) == (0, "file_notes.network_links")
    (tmp_path / "b.kml").write_text('<!DOCTYPE k [<!ENTITY e SYSTEM "other.kml">]><kml>&e;</kml>')
    with pytest.raises(InputError, match="cannot be read"):
        read_layer(tmp_path / "b.kml")

    frame(5254).to_file(tmp_path / "other.shp")
    crs = {"type": "link", "properties": {"href": "other.prj"}}
    (tmp_path / "b.json").write_text(json.dumps(json.loads(frame().to_json()) | {"crs": crs}))
    with pytest.raises(InputError, match="declares no coordinate"):
        read_layer(tmp_path / "b.json")


def test_a_virtual_table_is_refused(tmp_path):
    frame().to_file(tmp_path / "b.gpkg")
    with closing(sqlite3.connect(tmp_path / "b.gpkg")) as database:
        database.execute("CREATE VIRTUAL TABLE words USING fts4(a)")
    with pytest.raises(InputError, match='"words" is virtual'):
        read_layer(tmp_path / "b.gpkg")


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("b.geojson", "[" * 200_000),
        ("b.kml", "<kml>" + "<Folder>" * 5000 + "</Folder>" * 5000 + "</kml>"),
        ("b.csv", "id;wkt\na;" + "GEOMETRYCOLLECTION(" * 5000 + "POINT(1 1)" + ")" * 5000),
    ],
    ids=["json", "kml", "wkt"],
)
def test_deep_nesting(tmp_path, file, text):
    (tmp_path / file).write_text(text)
    with pytest.raises(InputError, match="nested"):
        read_layer(tmp_path / file)


def test_deep_nesting_in_parquet_but_not_many_parts(tmp_path):
    def save(wkb):
        geo = {"primary_column": "g", "columns": {"g": {"encoding": "WKB"}}}
        table = pa.table({"g": [wkb]}, metadata={"geo": json.dumps(geo)})
        pyarrow.parquet.write_table(table, tmp_path / "b.parquet")
        return tmp_path / "b.parquet"

    parts = shapely.force_3d(shapely.MultiPolygon(list(frame().geometry) * 200))
    assert len(read_layer(save(parts.wkb)).geometry[0].geoms) == 400
    with pytest.raises(InputError, match="nested"):
        read_layer(save(struct.pack("<BII", 1, 7, 1) * 100_000 + shapely.Point(29, 41).wkb))


@pytest.mark.parametrize("file", ["b.gpkg", "b.geojson", "b.parquet"])
@pytest.mark.parametrize(
    "limit", ["MOST_FILE_BYTES", "MOST_ROWS", "MOST_VERTICES", "MOST_VERTICES_PER_FEATURE"]
)
def test_limits(tmp_path, monkeypatch, file, limit):
    (frame().to_parquet if file.endswith("parquet") else frame().to_file)(tmp_path / file)
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="more than the limit of 1"):
        read_layer(tmp_path / file)
