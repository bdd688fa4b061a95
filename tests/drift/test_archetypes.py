import tomllib

import numpy as np
import pytest
from assess_commands import printed, records
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from regionrisk import InputError
from regionrisk.studies.archetypes import archetypes, draw_geometry, study_text
from regionrisk.studies.ida.keys import IdaStudy


def generated(path, *options):
    records("curves", "archetypes", "--out", path, *options)
    return IdaStudy.model_validate(tomllib.loads(path.read_text("utf-8")))


def frames_of(study):
    return {name: frame for each in study.types.values() for name, frame in each.frames.items()}


def test_the_geometry_has_the_surveyed_means_and_scatter(thesis):
    random = np.random.default_rng(333)
    drawn = [draw_geometry(6, random) for _ in range(3000)]
    found = {
        "ground_storey_height": [each.storey_heights_m[0] for each in drawn],
        "upper_storey_height": [each.storey_heights_m[1] for each in drawn],
    }
    for side in ("short", "long"):
        bays = [getattr(each, f"{side}_bays_m") for each in drawn]
        found[f"plan_{side}_side"] = list(map(sum, bays))
        for name, of in (
            ("average", lambda m: sum(m) / len(m)),
            ("minimum", min),
            ("maximum", max),
        ):
            found[f"{name}_span_{side}_direction"] = list(map(of, bays))
    found["plan_short_over_long"] = np.divide(found["plan_short_side"], found["plan_long_side"])
    for row in thesis("bakirkoy_geometry_statistics"):
        values = found[row["quantity"]]
        assert np.mean(values) == approx(row["mean"], rel=0.03), row["quantity"]
        assert np.std(values) == approx(row["std_dev"], rel=0.2), row["quantity"]


@given(st.integers(0, 2**31 - 1), st.integers(1, 12), st.floats(200, 700), st.booleans())
def test_every_draw_is_a_valid_study(seed, storeys, steel_mpa, space):
    frames = archetypes(4, [storeys, 6], seed, concrete_mpa=14, steel_mpa=steel_mpa, space=space)
    study = IdaStudy.model_validate(tomllib.loads(study_text(frames, seed)))
    for frame in frames_of(study).values():
        assert frame.directions == ("xy" if space else "x")
        assert frame.columns[-1].area_m2 <= frame.columns[0].area_m2


def test_a_seed_fixes_the_frames_whatever_their_number(tmp_path):
    few = frames_of(generated(tmp_path / "few.toml", "--count", 3))
    many = frames_of(generated(tmp_path / "many.toml", "--count", 100))
    other = frames_of(generated(tmp_path / "other.toml", "--count", 3, "--seed", 2))
    assert all(many[name] == frame != other[name] for name, frame in few.items())
    tapers = [each.columns[-1].area_m2 / each.columns[0].area_m2 for each in many.values()]
    assert np.mean(tapers) == approx(0.75, abs=0.02)


def test_a_generated_study_runs(tmp_path):
    path = tmp_path / "study.toml"
    generated(path, "--count", 1, "--storeys", 2)
    text = path.read_text("utf-8").replace("# artificial", "artificial")
    for usual, brief in (
        ("pairs = 3", "pairs = 1"),
        ("duration_s = 12", "duration_s = 5"),
        ("step_s = 0.01", "step_s = 0.02\nswap = false"),
        ("2.5, 4, 6.3, 10, 16, 25, 40, 63, 100", "4, 50"),
    ):
        text = text.replace(usual, brief)
    path.write_text(text, "utf-8")
    shown = printed("curves", "build", path, "--out", tmp_path / "out", "--workers", 1).stdout
    assert " 0.0% failed" in " ".join(shown.split())
    assert "storeys-1-2" in (tmp_path / "out/library.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--count 0", "--count 0"),
        ("--count 1", "cannot cover 2"),
        ("--storeys 5.5", "fraction"),
        ("--storeys 30", "--storeys 30"),
        ("--seed -1", "--seed -1"),
        ("--concrete-mpa 140", "--concrete-mpa 140"),
    ],
)
def test_bad_options_write_nothing(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        generated(tmp_path / "s.toml", *options.split())
    assert not list(tmp_path.iterdir())


def test_an_edited_study_is_not_replaced(tmp_path):
    (tmp_path / "s.toml").write_text("mine")
    with pytest.raises(InputError, match="may hold your edits"):
        generated(tmp_path / "s.toml")
    assert (tmp_path / "s.toml").read_text() == "mine"
