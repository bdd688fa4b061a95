from dataclasses import asdict, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regionrisk.assessment.screening import Answers, Storey, Verdict, combine, find_defects, screen

REGULAR = Storey(
    height_m=3,
    floor_area_m2=475,
    wall_area_m2=3,
    column_area_m2=5.5,
    infill_area_m2=10,  # an effective area of 10 m²
    mean_drift_mm=9,
    max_drift_mm=10,
    plan_size_m=30,
    projection_m=0,
    discontinued=False,
)
PLACES = [(number, direction) for number in (1, 2, 3) for direction in "xy"]


def building(at="", **changes):
    return {(n, d): replace(REGULAR, **changes) if f"{n}{d}" in at else REGULAR for n, d in PLACES}


@pytest.mark.parametrize(
    ("storeys", "defects"),
    [
        (building(), []),
        (building("1y", mean_drift_mm=18, max_drift_mm=18), []),
        (building("1y", mean_drift_mm=18.1, max_drift_mm=19), ["soft_storey"]),
        (building("1x 1y", mean_drift_mm=20, max_drift_mm=20, height_m=4), []),
        (building("3x", mean_drift_mm=30, max_drift_mm=30), []),
        (building("2x", column_area_m2=3.5), []),
        (building("2x", column_area_m2=3.4), ["weak_storey"]),
        (building("1x", infill_area_m2=0), []),
        (building("2x", infill_area_m2=27), ["weak_storey"]),
        (building("3x", max_drift_mm=10.8), []),
        (building("3x", max_drift_mm=10.9), ["torsion"]),
        (building("1x 1y", projection_m=6), []),
        (building("1x 2y", projection_m=6.1), []),
        (building("1x 1y", projection_m=6.1), ["plan_irregularity"]),
        (building("2y", discontinued=True), ["vertical_irregularity"]),
    ],
)
def test_definitions_at_and_past_their_limits(storeys, defects):
    found = {name: each.present for name, each in find_defects(storeys, 3).items()}
    assert found == {name: name in defects for name in found}


@pytest.mark.parametrize(("area_m2", "override"), [(1.9, False), (1.91, True), (None, None)])
def test_walls_count_at_every_storey(area_m2, override):
    both = combine(Answers(), building("3y", wall_area_m2=area_m2), 3)
    assert screen(both.answers).wall_override is override


@pytest.mark.parametrize("count", [4, None])
def test_storeys_that_are_not_listed_clear_nothing(count):
    both = combine(Answers(), building("1x", max_drift_mm=12), count)
    assert both.answers == Answers(defects={"torsion": True})


def test_one_storey_cannot_be_soft_or_weak():
    found = find_defects({(1, "x"): Storey()}, 1)
    assert (found["soft_storey"].present, found["torsion"].present) == (False, None)


def test_the_worse_of_two_answers_counts():
    walk_down = Answers(
        defects={"torsion": False, "soft_storey": True}, wall_percent_x=0.5, wall_percent_y=0.3
    )
    both = combine(walk_down, building("3x", max_drift_mm=13.5, wall_area_m2=0.95), 3)
    assert tuple(map(str, both.conflicts)) == (
        "torsion: survey no, storey data yes (storey 3, x, ratio 1.5)",
        "soft_storey: survey yes, storey data no",
        "wall_percent_x: survey 0.5, storey data 0.2",
        "wall_percent_y: survey 0.3, storey data 0.6316",
    )
    found = screen(both.answers)
    assert (set(found.penalties), found.verdict) == (
        {"torsion", "soft_storey"},
        Verdict.UNSATISFACTORY,
    )


FAULTS = [
    {},
    {},
    {"mean_drift_mm": 20, "max_drift_mm": 30},
    {"wall_area_m2": 0},
    {"projection_m": 10},
    {"discontinued": True},
]


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(FAULTS), min_size=6, max_size=6),
    st.lists(st.sets(st.sampled_from(list(asdict(REGULAR))), max_size=2), min_size=6, max_size=6),
    st.sampled_from([3, None]),
)
def test_what_partial_data_decide_holds_for_the_whole(faults, gaps, count):
    whole = {at: replace(REGULAR, **each) for at, each in zip(PLACES, faults, strict=True)}
    part = {at: replace(whole[at], **dict.fromkeys(g)) for at, g in zip(PLACES, gaps, strict=True)}
    truth, guess = combine(Answers(), whole, 3).answers, combine(Answers(), part, count).answers
    assert guess.defects.items() <= truth.defects.items()
    assert screen(guess).wall_override in (None, screen(truth).wall_override)
