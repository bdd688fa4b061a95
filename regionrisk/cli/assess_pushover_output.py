"""What `regionrisk assess capacity` and `pushover` print and draw."""

from collections.abc import Mapping
from pathlib import Path

from regionrisk.assessment.pushover_check import BuildingCapacity, PushoverCheck
from regionrisk.assessment.targets import CodeEarthquake
from regionrisk.assessment.verdicts import Performance
from regionrisk.cli.assess_printing import (
    ONE_DIRECTION,
    WORST,
    Row,
    print_notes,
    print_records,
    print_sideways,
)
from regionrisk.cli.assess_site import earthquake_row, target_notes
from regionrisk.cli.printing import Format
from regionrisk.errors import InputError
from regionrisk.formats.pushover import Pushover
from regionrisk.names import printable
from regionrisk.words import some

Pushed = Mapping[Pushover, BuildingCapacity]
Checks = Mapping[Pushover, list[PushoverCheck]]

_MOST_PANELS = 16
_VERDICT_COLUMNS = ("building", "code", "earthquake", "target", "verdict", "meets_target")
_NOT_THE_CODES_OWN = (
    "The limits are those of the whole curve: IO at yield, CP at the ultimate, LS at 0.75 of it. "
    "The codes themselves check each member, shear included. Past CP is a failed check, and "
    "does not say that the building falls."
)


def print_capacities(pushed: Pushed, style: Format) -> None:
    if style is Format.TABLE:
        for building, curves in _by_building(pushed).items():
            _print_block(building, "Capacity", {each: _capacity(pushed[each]) for each in curves})
    else:
        print_records([_named(curve) | _capacity(held) for curve, held in pushed.items()], style)
    print_notes(_doubts(pushed), style)


def print_checks(pushed: Pushed, checks: Checks, style: Format) -> None:
    """People get each building's working, then the verdicts. Programs get one row a check."""
    rows, verdicts, notes = [], [], _doubts(pushed)
    earthquakes = [check.earthquake for check in next(iter(checks.values()))]
    for building, curves in _by_building(pushed).items():
        if style is Format.TABLE:
            _print_block(building, "Capacity", {each: _capacity(pushed[each]) for each in curves})
        for index, earthquake in enumerate(earthquakes):
            own = {curve: checks[curve][index] for curve in curves}
            if style is Format.TABLE:
                working = {c: _working(own[c]) | {"verdict": own[c].verdict.label} for c in curves}
                _print_block(building, f"{earthquake.code}, {earthquake.name}", working)
            rows += [
                _named(c) | _verdict(earthquake, k.verdict) | _working(k) | _capacity(pushed[c])
                for c, k in own.items()
            ]
            worst = _verdict(earthquake, max(check.verdict for check in own.values()))
            verdicts.append({"building": building, "direction": WORST} | worst)
        notes += [ONE_DIRECTION] if len(curves) == 1 else []
    if style is Format.TABLE:
        print("Verdict, in the worst direction")
        print_records(verdicts, style, _VERDICT_COLUMNS)
    else:
        print_records(rows + verdicts, style)
    print_notes([*notes, *target_notes(earthquakes), _NOT_THE_CODES_OWN], style)


def draw(path: Path | None, pushed: Pushed, checks: Checks) -> None:
    if path is None:
        return
    from regionrisk.report.capacity_plot import save_capacity_plot

    if len(pushed) > _MOST_PANELS:
        raise InputError(
            f"--plot draws at most {_MOST_PANELS} curves, and there are {len(pushed)}. Give it a "
            "table of fewer buildings."
        )
    save_capacity_plot(pushed, checks, path)


def _by_building(pushed: Pushed) -> dict[str, list[Pushover]]:
    buildings: dict[str, list[Pushover]] = {}
    for curve in pushed:
        buildings.setdefault(curve.building, []).append(curve)
    return buildings


def _print_block(building: str, title: str, rows: Mapping[Pushover, Row]) -> None:
    print(printable(f"{building}: {title}" if building else title))
    named = [_named(curve) | row for curve, row in rows.items()]
    print_sideways(named, "direction", next(iter(rows.values())))


def _doubts(pushed: Pushed) -> list[str]:
    """Say each once, naming its curves unless it holds for all."""
    curves_of: dict[str, list[str]] = {}
    for curve, held in pushed.items():
        for doubt in held.doubts:
            curves_of.setdefault(doubt, []).append(curve.name)
    return [
        doubt if len(names) == len(pushed) else f"{some(names)}: {doubt}"
        for doubt, names in curves_of.items()
    ]


def _named(curve: Pushover) -> Row:
    return {"building": curve.building, "direction": curve.direction}


def _verdict(earthquake: CodeEarthquake, verdict: Performance) -> Row:
    assert earthquake.target is not None
    met = verdict <= earthquake.target
    found = {"verdict": verdict.label, "state": verdict.state, "meets_target": met}
    return earthquake_row(earthquake) | found


def _working(check: PushoverCheck) -> Row:
    demand = check.demand
    factors = {name: float(getattr(demand, name)) for name in ("r", "c0", "c1", "c2", "c3")}
    roof_cm = 100 * float(demand.displacement_m)
    return {"sa_g": check.sa_g, "cm": check.cm, **factors, "roof_demand_cm": roof_cm}


def _capacity(held: BuildingCapacity) -> Row:
    oscillator, fit = held.oscillator, held.fit
    spectral, roof = oscillator.limits, oscillator.roof_limits
    return {
        "yield_kn": fit.yield_force,
        "yield_roof_cm": 100 * fit.yield_displacement,
        "yield_over_weight": oscillator.strength_ratio,
        "hardening": fit.hardening,
        "ductility": fit.ductility,
        "participation": oscillator.mode.participation,
        "mass_ratio": oscillator.mode.mass_ratio,
        "period_s": held.period_s,
        "yield_g": oscillator.spectrum.yield_force,
        "ultimate_g": oscillator.spectrum.ultimate_force,
        "sd_io_cm": 100 * spectral.io_m,
        "sd_ls_cm": 100 * spectral.ls_m,
        "sd_cp_cm": 100 * spectral.cp_m,
        "roof_io_cm": 100 * roof.io_m,
        "roof_ls_cm": 100 * roof.ls_m,
        "roof_cp_cm": 100 * roof.cp_m,
    }
