"""The booklet's text, in both forms, against the results file."""

import html
import io
import re

import numpy as np
import pypdf
import pytest
from assess_commands import printed
from builders import QUAKE, SHAKING, counted, one, rounded, rows, run
from hypothesis import given
from hypothesis import strategies as st
from languages import english_in
from matplotlib.figure import Figure
from PIL import Image

import regionrisk
from regionrisk import InputError, write_booklet
from regionrisk.report.booklet.canvas import classes_of, round_breaks
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.formatting import Formatter
from regionrisk.results.overview import read_overview
from regionrisk.words import language

from .runs import EAST, FAR, MARKUP, OWN, WEST, altered


class Booklet:
    def __init__(self, page, pdf):
        self.paths = page, pdf
        self.pages = [" ".join(each.extract_text().split()) for each in pypdf.PdfReader(pdf).pages]
        body = page.read_text(encoding="utf-8").partition("<body>")[2]
        self.html = " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())
        self.pdf = " ".join(self.pages)
        assert not re.findall(r"\b(nan|None|inf)\b", self.html)

    def __contains__(self, text):
        assert (text in self.html) == (text in self.pdf), f"only one form says {text}"
        return text in self.html


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Rendering takes half the time, so pictures are left blank unless `drawn`."""
    monkeypatch.setattr("regionrisk.report.booklet.canvas._DOTS_PER_INCH", 40)

    def write(results, drawn=False, **options):
        with monkeypatch.context() as patch:
            if not drawn:
                blank = Image.new("RGB", (1, 1))
                patch.setattr(Figure, "savefig", lambda _, file, **__: blank.save(file, "png"))
            return Booklet(*write_booklet(results, tmp_path / "b", **options).files)

    return write


def turkish(english):
    swapped = english.translate(str.maketrans(",.", ".,"))
    return swapped.replace("million", "milyon").replace(" to ", " – ")


def spread(row, column, show=rounded):
    return f"{show(row[f'{column}_p05'])} to {show(row[f'{column}_p95'])}"


def test_figures_are_those_of_the_results(made, write):
    results = made("town")
    booklet = write(results)
    (total,) = rows(results, "FROM areas WHERE level = 'total'")
    for text in (rounded(total["loss"]), spread(total, "loss"), counted(total["deaths_night"])):
        assert text in booklet.pages[0]
    assert "1. Building stock" in booklet.pages[1]
    assert f"Complete {total['n_complete']:.2f} {total['n_complete'] / 4:.1%}" in booklet
    night, day = (f"injured_light_{time}" for time in ("night", "day"))
    whole = spread(total, night, "{:.0f}".format)  # a drawn count has no fractions
    said = f"{counted(total[night])} {whole} {counted(total[day])}"
    assert f"Lightly injured {said}" in booklet
    for area in rows(results, "FROM areas WHERE level = 'mahalle'"):
        cost = f"{rounded(area['loss'])} {spread(area, 'loss')} {area['loss_ratio']:.1%}"
        assert f"{area['name']} {area['code']} {cost}" in booklet
    (a,) = rows(results, "FROM buildings WHERE id = 'a'")
    risk = rounded((a["deaths_night"] + a["deaths_day"]) / 2)
    chance = a["p_extensive"] + a["p_complete"]
    assert f"1 a {WEST} 28.9001 41.0001 4 1970 9,000 {chance:.1%} {risk}" in booklet
    assert "Storeys 75.0% 0.0% 25.0%" in booklet


def test_turkish_letters_numbers_and_notes(made, write, tmp_path):
    results = altered(
        made("town"),
        tmp_path,
        "INSERT INTO notes (position, topic, note) VALUES (99, 'x', 'A new note.')",
    )
    booklet = write(results, lang="tr")
    (east,) = rows(results, "FROM areas WHERE code = '2'")
    cost = f"{rounded(east['loss'])} {spread(east, 'loss')} %{100 * east['loss_ratio']:.1f}"
    assert f"{EAST} 2 {turkish(cost)}" in booklet
    for text in (
        "Çok ağır ya da yıkık",
        "Mw 7,5, Ana Marmara Fayı",
        "17,8 milyon",
        "9.000",
        "İlçe",
    ):
        assert text in booklet
    shown = [note for note in results.table("notes")["note"].to_pylist() if note in booklet.html]
    assert shown == ["A new note."]  # which is not ours
    assert "Vs30 kaynağı: belirtilen 350 m/s (4 bina)." in booklet
    assert "zayıf sarsıntıda" not in booklet  # its curves are not the ones validated
    assert "maliyet geçici" not in booklet  # and its values are given
    ours = booklet.html.partition("Hesabın notları")[0]
    assert not re.findall(r"\b(the|of|and|buildings)\b", ours)
    fonts = pypdf.PdfReader(booklet.paths[1]).pages[0]["/Resources"]["/Font"].values()
    assert all("/FontFile2" in font.get_object()["/FontDescriptor"] for font in fonts)


@pytest.mark.parametrize("library", ["istanbul", "istanbul_psa"])
def test_validation_and_stand_ins_lead_in_both_languages(library, write, tmp_path):
    rest = f'{QUAKE}{SHAKING}[curves]\nlibrary = "{library}"\n'
    results = run(tmp_path, "lon,lat,occupants\n28.9,41,9\n", rest=rest)
    lang, said = {
        "istanbul": ("tr", ("zayıf sarsıntıda", "geçici Vs30", "maliyet geçici", "resmî bina")),
        "istanbul_psa": ("en", ("weak shaking", "One stated Vs30", "m² is a stand-in", "official")),
    }[library]
    booklet = write(results, lang=lang)
    for text in said:
        assert text in booklet.pages[0]
        assert text in " ".join(booklet.pages[1:])
    if lang == "tr":
        assert not english_in(booklet.html.partition("Kaynaklar<")[0])


def test_an_area_has_its_own_percentiles_and_only_its_own_buildings(made, write):
    results = made("town")
    booklet = write(results, area="BATI")
    assert booklet.paths[1].name == "booklet-district-bati-en.pdf"
    losses = results.query("SELECT loss FROM field_totals WHERE code = 'Batı'")[0]
    assert " to ".join(map(rounded, np.percentile(losses, [5, 95]))) in booklet.pages[0]
    assert "2 buildings assessed" in booklet
    assert FAR not in booklet
    assert rounded(one(results, "SELECT loss FROM areas WHERE level = 'total'")) not in booklet
    (b,) = rows(results, "FROM buildings WHERE id = 'b'")
    assert f"{EAST} (part) 2 {rounded(b['loss'])} {b['loss_ratio']:.1%}" in booklet
    assert "Between models" not in booklet  # which the results hold for the whole run only
    assert "Storeys 100.0% 0.0% 0.0%" in booklet


def test_each_area_has_the_colour_of_its_class(made):
    overview, say = read_overview(made("town")), language("en", "booklet", "report")
    (picture,) = Atlas(Formatter(overview, say)).of(overview.figures["loss"])
    pixels = np.asarray(Image.open(io.BytesIO(picture.png))) / 255
    losses = made("town").query("SELECT loss FROM areas WHERE level = 'mahalle' ORDER BY code")[0]
    classes = classes_of(losses.to_numpy(), overview.figures["loss"], say)
    for loss, across in zip(losses.to_pylist(), (0.12, 0.35, 0.65), strict=True):
        seen = pixels[len(pixels) // 4, int(across * pixels.shape[1])]
        found = np.abs(classes.colours - seen).sum(axis=1).argmin()
        assert [0, *classes.breaks][found] <= loss < [*classes.breaks, np.inf][found]
        assert len(classes.breaks) > 2


def test_finding_an_area(made, tmp_path):
    results = altered(made("town"), tmp_path, "UPDATE areas SET name = 'Batı' WHERE code = '3'")
    for wanted, code in (("1", "1"), ("cirpici", "1"), ("Batı", "Batı"), ("Mahalle:batı", "3")):
        assert read_overview(results, wanted).area["code"] == code
    twice = altered(made("town"), tmp_path, f"UPDATE areas SET name = '{WEST}' WHERE code = '3'")
    for wanted, said in (
        (WEST, "mahalle:1, mahalle:3"),
        ("Şişli İğde", "Did you mean"),
        ("", "no"),
    ):
        with pytest.raises(InputError, match=said):
            write_booklet(twice, tmp_path / "b", area=wanted)
    empty = altered(made("town"), tmp_path, "UPDATE areas SET buildings = 0 WHERE code = '3'")
    with pytest.raises(InputError, match="no building was assessed"):
        write_booklet(empty, tmp_path / "b", area="3")
    assert not (tmp_path / "b").exists()


def test_an_annual_run(made, write):
    results = made("annual")
    booklet = write(results, area="1")
    (west,) = rows(results, "FROM areas WHERE code = '1'")
    assert f"Average annual loss {rounded(west['annual_loss'])}" in booklet.pages[0]
    (at,) = rows(results, "FROM return_periods WHERE code = '1' AND return_period = 475")
    interval = f"{rounded(at['loss_low'])} to {rounded(at['loss_high'])}"
    assert f"475 years 10.0% {rounded(at['loss'])} {interval}" in booklet
    assert "9 times in 10" not in booklet


def test_verdicts_keep_their_words(made, write):
    booklet = write(made("verdicts"))
    assert "may well stand" in booklet.pages[0]
    assert "Past CP → Complete" in booklet
    assert "collapse" not in booklet.html.partition("Notes of the run")[0].lower()


def test_a_second_earthquake_and_streets(made, write):
    (total,) = rows(made("second"), "FROM areas WHERE level = 'total'")
    both = f"Complete {total['first_n_complete']:.2f} {total['n_complete']:.2f}"
    assert both in write(made("second"))
    results = made("streets")
    booklet = write(results)
    chance = one(results, "SELECT max(p_blocked) FROM streets")
    assert f"Işık Sokağı 6 (given) {chance:.1%}" in booklet
    assert f"Hospital {one(results, 'SELECT cut_off FROM access LIMIT 1'):.1%}" in booklet


def test_markup_stays_text(made, write, browser):
    booklet = write(made("marked_up"), drawn=True)
    assert booklet.pdf.replace(" ", "").count(MARKUP.replace(" ", "")) >= 8
    page, asked = browser.new_page(viewport={"width": 360, "height": 700}), []
    page.on("request", lambda request: asked.append(request.url))
    page.route(lambda url: not url.startswith("file:"), lambda route: route.abort())
    page.goto(booklet.paths[0].as_uri())
    assert page.inner_text("h1") == MARKUP
    assert page.locator("td", has_text=MARKUP).count() >= 4
    assert page.locator("script, img:not([src^='data:'])").count() == 0
    assert [url for url in asked if not url.startswith("data:")] == [booklet.paths[0].as_uri()]
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_long_texts_fit_the_pages(made, write, tmp_path):
    long = "repeat('Uzun bir ad ', 900)"
    sql = (
        f"UPDATE run SET name = {long}, notice = {long}; UPDATE areas SET name = repeat('x', 3000)"
    )
    assert "1. Building stock" in write(altered(made("town"), tmp_path, sql)).pages[1]


def test_the_command_on_one_point_with_no_areas_fields_or_people(made, write, tmp_path):
    (tmp_path / "own.toml").write_bytes((made("town").path.parents[1] / "own.toml").read_bytes())
    run(tmp_path, "lon,lat\n28.9,41\n", rest=QUAKE + SHAKING + OWN)
    listed = printed("report", tmp_path / "out", "--lang", "EN").stdout.splitlines()
    paths = [tmp_path / "out" / "report" / f"booklet-en.{ending}" for ending in ("html", "pdf")]
    assert listed == list(map(str, paths))
    booklet = Booklet(*paths)
    assert "expected values with no range" in booklet
    assert "Deaths, injuries and shelter are not computed" in booklet


def test_an_openquake_job(shared, write, tmp_path):
    job = shared / "data" / "openquake" / "casualties" / "job.ini"
    results = regionrisk.run(job, tmp_path / "out")
    booklet = write(results, lang="tr")
    for (name,) in map(
        dict.values, rows(results, "SELECT name FROM job_columns WHERE kind = 'fatalities'")
    ):
        total = one(results, f"SELECT {name} FROM areas WHERE level = 'total'")
        assert f"{name} {turkish(rounded(total))}" in booklet
    assert "fatalities" in booklet


@given(st.lists(st.floats(0, 1e12, allow_subnormal=False) | st.just(np.nan), max_size=30))
def test_breaks_are_few_and_split_the_values(values):
    values = np.array(values).round(9)
    breaks = round_breaks(values)
    assert len(breaks) <= 9
    assert np.all(np.diff(breaks) > 0)
    assert all(np.nanmin(values) < each <= np.nanmax(values) for each in breaks)
