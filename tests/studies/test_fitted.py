from dataclasses import replace

import numpy as np
import pytest

from regionrisk.curves.ordered_fit import Observations
from regionrisk.studies.findings import CurveData, Findings
from regionrisk.studies.fitted import fit_curves

LEVELS = np.geomspace(0.01, 3, 40)


def samples():
    """Thirty samples whose four capacities share one lognormal factor."""
    capacities = np.random.default_rng(1).lognormal(0, 0.2, (30, 1)) * [0.1, 0.2, 0.4, 0.6]
    state = (capacities[:, None, :] <= LEVELS[:, None]).sum(axis=2).ravel()
    return Observations(np.repeat(np.arange(30), 40), np.tile(LEVELS, 30), state, state < 0)


def fit(observed):
    findings = Findings("m", "physical", "PGA", ("capacity",), [CurveData("c", "d", observed)])
    fitted, caveats = fit_curves(findings, "collapse", seed=1)
    return {each.data.id: each.fit for each in fitted}, " ".join(map(str, caveats))


def test_a_sample_with_no_result_is_left_out_and_reported():
    whole = samples()
    lost = whole.group == 0
    fits, caveats = fit(replace(whole, state=whole.state * ~lost, unresolved=lost, blank=lost))
    assert list(fits) == ["c"]
    assert fits["c"].dispersion == pytest.approx(fit(whole)[0]["c"].dispersion, rel=0.05)
    assert "no result are left out" in caveats


def test_a_stall_gives_a_curve_under_each_reading():
    whole = samples()
    stalled = (whole.group < 3) & (whole.state >= 2)
    fits, _ = fit(replace(whole, state=np.where(stalled, 2, whole.state), unresolved=stalled))
    worst = [
        each.medians[-1] for each in (fits["c"], fit(whole)[0]["c"], fits["c_unconverged_reached"])
    ]
    assert worst == sorted(worst) and len(set(worst)) == 3
