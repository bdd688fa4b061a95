"""`schools rank` on small runs under known shaking."""

import csv
import io
import json

import numpy as np
import openpyxl
import pytest
from assess_commands import printed, records, written
from builders import QUAKE, SHAKING, box, outline, run, write_geojson, write_raster
from pytest import approx
from scipy.special import ndtr

from regionrisk import InputError
from regionrisk.api.schools import rank_schools
from regionrisk.assessment.screening import DEFECT_POINTS, Answers, screen
from regionrisk.formats.curve_library import read_library
from regionrisk.schools.ranking import screening_points

CURVES = '[curves]\nlibrary = "schools"\n'
SHARES = {1: 13, 2: 39, 3: 96, 4: 130, 5: 30, 6: 12, 7: 1}
KIND = 'structure = "rc"\nstorey_shares = { 1=13, 2=39, 3=96, 4=130, 5=30, 6=12, 7=1 }\n'
GROUNDS = '[[areas]]\nlevel = "school"\nfile = "grounds.geojson"\ncode = "code"\nname = "name"\n'
GRID = '[shaking]\ngrids = { PGV = "pgv.tif" }\nfields = 0\n'
PGV_CM_S = (40, 39, 15, 15)  # in strips 0.02° wide, from 28.89° E
# The strip, the side in metres, and what is known.
BUILDINGS = {
    "a": (0, 30, {"storeys": 4}),
    "b": (0, 20, {"storeys": 4}),
    "hut": (0, 6, {}),
    "c": (1, 30, {"storeys": 4}),
    "new": (1, 30, {"storeys": 4, "year": 2015}),
    "walled": (1, 30, {"storeys": 4, "upgrade": "walls"}),
    "open": (2, 30, {}),
    "tall": (2, 30, {"storeys": 6}),
    "=1+1": (2, 8, {"storeys": 3}),
    "far": (3, 30, {"storeys": 3}),
}
HEADINGS = ["id", "school", "pupils", "storeys", "bcpi", "condition", *DEFECT_POINTS]
HEADINGS += ["wall_percent_x", "wall_percent_y"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    features = [
        ({"id": id_, **known}, outline(28.9 + 0.02 * strip, 41 + 0.0005 * row, side_m))
        for row, (id_, (strip, side_m, known)) in enumerate(BUILDINGS.items())
    ]
    write_geojson(folder / "b.geojson", [*features, ({"id": "lost"}, None)])
    grounds = [("West", 28.895), ("<r>Middle</r>", 28.915), ("Empty", 28.8)]
    write_geojson(
        folder / "grounds.geojson",
        [
            ({"code": n, "name": s}, box(x, 40.99, x + 0.01, 41.01))
            for n, (s, x) in enumerate(grounds)
        ],
    )
    write_raster(folder / "pgv.tif", PGV_CM_S)
    return run(folder, file="b.geojson", inventory=KIND, rest=GROUNDS + GRID + CURVES).path.parent


@pytest.fixture
def rank(results, tmp_path):
    def ranked(survey=None, *options):
        named = ["--survey", written(tmp_path, survey)] if survey else []
        rows = records("schools", "rank", results, *named, "--out", tmp_path / "r.xlsx", *options)
        return {row["id"]: row for row in rows}

    return ranked


def survey_of(**conditions):
    rest = ["no"] * len(DEFECT_POINTS) + ["0", "0"]
    lines = [[id_, "", "", "", "1.3", state, *rest] for id_, state in conditions.items()]
    return "\n".join(map(",".join, [HEADINGS, *lines]))


def sheet(path, name):
    heading, *rows = openpyxl.load_workbook(path)[name].values
    return [dict(zip(heading, row, strict=True)) for row in rows]


def closed_form(storeys, pgv_cm_s, end=""):
    curve = read_library("schools").curves[f"storeys{storeys}_peak_oriented{end}"].fragility
    return ndtr(np.log(pgv_cm_s / np.array(curve.medians)) / curve.dispersions)


def chances(row):
    return [row[f"exceeds_{limit}"] for limit in ("io", "ls", "cp")]


def test_chances_are_of_exceeding_each_limit(rank):
    rows = rank()
    assert chances(rows["a"]) == approx(closed_form(4, 40), abs=1e-3)
    assert chances(rows["walled"]) == approx(closed_form(4, 39, "_walls"), abs=1e-3)
    assert chances(rows["tall"]) == approx(closed_form(5, 15), abs=1e-3)
    mixed = sum(n * closed_form(np.clip(storeys, 3, 5), 15) for storeys, n in SHARES.items()) / 321
    assert chances(rows["open"]) == approx(mixed, abs=1e-3)
    assert rows["a"]["pgv_cm_s"] == approx(40)


def test_the_weight_outside_three_to_five_storeys_leaves_out_age(rank):
    rows = rank()
    outside = {id_: rows[id_]["outside_3_to_5_storeys"] for id_ in ("a", "new", "tall", "open")}
    assert outside == approx({"a": 0, "new": 0, "tall": 1, "open": 65 / 321})
    assert rows["new"]["extrapolated"] == approx(1)
    assert "curve for 5 storeys stands in" in rows["tall"]["reason"]
    assert rows["open"]["assumed"] == "storeys; year; structure; as built"
    assert rows["walled"]["assumed"] == "year; structure"


def test_the_order_with_ties_new_buildings_and_outbuildings(rank):
    rows = rank()
    assert list(rows) == ["a", "b", "c", "walled", "tall", "open", "far", "=1+1", "new", "hut"]
    assert [row["rank"] for row in rows.values()] == [1, 1, 3, 4, 5, 6, 7, 7, 9, 10]
    assert "Tied with 1 more" in rows["b"]["reason"]
    assert "outbuilding" in rows["hut"]["reason"] and "newer" in rows["new"]["reason"]


def test_screening_moves_the_priority_and_never_a_chance(rank):
    poor = dict.fromkeys(("c", "far", "new", "hut"), "poor")
    plain, rows = rank(), rank(survey_of(a="good", tall="good", **poor))
    assert list(rows)[:5] == ["c", "new", "hut", "b", "a"]
    assert [rows[id_]["verdict"] for id_ in "cba"] == ["unsatisfactory", None, "satisfactory"]
    assert "+5 points, as screening is unsatisfactory: poor condition" in rows["c"]["reason"]
    assert all(chances(rows[id_]) == chances(plain[id_]) for id_ in rows)
    assert [rows[id_]["priority"] - plain[id_]["priority"] for id_ in "cba"] == approx([5, 0, -5])
    assert plain["a"]["priority"] == approx(100 * closed_form(4, 40)[2], abs=0.1)
    # Chances of 5% and 12% are too close to outweigh opposite verdicts.
    assert rows["far"]["rank"] < rows["tall"]["rank"] < rows["=1+1"]["rank"]


@pytest.mark.parametrize(
    ("defects", "walls", "points"),
    [
        ({}, 0, -5),
        ({"torsion": None}, 0, 0),
        ({"short_column": True}, 0, 5),
        ({"short_column": True, "torsion": None}, 0, 5),
        ({"soft_storey": True, "torsion": True}, 0, 8),
        ({"soft_storey": True, "torsion": True}, None, 4),
        ({"soft_storey": True, "torsion": True}, 0.5, -5),
        (dict.fromkeys(DEFECT_POINTS, True), 0, 10),
    ],
)
def test_points_for_screening(defects, walls, points):
    found = dict.fromkeys(DEFECT_POINTS, False) | defects
    answers = Answers(
        bcpi=1.3, condition="good", defects=found, wall_percent_x=walls, wall_percent_y=walls
    )
    assert screening_points(screen(answers)) == points


def test_a_row_with_no_answer_is_not_screened(rank, tmp_path):
    rows = rank("id,pupils,soft_storey\na,100,\nb,200,yes\n")
    assert rows["a"]["verdict"] is None and "Not screened" in rows["a"]["reason"]
    assert rows["b"]["verdict"] == "unknown" and "walls, not given" in rows["b"]["reason"]
    assert "wall_percent_x" in rows["b"]["unanswered"] and rows["b"]["rank"] == 1
    west = sheet(tmp_path / "r.xlsx", "Schools")[0]
    assert (west["screened"], west["unsatisfactory"], west["unknown"]) == (1, 0, 1)


def test_matching_by_a_serial_number_is_pointed_out(rank, caplog):
    rank("Sıra no,pupils\na,100\n")
    assert 'matched to buildings by "Sıra no"' in caplog.text


def test_the_printed_ranking_ends_at_the_reason_and_carries_the_caveat(rank, tmp_path):
    rank()
    page = openpyxl.load_workbook(tmp_path / "r.xlsx")["Buildings"]
    (reason,) = (cell for cell in page[1] if cell.value == "reason")
    assert page.print_area.endswith(f"${reason.column_letter}${len(BUILDINGS) + 1}")
    assert "may well stand" in page.oddFooter.left.text


def test_pupils_list_ties_and_make_a_hut_a_school_building(rank, tmp_path):
    rows = rank("Bina kodu;Öğrenci sayısı\na;100\nb;1200\nhut;20\nc;?\n")
    assert list(rows)[:2] == ["b", "a"] and rows["hut"]["rank"] < rows["walled"]["rank"]
    assert rows["b"]["pupils_past_cp"] == approx(1200 * closed_form(4, 40)[2], rel=2e-3)
    assert rows["c"]["pupils"] is rows["c"]["pupils_past_cp"] is None
    west, middle = sheet(tmp_path / "r.xlsx", "Schools")[:2]
    assert (west["school"], west["buildings"], west["pupils"]) == ("West", 3, 1320)
    assert middle["pupils"] is None


def test_the_survey_names_schools_where_the_run_has_none(rank):
    rows = rank("id,school\nopen,ATATÜRK\ntall,Atatürk\nfar,Atatürk\na,Another\n")
    assert rows["open"]["school_code"] == rows["tall"]["school_code"] != rows["far"]["school_code"]
    assert rows["a"]["school"] == "West"


def test_every_row_and_school_is_accounted_for(results, tmp_path):
    survey = written(tmp_path, "id,storeys,pupils\nopen,5,\nstray,3,\na,4,300\nb,4,300\n")
    book = tmp_path / "r.xlsx"
    notes = " ".join(map(str, rank_schools(results, survey=survey, out=book).notes))
    assert {row["id"] for row in sheet(book, "Buildings")} == set(BUILDINGS)
    excluded = {row["id"]: row["reason"] for row in sheet(book, "Excluded")}
    assert excluded.keys() == {"lost", "stray"} and "location" in excluded["lost"]
    last = sheet(book, "Schools")[-1]
    assert (last["school"], last["rank"]) == ("Empty", None) and "not mean safe" in last["reason"]
    guide = " ".join(row["text"] for row in sheet(book, "Assumptions"))
    for warning in ("storeys for open.", "not ranked: stray", "same number of pupils (West)"):
        assert warning in notes and warning in guide


def test_a_ranking_is_the_same_in_turkish(results, tmp_path):
    survey = written(tmp_path, survey_of(a="good", c="poor"))
    books = {lang: tmp_path / f"{lang}.xlsx" for lang in ("en", "tr")}
    for lang, book in books.items():
        answer = rank_schools(results, survey=survey, out=book, top=3, lang=lang)
    assert len(answer.table) == 3 and answer.files == [books["tr"]]
    assert "10 bina sıralandı" in answer.text("tr") and "yetersiz" in answer.text("tr")
    english, turkish = sheet(books["en"], "Buildings"), sheet(books["tr"], "Binalar")
    assert turkish[0]["reason"].endswith("Tarama sonucu yetersiz olduğundan +5 puan: kötü kalite.")
    for ours, theirs in zip(english, turkish, strict=True):
        assert {key for key in ours if ours[key] != theirs[key]} == {"reason", "assumed"}
    with pytest.raises(InputError, match="top = 0"):
        rank_schools(results, top=0)


def test_text_stays_text(results, tmp_path):
    out = tmp_path / "r.xlsx"
    text = printed("schools", "rank", results, "--out", out, "--format", "csv").stdout
    assert "'=1+1" in [row["id"] for row in csv.DictReader(io.StringIO(text))]
    cells = [cell for page in openpyxl.load_workbook(out) for row in page.rows for cell in row]
    assert {"=1+1", "<r>Middle</r>"} <= {cell.value for cell in cells}
    assert all(cell.data_type != "f" for cell in cells)
    query = ("query", results, "SELECT '@a' AS \"=b\", -1 AS n", "--format")
    assert printed(*query, "csv").stdout == "'=b,n\n'@a,-1\n"
    assert json.loads(printed(*query, "json").stdout) == [{"=b": "@a", "n": -1}]


@pytest.mark.parametrize(
    ("survey", "options", "message"),
    [
        ("id,pupils\nx,1\n", (), "t.csv: none of the survey's ids"),
        ("id,pupils\na,-4\n", (), "line 2.*not a number of pupils"),
        ("id,pupils\na,2.5\n", (), "not a number of pupils"),
        ("id,pupils\na,many\n", (), "not a number"),
        (None, ("--sheet", "Anket"), "--sheet is for a survey"),
        (None, ("--out", "ranking.csv"), "End its name in .xlsx"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(rank, tmp_path, survey, options, message):
    with pytest.raises(InputError, match=message):
        rank(survey, *options)
    assert not (tmp_path / "r.xlsx").exists()


def test_only_an_earlier_ranking_is_replaced(rank, tmp_path):
    printed("schools", "template", tmp_path / "survey.xlsx")
    before = (tmp_path / "survey.xlsx").read_bytes()
    with pytest.raises(InputError, match="no earlier ranking"):
        rank(None, "--out", tmp_path / "survey.xlsx")
    assert (tmp_path / "survey.xlsx").read_bytes() == before
    assert len(rank(None, "--top", 2)) == 2
    with pytest.raises(InputError, match="it is the survey"):
        rank(None, "--survey", tmp_path / "r.xlsx")


def test_a_run_of_physical_damage_is_refused(tmp_path):
    results = run(tmp_path, "lon,lat\n28.9,41\n")
    with pytest.raises(InputError, match='library = "schools"'):
        printed("schools", "rank", results.path)


@pytest.mark.parametrize("language", ["en", "tr"])
def test_one_filled_template_is_both_the_inventory_and_the_survey(tmp_path, language):
    path = tmp_path / "survey.xlsx"
    printed("schools", "template", path, "--lang", language)
    book = openpyxl.load_workbook(path)
    form = book.worksheets[0]
    walls = {"en": "walls", "tr": "perde"}[language]
    rows = (["007", 28.9, 41.0, 5, None, None, 600], ["8", 28.9, 41.001, None, 1975, walls, 90])
    for number, row in enumerate(rows, 2):
        for column, value in enumerate([row[0], "Blok", "Fatih İlkokulu", *row[1:]], 1):
            form.cell(number, column, value)
    book.save(path)
    inventory = f'{KIND}sheet = "{form.title}"'
    results = run(tmp_path, file=path.name, inventory=inventory, rest=QUAKE + SHAKING + CURVES)
    first, second = records("schools", "rank", results.path.parent, "--survey", path)
    assert (first["id"], first["storeys"], first["pupils"]) == ("007", 5, 600)
    assert second["year"] == 1975 and "walls added" in second["reason"]
    assert first["school_code"] == second["school_code"]
    assert (results.path.parent / "schools.xlsx").exists()
