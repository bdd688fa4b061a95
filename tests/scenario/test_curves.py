import pytest
from builders import QUAKE, SHAKING, one, pairs, rows, run, write_raster

from regionrisk import InputError

ONE = "id,lon,lat,class,value\na,28.9,41,{},100\n"
DURAN = '[shaking]\ngrids = { PGV = "g.tif" }\n[curves]\nlibrary = "duran2020"\n'


def test_code_verdicts_keep_their_own_words_and_have_no_price(tmp_path):
    write_raster(tmp_path / "g.tif", [[10]])
    results = run(tmp_path, ONE.format("type1"), rest=DURAN)
    (building,) = rows(results, "FROM buildings")
    assert building["p_past_cp"] == pytest.approx(0.090, abs=1e-3)  # Duran's Type 1 at 10 cm/s
    assert building["p_none"] == pytest.approx(1 - 0.993, abs=1e-3)
    assert "p_complete" not in building
    assert building["loss"] is None
    assert one(results, "SELECT count(loss) + count(loss_p95) FROM areas") == 0
    assert "Past CP" in results.summary()


def test_code_verdicts_are_priced_only_by_a_printed_mapping(tmp_path):
    write_raster(tmp_path / "g.tif", [[10]])
    pricing = 'pricing = { past_io = "none", past_ls = "slight", past_cp = "moderate" }'
    results = run(tmp_path, ONE.format("type1"), rest=DURAN + pricing)
    expected = 16 * (0.359 - 0.090) + 33 * 0.090
    assert one(results, "SELECT loss FROM buildings") == pytest.approx(expected, abs=0.03)
    assert "past_cp as moderate" in " ".join(results.summary().split())


def test_cost_ratios_can_be_chosen_or_stated(tmp_path):
    def loss(ratios):
        rest = f"{QUAKE}{SHAKING}[curves]\ncost_ratios = {ratios}"
        return rows(run(tmp_path, ONE.format("general"), rest=rest), "FROM areas")[0]

    stated = loss("{ slight = 0.02, moderate = 0.1, extensive = 0.5, complete = 1 }")
    assert stated["loss"] == pytest.approx(loss('"hazus"')["loss"])
    assert stated["loss"] == pytest.approx(loss('"bal2008"')["loss_hazus"])
    assert stated["loss"] == pytest.approx(
        2 * stated["n_slight"]
        + 10 * stated["n_moderate"]
        + 50 * stated["n_extensive"]
        + 100 * stated["n_complete"]
    )


def test_an_unmatched_class_is_listed_until_the_scenario_maps_it(tmp_path):
    text = ONE.format("Gecekondu") + "b,28.9,41,S220,100\nc,28.9,41,s420,100\n"
    assert '"Gecekondu"' in one(run(tmp_path, text), "SELECT reason FROM excluded WHERE id = 'a'")
    mapping = "[curves]\nclasses.gecekondu = { s220 = 0.75, s420 = 0.25 }\n"
    loss = pairs(run(tmp_path, rest=QUAKE + SHAKING + mapping), "SELECT id, loss FROM buildings")
    assert loss["a"] == pytest.approx(0.75 * loss["b"] + 0.25 * loss["c"])


def test_extrapolation_is_counted(tmp_path):
    text = (
        "id,lon,lat,storeys,year,structure,class\nfits,29,41,4,1990,rc,\ntall,29,41,9,1990,rc,\n"
        "stone,29,41,4,1990,masonry,\nnamed,29,41,,,,s220\nmisnamed,29,41,12,,,s220\n"
    )
    results = run(tmp_path, text)
    assert pairs(results, "SELECT id, extrapolated FROM buildings") == pytest.approx(
        {"fits": 0, "tall": 1, "stone": 1, "named": 0, "misnamed": 1}
    )
    assert "extrapolation for 3 of 5 buildings" in results.summary()


def test_fields_do_not_change_when_buildings_are_upgraded(tmp_path):
    def totals(curve):
        rest = QUAKE + '[shaking]\nvs30 = 350\nfields = 100\nranges = "shaking"\n'
        results = run(tmp_path, ONE.format(curve), rest=rest)
        return list(pairs(results, "SELECT field, severe FROM field_totals ORDER BY 2").items())

    before, after = totals("s220"), totals("cfrp_s220")
    assert [field for field, _ in before] == [field for field, _ in after]
    assert all(new < old for (_, old), (_, new) in zip(before, after, strict=True))


@pytest.mark.parametrize(
    ("curves", "message"),
    [
        ('library = "duran2021"', 'Did you mean "duran2020"'),
        ('library = "mine.toml"', "mine.toml.*does not exist"),
        ('cost_ratios = "hazu"', 'Did you mean "hazus"'),
        (
            "cost_ratios = { slight = 2, moderate = 10, extensive = 50, complete = 100 }",
            "fractions",
        ),
        ('pricing = { past_io = "slight" }', "for code verdicts"),
        ('library = "duran2020"\npricing = { past_io = "slight" }', '"past_ls" is missing'),
        ('classes = { x = "s22" }', 'Did you mean "s220"'),
    ],
)
def test_bad_curve_settings(tmp_path, curves, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, "lon,lat\n29,41\n", rest=f"{QUAKE}{SHAKING}[curves]\n{curves}")
