import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regionrisk import InputError
from regionrisk.formats import limits
from regionrisk.formats.table import to_number
from regionrisk.formats.tables import read_table
from regionrisk.formats.text import read_toml


def table(folder, text, encoding="utf-8", **options):
    (folder / "t.csv").write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return read_table(folder / "t.csv", **options)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1254", "iso8859-9", "cp857"]
)
def test_turkish_letters_survive(tmp_path, encoding):
    read = table(tmp_path, "ad;sayı\r\nŞişli Çağlayan İÖÜ ı;1\r\n", encoding)
    assert read.text("ad").tolist() == ["Şişli Çağlayan İÖÜ ı"]


def test_another_code_page_is_stated_and_a_mixed_file_refused(tmp_path):
    (tmp_path / "t.csv").write_bytes("a,b\nΑθήνα,1\n".encode("cp1253"))
    assert read_table(tmp_path / "t.csv", encoding="windows-1253").text("a")[0] == "Αθήνα"
    with pytest.raises(InputError, match="line 3: the file is UTF-8 but"):
        table(tmp_path, "a,b\nyığma,1\n".encode() + "ahşap,2\n".encode("cp1254"))


@pytest.mark.parametrize(
    "text",
    [
        "Bina listesi\n\nlon;lat\n29;41\n28;40\n",
        "Liste, 2024\nİBB, Deprem\nlon;lat\n29,0;41,0\n28,0;40,0\n",
        "Hazırlayan;Ali;\nYıl;2024;\nlon;lat;ad\n29;41;a\n28;40;b\n",
        "lon;lat;;;;\n29;41;a;b;c;d\n28;40;e;f;g;h\n",
        "lon,lat,,,,,\n29,41,,,,,\n28,40,a,b,c,d,e\n",
        "Konum;;Bina\nlon;lat;kat\n29;41;3\n28;40;4\n",
        "sep=;\nlon;lat\n29;41\n;\n28;40",
        'lon , lat,not,not\r"29" , "41",,\r28,40\r',
    ],
)
def test_the_header_is_found(tmp_path, text):
    read = table(tmp_path, text)
    assert [read.strict_numbers(c).tolist() for c in ("lon", "lat")] == [[29, 28], [41, 40]]


def test_years_can_head_columns(tmp_path):
    read = table(tmp_path, "Nüfus\nad;2019;2020\nA;5;6\nB;7;8\n")
    assert list(read.frame) == ["ad", "2019", "2020"]


def test_a_stray_separator_cannot_shift_a_row(tmp_path):
    with pytest.raises(InputError, match="line 3: it has 5 cells"):
        table(tmp_path, "id,lon,lat,note\na,29,41,\nb,29,5,41,\nc,28,40,x\n")


@pytest.mark.parametrize("cell", ["a", '"a\nb"'], ids=["arrow", "python"])
def test_errors_name_the_line_that_an_editor_shows(tmp_path, cell):
    text = f"Title\n\nid,n\n{cell},1\n\nb,2\nc,x\n"
    with pytest.raises(InputError, match=f"line {len(text.splitlines())},"):
        table(tmp_path, text).strict_numbers("n")


@pytest.mark.parametrize(
    ("text", "decimal", "expected"),
    [
        ("a;n\nx;1.250,50\ny;1.250", None, [1250.5, 1250]),
        ("a;n\n28,9;1.250\n28,8;1 300", None, [1250, 1300]),
        ('a,n\nx,"1,250"\ny,1.125', ".", [1250, 1.125]),
        ("a,n\nx,410.125\ny,700", None, [410.125, 700]),
        ("a;n\nx;1.250\ny;yok", ",", [1250, np.nan]),
        ("a;n\nx;1.250\ny;-", ".", [1.25, np.nan]),
        ("a;n\nx;1,5E+3\ny;２", None, [1500, 2]),
    ],
)
def test_numbers(tmp_path, text, decimal, expected):
    found = table(tmp_path, text, decimal=decimal).strict_numbers("n")
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("text", ["a;n\n28.95;1.250", "a,n\nx,1.250\ny,850", "a\tn\nx\t1,250"])
def test_an_ambiguous_number_names_its_option(tmp_path, text):
    with pytest.raises(InputError, match=r'line 2, column "n".*decimal = ","'):
        table(tmp_path, text).numbers("n")


@given(st.text("0123456789.,-+e", min_size=1, max_size=9))
def test_the_quick_parser_agrees_with_the_plain_one(tmp_path_factory, cell):
    read = table(tmp_path_factory.getbasetemp(), f"a;n\n1;1,5\n2;{cell}\n")
    comma, dot = to_number(cell, ","), to_number(cell, ".")
    np.testing.assert_equal(read.numbers("n")[0][1], dot if np.isnan(comma) else comma)


def test_codes(tmp_path):
    read = table(tmp_path, "a;b\n40837.0;1.0\n007;1.1\n")
    assert (read.codes("a").tolist(), read.codes("b").tolist()) == (
        ["40837", "007"],
        ["1.0", "1.1"],
    )


def test_a_sheet_keeps_its_numbers_and_spreads_merged_labels(tmp_path):
    rows = [["Liste"], [], ["ilçe", "kod", "n"], ["A", 40837, 1.125], [None, "007", "1.250,5"]]
    book = workbook(tmp_path / "t.xlsx", veri=[*rows, ["B", 1, datetime.date(2020, 3, 4)]])
    book["veri"].merge_cells("A4:A5")
    book.save(tmp_path / "t.xlsx")
    read = read_table(tmp_path / "t.xlsx")
    assert read.text("ilçe").tolist() == ["A", "A", "B"]
    assert read.codes("kod").tolist() == ["40837", "007", "1"]
    np.testing.assert_array_equal(read.numbers("n")[0], [1.125, 1250.5, np.nan])
    with pytest.raises(InputError, match='row 6, column "n"'):
        read.strict_numbers("n")


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    workbook(tmp_path / "t.xlsx", Eski=[["a", "b"], [1, 2]], Yapılar=[["a", "b"], [3, "=1+1"]])
    with pytest.raises(InputError, match=r"sheets Eski, Yapılar. Choose one with sheet ="):
        read_table(tmp_path / "t.xlsx")
    read = read_table(tmp_path / "t.xlsx", sheet="YAPILAR")
    assert read.numbers("a")[0].tolist() == [3]
    assert "1 formulas have no stored result" in str(read.doubts[0])


def test_a_far_cell_is_refused_before_it_is_laid_out(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="cells is more than the limit"):
        read_table(tmp_path / "t.xlsx")


@pytest.mark.parametrize("limit", ["MOST_TEXT_BYTES", "MOST_ROWS", "MOST_COLUMNS", "MOST_CELLS"])
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="more than the limit of 1"):
        table(tmp_path, "a,b\n1,2\n3,4\n")


def test_deeply_nested_settings(tmp_path):
    (tmp_path / "s.toml").write_text("a = " + "[" * 5000 + "]" * 5000)
    with pytest.raises(InputError, match="nest"):
        read_toml(tmp_path / "s.toml")
