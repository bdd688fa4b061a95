import csv
import json
from itertools import combinations
from pathlib import Path

import pytest
from libraries import curve, write_library
from pytest import approx
from typer.testing import CliRunner

from regionrisk import InputError
from regionrisk.cli.curves import app
from regionrisk.formats.curve_library import read_library
from regionrisk.report.plots.libraries import class_figure, curve_figure

SAMPLE = Path(__file__).with_name("format1_sample.toml")


def curves(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_list_names_libraries_cost_ratios_and_defaults():
    text = curves("list").stdout
    for name in ("istanbul (default)", "duran2020", "bal2008 (default)", "hazus"):
        assert name in text
    rows = {row["name"]: row for row in json.loads(curves("list", "--format", "json").stdout)}
    assert [name for name, row in rows.items() if row["default"]] == ["istanbul", "bal2008"]
    assert (rows["duran2020"]["curves"], rows["duran2020"]["measure"]) == (36, "PGV")
    assert (rows["bal2008"]["kind"], rows["bal2008"]["extensive"]) == ("cost_ratios", 1.05)


def test_show_tells_a_reader_what_the_curve_is_good_for():
    text = curves("show", "Khoshkholghi2021", "s220").stdout
    for fact in (
        "Scale: physical",
        "PGA (g)",
        "Dispersion covers: capacity",
        "rc, built pre1980 or 1980-2000, 3-4 storeys",
        "0.01 to 1 g",
        "University of Sheffield",
        "built pre1980: 100% s220",
        "- The curves come from one four-storey RC frame",
    ):
        assert fact in text
    assert "s220 complete g 0.71 0.15 0.4 0.4272" in " ".join(text.split())


def test_show_keeps_facts_that_differ_between_curves():
    text = curves("show", SAMPLE).stdout
    for fact in ("PGA (g)", "PGV (cm/s)", "Örnek (2000)", "Başka (2001)", "5 to 200 cm/s"):
        assert fact in text


def test_csv_holds_only_rows_even_with_a_plot(tmp_path):
    result = curves("show", "tekin2015", "--format", "csv", "--plot", tmp_path / "a.png")
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert [row["state"] for row in rows] == ["slight", "moderate", "extensive", "complete"] * 4
    assert float(rows[0]["dispersion_used"]) == approx((0.32**2 + 0.4**2) ** 0.5, rel=1e-12)
    assert "- The paper's table and text disagree" in result.stderr and "a.png" in result.stderr


def test_a_limit_that_is_always_passed_shows_no_dispersion():
    rows = json.loads(curves("show", "duran2020", "model14_strain", "--format", "json").stdout)
    assert [(row["median"], row["dispersion"]) for row in rows] == [
        (0, None),
        (0, None),
        (approx(6.952, abs=0.001), 0.3),
    ]


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("new/a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_plot_file_types(tmp_path, name, start):
    curves("show", "duran2020", "type1", "--plot", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_bad_requests(tmp_path):
    with pytest.raises(InputError, match='Did you mean "general"'):
        curves("show", "khoshkholghi2021", "genral")
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        curves("show", "tekin2015", "--plot", tmp_path / "a.docx")
    (tmp_path / "folder.png").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        curves("show", "tekin2015", "a_text", "--plot", tmp_path / "folder.png")


def test_users_text_stays_text(tmp_path):
    text = SAMPLE.read_text("utf-8")
    for words in ("Frozen sample", "Always at least", "Örnek"):
        text = text.replace(words, r"$\\notacommand{$ <script> \u001b[2J")
    (tmp_path / "odd.toml").write_text(text, "utf-8")
    result = curves("show", tmp_path / "odd.toml", "--plot", tmp_path / "odd.svg")
    assert r"$\notacommand{$ <script>" in result.stdout and "\x1b" not in result.stdout
    assert "<script>" not in (tmp_path / "odd.svg").read_text("utf-8")


def test_plot_draws_used_and_published_curves_with_units():
    library = read_library(SAMPLE)
    panels = curve_figure(library, list(library.curves.values())).axes
    assert [panel.get_xlabel() for panel in panels] == ["PGA (g)", "PGA (g)", "PGV (cm/s)"]
    assert [len(panel.lines) for panel in panels] == [8, 4, 4]
    used, published = panels[0].lines[-2:]
    plain = library.curves["plain"]
    assert (used.get_linestyle(), published.get_linestyle()) == ("-", "--")
    for line, fragility in ((used, plain.regional), (published, plain.fragility)):
        assert line.get_ydata() == approx(fragility.exceedance(line.get_xdata())[:, -1])


def test_36_panels_do_not_overlap():
    library = read_library("duran2020")
    figure = curve_figure(library, list(library.curves.values()))
    figure.draw_without_rendering()
    boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends)]
    assert len(boxes) == 37
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_large_library_shows_its_refinements_only_on_request():
    whole = curves("show", "istanbul").stdout
    assert "_cfrp" not in whole and "CC BY-SA 4.0" in whole and len(whole.splitlines()) < 200
    assert max(map(len, whole.splitlines())) <= 120
    one = " ".join(curves("show", "istanbul", "pre1980_5-6_open").stdout.split())
    jacketed = read_library("istanbul").curves["pre1980_5-6_open_c0-10_cfrp"].fragility
    assert f"concrete under 10 MPa, with cfrp cm/s {jacketed.medians[0]:g} (" in one
    assert "post2000" not in one


def test_rows_for_programs_hold_every_refinement():
    rows = json.loads(curves("show", "istanbul", "--format", "json").stdout)
    by_curve = {row["curve"]: row for row in rows}
    assert len(rows) == 4 * len(read_library("istanbul").curves)
    school = by_curve["pre1980_3-4_open_school_walls"]
    assert (school["refines"], school["given"]) == ("pre1980_3-4_open", "school, with walls")
    assert by_curve["timber_2"]["borrowed"] and not school["borrowed"]


def test_a_large_library_is_drawn_by_class():
    library = read_library("istanbul_psa")
    panels = class_figure(library).axes
    assert len(panels) == 7 * 5
    assert panels[16].get_xlabel() == "SA(0.3); SA(0.6) (g)"
    line, fragility = panels[1].lines[-1], library.curves["pre1980_3-4_open"].fragility
    assert line.get_ydata() == approx(fragility.exceedance(line.get_xdata())[:, -1])


def test_an_export_keeps_the_credit_and_licence_of_borrowed_curves(tmp_path):
    lent = curve(borrowed=True, source="GEM Foundation", licence="CC BY-SA 4.0")
    write_library(tmp_path / "mixed.toml", {"own": curve(), "one": lent, "two": lent})
    curves("export", tmp_path / "mixed.toml", "--out", tmp_path / "fragility.xml")
    head = (tmp_path / "fragility.xml").read_text("utf-8").partition("</description>")[0]
    assert head.count("GEM Foundation") == head.count("CC BY-SA 4.0") == 1
