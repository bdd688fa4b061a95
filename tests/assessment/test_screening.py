import csv
from collections import defaultdict
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regionrisk.assessment.screening import (
    CONDITION_POINTS,
    DEFECT_POINTS,
    Agreement,
    Answers,
    Verdict,
    agreement,
    screen,
)

S, U, UNKNOWN = Verdict.SATISFACTORY, Verdict.UNSATISFACTORY, Verdict.UNKNOWN
POINTS = dict(zip(DEFECT_POINTS, (10, 10, 20, 40, 40, 40, 40, 40), strict=True))


def answers(bcpi=1.3, condition="good", x=0.0, y=0.0, **defects):
    defects = dict.fromkeys(DEFECT_POINTS, False) | defects
    return Answers(
        bcpi=bcpi, condition=condition, defects=defects, wall_percent_x=x, wall_percent_y=y
    )


def reference(shared, name):
    with (shared / "reference/maziliguney-2020" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("survey", "score", "verdict"),
    [
        (answers(1.0, "average"), 80, S),
        (answers(1.3, "poor"), 80, U),
        (answers(1.3, "poor", 0.5, 0.5), 80, S),
        (answers(1.3, "poor", 0.5, 0.4), 80, U),
        (answers(1.2), 100, S),
        (answers(1.19), 90, S),
        (answers(1.3, "average", pounding=True), 80, U),
        (answers(0.5, "poor", **dict.fromkeys(DEFECT_POINTS, True)), -170, U),
    ],
)
def test_base_score_tie_rule_and_override(survey, score, verdict):
    assert (screen(survey).score, screen(survey).verdict) == (score, verdict)


def test_penalties_are_table_3_16(shared):
    renamed = {"soft_story": "soft_storey", "weak_story": "weak_storey"}
    renamed["pounding_effect"] = "pounding"
    printed = {
        renamed.get(row["feature"], row["feature"]): int(row["penalty_points"])
        for row in reference(shared, "screening_penalties.csv")
    }
    worst = screen(answers(condition="poor", **dict.fromkeys(DEFECT_POINTS, True)))
    assert {**worst.penalties, **screen(answers(condition="average")).penalties} == printed


@pytest.mark.parametrize(
    ("survey", "score", "verdict"),
    [
        (answers(None, "average"), None, S),
        (answers(None, "poor"), None, U),
        (answers(pounding=None), None, S),
        (answers(short_column=None), None, UNKNOWN),
        (answers(x=None, y=None), 100, S),
        (answers(torsion=True, x=None, y=None), 60, UNKNOWN),
        (answers(torsion=True, x=0.5, y=None), 60, UNKNOWN),
        (answers(torsion=True, x=0.4, y=None), 60, U),
        (Answers(wall_percent_x=0.5, wall_percent_y=0.5), None, S),
        (Answers(), None, UNKNOWN),
    ],
)
def test_open_questions(survey, score, verdict):
    assert (screen(survey).score, screen(survey).verdict) == (score, verdict)


def by_the_book(bcpi, condition, x, y, *defects):
    lost = {"good": 0, "average": 10, "poor": 20}[condition]
    lost += sum(points for points, has in zip(POINTS.values(), defects, strict=True) if has)
    score = (100 if bcpi >= 1.2 else 90) - lost
    return score, S if min(x, y) > 0.4 or score > 80 or (score == 80 and lost <= 10) else U


CHOICES = [(1.0, 1.2), tuple(CONDITION_POINTS), (0.4, 0.5), (0.4, 0.5), *[(False, True)] * 8]
# Mostly "no", or nearly every building would be plainly unsatisfactory.
DEFECT = st.sampled_from([False] * 8 + [None, None, True])


@settings(max_examples=400)
@given(st.tuples(*(st.sampled_from([*each, None]) for each in CHOICES[:4]), *[DEFECT] * 8))
def test_bounds_are_those_of_every_completion(known):
    options = [every if one is None else (one,) for one, every in zip(known, CHOICES, strict=True)]
    scores, verdicts = map(set, zip(*(by_the_book(*c) for c in product(*options)), strict=True))
    found = screen(answers(*known[:4], **dict(zip(POINTS, known[4:], strict=True))))
    assert (found.score_min, found.score_max) == (min(scores), max(scores))
    assert found.score == (min(scores) if len(scores) == 1 else None)
    assert {found.verdict_worst, found.verdict_best} == verdicts
    assert (found.verdict_best is S) == (S in verdicts)
    assert found.verdict is (verdicts.pop() if len(verdicts) == 1 else UNKNOWN)
    assert len(found.unanswered) == known.count(None)
    unwalled = {by_the_book(*c[:2], 0, 0, *c[4:])[1] for c in product(*options)}
    assert found.hangs_on_walls == (unwalled == {U} and found.verdict is UNKNOWN)
    assert found.verdict_on_score is (unwalled.pop() if len(unwalled) == 1 else UNKNOWN)


@pytest.mark.parametrize(
    "wrong",
    [
        {"bcpi": float("nan")},
        {"condition": "fine"},
        {"defects": {"torsion": "no"}},
        {"defects": {"soft_story": True}},
        {"wall_percent_x": -1},
    ],
)
def test_answers_are_checked(wrong):
    with pytest.raises(ValueError, match=r"must be|give True"):
        Answers(**wrong)


@pytest.mark.parametrize(
    ("counts", "caught", "consistency", "rejecting_all"),
    [
        ((203, 55, 24, 39), 78.68, 75.39, 80.37),
        ((235, 23, 38, 25), 91.09, 81.00, 80.37),
        ((201, 18, 72, 30), 91.78, 71.96, 68.22),
    ],
)
def test_printed_rates(counts, caught, consistency, rejecting_all):
    kinds = zip(product((U, S), repeat=2), counts, strict=True)
    found = agreement(*zip(*(pair for pair, n in kinds for _ in range(n)), strict=True))
    assert found == Agreement(*counts)
    assert found.caught_percent == pytest.approx(caught, abs=0.01)
    assert found.consistency_percent == pytest.approx(consistency, abs=0.01)
    assert found.rejecting_all().caught_percent == 100
    assert found.rejecting_all().consistency_percent == pytest.approx(rejecting_all, abs=0.01)


def test_rates_of_every_two_way_table_of_the_thesis(shared):
    counts = defaultdict(dict)
    for row in reference(shared, "screening_confusion.csv"):
        cell = (row["tec2007_verdict"] + row["method_verdict"]).lower()
        counts[row["source_table"]][cell] = int(row["count_inferred"])
    rows = [
        r for r in reference(shared, "screening_summary.csv") if len(counts[r["source_table"]]) == 4
    ]
    assert len(rows) == 12
    for row in rows:
        found = Agreement(**counts[row["source_table"]])
        consistency = row["consistency_printed_pct"] or row["consistency_recomputed_pct"]
        assert found.consistency_percent == pytest.approx(float(consistency), abs=0.01)
        caught = float(row["unsatisfactory_caught_pct"])
        assert found.caught_percent == pytest.approx(caught, abs=0.01)


def test_unknown_verdicts_cannot_flatter_the_rates():
    found = agreement([U, U, S, S, UNKNOWN], [U, UNKNOWN, UNKNOWN, U, U])
    assert (found.buildings, found.caught_percent, found.consistency_percent) == (4, 50, 25)
    assert (found.at_best().caught_percent, found.at_best().consistency_percent) == (100, 75)
    assert agreement([S], [S]).caught_percent is None
