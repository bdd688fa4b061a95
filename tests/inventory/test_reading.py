import geopandas
import pytest
import shapely
from builders import LAT, LON, box, one, outline, pairs, rows, run, write_geojson
from pyproj import Geod

from regionrisk import InputError

CSV = "id,lon,lat,storeys,year,structure,value\n007,28.9,41.0,5,1975,rc,1250.5\nŞ2,28.92,41.0,2,2005,masonry,3000\n"  # noqa: E501
FIGURES = "SELECT id, class, storeys, value, round(loss, 6) AS loss FROM buildings"


def two_outlines():
    shapes = [shapely.geometry.shape(outline(LON + i * 0.01, LAT, 20)) for i in range(2)]
    columns = {"ID": ["a", "b"], "Storeys": [4, 7], "Year": [1970, 1990]}
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326)


@pytest.mark.parametrize("crs", [4326, 5254, 3857, 2320])
@pytest.mark.parametrize("file", ["b.geojson", "b.gpkg", "b.shp", "b.parquet"])
def test_every_format_and_crs_gives_the_same_buildings(tmp_path, file, crs):
    frame = two_outlines()
    save = frame.to_crs(crs).to_parquet if file.endswith("parquet") else frame.to_crs(crs).to_file
    save(tmp_path / file)
    found = rows(run(tmp_path, file=file), "FROM buildings")
    area_m2 = abs(Geod(ellps="WGS84").geometry_area_perimeter(frame.geometry[0])[0])
    assert [row["class"] for row in found] == ["rc_pre1980_3-4", "rc_1980-2000_7-9"]
    assert found[0]["lon"] == pytest.approx(frame.geometry[0].centroid.x, abs=1e-6)
    assert found[0]["floor_area_m2"] == pytest.approx(4 * area_m2, rel=1e-4)
    assert found[0]["value"] == pytest.approx(337 * 4 * area_m2, rel=1e-4)
    assert (found[0]["storeys_source"], found[0]["value_source"]) == ("given", "derived")


@pytest.mark.parametrize(
    "saved",
    [
        CSV.encode("utf-8-sig"),
        CSV.encode("utf-16"),
        CSV.replace(",", ";").replace(".", ",").replace("1250", "1.250").encode("cp1254"),
        CSV.replace(",", "\t").replace("\n", "\r\n").encode(),
        ("Survey 2024\n\n" + CSV.upper().replace(",", " , ") + ",,,\n").encode(),
    ],
    ids=["bom", "utf16", "turkish-excel", "tabs", "title-and-capitals"],
)
def test_ordinary_csv_gives_the_same_result_as_a_clean_one(tmp_path, saved):
    clean = rows(run(tmp_path, CSV), FIGURES)
    assert [(row["id"], row["value"]) for row in clean] == [("007", 1250.5), ("Ş2", 3000)]
    (tmp_path / "b.csv").write_bytes(saved)
    assert rows(run(tmp_path), FIGURES) == clean


def test_a_number_that_reads_two_ways_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'line 2, column "value": "1.250" could be'):
        run(tmp_path, "lon;lat;value\n29;41;1.250\n")


def test_csv_in_metres_needs_its_crs(tmp_path):
    text = "x,y\n407448.6,4541155.6\n"
    with pytest.raises(InputError, match=r"(?s)b.csv, line 2.*state their CRS.*EPSG:5254"):
        run(tmp_path, text)
    results = run(tmp_path, text, inventory='crs = "EPSG:5254"')
    assert one(results, "SELECT lon FROM buildings") == pytest.approx(28.9, abs=1e-3)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("file", ["b.shp", "b.gpkg", "b.parquet"])
def test_a_layer_with_no_crs_is_refused_until_one_is_stated(tmp_path, file):
    frame = two_outlines().to_crs(5254).set_crs(None, allow_override=True)
    (frame.to_parquet if file.endswith("parquet") else frame.to_file)(tmp_path / file)
    with pytest.raises(InputError, match=f"{file}: the layer declares no coordinate"):
        run(tmp_path, file=file)
    assert (
        one(run(tmp_path, file=file, inventory="crs = 5254"), "SELECT count(*) FROM buildings") == 2
    )


def test_one_of_several_layers_must_be_chosen(tmp_path):
    two_outlines().to_file(tmp_path / "b.gpkg", layer="all")
    two_outlines()[:1].to_file(tmp_path / "b.gpkg", layer="first")
    with pytest.raises(InputError, match="layers all, first"):
        run(tmp_path, file="b.gpkg")
    assert (
        one(run(tmp_path, file="b.gpkg", inventory='layer = "first"'), "SELECT id FROM buildings")
        == "a"
    )


def test_every_row_is_assessed_or_excluded_with_a_reason(tmp_path):
    bow_tie = box(28.9, 41, 28.9002, 41.0002)
    ring = bow_tie["coordinates"][0]
    ring[1], ring[2] = ring[2], ring[1]
    write_geojson(
        tmp_path / "b.geojson",
        [
            ({"id": "a", "storeys": 0}, outline(LON, LAT)),
            ({"id": "a", "year": 19}, outline(28.91, LAT)),
            ({"id": "twin"}, outline(LON, LAT)),
            ({"id": "nowhere"}, None),
            ({"id": "owed", "value": -5}, outline(28.92, LAT)),
            ({"id": "bow"}, bow_tie),
        ],
    )
    results = run(tmp_path, file="b.geojson")
    areas = pairs(results, "SELECT id, footprint_m2 FROM buildings")
    assert areas == pytest.approx({"a": 144, "a#2": 144, "bow": 186.9}, rel=1e-3)
    assert pairs(results, "SELECT id, reason FROM excluded") == {
        "twin": "its outline repeats that of another row",
        "nowhere": "it has no usable location",
        "owed": "its value is not a positive number",
    }
    assert pairs(results, "SELECT attribute, id FROM repairs") == {
        "storeys": "a",
        "year": "a#2",
        "id": "a#2",
        "geometry": "bow",
    }


def test_named_columns_are_used_and_must_exist(tmp_path):
    text = "e,n,kat\n28.9,41,6\n"
    results = run(tmp_path, text, inventory='columns = { lon = "e", lat = "n", storeys = "KAT" }')
    assert one(results, "SELECT storeys FROM buildings") == 6
    with pytest.raises(InputError, match=r'no column "katt".*Did you mean "kat"'):
        run(tmp_path, text, inventory='columns = { lon = "e", lat = "n", storeys = "katt" }')


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("b.csv", "", "empty"),
        ("b.csv", "lon,lat\n", "no buildings"),
        ("b.csv", "a,b\n1,2\n", "no location"),
        ("b.csv", "lon,lat\n,\nx,y\n", "No building is left"),
        ("b.csv", "lon,lat,LAT\n1,2,3\n", "2 columns are headed"),
        ("b.csv", 'id,lon,lat\n"a,29,41\nb,29,41\n', "quote"),
        ("b.csv", "id,lon,lat\na,29,41\nb,29,41\nc,29,5,41\n", "line 4"),
        ("b.geojson", '{"type": "FeatureColl', "cannot be read"),
        ("b.parquet", "text", "not whole Parquet"),
        ("b.gpkg", "text", "cannot be read"),
        ("b.docx", "text", "cannot be read"),
    ],
)
def test_a_broken_file_is_named_with_its_cause(tmp_path, file, text, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, text, file=file)
