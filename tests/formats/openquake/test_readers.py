"""Small files written here. Expected values are worked by hand."""

import json
import math
import pickle
import random
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pytest

from regionrisk.curves.fragility import Fragility
from regionrisk.curves.tabulated import BoundedFragility, TabulatedFragility, Vulnerability
from regionrisk.errors import InputError
from regionrisk.formats.openquake import sites
from regionrisk.formats.openquake.columns import first_repeat
from regionrisk.formats.openquake.curves import (
    curve_file_kind,
    read_fragility,
    read_vulnerability,
    write_fragility,
)
from regionrisk.formats.openquake.exposure import read_exposure
from regionrisk.formats.openquake.job import ConsequenceFile, read_job
from regionrisk.formats.openquake.models import read_branches
from regionrisk.formats.openquake.rupture import read_rupture, read_usgs_rupture, rupture_from_dict
from regionrisk.formats.openquake.sites import read_sites
from regionrisk.formats.openquake.taxonomies import read_consequences, read_taxonomy_mapping
from regionrisk.hazard.rupture import rupture_distances

KM = 1 / 111.195  # in degrees, on the equator


def nrml(body):
    return f'<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">\n{body}\n</nrml>'


def line(tag, *points):
    numbers = " ".join(f"{x * KM} {y * KM} {' '.join(map(str, z))}" for x, y, *z in points)
    return f"<{tag}><LineString><posList>{numbers}</posList></LineString></{tag}>"


def plane(west, east):
    corners = {
        "topLeft": (west, 0, 2),
        "topRight": (east, 0, 2),
        "bottomLeft": (west, -10, 12),
        "bottomRight": (east, -10, 12),
    }
    tags = (f'<{t} lon="{x * KM}" lat="{y * KM}" depth="{z}"/>' for t, (x, y, z) in corners.items())
    return f"<planarSurface>{''.join(tags)}</planarSurface>"


def rupture(kind, geometry):
    return nrml(f"<{kind}><magnitude>7</magnitude><rake>90</rake>{geometry}</{kind}>")


def branch(model, weight):
    return (
        f"<logicTreeBranch><uncertaintyModel>{model}</uncertaintyModel>"
        f"<uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>"
    )


# One surface, written every way: 20 km long, dipping 45° south from 2 to 12 km.
TOP, BOTTOM = [(0, 0, 2), (20, 0, 2)], [(0, -10, 12), (20, -10, 12)]
GRID = [(x, -y, 2 + y) for x in range(0, 21, 5) for y in (0, 5, 10)]
RING = [[x * KM, y * KM, z] for x, y, z in (*TOP[::-1], *BOTTOM, TOP[1])]
MESH = np.array([[x * KM, y * KM, z] for x, y, z in TOP + BOTTOM]).T[None, :, None].tolist()
SHAKEMAP = {
    "metadata": {"mag": 7, "rake": 0, "mech": "RS"},
    "features": [{"geometry": {"type": "MultiPolygon", "coordinates": [[RING]]}}],
}
RUPTURES = {
    "simple.xml": rupture(
        "simpleFaultRupture",
        line("simpleFaultGeometry", (0, 2), (20, 2)).replace(
            "</LineString>",
            "</LineString><dip>45</dip><upperSeismoDepth>2</upperSeismoDepth>"
            "<lowerSeismoDepth>12</lowerSeismoDepth>",
        ),
    ),
    "complex.xml": rupture(
        "complexFaultRupture",
        f"<complexFaultGeometry>{line('faultTopEdge', *TOP)}"
        f"{line('faultBottomEdge', *BOTTOM)}</complexFaultGeometry>",
    ),
    "single.xml": rupture("singlePlaneRupture", plane(0, 20)),
    "multi.xml": rupture("multiPlanesRupture", plane(0, 8) + plane(8, 20)),
    "kite.xml": rupture(
        "multiPlanesRupture",
        f"<kiteSurface>{line('profile', TOP[1], BOTTOM[1])}"
        f"{line('profile', TOP[0], BOTTOM[0])}</kiteSurface>",
    ),
    "gridded.xml": rupture("griddedRupture", line("griddedSurface", *GRID)),
    "rupture.json": json.dumps(SHAKEMAP),
    "rupture.csv": f'#,,"note"\nmag,rake,kind,mesh\n7,90,PlanarSurface,"{MESH}"\n',
}
FILES = RUPTURES | {
    "job.ini": """[general]
calculation_mode = scenario_damage
rupture_model_file = single.xml
gsim_logic_tree_file = tree.xml
number_of_ground_motion_fields = 10
maximum_distance = {'Crust': [(5, 100), (7, 200)], 'default': 50}
minimum_intensity = {'SA(1)': 0.01}
sites = 29.1 41, 29 41.2
exposure_file = exposure.xml
fragility_file = fragility.xml
consequence_file = {'taxonomy': ['consequences.csv']}
aggregate_by = district, taxonomy; district
random_seed = 3
""",
    "tree.xml": nrml(
        '<logicTree><logicTreeBranchSet uncertaintyType="gmpeModel" '
        f'applyToTectonicRegionType="Crust">{branch("BooreEtAl2014HighQ", 0.75)}'
        + branch('[BooreEtAl2014]\n  region = "CAL"', 0.25)
        + "</logicTreeBranchSet></logicTree>"
    ),
    "exposure.xml": nrml(
        """<exposureModel><conversions><area type="per_asset" unit="SQM"/><costTypes>
<costType name="structural" type="per_area" unit="TRY"/>
<costType name="contents" type="per_asset" unit="TRY"/></costTypes></conversions>
<exposureFields><field oq="number" input="BUILDINGS"/></exposureFields>
<tagNames>district</tagNames><assets>assets.csv</assets></exposureModel>"""
    ),
    "assets.csv": """# a comment
id,lon,lat,taxonomy,BUILDINGS,area,structural,contents,day,night,district
007,29.000004,41,RC,2,100,5,30,4,8,Şişli

b,29.1,41,RC,1,50,4,10,0,2,Bakırköy
""",
    "inline.xml": nrml(
        """<exposureModel><conversions><area type="aggregated" unit="SQM"/><costTypes>
<costType name="structural" type="per_area" unit="TRY"/></costTypes></conversions>
<tagNames>district</tagNames><assets>
<asset id="a" taxonomy="RC" number="2" area="100"><location lon="29" lat="41"/>
<costs><cost type="structural" value="5"/></costs><tags district="Şişli"/>
<occupancies><occupancy period="night" occupants="6"/></occupancies></asset>
</assets></exposureModel>"""
    ),
    "fragility.xml": nrml(
        """<fragilityModel lossCategory="structural"><limitStates>light heavy</limitStates>
<fragilityFunction id="RC" format="discrete"><imls imt="MMI" noDamageLimit="5">6 8</imls>
<poes ls="light">0.4 0.8</poes><poes ls="heavy">0 0.4</poes></fragilityFunction>
</fragilityModel>"""
    ),
    "fragility04.xml": nrml(
        """<fragilityModel format="continuous"><limitStates>light</limitStates>
<ffs noDamageLimit="0.1"><taxonomy>RC</taxonomy><IML IMT="SA(1)" minIML="0" maxIML="1"/>
<ffc ls="light"><params mean="1.25" stddev="0.9375"/></ffc></ffs></fragilityModel>"""
    ),
    "vulnerability.xml": nrml(
        """<vulnerabilityModel lossCategory="contents">
<vulnerabilityFunction id="BT" dist="BT"><imls imt="PGA">0.1 0.3</imls>
<meanLRs>0.2 0.6</meanLRs><covLRs>0.7 0.3</covLRs></vulnerabilityFunction>
<vulnerabilityFunction id="PM" dist="PM"><imls imt="PGA">0.1 0.3</imls>
<probabilities lr="0">1 0.2</probabilities><probabilities lr="1">0 0.8</probabilities>
</vulnerabilityFunction></vulnerabilityModel>"""
    ),
    "vulnerability04.xml": nrml(
        """<vulnerabilityModel><discreteVulnerabilitySet><IML IMT="PGA">0.1 0.3</IML>
<discreteVulnerability vulnerabilityFunctionID="LN" probabilisticDistribution="LN">
<lossRatio>0.2 0.6</lossRatio><coefficientsVariation>0.7 0.3</coefficientsVariation>
</discreteVulnerability></discreteVulnerabilitySet></vulnerabilityModel>"""
    ),
    "consequences.csv": "taxonomy,consequence,heavy,light\nRC,losses,1,0.1\nRC,injured,0.2,0\n",
    "consequences.xml": nrml(
        """<consequenceModel lossCategory="contents"><consequenceFunction id="RC">
<params ls="light" mean="0.1"/><params ls="heavy" mean="1"/></consequenceFunction>
</consequenceModel>"""
    ),
    "mapping.csv": "taxonomy,conversion,weight,loss_type\nA,x,0.25,*\nA,y,0.75,*\nA,z,1,contents\n",
    "sites.csv": "site_id,lon,lat,vs30,z1pt0,vs30measured\n1,29,41,300,-999,1\n0,28,41,400,50,0\n",
    "sites.xml": nrml(
        '<siteModel><site lon="29" lat="41" vs30="3" vs30Type="measured"/></siteModel>'
    ),
    "fields.csv": "sid,eid,gmv_PGA,gmv_SA(1)\n0,0,0.5,1\n1,7,0.25,2\n",
}
STATES = ("light", "heavy")
READERS = dict.fromkeys(RUPTURES, read_rupture) | {
    "job.ini": lambda path: read_branches(read_job(path)),
    "tree.xml": lambda path: read_branches(read_job(path.with_name("job.ini"))),
    "exposure.xml": read_exposure,
    "assets.csv": lambda path: read_exposure(path.with_name("exposure.xml")),
    "inline.xml": read_exposure,
    "fragility.xml": read_fragility,
    "fragility04.xml": read_fragility,
    "vulnerability.xml": read_vulnerability,
    "vulnerability04.xml": read_vulnerability,
    "consequences.csv": lambda path: read_consequences([ConsequenceFile(path)], STATES),
    "consequences.xml": lambda path: read_consequences([ConsequenceFile(path)], STATES),
    "mapping.csv": read_taxonomy_mapping,
    "sites.csv": read_sites,
    "sites.xml": read_sites,
    "fields.csv": lambda path: sites.read_fields(path, ["1", "0"]),
}


@pytest.fixture
def read(tmp_path):
    """Write all the files, and return a reader of one of them after an edit."""
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")

    def edited(name, old="", new="", encoding="utf-8"):
        assert old in FILES[name]
        (tmp_path / name).write_bytes(FILES[name].replace(old, new).encode(encoding))
        return READERS[name](tmp_path / name)

    return edited


def test_job_has_openquakes_defaults(read, tmp_path):
    job = read_job(tmp_path / "job.ini")
    assert (job.ses_seed, job.truncation_level, job.asset_hazard_distance_km) == (42, 99, 15)
    assert job.sites == ((29, 41.2), (29.1, 41))
    assert job.aggregate_by == [("district", "taxonomy"), ("district",)]
    assert job.ignored == ("random_seed",)
    assert [job.maximum_distance_km(m, "Crust") for m in (6, 8)] == [150, 0]
    assert job.maximum_distance_km(6, "Slab") == 50
    assert job.minimum_intensity_of("SA(1.0)") == 0.01
    assert len(job.files) == 6


def test_boore_has_a_basin_term_only_on_request(read):
    branches = read("tree.xml")
    weights = {each.model: each.weight for each in branches}
    assert weights == {"boore2014_turkey": 0.75, "boore2014": 0.25}
    assert [each.site_inputs for each in branches] == [("vs30",), ("vs30", "z1_m")]


@pytest.mark.parametrize("name", RUPTURES)
def test_every_kind_of_rupture_gives_the_same_distances(read, name):
    found = read(name)
    distances = rupture_distances(found, np.array([9, 9, 23]) * KM, np.array([3, -6, 4]) * KM)
    assert (found.magnitude, found.rake) == (7, 90)
    assert (found.dip, found.top_km, found.area_km2) == pytest.approx((45, 2, 282.84), abs=0.02)
    assert distances.rjb_km == pytest.approx([3, 0, 5], abs=0.01)
    assert distances.rrup_km == pytest.approx(np.sqrt([13, 32, 29]), abs=0.01)
    if name != "gridded.xml":  # it has no top edge
        assert distances.rx_km == pytest.approx([-3, 6, -4], abs=0.01)


def test_rupture_dict_follows_wells_and_coppersmith():
    given = {"lon": 29, "lat": 41, "dep": 20, "mag": 7, "rake": 0}
    found = rupture_from_dict(given)
    assert (found.area_km2, found.top_km) == pytest.approx((58.88 * 13.49, 13.255), rel=1e-3)
    with pytest.raises(InputError, match='rupture_dict: "msr"'):
        rupture_from_dict(given | {"msr": "Leonard2014_SCR"})


def test_a_given_rake_replaces_shakemaps(read, tmp_path):
    assert read_usgs_rupture(tmp_path / "rupture.json", rake=52).rake == 52


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1254"])
@pytest.mark.parametrize(
    "edit", [("", ""), (",", ", "), (",", ";"), (",", "\t"), ("\n", "\r\n"), (",RC", ', "RC"')]
)
def test_exposure_totals_in_any_dialect(read, edit, encoding):
    exposure = read("assets.csv", *edit, encoding)
    assert exposure.ids.to_pylist() == ["007", "b"]
    assert exposure.taxonomy.to_pylist() == ["RC", "RC"]
    assert exposure.tags["district"].to_pylist() == ["Şişli", "Bakırköy"]
    assert exposure.lon.tolist() == [29, 29.1]
    assert {name: values.tolist() for name, values in exposure.values.items()} == {
        "structural": [1000, 200],
        "contents": [60, 10],
        "area": [200, 50],
        "occupants_day": [4, 0],
        "occupants_night": [8, 2],
        "occupants_avg": [6, 1],
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1254", "cp857"])
def test_inline_assets_in_the_declared_encoding(read, encoding):
    declaration = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\n<nrml '
    exposure = read("inline.xml", "<nrml ", declaration, encoding)
    assert exposure.tags["district"].to_pylist() == ["Şişli"]
    assert (exposure.values["structural"][0], exposure.values["occupants_avg"][0]) == (500, 6)


def test_several_exposures_get_prefixes(read, tmp_path):
    exposure = read_exposure([tmp_path / "inline.xml"] * 2)
    assert exposure.ids.to_pylist() == ["E01_a", "E02_a"]
    assert exposure.tags["exposure"].to_pylist() == ["E01", "E02"]


def test_a_missing_cost_is_zero_only_on_request(read, tmp_path):
    with pytest.raises(InputError, match="no value for structural"):
        read("inline.xml", '<cost type="structural" value="5"/>')
    assert read_exposure(tmp_path / "inline.xml", ["structural"]).values["structural"] == [0]


def test_fragility_files(read, tmp_path):
    table = read("fragility.xml").curves["RC"]
    assert table.measure == "MMI"
    expected = [[1, 0, 0], [0.8, 0.2, 0], [0.4, 0.4, 0.2], [0.2, 0.4, 0.4]]
    np.testing.assert_allclose(table.state_probabilities([4, 5.5, 7, 12]), expected)
    bounded = read("fragility04.xml").curves["RC"]  # its median is 1
    assert bounded.measure == "SA(1.0)"
    assert bounded.state_probabilities([0.1, 1, 5])[:, 1] == pytest.approx([0, 0.5, 0.5])
    assert curve_file_kind(tmp_path / "fragility04.xml") == "fragility"


def test_vulnerability_files(read):
    curves = read("vulnerability.xml").curves | read("vulnerability04.xml").curves
    for name, variance in {"LN": 0.04, "BT": 0.04, "PM": 0.24}.items():
        curve = pickle.loads(pickle.dumps(curves[name]))
        np.testing.assert_allclose(curve.mean_ratio([0.05, 0.2, np.nan]), [0, 0.4, np.nan])
        np.testing.assert_allclose(curve.ratio_variance([0.05, 0.2, np.nan]), [0, variance, np.nan])


def test_crossing_curves_and_unknown_shaking():
    crossing = TabulatedFragility("PGA", (1, 2), ((0.2, 0.2), (0.5, 0.5)))
    assert crossing.state_probabilities([1]).tolist() == [[0.5, 0, 0.5]]
    for curve in (crossing, BoundedFragility("PGA", (1,), (1,), 0.1, 2, 0.05)):
        assert np.isnan(pickle.loads(pickle.dumps(curve)).state_probabilities([np.nan])).all()
    with pytest.raises(InputError, match="rising"):
        Vulnerability("PGA", (2, 1), (0, 1), (0, 0))


@pytest.mark.parametrize(
    ("curve", "tolerance"),
    [
        (Fragility("PGA", (0, 0.4), (0.5, 0.5)), 1e-9),
        (Fragility("PGV", (10, 14), (0.3, 0.8)), 1e-3),
    ],
)
def test_written_fragility_reads_back(tmp_path, curve, tolerance):
    path, levels = tmp_path / "out.xml", np.r_[0, np.geomspace(1e-4, 1e3, 300)]
    write_fragility(path, name="İ b", states=STATES, curves={"A&B": curve}, description="<ş>")
    model = read_fragility(path)
    assert (model.states, model.description) == (STATES, "<ş>")
    found = model.curves["A&B"].state_probabilities(levels)
    np.testing.assert_allclose(found, curve.state_probabilities(levels), atol=tolerance)


def test_consequences_and_mapping(read):
    found = read("consequences.csv") + read("consequences.xml")
    assert [(each.value_key("day"), each.ratios["RC"]) for each in found] == [
        ("structural", (0.1, 1)),
        ("occupants_day", (0, 0.2)),
        ("contents", (0.1, 1)),
    ]
    mapping = read("mapping.csv")
    assert mapping.weights("structural") == {"A": {"x": 0.25, "y": 0.75}}
    assert mapping.weights("contents") == {"A": {"z": 1}}


def test_sites(read, tmp_path):
    sites = read("sites.csv")
    assert (sites.ids.to_pylist(), sites.vs30_measured.tolist()) == (["1", "0"], [True, False])
    assert math.isnan(sites.z1_m[0])
    assert read("sites.xml").z1_m is None
    (tmp_path / "bare.csv").write_text("29,41\n28,42\n")
    assert read_sites(tmp_path / "bare.csv").lon.tolist() == [28, 29]


def test_fields_follow_the_site_ids(read, monkeypatch):
    found = read("fields.csv")
    assert (found.measures, found.event_ids.tolist()) == (("PGA", "SA(1.0)"), [0, 7])
    assert found.values[0].tolist() == [[0, 0.25], [0.5, 0]]
    assert found.given.tolist() == [[False, True], [True, False]]
    monkeypatch.setattr(sites, "MOST_VALUES", 7)
    with pytest.raises(InputError, match="limit of 7"):
        read("fields.csv")


@pytest.mark.parametrize(
    "setting",
    [
        "amplification_csv = a.csv",
        "cross_correlation = GodaAtkinson2009",
        "discrete_damage_distribution = true",
        "ground_motion_correlation_model = HM2018",
        "horiz_comp_to_geom_mean = true",
        "number_of_logic_tree_samples = 10",
        "region_grid_spacing = 5",
        "site_model_file = absent.csv",
        "station_data_file = stations.csv",
        "truncation_level_within = 2",
        "truncaton_level = 3",
    ],
)
def test_settings_are_refused_by_name(read, setting):
    with pytest.raises(InputError, match=f"job.ini, line 13, {setting.split()[0]}: "):
        read("job.ini", "random_seed = 3", setting)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("tree.xml", "HighQ", "LowQ", "BooreEtAl2014LowQ"),
        ("tree.xml", '"CAL"', '"JPN"', "region = 'JPN'"),
        ("tree.xml", "0.75", "0.7", "add up to 0.95"),
        ("assets.csv", "b,29.1", "007,29.1", 'line 5, column "id".*twice'),
        ("assets.csv", ",50,", ",-50,", 'line 5, column "area"'),
        ("assets.csv", ",50,", ",,", 'line 5, column "area"'),
        ("assets.csv", ",50,", ",nan,", 'line 5, column "area"'),
        ("assets.csv", ",50,", ",5,0,", "line 5: it has 12 cells"),
        ("assets.csv", ",Şişli", ',"Şişli', "line 3.*quote"),
        ("assets.csv", "contents", "content", '"contents" is missing'),
        ("inline.xml", "<nrml ", "<!DOCTYPE nrml><nrml ", "DOCTYPE"),
        ("inline.xml", "<nrml ", '<!DOCTYPE nrml [<!ENTITY a "b">]><nrml ', "entities"),
        ("fragility.xml", 'ls="heavy"', 'ls="worst"', "line 3.*light, heavy"),
        ("vulnerability.xml", "0.7 0.3", "3 0.3", "beta"),
        ("vulnerability.xml", "0 0.8", "0 0.7", "add up to 1"),
        ("consequences.csv", "injured", "losses", "twice"),
        ("consequences.csv", "injured", "injuries", 'Did you mean "injured"'),
        ("mapping.csv", "0.75", "0.5", "line 2.*0.75"),
        ("sites.csv", "0,28", "0,29", "several sites"),
        ("sites.csv", "vs30,", "Vs30,", "would be missed"),
        ("fields.csv", "1,7", "0,0", "line 3.*twice"),
        ("fields.csv", "1,7", "2,7", "not a site"),
        ("rupture.json", "RS", "ALL", "no real rake"),
    ],
)
def test_bad_input_is_refused_with_its_place(read, name, old, new, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(name, old, new)


@pytest.mark.parametrize("name", FILES)
def test_a_mangled_file_loads_or_is_refused(read, tmp_path, name):
    rng = random.Random(name)
    pieces = [
        b"",
        b"",
        b"\0",
        b"\xff",
        b"e999",
        b"e99",
        b"nan",
        *(bytes([c]) for c in b'-09 ,;"\n[{<.'),
    ]
    for _ in range(150):
        data = bytearray(FILES[name].encode())
        for _ in range(rng.choice([1, 1, 3])):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 1, 4, 30])] = rng.choice(pieces)
        (tmp_path / name).write_bytes(data)
        with suppress(InputError):
            READERS[name](tmp_path / name)


def test_readers_import_nothing_slow():
    code = (
        "import sys\nfrom regionrisk.formats.openquake import curves, exposure, models, "
        "rupture, sites, taxonomies\n"
        "assert not {'pandas', 'geopandas', 'shapely', 'pydantic'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("stem", ["", "1234567", "ş" * 40])
def test_repeats_are_found_at_any_length(stem):
    ids = [f"{stem}{number}" for number in range(300)]
    assert first_repeat(pa.array(ids)) is None
    assert first_repeat(pa.array(["x", *ids, ids[7], "y"])[1:]) == 300
