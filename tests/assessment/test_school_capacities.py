"""Against Mazılıgüney (2020): its 72 capacity curves, and its verdicts by direction."""

import numpy as np
import pandas as pd
import pytest
from assess_commands import records, written
from pytest import approx

from regionrisk.assessment.coefficients import displacement_demand, mass_factor, roof_factor
from regionrisk.assessment.equivalent import (
    Bilinear,
    FirstMode,
    equivalent_oscillator,
    spectral_displacement_m,
)
from regionrisk.assessment.verdicts import Performance, performance_at
from regionrisk.formats.verdicts import verdict_of

WEIGHT_KN = 10_000


@pytest.fixture(scope="module")
def thesis(shared):
    return shared / "reference" / "maziliguney-2020"


@pytest.fixture(scope="module")
def models(thesis):
    return pd.read_csv(thesis / "sdof_capacity.csv")


def in_roof_terms(model):
    shear_kn, roof_m = model.alpha1 * WEIGHT_KN, model.pf / 100
    return Bilinear(
        roof_m * model.sdy_cm, shear_kn * model.say_g, roof_m * model.sdu_cm, shear_kn * model.sau_g
    )


def oscillator_of(model, fit):
    return equivalent_oscillator(fit, WEIGHT_KN, FirstMode(model.pf, model.alpha1))


def test_the_printed_ordinates_follow_from_overstrength_period_and_ductility(models):
    assert len(models) == 72
    for model in models.itertuples():
        yield_kn = model.cs * model.gamma * WEIGHT_KN
        yield_m = model.pf * model.sdy_cm / 100
        fit = Bilinear(yield_m, yield_kn, model.mu * yield_m, model.lambda_u * yield_kn)
        spectrum = oscillator_of(model, fit).spectrum
        assert spectrum.yield_force == approx(model.say_g, rel=0.005)
        assert 100 * spectral_displacement_m(model.say_g, model.te_s) == approx(
            model.sdy_cm, rel=0.005
        )
        assert spectrum.ultimate_force == approx(model.sau_g, rel=0.01)
        assert 100 * spectrum.ultimate_displacement == approx(model.sdu_cm, rel=0.0002)


@pytest.fixture(scope="module")
def reduced(models, tmp_path_factory):
    """The four- and five-storey buildings, as `assess capacity` reads them from 30-point curves."""
    lines = ["building,direction,storeys,participation,mass ratio,roof (m),base shear (kN)"]
    for m in models[models.storeys > 3].itertuples():
        fit = in_roof_terms(m)
        corners_m = [0, fit.yield_displacement, fit.ultimate_displacement]
        for roof_m in np.union1d(np.linspace(0, corners_m[-1], 29), corners_m):
            shear_kn = np.interp(roof_m, corners_m, [0, fit.yield_force, fit.ultimate_force])
            known = f"{m.building_id},{m.direction},{m.storeys},{m.pf},{m.alpha1}"
            lines.append(f"{known},{roof_m},{shear_kn}")
    file = written(tmp_path_factory.mktemp("schools"), "\n".join(lines))
    found = pd.DataFrame(records("assess", "capacity", file, "--weight-kn", WEIGHT_KN))
    return found.assign(storeys=np.where(found.building.astype(int) > 24, 5, 4))


def test_means_and_deviations_match_tables_4_3_and_4_4(thesis, reduced):
    ours = {
        "sdy_cm": reduced.yield_roof_cm / reduced.participation,
        "say_g": reduced.yield_g,
        "sdu_cm": reduced.sd_cp_cm,
        "sau_g": reduced.ultimate_g,
        "te_s": reduced.period_s,
        "pf": reduced.participation,
        "alpha1": reduced.mass_ratio,
        "gamma": reduced.yield_over_weight / 0.1,
        "lambda_u": reduced.ultimate_g / reduced.yield_g,
        "mu": reduced.ductility,
    }
    printed = pd.read_csv(thesis / "capacity_statistics.csv")
    # Cs is an input, and Table 4-3's Sdu disagrees with the thesis's own appendix.
    printed = printed.query(
        "parameter != 'cs' and (storeys == 5 or storeys == 4 and parameter != 'sdu_cm')"
    )
    assert len(printed) == 38
    for row in printed.itertuples():
        own = (reduced.storeys == row.storeys) & (reduced.direction == row.direction)
        values = ours[row.parameter][own]
        expected = (row.mean_printed, row.sd_printed)
        assert (values.mean(), values.std(ddof=1)) == approx(expected, abs=0.01), row


def test_five_storey_roof_limits_match_table_4_6(thesis, reduced):
    printed = pd.read_csv(thesis / "limit_states_mean.csv").query("storeys == 5")
    means = reduced.query("storeys == 5").groupby("direction").mean(numeric_only=True)
    assert len(printed) == 6
    for row in printed.itertuples():
        ours = means.at[row.direction, f"roof_{row.limit_state.lower()}_cm"]
        assert ours == approx(row.roof_disp_printed_cm, abs=0.01), row


def worst_of(file):
    return pd.DataFrame(records("assess", "worst", file)).astype({"building": int})


def test_the_worse_direction_gives_table_6_4(thesis):
    ours = worst_of(thesis / "assessments_nonlinear_static.csv")
    printed = pd.read_csv(thesis / "assessments_building.csv")
    assert ours.building.tolist() == printed.building_id.tolist() == list(range(1, 37))
    for check in ("dcm_10pct", "asce41_10pct"):
        assert ours[check].tolist() == printed[check].replace("C", "past CP").tolist()
    assert ours.dcm_10pct.value_counts().to_dict() == {"past CP": 30, "CP": 3, "LS": 3}


@pytest.mark.parametrize(
    ("check", "code", "count"),
    [
        ("dcm_10pct", "tec2007_10pct", 11),
        ("dcm_2pct", "tec2007_2pct", 20),
        ("asce41_10pct", "tec2007_10pct", 9),
    ],
)
def test_buildings_past_cp_in_both_directions_and_under_the_code(thesis, check, code, count):
    by_direction = pd.read_csv(thesis / "assessments_nonlinear_static.csv", index_col=0)
    by_code = pd.read_csv(thesis / "assessments_building.csv", index_col=0)
    best = pd.concat([by_direction[check], by_code[code]]).map(verdict_of).groupby(level=0).min()
    assert (best == Performance.PAST_CP).sum() == count


def test_buildings_not_risky_in_any_direction(thesis):
    ours = worst_of(thesis / "assessments_linear.csv")
    safe = {check: ours.building[ours[check] == "not risky"].tolist() for check in ours}
    assert safe["url2013_dd2"] == [2, 5, 7, 10, 11, 12, 13, 29]
    assert (safe["url2019_dd1"], safe["url2019_dd2"]) == ([5], [5, 10, 12, 29])


def test_the_working_for_model_6x(models):
    (model,) = models.query("building_id == 6 and direction == 'X'").itertuples()
    oscillator = oscillator_of(model, in_roof_terms(model))
    limits, hardening = oscillator.roof_limits, oscillator.spectrum.hardening
    demand = displacement_demand(
        0.7,
        period_s=oscillator.period_s,
        strength_ratio=oscillator.strength_ratio,
        hardening=hardening,
        site_factor=90,
        c0=roof_factor(3),
        cm=mass_factor(3, "frame"),
    )
    assert (hardening, limits.io_m, limits.ls_m, limits.cp_m) == approx(
        (0.0541, 0.0158, 0.04035, 0.0538), rel=0.005
    )
    assert (demand.r, demand.c1, demand.c2, demand.c3, demand.displacement_m) == approx(
        (5.314, 1.128, 1.062, 1, 0.1014), rel=0.005
    )
    assert performance_at(demand.displacement_m, limits) is Performance.PAST_CP
