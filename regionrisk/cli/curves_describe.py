"""What `regionrisk curves show` prints."""

import math
import sys
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TextIO

from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format
from regionrisk.measures import unit_of
from regionrisk.names import printable
from regionrisk.typology import ERAS, HEIGHTS, STRUCTURES

if TYPE_CHECKING:
    from regionrisk.curves.library import ClassRange, Curve, Library
    from regionrisk.curves.traits import Given

_Row = dict[str, Any]
_PARAMETERS = ("median", "dispersion", "added_dispersion", "dispersion_used")
_MOST_BY_STATE = 12  # more curves than this get a row each, not a row for each state


def state_rows(library: "Library", curve: "Curve") -> list[_Row]:
    """Return one row per state, each complete enough to stand alone in a spreadsheet."""
    published = curve.fragility
    lowest, highest = curve.intensity_range or (None, None)
    states = zip(
        library.states[1:],
        published.medians,
        published.dispersions,
        curve.regional.dispersions,
        strict=True,
    )
    return [
        {
            "curve": curve.id,
            "state": state,
            "measure": published.measure,
            "unit": unit_of(published.measure),
            "median": median,
            # A limit that any shaking passes has only a stand-in for a dispersion.
            "dispersion": dispersion if median else None,
            "added_dispersion": curve.added_dispersion if median else None,
            "dispersion_used": dispersion_used if median else None,
            "dispersion_covers": " ".join(curve.dispersion_covers),
            "scale": library.scale,
            "structures": " ".join(curve.structures),
            "eras": " ".join(curve.eras),
            "heights": " ".join(curve.heights),
            "intensity_from": lowest,
            "intensity_to": highest,
            "description": curve.description,
            "source": curve.source,
            "refines": curve.refines,
            "given": _given(curve.given),
            "borrowed": curve.borrowed,
            "licence": curve.licence,
        }
        for state, median, dispersion, dispersion_used in states
    ]


def describe(library: "Library", curves: Sequence["Curve"], *, whole: bool) -> None:
    """Print for a reader. `curves` are one, or all that refine no other if it is `whole`."""
    _say(f"{library.name}: {library.title}")
    print()
    _say(f"Scale: {library.scale} ({', '.join(library.states)})")
    own, borrowed = ([c for c in curves if c.borrowed is lent] for lent in (False, True))
    if own:
        _describe_group(library, own)
    if borrowed:
        print("\nBorrowed: published curves that stand in for a class")
        _describe_group(library, borrowed)
    refinements = [each for curve in curves for each in library.refinements.get(curve.id, ())]
    if refinements and whole:
        print()
        _say(
            f"Refinements, for upgrades and for what else is known of a building: "
            f"{len(refinements):,}. Name a curve, such as {refinements[0].refines}, to see its own."
        )
    elif refinements:
        print("\nRefinements, which replace it for a building known to fit:\n")
        labels = [{"given": _given(each.given)} for each in refinements]
        _print_by_curve(library, refinements, labels)
    _print_rules(library, None if whole else curves[0].refines or curves[0].id)
    if library.notes:
        print()
        print_notes(library, sys.stdout)


def _describe_group(library: "Library", curves: Sequence["Curve"]) -> None:
    """Print what the curves share once, and what differs in a table."""
    facts = [_facts(curve) for curve in curves]
    shared = {key: text for key, text in facts[0].items() if all(f[key] == text for f in facts)}
    for key, text in shared.items():
        if text:
            _say(f"{key.capitalize()}: {text}")
    if len(curves) > 1:
        print()
        print_records(facts, Format.TABLE, [key for key in facts[0] if key not in shared])
    print()
    if len(curves) > _MOST_BY_STATE:
        _print_by_curve(library, curves, [{"curve": curve.id} for curve in curves])
        return
    rows = [row for curve in curves for row in state_rows(library, curve)]
    for row in rows:
        row |= {key: float(f"{row[key]:.4g}") for key in _PARAMETERS if row[key]}
    print_records(rows, Format.TABLE, ["curve", "state", "unit", *_PARAMETERS])


def _print_by_curve(library: "Library", curves: Sequence["Curve"], labels: list[_Row]) -> None:
    rows = []
    for curve, label in zip(curves, labels, strict=True):
        used = curve.regional
        cells = (
            f"{median:.4g} ({dispersion:.2f})" if median else "0"
            for median, dispersion in zip(used.medians, used.dispersions, strict=True)
        )
        added = {"added_dispersion": curve.added_dispersion} if curve.added_dispersion else {}
        by_state = dict(zip(library.states[1:], cells, strict=True))
        rows.append(label | {"unit": unit_of(used.measure)} | by_state | added)
    print_records(rows, Format.TABLE)
    print("Each is a median, with the dispersion that a run uses in brackets.")


def _print_rules(library: "Library", naming: str | None) -> None:
    print("\nRules (the first that matches a building applies):")
    rules = [rule for rule in library.rules if naming is None or naming in rule.weights]
    for rule in rules:
        mix = " + ".join(f"{100 * weight:.4g}% {name}" for name, weight in rule.weights.items())
        _say(f"- {_classes(rule)}: {mix}")
    if not library.rules:
        print("- None, so a run can give these curves to no building.")
    elif len(rules) < len(library.rules):
        print(f"- Rules for other curves, not shown: {len(library.rules) - len(rules)}.")


def _facts(curve: "Curve") -> dict[str, str]:
    measure = curve.fragility.measure
    bounds = curve.intensity_range
    return {
        "curve": curve.id,
        "description": curve.description,
        "measure": f"{measure} ({unit_of(measure)})",
        "dispersion covers": ", ".join(curve.dispersion_covers),
        "valid for": _classes(curve),
        "refines": curve.refines or "",
        "given": _given(curve.given),
        "analysed": f"{bounds[0]:.4g} to {bounds[1]:.4g} {unit_of(measure)}" if bounds else "",
        "source": curve.source,
        "licence": curve.licence or "",
    }


def _given(given: "Given") -> str:
    ground = {True: "open ground storey", False: "infilled", None: None}
    fewest, most = given.storeys or (0, 0)
    storeys = f"{fewest:g}" if fewest == most else f"{fewest:g}-{most:g}"
    words = (
        given.use,
        ground[given.open_ground_storey],
        given.storeys and f"{storeys} storey{'s' * (most > 1)}",
        given.concrete_mpa and f"concrete {_strengths(*given.concrete_mpa)}",
        given.steel_mpa and f"steel {_strengths(*given.steel_mpa)}",
        given.upgrade and f"with {given.upgrade}",
    )
    return ", ".join(word for word in words if isinstance(word, str))


def _strengths(low_mpa: float, high_mpa: float) -> str:
    if high_mpa == math.inf:
        return f"from {low_mpa:g} MPa"
    return f"{low_mpa:g} to {high_mpa:g} MPa" if low_mpa else f"under {high_mpa:g} MPa"


def _classes(classes: "ClassRange") -> str:
    parts = (
        (classes.structures, STRUCTURES, "{}"),
        (classes.eras, ERAS, "built {}"),
        (classes.heights, HEIGHTS, "{} storeys"),
    )
    narrowed = (
        wording.format(" or ".join(names))
        for names, every, wording in parts
        if set(names) != set(every)
    )
    return ", ".join(narrowed) or "any building"


def print_notes(library: "Library", stream: TextIO) -> None:
    for note in library.notes:
        _say(f"Note: {note}", stream)


def _say(text: str, stream: TextIO | None = None) -> None:
    wrapped = textwrap.fill(printable(text), 100, subsequent_indent="  ", break_on_hyphens=False)
    print(wrapped, file=stream)


def print_records(rows: Sequence[_Row], style: Format, columns: Sequence[str] = ()) -> None:
    columns = columns or list(dict.fromkeys(key for row in rows for key in row))
    print_rows(columns, ([row.get(column) for column in columns] for row in rows), style)
