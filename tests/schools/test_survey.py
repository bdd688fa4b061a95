import csv
import io
import json

import openpyxl
import pytest
import xlwt
from odf import opendocument
from odf import table as odf_table
from odf import text as odf_text
from typer.testing import CliRunner

from regionrisk.api.schools import screen_schools, write_school_survey
from regionrisk.cli.app import app
from regionrisk.errors import InputError
from regionrisk.schools import vocabulary
from regionrisk.schools.screening import screen_file

DEFECTS = [
    *("pounding", "heavy_overhang", "short_column", "vertical_irregularity", "torsion"),
    *("soft_storey", "plan_irregularity", "weak_storey"),
]
HEADINGS = ["id", "bcpi", "condition", *DEFECTS, "wall_percent_x", "wall_percent_y"]
TURKISH = [
    *("BİNA KODU", "BCPI", "GÖRÜNEN KALİTE", "Çekiçleme", "AĞIR ÇIKMA", "KISA KOLON"),
    *("Düşey düzensizlik", "Burulma", "Yumuşak kat?", "Planda düzensizlik", "Zayıf kat"),
    *("Perde oranı X (%)", "Y yönü perde oranı"),
]
S, U = "satisfactory", "unsatisfactory"


def building(id="A", **answers):
    plain = {"id": id, "bcpi": 1.3, "condition": "good", **dict.fromkeys(DEFECTS, "no")}
    return plain | {"wall_percent_x": 0, "wall_percent_y": 0} | answers


def walled(percent, id="A"):
    return building(id, condition="poor", wall_percent_x=percent, wall_percent_y=percent)


STOCK = [
    building("A", bcpi=1.0, condition="average"),
    building("B", condition="poor"),
    walled(0.5, "Ç"),
    building("D", pounding="yes", short_column=""),
]
EXPECTED = [("A", 80, S), ("B", 80, U), ("Ç", 80, S), ("D", None, "unknown")]


def grid(rows):
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def write_csv(path, rows, encoding="utf-8", delimiter=","):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


def write_xlsx(path, rows, percent=(), **others):
    book = openpyxl.Workbook()
    for cells in rows:
        book.active.append(cells)
    for row, column in percent:
        book.active.cell(row + 1, column + 1).number_format = "0.000%"
    for name, more in others.items():
        sheet = book.create_sheet(name)
        for cells in more:
            sheet.append(cells)
    book.save(path)
    return path


def write_xls(path, rows, percent=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sayfa1")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            shown = "0.00%" if (row, column) in percent else "General"
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str=shown))
    book.save(path)
    return path


def write_ods(path, rows, percent=()):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), odf_table.Table(name="Sayfa1")
    for row, cells in enumerate(rows):
        sheet.addElement(line := odf_table.TableRow())
        for column, cell in enumerate(cells):
            kind = "percentage" if (row, column) in percent else "float"
            typed = {"valuetype": kind, "value": cell}
            element = odf_table.TableCell(
                **({"valuetype": "string"} if type(cell) is str else typed)
            )
            element.addElement(odf_text.P(text=str(cell)))
            line.addElement(element)
    book.spreadsheet.addElement(sheet)
    book.save(str(path))
    return path


WRITERS = {"csv": write_csv, "xlsx": write_xlsx, "xls": write_xls, "ods": write_ods}


def outcomes(path, **options):
    found = screen_file(path, **options)
    return [(each.id, each.screening.score, each.screening.verdict) for each in found]


@pytest.fixture
def survey(tmp_path):
    return lambda *rows, name="survey.csv": write_csv(tmp_path / name, grid(rows))


def command(*arguments):
    result = CliRunner().invoke(app, ["schools", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize("kind", WRITERS)
def test_every_kind_of_sheet(tmp_path, kind):
    assert outcomes(WRITERS[kind](tmp_path / f"s.{kind}", grid(STOCK))) == EXPECTED


@pytest.mark.parametrize("encoding", ["cp1254", "utf-16", "utf-8-sig"])
@pytest.mark.parametrize(("yes", "no"), [("EVET", "HAYIR"), ("Var", "Yok"), ("1", "0"), ("V", "Y")])
def test_turkish_sheet(tmp_path, encoding, yes, no):
    words = {"yes": yes, "no": no, "good": "İYİ", "average": "Orta", "poor": "kötü"}
    rows = [[words.get(c, str(c).replace(".", ",")) for c in row.values()] for row in STOCK]
    path = write_csv(tmp_path / "s.csv", [["Okul anketi"], TURKISH, *rows], encoding, ";")
    assert outcomes(path) == EXPECTED


@pytest.mark.parametrize("cell", ["", "?", "-", "n/a", "#YOK", "Bilinmiyor", "belirsiz", "None"])
def test_unanswered_is_not_no(survey, cell):
    assert outcomes(survey(building(torsion=cell))) == [("A", None, "unknown")]
    assert outcomes(survey(walled(cell))) == [("A", 80, "unknown")]


def test_missing_column_is_unknown_and_named(survey, caplog):
    row = building(tortion="no")
    del row["torsion"]
    assert outcomes(survey(row)) == [("A", None, "unknown")]
    assert "no column for torsion" in caplog.text
    assert "not read: tortion" in caplog.text


def test_a_sheet_without_walls_still_shows_which_buildings_fail_on_their_score(survey):
    rows = [building("A"), building("B", soft_storey="yes"), building("C", torsion="")]
    path = survey(*({k: v for k, v in row.items() if "wall" not in k} for row in rows))
    found = json.loads(command("screen", path, "--format", "json"))
    assert [(row["score"], row["verdict"], row["verdict_on_score"]) for row in found] == [
        (100, S, S),
        (60, "unknown", U),
        (None, "unknown", "unknown"),
    ]
    (note,) = screen_schools(path).notes
    assert "1 would be unsatisfactory but for shear walls" in str(note)
    assert "verdict_on_score" in command("screen", path)
    assert "verdict_on_score" not in command("screen", survey(building()))


def test_a_plain_no_answers_both_walls(survey):
    said = {"A": "YOK", "B": "var", "C": ""}
    rows = [walled("", id) | {"Perde var mı?": answer} for id, answer in said.items()]
    assert [each[2] for each in outcomes(survey(*rows))] == [U, "unknown", "unknown"]
    with pytest.raises(InputError, match="no shear walls, but"):
        screen_file(survey(walled(0.5) | {"shear_walls": "no"}))


@pytest.mark.parametrize(
    ("codes", "id"), [({"SIRA NO": 1}, "1"), ({"S.No": 1, "KURUM KODU": 700101}, "700101")]
)
def test_a_directorates_own_codes_are_ids(survey, codes, id):
    answers = building()
    del answers["id"]
    assert outcomes(survey(codes | answers)) == [(id, 100, S)]


def test_other_columns_change_nothing(survey, caplog):
    extra = {
        "name": "=A",
        "school": "x",
        "lon": "?",
        "lat": 41,
        "storeys": "many",
        "pupils": "1.2.3",
    }
    assert outcomes(survey(*(row | extra for row in STOCK))) == EXPECTED
    assert not caplog.text


@pytest.mark.parametrize(
    ("x", "y", "base"), [(1.3, 1.2, 100), (1.3, 1.1, 90), ("", 1.1, 90), (1.3, "", None)]
)
def test_bcpi_by_direction(survey, x, y, base):
    (found,) = screen_file(survey(building(bcpi="", bcpi_x=x, bcpi_y=y)))
    assert found.screening.base_score == base


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        *(
            ({"torsion": cell}, 'line 3, column "torsion".* is not an answer')
            for cell in ("maybe", "no?", "-1", "2", "=0", "x", "0.5")
        ),
        ({"torsion": "Y"}, 'could be "yes" or "yok"'),
        ({"condition": "yok"}, "good/iyi, average/orta, poor/kötü"),
        ({"bcpi": "=1+1"}, "is not a number"),
        ({"bcpi": 45323}, "formatted as a date"),
        ({"wall_percent_x": "var"}, "is not a number"),
        ({"wall_percent_x": 40}, "Write 0.4 for 0.4%"),
        ({"wall_percent_y": -0.5}, "between 0 and 20%"),
        ({"id": "A"}, 'line 3, column "id": "A" repeats the id of line 2'),
        ({"id": ""}, "a blank is no id"),
    ],
)
def test_bad_cells_are_refused(survey, answers, message):
    with pytest.raises(InputError, match=message):
        screen_file(survey(building("A"), building("B") | answers))


def test_bad_layouts_are_refused(survey, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="both stand for torsion"):
        screen_file(survey(building(burulma="var")))
    with pytest.raises(InputError, match='no column "id"'):
        screen_file(survey({"bcpi": 1, "torsion": "no"}))
    with pytest.raises(InputError, match="no buildings"):
        screen_file(write_csv(tmp_path / "s.csv", [HEADINGS]))
    monkeypatch.setattr("regionrisk.schools.survey.MOST_SURVEY_ROWS", 3)
    with pytest.raises(InputError, match="limit of 3"):
        screen_file(survey(*STOCK))


@pytest.mark.parametrize("label", ["TOPLAM", "Total:"])
def test_total_row_is_no_building(survey, caplog, label):
    assert outcomes(survey(*STOCK, building(label, torsion=3))) == EXPECTED
    assert "line 6 is left out as a total" in caplog.text


def test_nor_is_a_total_labelled_beside_the_id_or_a_row_of_dashes(survey):
    rows = [{"No": n} | row for n, row in enumerate(STOCK, 1)]
    total = {"No": "Total"} | walled(1.1, "3500515")
    assert outcomes(survey(dict.fromkeys(total, "-"), *rows, total)) == EXPECTED


def test_y_is_yes_beside_n(survey):
    assert outcomes(survey(building(torsion="Y", pounding="N"))) == [("A", 60, U)]


@pytest.mark.parametrize(
    ("cell", "verdict"),
    [
        ("0.5%", S),
        ("%0,5", S),
        ("0,03 %", U),
        ("yok", U),
        (0.004, U),
        (0.05, U),
        (0.005, "unknown"),
    ],
)
def test_wall_percentages(survey, caplog, cell, verdict):
    assert outcomes(survey(walled(cell))) == [("A", 80, verdict)]
    assert ("looks like a fraction" in caplog.text) == (verdict == "unknown")


@pytest.mark.parametrize(("kind", "verdict"), [("xlsx", S), ("ods", S), ("xls", "unknown")])
def test_percent_cells_are_read_as_shown(tmp_path, kind, verdict):
    rows = [walled(0.005), walled(0.004, "B"), walled(0.1, "C"), walled(0.005, "D")]
    cells = [["", *row] for row in grid([row | {"occupancy": 0.1} for row in rows])]
    percent = [(1, 12), (1, 13), (2, 12), (2, 13), (3, 14)]
    found = outcomes(WRITERS[kind](tmp_path / f"s.{kind}", cells, percent))
    assert [each[2] for each in found] == [verdict, U, U, "unknown"]


def storey_rows(storeys=(1, 2), **changes):
    sizes = {"height_m": 3, "floor_area_m2": 500, "wall_area_m2": 1, "column_area_m2": 5}
    sizes |= {"infill_area_m2": "yok", "mean_drift_mm": 10, "max_drift_mm": -11, "plan_size_m": 30}
    sizes |= {"projection_m": 0, "discontinued": "no"}
    rows = [{"id": "A", "storey": n, "direction": d, **sizes} for n in storeys for d in "XY"]
    return [rows[0] | changes, *rows[1:]]


WALK_DOWN = building(storeys=2, wall_percent_x="", wall_percent_y="") | dict.fromkeys(
    DEFECTS[3:], ""
)


@pytest.mark.parametrize("storeys", [(1, 2), (0, 1), ("Zemin", "1. kat")])
def test_storey_data_answer_the_open_questions(survey, tmp_path, storeys):
    rows = storey_rows(storeys, height_m="", floor_area_m2="", discontinued="")
    assert outcomes(survey(WALK_DOWN), storey_data=survey(*rows, name="k.csv")) == [("A", 100, S)]
    path = write_xlsx(tmp_path / "s.xlsx", grid([WALK_DOWN]), KATLAR=grid(rows))
    assert outcomes(path) == [("A", 100, S)]


def test_storey_data_clear_nothing_without_a_count(survey, caplog):
    data = survey(*storey_rows(), name="k.csv")
    found = outcomes(survey(WALK_DOWN | {"storeys": ""}), storey_data=data)
    assert found == [("A", None, "unknown")]
    assert "no number of storeys for A" in caplog.text


def test_contradiction_is_reported(survey, caplog):
    data = survey(*storey_rows(max_drift_mm=15), name="k.csv")
    printed = command(
        "screen", survey(building(storeys="Z+1")), "--storey-data", data, "--format", "json"
    )
    (row,) = json.loads(printed)
    assert (row["score"], row["verdict"], row["penalties"]) == (60, U, "torsion -40")
    assert row["conflicts"] == "torsion: survey no, storey data yes (storey 1, x, ratio 1.5)"
    assert "contradict the survey for A" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"id": "Z"}, "is not in the survey"),
        ({"storey": 3}, "lies above"),
        ({"storey": -1}, "is not a storey's number"),
        ({"storey": 2}, "repeats the building, storey and direction"),
        ({"direction": ""}, "is no direction"),
        ({"height_m": 300}, "in metres"),
        ({"floor_area_m2": 1000}, "differs from this storey's other direction"),
        ({"max_drift_mm": 9}, "not swapped"),
        ({"mean_drift_mm": 0}, "must be above 0"),
        ({"column_area_m2": -1}, "must be 0 or more"),
        ({"wall_area_m2": 150}, "section in plan"),
        ({"projection_m": 31}, "more than the plan size"),
    ],
)
def test_bad_storey_data_are_refused(survey, change, message):
    with pytest.raises(InputError, match=rf"k\.csv, line \d.*{message}"):
        screen_file(survey(WALK_DOWN), storey_data=survey(*storey_rows(**change), name="k.csv"))


def test_sheets_with_other_names_must_be_chosen(tmp_path):
    path = write_xlsx(tmp_path / "s.xlsx", grid([WALK_DOWN]), Model=grid(storey_rows()))
    with pytest.raises(InputError, match="with --sheet"):
        command("screen", path)
    with pytest.raises(InputError, match=r"Choose one with --storey-sheet\.$"):
        command("screen", path, "--sheet", "Sheet", "--storey-data", path)
    assert outcomes(path, sheet="Sheet", storey_sheet="model") == [("A", 100, S)]


@pytest.mark.parametrize("language", ["en", "tr"])
def test_blank_workbook_reads_back_once_filled(tmp_path, language, caplog):
    path = tmp_path / "survey.xlsx"
    command("template", path, "--lang", language)
    with pytest.raises(InputError, match="no buildings"):
        screen_file(path)
    book = openpyxl.load_workbook(path)
    form, storeys, _ = book.worksheets
    lists = {
        rule.sqref.ranges.copy().pop().min_col: rule.formula1.strip('"').split(",")
        for rule in form.data_validations.dataValidation
        if rule.type == "list"
    }
    assert (
        lists[12]
        == {"en": ["yes", "no", "unknown"], "tr": ["evet", "hayır", "bilinmiyor"]}[language]
    )
    for pick in range(3):
        chosen = [lists[column][pick] for column in range(11, 20)]
        about = [f"00{pick}", "Blok", "Okul", 29.0, 41.0, 2, 1980, lists[8][pick], 400]
        form.append([*about, 1.3, *chosen, 0, 0, lists[22][pick]])
    for row in storey_rows(max_drift_mm=15):
        storeys.append(list((row | {"id": "001"}).values()))
    book.save(path)
    assert outcomes(path) == [("000", -140, U), ("001", 50, U), ("002", None, U)]
    assert "not read" not in caplog.text
    assert json.loads(command("agreement", path, "--format", "json"))[0]["buildings"] == 2
    with pytest.raises(InputError, match="may hold answers"):
        write_school_survey(path, lang=language)


def test_no_heading_has_two_meanings():
    for keys in (
        vocabulary.HEADINGS.keys() - vocabulary.STOREY_DATA.keys(),
        vocabulary.STOREY_DATA,
    ):
        pairs = {
            (name.casefold(), key) for key in keys for name in (key, *vocabulary.HEADINGS[key])
        }
        assert len(dict(pairs)) == len(pairs)


def test_printed_formats(survey):
    path = survey(*STOCK, building("=1+1", condition="poor", **dict.fromkeys(DEFECTS, "yes")))
    rows = list(csv.DictReader(io.StringIO(command("screen", path, "--format", "csv"))))
    assert [(row["id"], row["score"], row["verdict"]) for row in rows[2:]] == [
        ("Ç", "80", S),
        ("D", "", "unknown"),
        ("'=1+1", "-160", U),
    ]
    *_, unsure, formula = json.loads(command("screen", path, "--format", "json"))
    assert formula["id"] == "=1+1"
    assert (unsure["score"], unsure["score_min"], unsure["score_max"]) == (None, 70, 90)
    assert (unsure["verdict_worst"], unsure["verdict_best"]) == (U, S)
    table = command("screen", path)
    assert table.startswith("2 satisfactory, 2 unsatisfactory, 1 unknown.")
    assert table.partition("\n\n")[2].split()[:3] == ["id", "score", "verdict"]
    assert "collapse" not in table.lower()


def test_agreement_command_gives_the_printed_rates(survey, caplog):
    kinds = (
        [("U", "poor")] * 235 + [("U", "good")] * 23 + [("S", "poor")] * 38 + [("S", "good")] * 25
    )
    path = survey(
        *(building(n, condition=seen) for n, (_, seen) in enumerate(kinds)), building("X")
    )
    verdicts = [{"id": n, "IO": verdict} for n, (verdict, _) in enumerate(kinds)]
    detailed = survey(*verdicts[::-1], {"id": "Y", "IO": "U"}, name="d.csv")
    printed = command("agreement", path, "--detailed", detailed, "--column", "io")
    assert [line.split() for line in printed.splitlines()[2:4]] == [
        ["screening", "321", "91.09", "81", "235", "23", "38", "25", "0", "0"],
        ["reject_all", "321", "100", "80.37", "258", "0", "63", "0", "0", "0"],
    ]
    assert "not in the survey: Y" in caplog.text
    with pytest.raises(InputError, match='no column "detailed_verdict"'):
        command("agreement", path)
