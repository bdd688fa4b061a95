"""People, streets, upgrades, annual risk and Turkish on the saved map."""

import numpy as np
import shapely
from builders import counted, one, rounded, rows
from street_town import degrees

from regionrisk.words import language

from .runs import IN_WEST, WEST, A, B
from .test_map import holds

OF_WEST = "level = 'mahalle' AND code = '1'"


def test_people_debris_and_homes_with_their_ranges_and_sources(made, show):
    results = made("town")
    reader = show(results)
    (west,) = rows(results, f"FROM areas WHERE {OF_WEST}")
    reader.choose("Deaths by day")
    told = reader.click(*IN_WEST, 13)
    for label, column in (
        ("Deaths by day", "deaths_day"),
        ("Needing long-term housing", "shelter"),
        ("Debris, in tonnes", "debris_t"),
    ):
        assert f"{label} {counted(west[column])} " in told
        assert f" to {counted(west[f'{column}_p95'])}" in told
    assert one(results, "SELECT citation FROM sources WHERE name = 'rates of casualties'") in told
    # The range of all the injured is not the sum of three ranges.
    injured = "injured_critical_night + injured_hospital_night + injured_light_night"
    by_field = results.query(f"SELECT {injured} FROM field_totals WHERE {OF_WEST}")[0]
    low, high = map(counted, np.percentile(by_field, [5, 95]))
    mean = counted(one(results, f"SELECT {injured} FROM areas WHERE {OF_WEST}"))
    assert f"Injured at night {mean} {low} to {high}" in told
    deaths = one(results, "SELECT deaths_day FROM buildings WHERE id = 'a'")
    assert f"Deaths by day {float(f'{deaths:.2g}'):g}" in reader.click(*A, 19)

    reader.choose("Homes usable after 3 months")
    (homes,) = rows(results, f"FROM recovery WHERE {OF_WEST} AND months = 3")
    assert holds(reader.legend_entry(*A, 19), 100 * homes["usable"])  # by area at any zoom
    assert 0 < homes["usable_p05"] < 0.0005
    said = "After 3 months {usable:.1%} <0.1% to {usable_p95:.1%}".format(**homes)
    assert said in reader.click(*A, 19)
    reader.try_every_choice()


def test_turkish_keeps_the_view_and_rounds_as_python_does(made, show):
    results, say = made("town"), language("tr")
    reader = show(results)
    reader.choose("Repair cost")
    reader.speak("tr")
    assert reader.page.get_attribute("html", "lang") == "tr"
    assert reader.text("#legend").startswith("Onarım maliyeti")
    told = reader.click(*IN_WEST, 13)
    assert told.startswith(WEST)
    assert "Yeniden yapım bedeli 12,3 milyon USD" in told
    share = one(results, f"SELECT n_complete FROM areas WHERE {OF_WEST}")
    assert f"Çok ağır ya da yıkık {share:.2f} %{100 * share:.1f}".replace(".", ",") in told
    assert "Vs30 kaynağı: belirtilen 350 m/s (4 bina)." in reader.text("aside")
    assert "Zoom" not in reader.page.inner_html("main")
    numbers = [0, 0.004, 0.05, 9.96, -2.34, -45_678, *(10 ** np.linspace(-6, 13, 60)).tolist()]
    for form in ("rounded", "counted"):
        shown = reader.page.evaluate(f"(all) => all.map((each) => {form}(each))", numbers)
        assert shown == [getattr(say, form)(each) for each in numbers]
    reader.page.goto("about:blank")
    reader.page.goto(results.path.with_name("map.html").as_uri() + "#tr")
    reader.page.wait_for_selector("html[lang=tr] body[data-ready]")


def test_an_annual_run(made, show):
    results = made("annual")
    reader = show(results)
    assert not [theme for theme in reader.themes() if theme.startswith(("Repair", "Shaking"))]
    (a,) = rows(results, "FROM buildings WHERE id = 'a'")
    told = reader.click(*A, 19)
    assert f"Average annual loss {rounded(a['annual_loss'])} USD" in told
    assert f"yearly rate {rounded(100 * a['rate_severe'])}%" in told
    (at,) = rows(results, f"FROM return_periods WHERE {OF_WEST} AND return_period = 475")
    loss, low, high = (rounded(at[name]) for name in ("loss", "loss_low", "loss_high"))
    assert f"Once in 475 years {loss} USD {low} to {high}" in reader.click(*IN_WEST, 13)
    reader.choose("PGV once in 100 years")
    (site,) = rows(results, "FROM hazard_maps WHERE imt = 'PGV' AND return_period = 100 LIMIT 1")
    assert f"cm/s {rounded(site['value'])}" in reader.click(site["lon"], site["lat"], 13)
    reader.page.click("text=Show the sources")
    assert reader.page.locator(".fault-trace").bounding_box()["width"] > 300
    reader.try_every_choice()


def test_upgrades_and_a_second_earthquake(made, show):
    reader = show(made("what_if"))
    reader.choose("Upgraded or rebuilt")
    assert (reader.legend_entry(*A, 19), reader.legend_entry(*B, 19)) == ("added walls", "as built")
    assert "Upgraded or rebuilt 100.0%" in reader.click(*IN_WEST, 13)
    results = made("second")
    added = one(results, "SELECT added_loss FROM buildings WHERE id = 'a'")
    assert f"Repair cost, added {rounded(added)} USD" in show(results).click(*A, 19)
    assert "Followed by" in reader.text("header")


def test_priced_verdicts_are_never_collapses(made, show):
    results = made("verdicts")
    assert one(results, "SELECT loss FROM areas WHERE level = 'total'") > 0
    reader = show(results)
    for code, word in (("en", "collapse"), ("tr", "yıkı")):
        reader.speak(code)
        shown = [*reader.themes(), reader.click(*A, 19), reader.click(*IN_WEST, 13)]
        assert word not in " ".join([*shown, reader.text("#leading")]).lower()
    assert "eşlemeye dayanır" in reader.text("aside")


def test_streets_destinations_and_access(made, show, monkeypatch):
    def at(x_m, y_m):
        return *degrees(shapely.Point(x_m, y_m)).coords[0], 18

    results = made("streets")
    reader = show(results)
    reader.choose("Blocked streets")
    chance = one(results, "SELECT p_blocked FROM streets WHERE name = 'Işık Sokağı'")
    told = reader.click(*at(-50, 0))
    assert told.startswith(f"Işık Sokağı Chance of being blocked {chance:.1%} Width 6 m (given)")
    assert holds(reader.legend_entry(*at(-50, 0)), round(100 * chance, 1))
    assert reader.legend_entry(*at(0, 50)) == "no data"
    assert reader.click(*at(-100, 0)).startswith("H Kind hospital")
    reader.choose("Cut off from: hospital")
    cut_off = one(results, "SELECT cut_off FROM access WHERE code = 'far'")
    assert cut_off > 0
    assert f"Cut off from: hospital {cut_off:.1%}" in reader.click(*at(150, -30))
    reader.try_every_choice()
    monkeypatch.setattr("regionrisk.report.map.layers.MOST_STREETS", 1)
    assert "Of 3 street segments, the 1 most likely" in show(results).text("aside")
    reader.choose("Blocked streets")
    assert reader.click(*at(-50, 0)).startswith("Işık Sokağı")
