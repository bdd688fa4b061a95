"""Library files hold English sentences, and each of ours is found again in the catalogue."""

from string import Formatter

import pytest
from libraries import curve, is_ours, unrecognised, write_library
from pydantic import ValidationError

from regionrisk import InputError
from regionrisk.api.curves.building import fit_curves, write_archetypes
from regionrisk.api.curves.reading import describe_library, read_library
from regionrisk.formats.curve_library import shipped_libraries
from regionrisk.formats.schema import describe_problem
from regionrisk.structures.frames.description import CrossSection
from regionrisk.words import Note
from regionrisk.words.language import section
from regionrisk.words.version1 import recognised


@pytest.mark.parametrize("name", shipped_libraries())
def test_all_the_prose_of_a_shipped_library_is_recognised(name):
    assert unrecognised(read_library(name)) == []


def test_the_default_librarys_source_is_recognised():
    assert is_ours(read_library("istanbul").source)


@pytest.mark.parametrize("name", ["library_notes", "model_checks"])
def test_every_sentence_that_is_stored_reads_back_as_itself(name):
    for entry, template in section("en", name).items():
        forms = {field: form for _, field, form, _ in Formatter().parse(template) if field}
        values = {k: 3 if form and "join" not in form else "x_1" for k, form in forms.items()}
        note = Note(f"{name}.{entry}", **values)
        found = recognised(note.text("en"))
        assert (found.text("en"), found.text("tr")) == (note.text("en"), note.text("tr"))


def test_a_check_of_the_structural_models_is_recognised():
    ties = {"diameter_mm": 8, "spacing_mm": 200}
    with pytest.raises(ValidationError) as raised:
        CrossSection(depth_mm=250, width_mm=250, bars=[9, 9], bar_diameter_mm=32, ties=ties)
    note = describe_problem(raised.value.errors()[0])
    assert note == Note("model_checks.bars_do_not_fit", count=9, side_mm=250)


def test_a_library_is_shown_in_turkish_but_a_users_words_stay(tmp_path):
    text = describe_library("schools", "storeys3_bilinear").text("tr")
    assert "3 katlı, iki doğrulu" in text and "teze atfetmeyin" in " ".join(text.split())
    own = "3 storeys, yielding at 0.2 g"  # ours has three decimals
    write_library(tmp_path / "own.toml", {"own": curve(description=own)})
    assert set(describe_library(tmp_path / "own.toml").table["description"]) == {own}


def test_a_library_is_written_in_english_whatever_the_language(tmp_path, monkeypatch):
    table = "pga_g,runs,past_io,past_ls,past_cp\n0.1,9,3,1,0\n0.3,9,7,5,2\n0.9,9,9,8,7\n"
    (tmp_path / "runs.csv").write_text(table)
    monkeypatch.setattr("regionrisk.curves.ordered_fit.RESAMPLES", 5)
    monkeypatch.setattr("regionrisk.report.plots.studies.save_fragility", lambda *_: None)
    english = fit_curves(tmp_path / "runs.csv", tmp_path / "en", covers="capacity")
    monkeypatch.setenv("REGIONRISK_LANG", "tr")
    turkish = fit_curves(tmp_path / "runs.csv", tmp_path / "tr", covers=["capacity"])
    assert turkish.files == [tmp_path / "tr/library.toml"]
    assert turkish.library_file.read_bytes() == english.library_file.read_bytes()
    assert "Her bina sınıfı" in turkish.text() and turkish.library.scale == "code_performance"


def test_changing_a_library_that_was_read_changes_no_later_one():
    read_library("tekin2015").curves.clear()
    assert read_library("tekin2015").curves


@pytest.mark.parametrize(
    ("task", "options", "key"),
    [
        (fit_curves, {"covers": ["records"]}, "study.unknown_choice"),
        (fit_curves, {"scale": "code"}, "study.unknown_choice"),
        (fit_curves, {"drift_limits": [0, 1]}, "site_hazard.not_positive"),
        (write_archetypes, {"storeys": []}, "archetypes.no_storeys"),
    ],
)
def test_python_checks_what_the_flags_would(tmp_path, task, options, key):
    with pytest.raises(InputError) as raised:
        task(tmp_path / "file.toml", **options)
    assert raised.value.note.key == key
