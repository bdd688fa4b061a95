"""The spectra and targets of TEC 2007 and TBEC 2018, and pushover curves checked against them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Unpack

from regionrisk.answer import Answer, Listing, Row
from regionrisk.api.arguments import FilePath, one_of, refuse_unknown
from regionrisk.api.assess.shared import (
    WORDS,
    WORST,
    BuildingKeys,
    BuildingVerdict,
    Checked,
    Shown,
    first_workings,
    for_people,
    grouped,
    named_notes,
    sideways,
    titled,
)
from regionrisk.assessment.coefficients import SYSTEMS
from regionrisk.assessment.equivalent import spectral_displacement_m
from regionrisk.assessment.pushover_check import (
    FITS,
    BuildingCapacity,
    PushoverCheck,
    check_capacity,
)
from regionrisk.assessment.targets import TBEC2018, CodeEarthquake, site_earthquakes, with_targets
from regionrisk.assessment.verdicts import Performance
from regionrisk.errors import InputError
from regionrisk.words import Note

if TYPE_CHECKING:
    from regionrisk.formats.pushover import Pushover

_Mapped: TypeAlias = Sequence[float] | None  # S_S and S_1 on the hazard map, in g
_Pushed: TypeAlias = Mapping["Pushover", BuildingCapacity]

_PERIODS_S = (0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.25, 1.5, 2, 3, 4, 6, 8)
_LONGEST_S = 100
_MOST_PANELS = 16
_VERDICT_COLUMNS = ("building", "code", "earthquake", "target", "verdict", "meets_target")


def code_spectrum(
    *,
    soil: str,
    zone: int | None = None,
    importance: float | None = None,
    dd1: _Mapped = None,
    dd2: _Mapped = None,
    dd3: _Mapped = None,
    dd4: _Mapped = None,
    periods: Sequence[float] | None = None,
) -> Answer:
    """Give a site's elastic spectra, as acceleration in g and displacement in cm.

    The soil class chooses the code. Z1 to Z4 are TEC 2007's and take its `zone`. ZA to ZE are
    TBEC 2018's and take S_S and S_1, in g, for one or more of its levels. Periods are in seconds.

    >>> code_spectrum(soil="ZD", dd2=(1.0, 0.3), periods=[0.2, 2]).table["sa_g"].round(2).tolist()
    [1.1, 0.3]
    """
    earthquakes = site_earthquakes(soil, zone, _mapped_g(dd1, dd2, dd3, dd4), importance)
    asked_s = [] if periods is None else list(map(float, periods))
    if wrong := [period_s for period_s in asked_s if not 0 <= period_s <= _LONGEST_S]:
        raise InputError("code_targets.bad_period", period_s=max(wrong), most_s=_LONGEST_S)
    rows = []
    for earthquake in earthquakes:
        corners_s = (round(earthquake.parameters[key], 12) for key in ("ta_s", "tb_s"))
        for period_s in asked_s or sorted({*map(float, _PERIODS_S), *corners_s}):
            sa_g = float(earthquake.spectrum_g(period_s))
            sd_cm = 100 * spectral_displacement_m(sa_g, period_s)
            rows.append(_named(earthquake) | {"period_s": period_s, "sa_g": sa_g, "sd_cm": sd_cm})
    shapes = [_named(earthquake) | dict(earthquake.parameters) for earthquake in earthquakes]
    shown: Shown = [for_people(shapes), "", for_people(rows, head=None)]
    return Answer(listing=Listing.of_records(rows), shown=shown)


def code_targets(
    *,
    use: str,
    soil: str,
    zone: int | None = None,
    dd1: _Mapped = None,
    dd2: _Mapped = None,
    dd3: _Mapped = None,
) -> Answer:
    """Give what a code asks of an existing building, and under which earthquakes.

    `use` is "school" or "ordinary". The site is described as for `code_spectrum`.

    >>> table = code_targets(use="school", soil="Z2", zone=1).table
    >>> table[["return_period_years", "target"]].values.tolist()
    [[475, 'IO'], [2475, 'LS']]
    """
    earthquakes = _targeted(use, soil, zone, _mapped_g(dd1, dd2, dd3))
    rows = [_target_row(earthquake) | dict(earthquake.parameters) for earthquake in earthquakes]
    notes = _target_notes(earthquakes)
    return Answer(listing=Listing.of_records(rows), shown=[for_people(rows)], notes=notes)


def pushover_capacity(
    file: FilePath,
    *,
    fit: str = "secant",
    plot: FilePath | None = None,
    **building: Unpack[BuildingKeys],
) -> Answer:
    r"""Reduce pushover curves to oscillators, with their IO, LS and CP limits in cm.

    The table holds roof displacement and base shear, with units in their headings. What it does
    not give is stated by `weight_kn`, `storeys`, `participation`, `mass_ratio` and `period_s`;
    `sheet` and `decimal` say how to read it. The first line of the fit is the "secant" through
    0.6 of the yield shear, or the "initial" tangent. `plot` names a .png, .svg or .pdf to draw.

    >>> _ = Path("push.csv").write_text("roof (cm),base shear (kN)\n2,250\n12,250")
    >>> table = pushover_capacity("push.csv", weight_kn=1000, storeys=1).table
    >>> table[["yield_g", "roof_io_cm", "roof_ls_cm", "roof_cp_cm"]].round(2).values.tolist()
    [[0.25, 2.0, 9.0, 12.0]]
    """
    pushed = _read(file, fit, building)
    rows = [_place(curve) | _capacity_row(held) for curve, held in pushed.items()]
    workings = {
        name: _working(name, Note("assess.capacity"), own)
        for name, own in grouped(rows, lambda row: row["building"]).items()
    }
    return Answer(
        listing=Listing.of_records(rows),
        shown=first_workings(workings)[1:],
        notes=_doubts(pushed),
        files=_draw(plot, pushed, {}),
    )


def check_pushover(
    file: FilePath,
    *,
    use: str,
    soil: str,
    zone: int | None = None,
    dd1: _Mapped = None,
    dd2: _Mapped = None,
    dd3: _Mapped = None,
    system: str = "frame",
    fit: str = "secant",
    plot: FilePath | None = None,
    **building: Unpack[BuildingKeys],
) -> Checked:
    r"""Check pushover curves against a code's targets, by displacement coefficients.

    The curves are given as for `pushover_capacity`, and the use and site as for `code_targets`.
    `system` is what resists the load: "frame", "wall" or "other".

    >>> _ = Path("push.csv").write_text("roof (cm),base shear (kN)\n2,250\n12,250")
    >>> answer = check_pushover(
    ...     "push.csv", use="school", soil="Z2", zone=1, weight_kn=1000, storeys=1
    ... )
    >>> [(found.target, found.verdict) for found in answer.verdicts], answer.meets_target
    ([('IO', 'LS'), ('LS', 'CP')], False)
    """
    earthquakes = _targeted(use, soil, zone, _mapped_g(dd1, dd2, dd3))
    system, pushed = one_of("--system", system, SYSTEMS), _read(file, fit, building)
    checks = {
        curve: [check_capacity(held, earthquake, system=system) for earthquake in earthquakes]
        for curve, held in pushed.items()
    }
    rows, worst, workings, notes = [], [], {}, _doubts(pushed)
    for name, curves in grouped(pushed, lambda curve: curve.building).items():
        capacities = [_place(curve) | _capacity_row(pushed[curve]) for curve in curves]
        workings[name] = _working(name, Note("assess.capacity"), capacities)
        for index, earthquake in enumerate(earthquakes):
            own, demands = [checks[curve][index] for curve in curves], []
            for curve, check, capacity in zip(curves, own, capacities, strict=True):
                judged, demand = _verdict_row(earthquake, check.verdict), _demand_row(check)
                rows.append(_place(curve) | judged | demand | capacity)
                demands.append(_place(curve) | demand | {"verdict": check.verdict.label})
            title = Note("assess.under", code=WORDS[earthquake.code], earthquake=earthquake.name)
            workings[name] += _working(name, title, demands)
            judged = _verdict_row(earthquake, max(check.verdict for check in own))
            worst.append({"building": name, "direction": WORST} | judged)
        if len(curves) == 1:
            notes.append(Note("assess.one_direction"))
    verdicts = for_people(worst, _VERDICT_COLUMNS)
    return Checked(
        verdicts=list(map(BuildingVerdict.of_row, worst)),
        listing=Listing.of_records(rows + worst),
        shown=[Note("assess.verdict"), verdicts, *first_workings(workings)],
        notes=[*dict.fromkeys(notes), *_target_notes(earthquakes), Note("assess.whole_curve")],
        files=_draw(plot, pushed, checks),
    )


def _mapped_g(*levels: _Mapped) -> dict[str, tuple[float, float]]:
    """Name the levels that were given, from DD-1 on."""
    mapped_g = {}
    for level, pair in enumerate(levels, start=1):
        if pair is None:
            continue
        if len(pair) != 2:
            raise InputError("code_targets.not_a_pair", level=level, given=list(pair))
        mapped_g[f"DD-{level}"] = float(pair[0]), float(pair[1])
    return mapped_g


def _targeted(
    use: str, soil: str, zone: int | None, mapped_g: Mapping[str, tuple[float, float]]
) -> list[CodeEarthquake]:
    school = one_of("--use", use, ("school", "ordinary")) == "school"
    return with_targets(site_earthquakes(soil, zone, mapped_g), school=school)


def _target_notes(earthquakes: Sequence[CodeEarthquake]) -> list[Note]:
    return [Note("code_targets.tbec2018_levels")] if earthquakes[0].code == TBEC2018 else []


def _read(file: FilePath, fit: str, building: BuildingKeys) -> _Pushed:
    from regionrisk.formats.pushover import Stated, read_capacities, read_pushovers

    refuse_unknown(building, BuildingKeys.__annotations__)
    fit, sheet, decimal = one_of("--fit", fit, FITS), building.get("sheet"), building.get("decimal")
    curves = read_pushovers(Path(file), sheet=sheet, decimal=decimal)
    return read_capacities(curves, Stated.among(building), fit)


def _doubts(pushed: _Pushed) -> list[Note]:
    return named_notes((curve.name, held.doubts) for curve, held in pushed.items())


def _draw(
    plot: FilePath | None, pushed: _Pushed, checks: Mapping["Pushover", Sequence[PushoverCheck]]
) -> list[Path]:
    if plot is None:
        return []
    if len(pushed) > _MOST_PANELS:
        raise InputError("assess.too_many_panels", most=_MOST_PANELS, count=len(pushed))
    from regionrisk.report.plots.capacity import save_capacity_plot

    save_capacity_plot(pushed, checks, Path(plot))
    return [Path(plot)]


def _working(building: str, title: Note, rows: Sequence[Row]) -> Shown:
    directions = (row["direction"] for row in rows)
    return titled(building, title, sideways(rows, directions, ("building", "direction")))


def _place(curve: "Pushover") -> Row:
    return {"building": curve.building, "direction": curve.direction}


def _named(earthquake: CodeEarthquake) -> Row:
    return {"code": earthquake.code, "earthquake": earthquake.name}


def _target_row(earthquake: CodeEarthquake) -> Row:
    assert earthquake.target is not None
    years = earthquake.return_period_years
    return _named(earthquake) | {"return_period_years": years, "target": earthquake.target.label}


def _verdict_row(earthquake: CodeEarthquake, verdict: Performance) -> Row:
    met = earthquake.is_met_by(verdict)
    judged = {"verdict": verdict.label, "state": verdict.state, "meets_target": met}
    return _target_row(earthquake) | judged


def _demand_row(check: PushoverCheck) -> Row:
    demand = check.demand
    factors = {name: float(getattr(demand, name)) for name in ("r", "c0", "c1", "c2", "c3")}
    roof_cm = 100 * float(demand.displacement_m)
    return {"sa_g": check.sa_g, "cm": check.cm, **factors, "roof_demand_cm": roof_cm}


def _capacity_row(held: BuildingCapacity) -> Row:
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
