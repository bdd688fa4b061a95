import numpy as np
import pytest
from builders import AREAS, one, pairs, rows, run, write_two_areas
from libraries import BAL, MEDIANS, closed_form, curve, write_library, write_upgradable
from scipy.special import ndtr

from regionrisk import InputError
from regionrisk.engine.stored_model import reopen

OWN = '[curves]\nlibrary = "own.toml"\n'
TOWN = "id,lon,lat,value,occupants,year\na,28.9,41,100,10,1970\nb,28.92,41,300,20,1990\n"
TRACE = "trace = [[28.6, 40.85], [29.2, 40.85]]\nbottom_km = 15\n"
HEAD = 'format_version = 1\ntitle = "Invented"\ncitation = "A test"\n'
# Mw 7.5 is larger than this fault, so every earthquake breaks all of it.
ONE_RUPTURE = (
    f'{HEAD}[[faults]]\nname = "f"\n{TRACE}rake = 180\n'
    'magnitudes = { kind = "characteristic", min = 7.5, max = 7.5, annual_rate = 0.01 }\n'
)
MANY = (
    f'{HEAD}[[faults]]\nname = "f"\n{TRACE}rake = 180\n'
    'magnitudes = { kind = "truncated_exponential", min = 5, max = 7.4, b_value = 1, '
    "annual_rate = 0.5 }\n"
)


def annual(folder, model, *, sources="", fields=0, rest="", buildings=TOWN, **options):
    (folder / "sources.toml").write_text(model)
    write_two_areas(folder)
    sections = (
        f'[sources]\nmodel = "sources.toml"\n{sources}\n[shaking]\nvs30 = 400\nfields = {fields}\n'
    )
    return run(folder, buildings, rest=AREAS + sections + OWN + rest, **options)


def test_one_rupture_gives_its_rate_times_the_scenario(tmp_path):
    write_library(tmp_path / "own.toml", {"only": curve()})
    quake = f"[earthquake]\nmagnitude = 7.5\nrake = 180\n[earthquake.fault]\n{TRACE}"
    one_house = "lon,lat,value\n28.9,41,100\n"
    scenario = run(tmp_path, one_house, rest=f"{quake}[shaking]\nvs30 = 400\nfields = 0\n{OWN}")
    chances, shaking = closed_form(scenario), rows(scenario, "FROM shaking WHERE imt = 'PGV'")
    results = annual(
        tmp_path, ONE_RUPTURE, fields=5000, sources="years = 400000", buildings=one_house
    )
    (found,) = rows(results, "FROM buildings")
    rates = [found[f"rate_{state}"] for state in ("slight", "moderate", "extensive", "complete")]
    assert rates == pytest.approx(0.01 * chances[1:], rel=2e-3)
    assert found["annual_loss"] == pytest.approx(0.01 * 100 * chances @ BAL, rel=2e-3)
    assert found["loss"] is None

    # One building's loss rises with its shaking, so its 475-year loss is that at the 475-year PGV.
    pgv = one(results, "SELECT value FROM hazard_maps WHERE return_period = 475")
    exceeded = np.mean(
        [ndtr(np.log(m["median"] / pgv) / np.hypot(m["tau"], m["phi"])) for m in shaking]
    )
    assert 0.01 * exceeded == pytest.approx(1 / 475, rel=0.01)
    loss = 100 * np.diff(BAL) @ ndtr(np.log(pgv / MEDIANS) / 0.5)
    at = {r["return_period"]: r for r in rows(results, "FROM return_periods WHERE level = 'total'")}
    assert at[475]["loss"] == pytest.approx(loss, rel=0.05)
    assert at[475]["loss_low"] < at[475]["loss"] < at[475]["loss_high"]
    assert at[72]["loss"] == 0  # the fault breaks more seldom than that


def test_hazard_curves_and_a_thinned_event_set_agree(tmp_path):
    write_upgradable(tmp_path / "own.toml")
    results = annual(tmp_path, MANY, fields=6000)
    assert one(results, "SELECT sum(annual_rate) FROM events") == pytest.approx(0.5, rel=0.15)
    assert 5500 < one(results, "SELECT fields FROM run") < 6500
    for area in rows(results, "FROM areas"):
        error = area["annual_loss_of_events_error"]
        assert area["annual_loss_of_events"] == pytest.approx(area["annual_loss"], abs=3 * error)
        assert error < 0.04 * area["annual_loss"]
    assert "Average annual loss" in results.summary()
    again = reopen(results)
    for name in ("annual_loss", "rate_complete", "annual_deaths"):
        assert again.expected()[name] == pytest.approx(again.inventory.column(name), rel=1e-9)


def test_events_do_not_change_with_workers_or_upgrades(tmp_path):
    write_upgradable(tmp_path / "own.toml")
    by_field, events = "SELECT field, loss FROM field_totals WHERE level = 'total'", "FROM events"
    results = annual(tmp_path, MANY, fields=300, workers=1)
    losses, listed = pairs(results, by_field), rows(results, events)
    assert pairs(annual(tmp_path, MANY, fields=300, workers=2), by_field) == losses
    results = annual(
        tmp_path, MANY, fields=300, rest='[[what_if]]\naction = "walls"\nwhere = "true"'
    )
    assert rows(results, events) == listed
    assert all(loss <= losses[field] for field, loss in pairs(results, by_field).items())


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ({"sources": "years = 1000\nreturn_periods = [475]"}, "Simulate more years"),
        ({"sources": "minimum_magnitude = 8"}, "no earthquake of sources from Mw 8"),
        ({"rest": '[earthquake]\npreset = "izmit-1999"'}, "give either"),
    ],
)
def test_a_run_that_would_mislead_is_refused(tmp_path, more, said):
    write_library(tmp_path / "own.toml", {"only": curve()})
    with pytest.raises(InputError, match=said):
        annual(tmp_path, MANY, **more)
