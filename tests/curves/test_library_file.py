import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from regionrisk import InputError
from regionrisk.formats.curve_library import library_file, parse_library, read_library
from regionrisk.typology import BuildingClass

SAMPLE = Path(__file__).with_name("format1_sample.toml")
SMALLEST = """
format_version = 1
title = "Small"
source = "Nobody (2000)"
scale = "physical"
measure = "PGA"
unit = "g"
dispersion_covers = ["capacity"]
range = { structures = ["rc"], eras = ["pre1980"], heights = ["3-4"] }

[curves.one]
medians = [1, 2, 3, 4]
dispersions = [0.3, 0.3, 0.3, 0.3]

[[rules]]
curves = { one = 1 }
"""
MEDIANS, UNIT, RULE = "medians = [1, 2, 3, 4]", 'unit = "g"', "curves = { one = 1 }"


def edited(*changes):
    text = SMALLEST
    for old, new in changes:
        assert text.count(old) == 1
        text = text.replace(old, new)
    return parse_library(text, Path("mine.toml"))


def test_format_1_keeps_its_meaning():
    library = read_library(SAMPLE)
    assert (library.name, library.title) == ("format1_sample", "Frozen sample")
    assert library.states == ("none", "slight", "moderate", "extensive", "complete")
    assert library.notes == ("Invented figures.",)
    plain, in_g, velocity = library.curves.values()

    assert (plain.id, plain.source, plain.fragility.measure) == ("plain", "Örnek (2000)", "PGA")
    assert plain.fragility.medians == plain.regional.medians == approx((0.1, 0.2, 0.4, 0.8))
    assert plain.regional.dispersions == approx((0.5,) * 4)
    assert plain.intensity_range == in_g.intensity_range == approx((0.1, 1))

    assert in_g.fragility.medians == (0.1, 0.2, 0.3, 0.4)
    assert in_g.regional == in_g.fragility
    assert (in_g.structures, in_g.eras, in_g.heights) == (("rc",), plain.eras, ("5-6",))

    assert (velocity.source, velocity.fragility.measure) == ("Başka (2001)", "PGV")
    assert velocity.fragility.medians == approx((0, 13.533528, 36.787944, 100))
    assert (velocity.added_dispersion, velocity.intensity_range) == (0, (5, 200))

    old_masonry = BuildingClass("masonry", "pre1980", "1-2")
    assert velocity.covers(old_masonry) and not plain.covers(old_masonry)
    assert library.curves_for(old_masonry) == {"velocity": 1}
    assert library.curves_for(old_masonry._replace(height="3-4")) == {"plain": 0.75, "in_g": 0.25}
    assert library.curves_for(old_masonry._replace(structure="steel")) == {}


def test_the_example_in_the_manual_loads():
    page = (Path(__file__).parents[2] / "docs/reference/curve-libraries.md").read_text("utf-8")
    example = "\n".join(re.findall(r"```toml\n(.*?)```", page, re.DOTALL))
    library = parse_library(example, Path("example.toml"))
    assert [curve.added_dispersion for curve in library.curves.values()] == [0.4, 0, 0.4]
    assert library.curves_for(BuildingClass("rc", "pre1980", "3-4")) == {"weak": 1}


@pytest.mark.parametrize(
    ("measure", "unit", "size"),
    [
        ("PGA", "m/s2", 0.10197162),
        ("PGA", "m/s²", 0.10197162),
        ("SA(0.3)", "cm/s2", 0.0010197162),
        ("PGV", "cm/s", 1),
        ("PGV", "m/s", 100),
        ("SD", "m", 100),
        ("SD", "mm", 0.1),
    ],
)
def test_units_are_converted_on_reading(measure, unit, size):
    library = edited(("PGA", measure), (UNIT, f'unit = "{unit}"'))
    fragility = library.curves["one"].fragility
    assert fragility.medians == approx(size * np.arange(1, 5))
    assert fragility.dispersions == (0.3,) * 4


@pytest.mark.parametrize(
    ("changes", "added"),
    [
        ([], 0.4),
        ([("capacity", "building_to_building")], 0.4),
        ([("capacity", "record_to_record")], 0),
        ([(UNIT, f"{UNIT}\nadded_dispersion = 0")], 0),
        ([(UNIT, f"{UNIT}\nadded_dispersion = 0.25")], 0.25),
        ([(MEDIANS, f"{MEDIANS}\nadded_dispersion = 0.2")], 0.2),
    ],
)
def test_record_to_record_scatter_is_counted_once(changes, added):
    curve = edited(*changes).curves["one"]
    assert curve.added_dispersion == added
    assert curve.regional.dispersions == approx([np.hypot(0.3, added)] * 4)


def test_an_intensity_range_does_not_pass_to_another_measure():
    library = edited(
        ('["3-4"]', '["3-4"], intensity = [0.1, 1]'), (MEDIANS, f'{MEDIANS}\nmeasure = "SA(1)"')
    )
    assert library.curves["one"].intensity_range is None


@given(st.integers(10, 990))
def test_rounded_weights_are_scaled_to_sum_to_one(thousandths):
    first, second = thousandths / 1000, (999 - thousandths) / 1000
    two = f"[curves.two]\n{MEDIANS}\ndispersions = [1, 1, 1, 1]"
    library = edited((RULE, f"curves = {{ one = {first}, two = {second} }}\n{two}"))
    weights = library.curves_for(BuildingClass("rc", "pre1980", "3-4"))
    assert weights == approx({"one": first / 0.999, "two": second / 0.999})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 3\nnew_key = 1", "is 3.*Upgrade regionrisk"),
        ("format_version = 1", "", '"format_version" is missing'),
        ("format_version = 1", "format_version = true", "format_version"),
        ('"Small"', "Small", "line 3"),
        ('source = "Nobody (2000)"', "", '"source" is missing'),
        ("Nobody (2000)", " ", "in source"),
        ("physical", "damage", "physical, code_performance"),
        ("physical", "code_performance", "curves.one.*needs 3.*past_io"),
        (MEDIANS, f'{MEDIANS}\nscale = "code_performance"', "curves.one.*separate file"),
        ("PGA", "MMI", "not an intensity measure"),
        (UNIT, 'unit = "cm/s"', 'curves.one: "cm/s" is not a unit of PGA'),
        (UNIT, "", '"unit" is missing'),
        (MEDIANS, f'{MEDIANS}\nmeasure = "PGV"', '"g" is not a unit of PGV'),
        ('dispersion_covers = ["capacity"]', "", '"dispersion_covers" is missing'),
        ('["capacity"]', "[]", "is empty"),
        ("capacity", "records", "record_to_record"),
        ('["capacity"]', '["record_to_record"]\nadded_dispersion = 0.4', "twice"),
        (
            MEDIANS,
            f'{MEDIANS}\ndispersion_covers = ["record_to_record"]\nadded_dispersion = 0.4',
            "curves.one.*twice",
        ),
        (UNIT, f"{UNIT}\nadded_dispersion = -0.4", "added_dispersion"),
        (UNIT, f"{UNIT}\nadded_dispersion = 40", "added_dispersion"),
        (', heights = ["3-4"]', "", '"range.heights" is missing'),
        ("3-4", "3-5", '"heights" cannot be "3-5"'),
        ('["3-4"]', '["3-4"], intensity = [1, 0.1]', "intensity range must rise"),
        ('["3-4"]', '["3-4"], intensity = [1]', "two numbers"),
        (MEDIANS, "median = [1, 2, 3, 4]", 'Did you mean "medians"'),
        (MEDIANS, "", "exactly one"),
        (MEDIANS, f"{MEDIANS}\nln_{MEDIANS}", "exactly one"),
        (MEDIANS, "medians = [1, 3, 2, 4]", "curves.one.*must not fall"),
        (MEDIANS, "medians = [-1, 2, 3, 4]", "must be positive"),
        (MEDIANS, "medians = [1, 2, 3]", "do not pair up"),
        (MEDIANS, "medians = [0,1, 0,2, 0,3, 0,4]", "do not pair up"),
        (MEDIANS, "medians = [true, 2, 3, 4]", r"medians \(entry 1\)"),
        (MEDIANS, "medians = [1, 2, nan, 4]", r"medians \(entry 3\)"),
        (MEDIANS, "ln_medians = [1, nan, 3, 4]", "curves.one"),
        (MEDIANS, "ln_medians = [1, 2, 3, 4000]", r"ln_medians \(entry 4\)"),
        (MEDIANS, "ln_medians = [-inf, -inf, -inf, -inf]", "must be positive"),
        ("[0.3,", "[0,", "Dispersions"),
        ("[0.3,", "[30,", r"dispersions \(entry 1\)"),
        ("one = 1", "once = 1", r'rules \(entry 1\).*Did you mean "one"'),
        ("one = 1", "one = 0.9", "sum to 1"),
        ("{ one = 1 }", "{}", "sum to 1"),
        (RULE, f"{RULE}\neras = []", r"rules \(entry 1\).*is empty"),
        (RULE, f'{RULE}\nera = ["pre1980"]', 'Did you mean "eras"'),
        (RULE, f'{RULE}\n[[rules]]\neras = ["pre1980"]\n{RULE}', r"entry 2.*never apply"),
    ],
)
def test_a_bad_file_names_itself_and_the_fault(old, new, message):
    with pytest.raises(InputError, match=f"^mine.toml: .*{message}"):
        edited((old, new))


@pytest.mark.parametrize("name", ["tekin2015", "TEKIN2015", "TEKİN2015", Path("tekin2015")])
def test_shipped_names_ignore_case(name):
    assert read_library(name).name == "tekin2015"


def test_unknown_names_and_missing_files(tmp_path):
    with pytest.raises(InputError, match='Did you mean "duran2020"'):
        read_library("duran")
    with pytest.raises(InputError, match=r"duran2020\.toml: the curve library does not exist"):
        read_library(tmp_path / "duran2020.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1254"])
def test_files_saved_on_windows(tmp_path, encoding):
    copy = tmp_path / "format1_sample.TOML"
    copy.write_text(SAMPLE.read_text("utf-8"), encoding, newline="\r\n")
    assert read_library(copy) == read_library(SAMPLE)


def test_stored_text_gives_the_same_library():
    text = library_file("duran2020").read_text("utf-8")
    assert parse_library(text, Path("duran2020.toml")) == read_library("duran2020")
