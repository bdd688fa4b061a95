import numpy as np
import pytest
from builders import QUAKE, SHAKING, STATES, one, rows, run
from libraries import BAL, MEDIANS, closed_form, curve, write_library
from scipy.special import ndtr

from regionrisk import InputError
from regionrisk.engine.stored_model import reopen

ONE = "lon,lat,value,occupants\n28.9,41,100,10\n"
OWN = '[curves]\nlibrary = "own.toml"\n'
SECOND = '[second_earthquake]\npreset = "izmit-1999"\n'


@pytest.fixture
def folder(tmp_path):
    """A surface on which the two earthquakes act independently, which has a closed form."""
    levels = np.r_[0, np.geomspace(1, 600, 70)]
    with np.errstate(divide="ignore"):
        survives = ndtr(-np.log(levels / MEDIANS[:, None]) / 0.5)
    surface = {
        "levels": levels.tolist(),
        "exceedance": (1 - survives[:, :, None] * survives[:, None]).tolist(),
    }
    write_library(tmp_path / "own.toml", {"only": curve(sequence=surface)})
    return tmp_path


def test_two_earthquakes_match_the_closed_form(folder):
    shaking = '[shaking]\nvs30 = 350\nfields = 4000\nmodels = "kale2015"\n'
    results = run(folder, ONE, rest=QUAKE + SECOND + shaking + OWN)
    first, second = (closed_form(results, table=each) for each in ("shaking", "second_shaking"))
    both = np.diff(np.cumsum(first) * np.cumsum(second), prepend=0)
    (found,) = rows(results, "FROM buildings")
    assert [found[f"p_{state}"] for state in STATES] == pytest.approx(both, abs=1e-3)
    assert [found[f"first_p_{state}"] for state in STATES] == pytest.approx(first, abs=1e-5)
    assert found["added_loss"] == pytest.approx(100 * (both - first) @ BAL, rel=0.01)
    assert found["added_severe"] == pytest.approx((both - first)[3:].sum(), rel=0.01)
    assert one(results, "SELECT added_loss FROM areas") == pytest.approx(found["added_loss"])
    (fields,) = rows(results, "SELECT avg(loss) AS mean, stddev(loss) AS sd FROM field_totals")
    assert fields["mean"] == pytest.approx(found["loss"], abs=4 * fields["sd"] / 4000**0.5)
    assert "added by the second earthquake" in results.summary()
    assert reopen(results).expected()["loss"] == pytest.approx([found["loss"]])


def test_a_negligible_second_earthquake_adds_nothing(folder):
    far = "[second_earthquake]\nmagnitude = 4\nrake = 0\nfault = { centre = [31, 41, 10] }\n"
    results = run(folder, ONE, rest=QUAKE + far + SHAKING + OWN)
    assert one(results, "SELECT abs(added_loss) FROM areas") < 1e-3


def test_curves_with_no_surface_are_refused(tmp_path):
    write_library(tmp_path / "own.toml", {"only": curve()})
    with pytest.raises(InputError, match="does not say what a damaged building does"):
        run(tmp_path, ONE, rest=QUAKE + SECOND + SHAKING + OWN)
