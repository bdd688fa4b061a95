import json
import shutil

import numpy as np
import pytest
from assess_commands import printed, records, written
from builders import AREAS, DISTRICTS, QUAKE, SHAKING, box, rows, run, write_geojson, write_raster
from hypothesis import given
from hypothesis import strategies as st
from libraries import curve, write_library
from scipy.stats import binom, norm, spearmanr

from regionrisk import InputError
from regionrisk.api.validation import validate
from regionrisk.validation.comparison import rank_correlation

OWN = '[curves]\nlibrary = "own.toml"\n'
GRID = '[shaking]\ngrids = { PGV = "pgv.tif" }\nfields = 0\n'
PGV = np.array([20.0, 30, 50, 40])  # of mahalle 1, 2 and 3, and of ground in none
BUILDINGS = np.array([100, 200, 400, 50])
SEVERE, COMPLETE = (norm.cdf(np.log(PGV / median) / 0.5) for median in (50, 80))
IBB = (
    "ilce_adi;mahalle_adi;mahalle_koy_uavt;cok_agir_hasarli_bina_sayisi;agir_hasarli_bina_sayisi;"
    "can_kaybi_sayisi;gecici_barinma\r\n"
    "ŞİŞLİ;ÇAMLIK;1;1;9;2;10\r\nŞİŞLİ;MERKEZ;2;4;6;3;20\r\n"
    "EYÜP;MERKEZ;3;40;61;9;30\r\nEYÜP;GÖL;4;5;15;1;40\r\n"
)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Şişli is mahalle 1 and 2. Eyüpsultan is 3, and 4, which has a count but no polygon."""
    folder = tmp_path_factory.mktemp("run")
    write_library(folder / "own.toml", {"only": curve()})
    write_raster(folder / "pgv.tif", [PGV.repeat(4)], step=0.005, north=41.003)
    strip = [box(28.89 + 0.02 * i, 40.999, 28.91 + 0.02 * i, 41.002) for i in range(3)]
    names = ("Çamlık", "=Merkez", "Merkez")
    write_geojson(
        folder / "areas.geojson",
        [({"code": i + 1, "name": names[i]}, shape) for i, shape in enumerate(strip)],
    )
    write_geojson(
        folder / "districts.geojson",
        [
            ({"name": "Şişli"}, box(28.89, 40.999, 28.93, 41.002)),
            ({"name": "Eyüpsultan"}, box(28.93, 40.999, 28.97, 41.002)),
        ],
    )
    stock = "code,district,buildings\n1,Şişli,100\n2,Şişli,200\n3,Eyüpsultan,400\n4,Eyüpsultan,50\n"
    written(folder, stock, "stock.csv")
    buildings = "lon,lat,count,occupants,use,structure\n" + "".join(
        f"{28.9 + 0.02 * i},41.0005,{n},{10 * n},konut,rc\n" for i, n in enumerate(BUILDINGS)
    )
    run(folder, buildings, inventory='stock = "stock.csv"', rest=AREAS + DISTRICTS + GRID + OWN)
    return folder / "out"


def summary(out, folder, text, *options, encoding="utf-8"):
    found = records("validate", out, written(folder, text, encoding=encoding), *options)
    return {row.pop("quantity"): row for row in found}


def test_ibbs_layout_by_hand(out, tmp_path):
    found = summary(out, tmp_path, IBB, encoding="cp1254")
    ours = (SEVERE * BUILDINGS)[:3]
    scores = ("p05", "p50", "p95", "factor", "within_range", "typical_factor", "areas_within_range")
    assert {found["extensive_or_worse"].pop(name) for name in scores} == {None}  # with no fields
    assert found["extensive_or_worse"] == pytest.approx(
        {
            "areas": 3,
            "observed": 121,
            "predicted": ours.sum(),
            "observed_percent": 121 / 7,
            "predicted_percent": ours.sum() / 7,
            "bias": ours.sum() / 121,
            "median_ratio": 200 / 101,
            "within_factor_2": 1 / 3,
            "rank_correlation": 0.5,  # shares of 10, 5 and 25% against rising ones
        },
        rel=1e-3,
    )
    assert found["shelter"]["observed"] == 3 * 60
    assert found["shelter"]["predicted"] == pytest.approx(0.3 * 10 * ours.sum(), rel=1e-3)
    assert list(found) == [
        "extensive_or_worse",
        "complete",
        "deaths_night",
        "shelter",
        "emergency_shelter",
    ]


def test_the_mapping_and_what_is_left_out_are_printed(out, tmp_path):
    file = written(tmp_path, IBB.replace("ŞİŞLİ;ÇAMLIK;1;1;9;2;10\r\n", ""))
    said = " ".join(printed("validate", out, file).stdout.split())
    assert "extensive = agir_hasarli_bina_sayisi" in said
    assert "shelter = 3 × gecici_barinma" in said
    assert "1 of 3 rows match no mahalle of the run (4)" in said
    assert "150 of the run's 750 buildings lie in a mahalle with no row (Çamlık)" in said
    for_programs = printed("validate", out, file, "--format", "csv", "--by-area")
    assert "Mapping ibb" in for_programs.stderr
    assert for_programs.stdout.splitlines()[1].startswith("2,'=Merkez,extensive_or_worse,10.0,")


def test_from_python_and_in_turkish(out, tmp_path):
    found = validate(out, written(tmp_path, IBB))
    assert (found.level, found.agreement["complete"].observed) == ("mahalle", 45)
    assert found.table["quantity"].tolist() == list(found.agreement)
    said = " ".join(found.text("tr").split())
    assert "Eşleme ibb: İBB’nin" in said and "4 satırın 1 tanesi" in said and " the " not in said
    whole = validate(out, written(tmp_path, "yer,complete\na,9\n"), level="total", by_area=True)
    assert whole.table["name"].tolist() == ["All buildings"]
    with pytest.raises(InputError, match='Did you mean "shares"'):
        validate(out, tmp_path / "t.csv", unit="share")


def test_figures_that_no_state_takes_are_named(out, tmp_path):
    file = written(tmp_path, "code,yer,Bina sayısı,extensiv,complete\n1,a,50,9,1\n2,b,60,6,\n")
    said = printed("validate", out, file, "--by-area").stdout
    assert "the mapping leaves out: Bina sayısı, extensiv." in said
    assert "Left out of complete for a blank, which is not taken as 0: =Merkez." in said


def by_district(out, folder, text):
    found = records("validate", out, written(folder, text), "--level", "District", "--by-area")
    return {
        row["name"]: (row["observed"], row["predicted"])
        for row in found
        if row["quantity"] == "complete"
    }


def test_rolling_up_takes_in_a_mahalle_with_no_polygon(out, tmp_path):
    ours = COMPLETE * BUILDINGS
    found = by_district(out, tmp_path, IBB)
    assert found["Şişli"] == pytest.approx((5, ours[:2].sum()), rel=1e-3)
    assert found["Eyüpsultan"] == pytest.approx((45, ours[2:].sum()), rel=1e-3)


def test_rolling_up_compares_only_the_mahalle_that_both_have(out, tmp_path):
    found = by_district(out, tmp_path, "code,complete\n1,\n2,4\n3,40\n")
    assert found["Şişli"] == pytest.approx((4, 200 * COMPLETE[1]), rel=1e-3)
    assert found["Eyüpsultan"] == pytest.approx((40, 400 * COMPLETE[2]), rel=1e-3)


def test_a_survey_takes_the_runs_shares_on_its_own_buildings(out, tmp_path):
    found = summary(out, tmp_path, "code,D0,D1,D2,D3,D4,D5\n2,5,5,4,3,2,1\n3,1,1,2,2,2,2\n")
    severe = found["extensive_or_worse"]
    assert (severe["observed"], severe["observed_percent"]) == (12, 40)
    assert severe["predicted"] == pytest.approx(SEVERE[1:3] @ [20, 10], rel=1e-3)
    assert severe["rank_correlation"] is None
    assert (found["complete"]["observed"], found["collapsed"]["observed"]) == (7, 3)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("code,extensive,complete\n1,9,1\n2,6,4\n3,60,40\nToplam,75,45\n", ()),
        ("KOD;Moderately;HEAVILY\n001;9;1\n2.0;6;4\n3;60;40\n", ()),
        (
            "no,extensive,complete\n1,.09,.01\n2,.03,.02\n3,.15,.1\n",
            ("--unit", "shares", "--code", "no"),
        ),
        ("code,Extensive or worse (%)\n1,10\n2,5\n3,25\n", ()),
        ("code,extensive %,complete\n1,9,1\n2,3,2\n3,15,10\n", ("--unit", "percent")),
        ("code;extensive or worse\n1;10,000\n2;5,000\n3;25,000\n", ("--unit", "percent")),
        ("code,buildings,extensive_or_worse\n1,100,10\n2,200,5\n3,400,25\n", ("--unit", "percent")),
    ],
)
def test_other_ways_to_say_the_same(out, tmp_path, text, options):
    found = summary(out, tmp_path, text, *options)["extensive_or_worse"]
    assert (found["observed"], found["rank_correlation"]) == pytest.approx((120, 0.5))
    assert found["predicted"] == pytest.approx(SEVERE[:3] @ BUILDINGS[:3], rel=1e-3)


def test_a_mapping_of_ones_own_against_the_whole_run(out, tmp_path):
    text = 'format_version = 1\n[columns]\nextensive = "Ağır"\ncomplete = ["acil", "yıkık"]\n'
    options = ("--scale", written(tmp_path, text, "m.toml"), "--level", "total")
    found = summary(out, tmp_path, "yer,AGIR,Acil,Yıkık\nToplam,100,20,30\n", *options)
    assert found["complete"]["bias"] == pytest.approx(COMPLETE @ BUILDINGS / 50, rel=1e-3)
    assert found["extensive_or_worse"]["observed_percent"] == pytest.approx(20)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("code,hasar\n1,2\n", (), "none of its columns"),
        ("code,complete\n1,2\n", ("--scale", "ibb"), "none of its columns"),
        ("code,complete\n1,2\n", ("--scale", "ems"), 'Did you mean "ems98"'),
        ("code,D3,D4\n1,2,1\n", (), 'no column "D5"'),
        ("code,D4,D5,heavily\n1,2,1,1\n", (), "Choose one with --scale"),
        ("code,moderate,heavy,collapsed\n1,2,1,1\n", (), "a worse state has no column"),
        ("code,complete\n1,0.25\n", (), "line 2.*State --unit"),
        ("code,complete\n1,25\n", ("--unit", "shares"), "does not add up to 1"),
        ("code,none,slight_or_worse\n1,0.7,0.3\n", ("--unit", "percent"), "does not add up to 100"),
        ("code,complete (%)\n1,25\n", ("--unit", "counts"), "would be read in percent"),
        ("code,extensive,complete (%)\n1,9,25\n", (), "would be read in percent"),
        ("code,deaths_day (%)\n1,2\n", ("--unit", "percent"), "would be read in percent"),
        ("code,none,slight_or_worse\n1,70,30\n2,55,44\n", (), "adds up to about 100"),
        ("code,complete,collapsed\n1,2,3\n", (), "includes the collapsed"),
        ("code,complete\n1,-9\n", (), "negative"),
        ("code,complete\n1,çok\n2,1\n", (), "not a number"),
        ("code,complete,buildings\n1,9,8\n", (), "fewer than the row's graded"),
        ("code,extensive_or_worse,complete\n1,3,8\n", (), "less than the worse states"),
        ("code,complete\n1,2\n1,3\n", (), "line 3.*earlier row"),
        ("ilçe,complete\nŞişli,2\nŞİŞLİ,3\n", (), "earlier row"),
        ("ilçe,yer,complete\nŞişli,a,2\nŞişli,b,3\n", ("--unit", "percent"), "cannot be added up"),
        ("code,complete\n77,2\n", (), "no row matches"),
        ("code,complete\n1,\n", (), "nothing is left"),
        ("code,complete\n1,2\n", ("--level", "distrikt"), 'Did you mean "district"'),
        ("ilçe,complete\nŞişli,2\n", ("--level", "mahalle"), "no row matches"),
        ("code,complete\n1,2\n2,2\n", ("--level", "total"), "sets one row"),
        ("code,past_cp\n1,2\n", (), "cannot be compared"),
    ],
)
def test_faulty_tables_are_refused(out, tmp_path, text, options, said):
    with pytest.raises(InputError, match=said):
        summary(out, tmp_path, text, *options)


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ('heavy = "a"', 'unknown key "heavy"'),
        ('extensive = "a"\ncomplete = "A"', "counted twice"),
        ('complete = "b"', 'no column "b"'),
        ('complete = "a"\n[factors]\nshelter = 3', 'unknown key "shelter"'),
    ],
)
def test_faulty_mappings_are_refused(out, tmp_path, columns, said):
    mapping = written(tmp_path, f"format_version = 1\n[columns]\n{columns}\n", "m.toml")
    with pytest.raises(InputError, match=said):
        summary(out, tmp_path, "code,a\n1,2\n", "--scale", mapping)


def test_code_verdicts_are_compared_only_with_code_verdicts(out, tmp_path):
    shutil.copy(out.parent / "areas.geojson", tmp_path)
    curves = (
        '[curves]\nlibrary = "duran2020"\n'
        'pricing = { past_io = "slight", past_ls = "moderate", past_cp = "extensive" }\n'
    )
    results = run(tmp_path, "lon,lat,count\n28.9,41,10\n", rest=AREAS + QUAKE + SHAKING + curves)
    with pytest.raises(InputError, match="gives code performance, and the table physical"):
        summary(tmp_path / "out", tmp_path, IBB)
    file = written(tmp_path, "code,past_cp,deaths_night\n1,8,1\n2,3,1\n")
    found = printed("validate", tmp_path / "out", file, "--format", "json")
    (total,) = rows(results, "SELECT n_past_cp FROM areas WHERE level = 'total'")
    assert [row["bias"] for row in json.loads(found.stdout)] == [
        pytest.approx(total["n_past_cp"] / 8)
    ]
    assert "the run assessed no building (2)" in found.stderr
    assert "the run has no deaths_night" in found.stderr


def test_too_small_a_stock_draws_a_warning(out, tmp_path, caplog):
    summary(out, tmp_path, "code,complete\n1,101\n")
    assert "more buildings are damaged than the run has (Çamlık)" in caplog.text


def test_the_plot_has_a_panel_for_each_quantity(out, tmp_path):
    text = "code,complete,deaths_day\n1,0,0\n2,4,0\n3,40,0\n"
    summary(out, tmp_path, text, "--plot", tmp_path / "p.svg")
    drawn = (tmp_path / "p.svg").read_text("utf-8")
    assert "Complete (%)" in drawn
    assert "Deaths by day" in drawn


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=3, max_size=20))
def test_rank_correlation_is_spearmans_with_ties(pairs):
    first, second = np.array(pairs, float).T
    constant = min(np.ptp(first), np.ptp(second)) == 0
    expected = None if constant else pytest.approx(spearmanr(first, second).statistic)
    assert rank_correlation(first, second**3) == expected


def test_ibbs_own_file_gives_its_published_sums(shared, tmp_path):
    data = shared / "data"
    shutil.copy(data / "boundaries/zeytinburnu_bakirkoy_mahalle.geojson", tmp_path / "m.geojson")
    shutil.copy(next(data.glob("ibb/2017*.csv")), tmp_path / "stock.csv")
    areas = "".join(
        f'[[areas]]\nlevel = "{level}"\nfile = "m.geojson"\ncode = "{code}"\n'
        for level, code in (("mahalle", "mahalle_uavt"), ("district", "ilce"))
    )
    home = "lon,lat,occupants\n28.9,40.995,5\n"
    run(tmp_path, home, inventory='stock = "stock.csv"', rest=areas + QUAKE + SHAKING)
    file = data / "ibb/deprem-senaryosu-analiz-sonuclar.csv"
    found = records("validate", tmp_path / "out", file, "--level", "district", "--by-area")
    theirs = {(row["name"], row["quantity"]): row["observed"] for row in found}
    assert theirs["Zeytinburnu", "deaths_night"] == 668
    assert theirs["Bakırköy", "deaths_night"] == 1046
    assert theirs["Bakırköy", "extensive_or_worse"] == 782 + 1306


def test_a_run_with_fields_is_scored_by_its_median_and_its_range(tmp_path):
    """At the median with no scatter, the severe among 400 buildings are binomial at one half."""
    write_library(tmp_path / "own.toml", {"only": curve()})
    write_raster(tmp_path / "pgv.tif", [[50.0]])
    rest = GRID.replace("fields = 0", "fields = 2000") + OWN
    results = run(tmp_path, "lon,lat,count,structure\n28.9,41,400,rc\n", rest=rest)
    for seen, within in ((190, True), (100, False)):
        table = written(tmp_path, f"extensive_or_worse\n{seen}\n")
        (row,) = validate(results, table, level="total").table.to_dict("records")
        ends = [row[name] for name in ("p05", "p50", "p95")]
        assert ends == pytest.approx(binom.ppf([0.05, 0.5, 0.95], 400, 0.5), abs=1.5)
        assert row["factor"] == pytest.approx(200 / seen, rel=0.01)
        assert row["within_range"] == within
