"""Read NRML fragility and vulnerability models, and write fragility models."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Literal

import numpy as np
from scipy.special import ndtr

from regionrisk.arrays import Floats
from regionrisk.curves.fragility import Fragility
from regionrisk.curves.library import Library
from regionrisk.curves.tabulated import BoundedFragility, TabulatedFragility, Vulnerability
from regionrisk.errors import InputError
from regionrisk.formats.openquake.nrml import Element, read_nrml
from regionrisk.formats.openquake.terms import any_measure
from regionrisk.names import name_key
from regionrisk.words import Note, sentences

Curve = BoundedFragility | TabulatedFragility

_LOWEST, _HIGHEST = 1e-10, 1e10  # the first is what OpenQuake puts in place of a zero bound
_ALWAYS_PASSED = 1e-30  # stands for a median of zero
_TABLE_LEVELS = 1000
_CROSSING_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class FragilityModel:
    loss_type: str
    states: tuple[str, ...]  # without `none`
    curves: dict[str, Curve]
    description: str


def curve_file_kind(path: Path) -> Literal["fragility", "vulnerability"]:
    """Tell which of the two kinds of curve an NRML file holds."""
    model = read_nrml(path, "fragilityModel", "vulnerabilityModel")
    return "fragility" if model.tag == "fragilityModel" else "vulnerability"


def read_fragility(path: Path) -> FragilityModel:
    """Read continuous and discrete curves, from NRML 0.4 or 0.5."""
    model = read_nrml(path, "fragilityModel")
    model.allow("description", "limitStates", "fragilityFunction", "ffs")
    states = tuple(model.words("limitStates"))
    if not states or len({state.lower() for state in ("none", *states)}) <= len(states):
        raise model.error(Note("openquake_curves.bad_states"))
    curves: dict[str, Curve] = {}
    for function in model.all("fragilityFunction") + model.all("ffs"):
        old = function.tag == "ffs"
        name = function.one("taxonomy").text if old else function.get("id")
        if name in curves:
            raise function.error(Note("openquake_curves.repeated_fragility", name=name))
        with function.blamed():
            curves[name] = _fragility(function, (model if old else function).get("format"), states)
    if not curves:
        raise model.error(Note("openquake_curves.no_fragility"))
    description = model.optional("description")
    loss_type = model.attributes.get("lossCategory", "structural")
    return FragilityModel(loss_type, states, curves, description.text if description else "")


def _fragility(function: Element, form: str, states: tuple[str, ...]) -> Curve:
    old = function.tag == "ffs"
    if form not in ("continuous", "discrete"):
        raise InputError("openquake_curves.unknown_format", form=form)
    levels = function.one("IML" if old else "imls")
    measure = any_measure(levels.get("IMT" if old else "imt"))
    limit = (function if old else levels).number("noDamageLimit", 0.0) or _LOWEST
    rows = [child for child in function.children if child is not levels and child.tag != "taxonomy"]
    if tuple(row.get("ls") for row in rows) != states:
        raise InputError("openquake_curves.curve_per_state", states=states)
    if form == "discrete":
        table = tuple((row.one("poEs") if old else row).numbers() for row in rows)
        return TabulatedFragility(measure, levels.numbers(), table, limit)
    shape = function.attributes.get("type" if old else "shape", "logncdf")
    if shape not in ("logncdf", "lognormal"):
        raise InputError("openquake_curves.unsupported_shape", shape=shape)
    moments = [row.one("params") if old else row for row in rows]
    return BoundedFragility(
        measure,
        means=tuple(each.number("mean") for each in moments),
        stddevs=tuple(each.number("stddev") for each in moments),
        lowest=levels.number("minIML") or _LOWEST,
        highest=levels.number("maxIML") or np.inf,
        no_damage_limit=limit,
    )


def write_library(path: Path, library: Library) -> None:
    """Write a library's curves as a run uses them, any added dispersion included."""
    lent = dict.fromkeys((c.source, c.licence) for c in library.curves.values() if c.licence)
    credits = [
        Note("openquake_curves.adapted", source=source, terms=terms) for source, terms in lent
    ]
    write_fragility(
        path,
        name=name_key(library.name),
        states=library.states[1:],
        curves={name: curve.regional for name, curve in library.curves.items()},
        description=sentences(f"{library.title}. {library.source}", *credits).text("en"),
    )


def write_fragility(
    path: Path,
    *,
    name: str,
    states: Sequence[str],
    curves: Mapping[str, Fragility],
    description: str,
) -> None:
    """Write NRML 0.5 that gives the same probabilities. `states` leaves out `none`.

    OpenQuake treats crossing curves differently, so these are written as a fine table.
    """
    for state in states:
        if not re.fullmatch(r"[A-Za-z_][\w-]*", state, re.ASCII):
            raise InputError("openquake_curves.bad_state_name", state=state)
    model_id = re.sub(r"[^\w-]", "_", name, flags=re.ASCII)[:75] or "fragility"
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">',
        f'<fragilityModel id="{model_id}" assetCategory="buildings" lossCategory="structural">',
        f"  <description>{escape(' '.join(description.split()) or model_id)}</description>",
        f"  <limitStates>{' '.join(states)}</limitStates>",
    ]
    for curve_id, curve in curves.items():
        if not re.fullmatch(r"[!-~]+", curve_id) or set(curve_id) & set("#'\""):
            raise InputError("openquake_curves.bad_curve_name", name=curve_id)
        if len(curve.medians) != len(states):
            raise InputError(
                "openquake_curves.count_of_states", name=curve_id, count=len(curve.medians)
            )
        lines += _function_lines(escape(curve_id), curve, states)
    try:
        path.write_text("\n".join([*lines, "</fragilityModel>", "</nrml>", ""]), encoding="utf-8")
    except OSError as error:
        raise InputError("openquake_curves.unwritable", path=path, error=error.strerror) from error


def _function_lines(curve_id: str, curve: Fragility, states: Sequence[str]) -> list[str]:
    medians, spreads = np.array(curve.medians), np.array(curve.dispersions)
    reach = np.exp(5 * spreads)
    lowest = (medians / reach)[medians > 0].min()
    levels = np.geomspace(lowest, (medians * reach).max(), _TABLE_LEVELS)
    medians = np.where(medians > 0, medians, _ALWAYS_PASSED)
    unraised = ndtr(np.log(levels[:, None] / medians) / spreads)
    measure = f'imt="{curve.measure}" noDamageLimit="{_LOWEST}"'
    if np.abs(unraised - curve.exceedance(levels)).max() > _CROSSING_TOLERANCE:
        levels = np.r_[2 * _LOWEST, levels[levels > 4 * _LOWEST]]
        form, body = 'format="discrete"', [f"<imls {measure}>{_listed(levels)}</imls>"]
        for state, row in zip(states, curve.exceedance(levels).T, strict=True):
            body.append(f'<poes ls="{state}">{_listed(row)}</poes>')
    else:
        form = 'format="continuous" shape="logncdf"'
        body = [f'<imls {measure} minIML="{_LOWEST}" maxIML="{_HIGHEST:g}"/>']
        means = medians * np.exp(spreads**2 / 2)
        stddevs = means * np.sqrt(np.expm1(spreads**2))
        for state, mean, stddev in zip(states, means, stddevs, strict=True):
            body.append(f'<params ls="{state}" mean="{mean:.12g}" stddev="{stddev:.12g}"/>')
    opening = f'  <fragilityFunction id="{curve_id}" {form}>'
    return [opening, *(f"    {line}" for line in body), "  </fragilityFunction>"]


def _listed(values: Floats) -> str:
    return " ".join(f"{value:.8g}" for value in values)


@dataclass(frozen=True, eq=False)
class VulnerabilityModel:
    loss_type: str | None  # NRML 0.4 has none: there the job's key says it
    curves: dict[str, Vulnerability]
    description: str


def read_vulnerability(path: Path) -> VulnerabilityModel:
    """Read lognormal, beta and probability-mass curves, from NRML 0.4 or 0.5."""
    model = read_nrml(path, "vulnerabilityModel")
    model.allow("description", "vulnerabilityFunction", "discreteVulnerabilitySet", "config")
    curves: dict[str, Vulnerability] = {}
    for function, name, curve in _functions(model):
        if name in curves:
            raise function.error(Note("openquake_curves.repeated_vulnerability", name=name))
        curves[name] = curve
    if not curves:
        raise model.error(Note("openquake_curves.no_vulnerability"))
    description = model.optional("description")
    loss_type = model.attributes.get("lossCategory")
    return VulnerabilityModel(loss_type, curves, description.text if description else "")


def _functions(model: Element) -> Iterator[tuple[Element, str, Vulnerability]]:
    for function in model.all("vulnerabilityFunction"):
        with function.blamed():
            curve = _vulnerability(function)
        yield function, function.get("id"), curve
    for group in model.all("discreteVulnerabilitySet"):
        group.allow("IML", "discreteVulnerability")
        levels = group.one("IML")
        for function in group.all("discreteVulnerability"):
            with function.blamed():
                curve = Vulnerability(
                    any_measure(levels.get("IMT")),
                    levels.numbers(),
                    function.one("lossRatio").numbers(),
                    function.one("coefficientsVariation").numbers(),
                    function.get("probabilisticDistribution"),
                )
            yield function, function.get("vulnerabilityFunctionID"), curve


def _vulnerability(function: Element) -> Vulnerability:
    levels, distribution = function.one("imls"), function.get("dist")
    measure = any_measure(levels.get("imt"))
    if distribution != "PM":
        means, covs = function.one("meanLRs").numbers(), function.one("covLRs").numbers()
        return Vulnerability(measure, levels.numbers(), means, covs, distribution)
    function.allow("imls", "probabilities")
    rows = function.all("probabilities")
    return Vulnerability(
        measure,
        levels.numbers(),
        distribution="PM",
        ratios=tuple(row.number("lr") for row in rows),
        probabilities=tuple(row.numbers() for row in rows),
    )
