"""The inventory's tasks from Python, and in Turkish."""

import tomllib

import pytest
from builders import rows, run

from regionrisk import InputError
from regionrisk.api.inventory import check_inventory, download_inventory, init_scenario

BUILDINGS = "id,lon,lat,storeys,YIL\na,29,41,0,1990\nb,,,3,1990\nc,29,41,Z+1,1990\n"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "b.csv").write_text(BUILDINGS)
    return tmp_path / "b.csv"


def test_a_check_finds_the_same_in_either_language(file, monkeypatch):
    english = check_inventory(file)
    monkeypatch.setenv("REGIONRISK_LANG", "tr")
    turkish = check_inventory(str(file))
    assert turkish.findings == english.findings
    assert "building_notes.repairs" not in {found.finding.key for found in turkish.findings}
    assert turkish.text().startswith("Toplamlar\n- okunan satır: 3")
    assert turkish.text("en").startswith("Totals\n- 3 rows read")


def test_the_language_of_a_new_scenario_changes_only_its_comments(file):
    file.with_name("empty.csv").touch()
    texts = {}
    for lang in ("en", "tr"):
        new = init_scenario(file.parent, out=file.with_name(f"{lang}.toml"), lang=lang)
        texts[lang] = new.scenario.read_text("utf-8")
    assert tomllib.loads(texts["en"]) == tomllib.loads(texts["tr"])
    comments = [{line.partition("# ")[2] for line in text.split("\n")} for text in texts.values()]
    assert all("=" in shared or shared[:1] in ("", "[") for shared in set.intersection(*comments))
    assert str(file.parent) not in texts["tr"]


def test_a_turkish_run_stores_english_with_its_keys(tmp_path, file, monkeypatch):
    monkeypatch.setenv("REGIONRISK_LANG", "tr")
    results = run(tmp_path, file=file.name)
    assert rows(results, "SELECT reason FROM excluded") == [{"reason": "it has no usable location"}]
    keys = {row["key"] for row in rows(results, "SELECT key FROM texts")}
    assert {"ground_notes.stated_vs30", "value_notes.cost_source"} <= keys


def test_an_error_names_the_key_that_settles_it(tmp_path):
    (tmp_path / "b.csv").write_text("lon,lat\n41,29\n")
    with pytest.raises(InputError) as raised:
        check_inventory(tmp_path / "b.csv")
    assert raised.value.settings == ["swap_axes"]


def test_wrong_arguments_are_input_errors(file):
    with pytest.raises(InputError, match='Did you mean "columns"'):
        check_inventory(file, colums={"year": "YIL"})
    with pytest.raises(InputError, match="admin_level 1 cannot be used"):
        download_inventory("", file.parent, admin_level=1)
