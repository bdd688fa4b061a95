"""The assessments from Python: the commands' verdicts, in both languages."""

import numpy as np
import pytest
from assess_commands import records, written

from regionrisk import InputError
from regionrisk.api.assess.codes import check_pushover, code_spectrum, code_targets
from regionrisk.api.assess.drift import check_drift, design_for_drift, drift_hazard
from regionrisk.api.assess.frames import predict_drift
from regionrisk.api.assess.members import check_members
from regionrisk.api.hazard.common import hazard_at
from regionrisk.assessment.drift import procedures
from regionrisk.assessment.drift.frame import pushed_frame
from regionrisk.assessment.equivalent import FirstMode
from regionrisk.assessment.pushover_check import Building
from regionrisk.assessment.verdicts import Performance

SITE = {"sources": "duzce", "lon": 31.15, "lat": 40.9, "vs30": 270}
SITE |= {"models": "akkar_bommer2010", "min_magnitude": 6}
BUILDING = {"weight_kn": 1978, "storeys": 5, "participation": 1.35, "mass_ratio": 0.78}
FRAME = {"storeys": 5, "period_s": 1.05, "yield_g": 0.182}
ROOF_M = np.array([0, 0.0673, 0.15, 0.2, 0.5])
DUCTILE_KN, BRITTLE_KN = np.array([0, 281, 281, 281, 281.0]), np.array([0, 281, 281, 100, 100.0])
pytestmark = pytest.mark.filterwarnings("ignore:.* is used beyond its range")


def pushovers(folder, **shears_kn):
    lines = ["direction,roof (m),base shear (kN)"]
    for direction, shears in shears_kn.items():
        lines += [f"{direction},{m},{kn}" for m, kn in zip(ROOF_M, shears, strict=True)]
    return written(folder, "\n".join(lines))


def keys(answer):
    return {part.key for note in answer.notes for part in note.walk()}


@pytest.mark.parametrize(
    ("shears_kn", "verdict", "sound"),
    [(DUCTILE_KN, Performance.LS, True), (BRITTLE_KN, Performance.PAST_CP, False)],
)
def test_the_calculation_fails_a_frame_that_has_lost_its_strength(shears_kn, verdict, sound):
    frame = pushed_frame(ROOF_M, shears_kn, Building(1978, 5, FirstMode(1.35, 0.78)), 13.8)
    site, target = hazard_at(**SITE, truncation=None), procedures.code_target(Performance.LS)
    check = procedures.check_drift(site, frame, target)
    assert check.within_limit
    assert (check.verdict, check.meets_target) == (verdict, sound)
    assert ("drift_model.strength_lost" in [doubt.key for doubt in check.doubts]) != sound


def test_one_brittle_direction_fails_the_building_as_its_command_does(tmp_path):
    file = pushovers(tmp_path, x=DUCTILE_KN, y=BRITTLE_KN)
    given = SITE | BUILDING | {"height_m": 13.8}
    answer = check_drift(str(file), **given)
    assert answer.table["verdict"].tolist() == ["LS", "past CP", "past CP"]
    assert (answer.verdicts[0].verdict, answer.meets_target) == ("past CP", False)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in given.items()]
    rows = records("assess", "drift-check", file, *flags)
    assert [list(row.values()) for row in rows] == list(answer.listing.worded())
    assert "GÖ sınırını aşar" in answer.text("tr") and "past CP" not in answer.text("tr")


def test_an_estimated_trial_does_not_pass_a_frame_that_fails_only_by_lost_strength(tmp_path):
    answer = design_for_drift(pushovers(tmp_path, x=BRITTLE_KN), r=8, **SITE, **BUILDING)
    (found,) = answer.verdicts
    assert (found.verdict, found.meets_target, found.r) == ("past CP", False, None)
    assert "assess_drift.estimated_trials" not in keys(answer)


@pytest.mark.parametrize(("psa_g", "warned"), [(0.2, False), (0.8, True)])
def test_one_earthquake_warns_of_lost_strength(tmp_path, psa_g, warned):
    file, quake = pushovers(tmp_path, x=BRITTLE_KN), {"magnitude": 7, "rjb_km": 9, "vs30": 270}
    answer = predict_drift(file, psa_g=psa_g, **quake, **BUILDING)
    assert ("drift_model.strength_lost_unjudged" in keys(answer)) == warned


def test_reasons_are_given_in_turkish_and_no_target_is_no_pass(tmp_path):
    table = "storey,type,end_i,end_j,shear\n1,column,CP,IO,30.5\n1,wall,IO,IO,69.5"
    answer = check_members(written(tmp_path, table))
    assert (answer.verdicts[0].verdict, answer.meets_target) == ("CP", None)
    assert "kesme kuvvetindeki payı: %30,5 (en çok %20)" in answer.text("tr")


def test_people_get_every_verdict_first_and_only_the_first_workings(tmp_path):
    rows = "".join(f"B{k},2,250\nB{k},12,250\n" for k in range(6))
    file = written(tmp_path, "building,roof (cm),base shear (kN)\n" + rows)
    answer = check_pushover(file, use="ordinary", soil="Z2", zone=1, weight_kn=1000, storeys=1)
    verdicts, _, workings = answer.text("en").partition("B0: Capacity")
    assert "B5" in verdicts and "B5: Capacity" not in workings and "of B4, B5 is not" in workings
    assert (len(answer.verdicts), len(answer.table)) == (6, 12)


@pytest.mark.parametrize(
    ("task", "given", "key"),
    [
        (check_drift, SITE | FRAME | {"heigth_m": 14}, "assess.unknown_keyword"),
        (check_drift, SITE | FRAME | {"target": "past CP"}, "study.unknown_choice"),
        (drift_hazard, SITE | FRAME | {"return_periods": []}, "assess_drift.period_count"),
        (code_targets, {"use": "hospital", "soil": "Z2", "zone": 1}, "study.unknown_choice"),
        (code_spectrum, {"soil": "Z2", "zone": 1, "periods": [-1]}, "code_targets.bad_period"),
    ],
)
def test_what_no_flag_could_give_is_refused(task, given, key):
    with pytest.raises(InputError) as raised:
        task(**given)
    assert raised.value.note.key == key
