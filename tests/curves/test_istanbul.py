"""The shipped istanbul libraries are whole, and in the order that physics asks for."""

from itertools import pairwise, product

import numpy as np
import pytest

from regionrisk.curves.library import UPGRADES, Traits
from regionrisk.formats.curve_library import DEFAULT_LIBRARY, library_file, read_library
from regionrisk.typology import CLASSES, ERAS, HEIGHTS

LAYOUTS = ("infilled", "open")
ROUNDING = 0.015  # of three-digit medians and the ladder of levels, where nothing really changes


@pytest.fixture(scope="module", params=["istanbul", "istanbul_psa"])
def library(request):
    return read_library(request.param)


def medians(library, name):
    return np.array(library.curves[name].fragility.medians)


def test_every_class_has_curves_and_only_steel_and_timber_are_borrowed(library):
    for each in CLASSES:
        curves = [library.curves[name] for name in library.curves_for(each)]
        assert {curve.borrowed for curve in curves} == {each.structure in ("steel", "timber")}
        assert all(curve.covers(each) or each.structure != "rc" for curve in curves)
    assert {curve.added_dispersion for curve in library.curves.values()} == {0}


def test_the_borrowed_curves_carry_their_licence(library):
    assert {c.licence for c in library.curves.values() if c.borrowed} == {"CC BY-SA 4.0"}
    assert "keep that licence" in library_file(library.name).read_text("utf-8")[:400]


def test_newer_is_stronger(library):
    for (old, new), height, layout in product(pairwise(ERAS), HEIGHTS, LAYOUTS):
        name = f"{height.replace('+', 'up')}_{layout}"
        assert all(medians(library, f"{new}_{name}") > medians(library, f"{old}_{name}")), name


def test_upgraded_is_stronger_whatever_else_is_known(library):
    known = product((None, "school"), (None, 7, 12, 25, 35), (None, 300, 450))
    frames = [each for each in CLASSES if each.structure == "rc"]
    for (use, concrete_mpa, steel_mpa), each, upgrade in product(known, frames, UPGRADES):
        traits = Traits(use=use, concrete_mpa=concrete_mpa, steel_mpa=steel_mpa)
        weights = library.curves_for(each)
        built = library.specific(weights, traits)
        upgraded = library.specific(weights, traits._replace(upgrade=upgrade))
        assert list(upgraded) == [f"{name}_{upgrade}" for name in built]
        for before, after in zip(built, upgraded, strict=True):
            gain = medians(library, after) / medians(library, before)
            # A new wall cracks before the ductile columns of a newer frame would have.
            first = 2 * (upgrade == "walls" and each.era == "post2000")
            assert gain[first:].min() > 1 - ROUNDING and gain[-1] >= 1, after
            # A new tower has ductile columns already, and its walls and drift set the damage.
            needless = upgrade != "walls" and (each.era, each.height) == ("post2000", "10+")
            assert gain[-1] > 1 or needless, after


def test_better_concrete_delays_severe_damage_in_older_frames(library):
    """It goes with smaller columns, which in a ductile frame can outweigh it."""
    for each in (each for each in CLASSES if each.structure == "rc" and each.era != ERAS[-1]):
        weights = library.curves_for(each)
        weak, strong = (library.specific(weights, Traits(concrete_mpa=mpa)) for mpa in (7, 35))
        for one, other in zip(weak, strong, strict=True):
            assert all(medians(library, one)[2:] < medians(library, other)[2:]), one


def test_an_open_ground_storey_weakens_frames_of_up_to_six_storeys(library):
    for era, height in product(ERAS, HEIGHTS[:3]):
        infilled, opened = (medians(library, f"{era}_{height}_{each}") for each in LAYOUTS)
        assert all(opened < infilled), (era, height)


def test_the_default_has_the_least_typical_factor_and_a_changed_library_has_no_skill(tmp_path):
    """After a rebuild this fails until benchmarks/validation has fitted and scored again."""
    skills = {
        name: read_library(name).skill for name in ("istanbul", "turkiye", "khoshkholghi2021")
    }
    assert min(skills, key=lambda name: skills[name].typical_factor) == DEFAULT_LIBRARY
    text = library_file("khoshkholghi2021").read_text("utf-8")
    (tmp_path / "same.toml").write_text(text, "utf-8", newline="\r\n")
    (tmp_path / "other.toml").write_text(text.replace("medians = [0.", "medians = [0.0"), "utf-8")
    assert read_library(tmp_path / "same.toml").skill == skills["khoshkholghi2021"]
    assert read_library(tmp_path / "other.toml").skill is None
