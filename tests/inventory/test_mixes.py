"""Outside Istanbul a run takes its province's published mix, or says first that it has none."""

import html
import tomllib

import pandas as pd
import pytest
from builders import AREAS, SHAKING, box, one, pairs, run, said, write_geojson

import regionrisk
from regionrisk import InputError
from regionrisk.api.inventory import check_inventory
from regionrisk.inventory.mixes import PUBLISHED, mix_of
from regionrisk.inventory.priors import ISTANBUL, read_priors
from regionrisk.inventory.provinces import province_named
from regionrisk.words import LANGUAGES, language

ENTERED = tomllib.loads(PUBLISHED.read_text("utf-8"))["provinces"]
FATIH, GEBZE, VAN, SAMOS = "28.95,41.01", "29.43,40.80", "43.38,38.50", "26.98,37.76"
WEIGHTS = "SELECT class, weight FROM class_weights"


def run_at(folder, *places, columns="", cells="", more="", **options):
    """Run one row at each place, with a fault beside the first."""
    lon, lat = map(float, places[0].split(","))
    fault = f"fault.trace = [[{lon - 0.2}, {lat - 0.1}], [{lon + 0.2}, {lat - 0.1}]]"
    quake = f"[earthquake]\nmagnitude = 6.8\nrake = 180\n{fault}\n"
    text = f"lon,lat{columns}\n" + "".join(f"{place}{cells}\n" for place in places)
    return run(folder, text, rest=quake + SHAKING + more, **options)


def keys(results):
    found = regionrisk.api.notes(results).table["key"]
    return [key for key in found if key.startswith("provinces.")]


def test_the_entered_figures_are_sums_over_the_published_model(shared):
    homes = pd.read_csv(shared / "data/observed/stock/gem_residential_by_province.csv")
    heights = {"1": "1-2", "2": "1-2", "3": "3-4", "4": "3-4", "5": "5-6", "6": "5-6"}
    heights |= {"7-9": "7-9", "10+": "10+"}
    structures = {"CR": "rc", "MUR": "masonry", "S": "steel", "W": "timber"}
    eras = {"CDL+DUL": "pre1980", "CDL+DUM": "1980-2000", "CDM": "post2000"}
    homes["storeys"] = homes.TAXONOMY.str.extract(r"/H(?:BET)?:([^/]+)")[0]
    homes["height"] = homes.storeys.map(heights)
    homes["structure"] = homes.TAXONOMY.str.extract(r"^([A-Z]+)")[0].map(structures)
    homes["era"] = homes.TAXONOMY.str.extract(r"(CDL\+DU[LM]|CDM)")[0].map(eras)

    def counted(rows, by):
        return {key: round(n) for key, n in rows.groupby(by).BUILDINGS.sum().items() if round(n)}

    wanted = {}
    for name, rows in homes.groupby("NAME_1"):
        sums = rows.groupby("storeys")[["BUILDINGS", "TOTAL_AREA_SQM"]].sum().reindex(list(heights))
        mix = {structure: counted(own, "height") for structure, own in rows.groupby("structure")}
        wanted[province_named(name)] = {
            "by_era": counted(rows[rows.structure == "rc"], "era"),
            "structures": {structure: row for structure, row in mix.items() if row},
            "buildings": sums.BUILDINGS.fillna(0).round().tolist(),
            "floor_area_m2": (sums.TOTAL_AREA_SQM / sums.BUILDINGS).fillna(0).round().tolist(),
        }
    assert wanted == ENTERED


@pytest.mark.parametrize("province", ENTERED)
def test_every_height_has_a_structure_and_the_rest_stays_istanbuls(province):
    priors, istanbul = mix_of(province).priors, read_priors()
    assert priors.structure_given_height.sum(axis=0) == pytest.approx(1)
    assert (priors.cost, priors.people) == (istanbul.cost, istanbul.people)
    assert (priors.structures_source.key == "provinces.filled_source") == (province == "Kilis")


def test_a_published_province_gives_its_own_shares_and_is_named(tmp_path):
    results = run_at(tmp_path, VAN, columns=",storeys,year,occupants", cells=",2,1990,5")
    low = {name: row["1-2"] for name, row in ENTERED["Van"]["structures"].items() if "1-2" in row}
    wanted = {f"{name}_1980-2000_1-2": count / sum(low.values()) for name, count in low.items()}
    assert pairs(results, WEIGHTS) == pytest.approx(wanted)
    assert keys(results) == ["provinces.found"] and "lie in Van" in said(results)
    assert "GEM's figure for Istanbul province is 42" in said(results)
    cited = pairs(results, "SELECT name, citation FROM sources")
    assert cited["shares by structure, typical floor areas"].endswith("Van province")
    assert "the cost per m²" in results.summary()
    checked = check_inventory(tmp_path / "s.toml").text()
    assert "shares of Van province" in checked and "Istanbul's shares" not in checked


@pytest.mark.parametrize(
    ("place", "key"), [(GEBZE, "provinces.stands_in"), (SAMOS, "provinces.stands_in_abroad")]
)
def test_elsewhere_the_summary_warns_first_and_whole(tmp_path, place, key):
    results = run_at(tmp_path, place, ",", library=None)  # the row with no position is a doubt too
    assert keys(results) == [key]
    first = {"en": ("Istanbul's mix", "province there."), "tr": ("İstanbul'un", "belirtin.")}
    for lang in LANGUAGES:
        summary = " ".join(results.summary(lang=lang).split())
        warning = summary.split(language(lang)("command.warning", note=""))[1].rstrip(" -")
        assert warning.startswith(first[lang][0]) and warning.endswith(first[lang][1])
    warnings = [f.finding.key for f in check_inventory(tmp_path / "s.toml").findings]
    assert key in warnings


def test_the_map_and_the_booklet_warn_first(tmp_path):
    results = run_at(tmp_path, GEBZE, library=None, make_map=True)
    files = regionrisk.write_booklet(results, tmp_path / "booklet").files
    for page in (tmp_path / "out" / "map.html", *(f for f in files if f.suffix == ".html")):
        text = html.unescape(page.read_text("utf-8"))
        assert text.index("standing in for that of Kocaeli") < text.index("These simulated curves")


@pytest.mark.parametrize(
    ("columns", "cells", "inventory"),
    [
        (",class", ",rc_pre1980_5-6", ""),
        (",structure,year,storeys", ",rc,1975,5", ""),
        (",year", ",1975", 'structure = "rc"\nstorey_shares = { 3 = 1 }'),
        ("", "", f"priors = '{ISTANBUL}'"),
        ("", "", 'province = "istanbul"'),
    ],
)
def test_nothing_is_said_where_no_mix_stands_in(tmp_path, columns, cells, inventory):
    assert keys(run_at(tmp_path, GEBZE, columns=columns, cells=cells, inventory=inventory)) == []


def test_unmapped_stock_rests_on_the_mix_though_every_row_has_its_class(tmp_path):
    area = ({"code": 1, "name": "Gebze"}, box(29.42, 40.79, 29.44, 40.81))
    write_geojson(tmp_path / "areas.geojson", [area])
    (tmp_path / "stock.csv").write_text("code,buildings\n1,10\n")
    stated = {"columns": ",class", "cells": ",rc_pre1980_5-6", "inventory": 'stock = "stock.csv"'}
    assert keys(run_at(tmp_path, GEBZE, more=AREAS, **stated)) == ["provinces.stands_in"]


def test_the_key_settles_the_province(tmp_path):
    stated = run_at(tmp_path, FATIH, GEBZE, inventory='province = "VAN"')
    assert keys(stated) == ["provinces.stated"]
    assert pairs(stated, WEIGHTS) == pairs(run_at(tmp_path, VAN), WEIGHTS)
    assert keys(run_at(tmp_path, VAN, inventory='province = "bitlis"')) == ["provinces.stands_in"]


@pytest.mark.parametrize(
    ("inventory", "message"),
    [
        ('province = "Izmr"', 'Did you mean "İzmir"'),
        (f"province = 'Van'\npriors = '{ISTANBUL}'", "Remove it or province"),
    ],
)
def test_a_bad_key_is_refused(tmp_path, inventory, message):
    with pytest.raises(InputError, match=rf"s\.toml.*{message}"):
        run_at(tmp_path, VAN, inventory=inventory)


def test_several_provinces_take_the_main_ones_mix_and_say_so(tmp_path):
    results = run_at(tmp_path, "27.14,38.42", "27.15,38.43", "27.2,38.46", "27.43,38.61")
    assert keys(results) == ["provinces.several", "provinces.found"]
    warning = one(results, "SELECT note FROM notes WHERE key = 'provinces.several'")
    assert "of İzmir is standing in" in warning and "İzmir 75%, Manisa 25%" in warning
