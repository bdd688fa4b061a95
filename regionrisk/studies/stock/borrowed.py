"""Published curves for the classes that are not simulated."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from regionrisk.arrays import Floats
from regionrisk.curves.tabulated import TabulatedFragility
from regionrisk.errors import InputError
from regionrisk.formats.openquake.curves import read_fragility
from regionrisk.formats.schema import Section
from regionrisk.studies.findings import height_of
from regionrisk.typology import STRUCTURES
from regionrisk.words import Note, suggest

_FITTED_CHANCES = (1e-4, 1 - 1e-4)  # beyond these a table's digits say little

_Positive = Annotated[float, Field(gt=0)]
_ByState = tuple[_Positive, _Positive, _Positive, _Positive]
_Storeys = Annotated[int, Field(ge=1, le=200)]


class BorrowedCurve(Section):
    name: str  # in its source
    structure: Literal[STRUCTURES]  # type: ignore[valid-type]
    storeys: tuple[_Storeys, _Storeys]  # for which it stands
    period_s: Annotated[float, Field(ge=0.05, le=4)]
    medians_g: _ByState
    dispersions: _ByState


class BorrowedRule(Section):
    structures: list[str]
    eras: list[str] | None = None
    heights: list[str] | None = None
    curves: dict[str, float]


class Borrowed(Section):
    source: str
    licence: Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f]+$")]  # it also goes in a comment
    curves: dict[str, BorrowedCurve]
    rules: list[BorrowedRule]


def borrowed_entry(
    borrowed: Borrowed, curve: BorrowedCurve, psa_per_pgv: Floats | None
) -> dict[str, Any]:
    """Return the curve as published or, given each record's PSA over PGV, carried over to PGV.

    The scatter of that ratio widens the curve.
    """
    medians, dispersions = np.array(curve.medians_g), np.array(curve.dispersions)
    entry: dict[str, Any] = {"description": curve.name}
    if psa_per_pgv is None:
        entry["measure"] = f"SA({curve.period_s})"
    else:
        entry["description"] = Note(
            "library_notes.converted", curve=curve.name, period_s=curve.period_s
        )
        medians = medians / np.exp(np.log(psa_per_pgv).mean())
        dispersions = np.hypot(dispersions, np.log(psa_per_pgv).std(ddof=1))
    heights = list(dict.fromkeys(map(height_of, range(curve.storeys[0], curve.storeys[1] + 1))))
    return entry | {
        "borrowed": True,
        "source": borrowed.source,
        "licence": borrowed.licence,
        "medians": medians,
        "dispersions": dispersions,
        "given": {"storeys": list(curve.storeys)},
        "range": {"structures": [curve.structure], "heights": heights},
    }


def fit_published(path: Path, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Return the lognormal fits to tabulated curves in an NRML file, as a study lists them."""
    curves, fitted = read_fragility(path).curves, {}
    for name in names:
        curve = curves.get(name)
        if not isinstance(curve, TabulatedFragility) or not curve.measure.startswith("SA("):
            raise InputError(
                "stock_study.no_table", path=path, name=name, hint=suggest(name, curves)
            )
        ln_levels, lines = np.log(curve.levels), []
        for chances in curve.exceedance(curve.levels).T:
            kept = (chances > _FITTED_CHANCES[0]) & (chances < _FITTED_CHANCES[1])
            lines.append(np.polyfit(ndtri(chances[kept]), ln_levels[kept], 1))
        fitted[name] = {
            "period_s": float(curve.measure[3:-1]),
            "medians_g": [round(float(np.exp(ln_median)), 3) for _, ln_median in lines],
            "dispersions": [round(float(slope), 3) for slope, _ in lines],
        }
    return fitted
