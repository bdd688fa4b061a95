"""Read curve libraries, and say what they hold."""

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from os import fspath
from pathlib import Path

from regionrisk.answer import Answer, Listing, Row
from regionrisk.api.arguments import FilePath
from regionrisk.curves.cost_ratios import COST_RATIOS, DEFAULT_COST_RATIOS
from regionrisk.curves.fragility import Collapse
from regionrisk.curves.library import STATES_OF_SCALE, ClassRange, Curve, Given, Library
from regionrisk.errors import InputError
from regionrisk.formats import curve_library
from regionrisk.measures import unit_of
from regionrisk.names import printable
from regionrisk.results.staging import staged
from regionrisk.typology import ERAS, HEIGHTS, STRUCTURES
from regionrisk.words import Note, Text, joined, sentences, suggest
from regionrisk.words.version1 import recognised

_Parts = Iterator[Text | Listing]
_BY_STATE = (
    "curve",
    "state",
    "unit",
    "median",
    "dispersion",
    "added_dispersion",
    "dispersion_used",
)
_MOST_BY_STATE = 12  # more curves than this get a row each, not a row for each state


def read_library(name_or_path: FilePath) -> Library:
    """Read a library of fragility curves: a shipped one, a .toml file or a study's folder.

    Medians are in g, cm/s or cm, by each curve's measure, whatever unit the file uses. A curve's
    `fragility` is as published, and its `regional` has the dispersion that a run uses.

    >>> curve = read_library("khoshkholghi2021").curves["general"]
    >>> curve.fragility.measure, curve.fragility.medians
    ('PGA', (0.13, 0.4, 0.63, 0.78))
    >>> curve.regional.exceedance(0.4).round(2).tolist()[1]
    0.5
    """
    return copy.deepcopy(_shared(name_or_path))  # so that no change to it reaches a later run


def list_libraries() -> Answer:
    """List the shipped curve libraries, and the sets of cost ratios (fractions of value).

    >>> list_libraries().table.query("default")["name"].tolist()
    ['istanbul', 'bal2008']
    """
    states = STATES_OF_SCALE["physical"][1:]
    libraries = [
        {
            "kind": "library",
            "name": library.name,
            "default": library.name == curve_library.DEFAULT_LIBRARY,
            "scale": library.scale,
            "measure": " ".join(sorted({c.fragility.measure for c in library.curves.values()})),
            "curves": sum(not curve.refines for curve in library.curves.values()),
            "refinements": sum(map(len, library.refinements.values())),
            "title": recognised(library.title),
            "source": recognised(library.source),
        }
        for library in map(_shared, curve_library.shipped_libraries())
    ]
    cost_ratios = [
        {
            "kind": "cost_ratios",
            "name": name,
            "default": name == DEFAULT_COST_RATIOS,
            "scale": "physical",
            "source": recognised(costs.source),
            **dict(zip(states, costs.ratios[1:], strict=True)),
        }
        for name, costs in COST_RATIOS.items()
    ]
    of_library = ("name", "scale", "measure", "curves", "refinements", "title")
    return Answer(
        listing=Listing.of_records([*libraries, *cost_ratios]),
        shown=[
            Note("library_view.libraries"),
            "",
            Listing.of_records(list(map(_for_people, libraries)), of_library),
            "",
            Note("library_view.cost_ratios"),
            "",
            Listing.of_records(list(map(_for_people, cost_ratios)), ("name", *states, "source")),
        ],
    )


def describe_library(
    name_or_path: FilePath, curve: str | None = None, *, plot: FilePath | None = None
) -> Answer:
    """Show a library's curves, or one `curve` and what refines it, as published and as used.

    The table has a row for each curve and state, with the median in that row's unit. `plot` is a
    .png, .svg or .pdf file in which to draw them.

    >>> describe_library("khoshkholghi2021", "general").table["median"].tolist()
    [0.13, 0.4, 0.63, 0.78]
    """
    library = _shared(name_or_path)
    if curve is not None and curve not in library.curves:
        hint = suggest(curve, map(printable, library.curves))
        name = printable(library.name)
        raise InputError("library_view.no_curve", library=name, curve=printable(curve), hint=hint)
    curves = list(library.curves.values()) if curve is None else [library.curves[curve]]
    if plot is not None:
        from regionrisk.report.plots.libraries import save_curve_plot

        save_curve_plot(library, curves, Path(plot))
    return Answer(
        listing=Listing.of_records(_state_rows(library, curves)),
        shown=list(_description(library, None if curve is None else curves[0])),
        notes=as_notes(library.notes),
        files=[] if plot is None else [Path(plot)],
    )


def export_library(name_or_path: FilePath, out: FilePath) -> Answer:
    """Write a library to the .xml file `out` as OpenQuake's NRML, with the dispersions of a run.

    >>> export_library("khoshkholghi2021", "fragility.xml")
    Wrote fragility.xml
    """
    from regionrisk.formats.openquake.curves import write_library

    library, path = _shared(name_or_path), Path(out)
    if path.suffix.lower() != ".xml":
        raise InputError("library_view.not_xml", path=path)
    with staged(path.parent) as scratch:
        write_library(scratch / path.name, library)
    return Answer(lead=[Note("command.wrote", files=[path])], files=[path])


def as_notes(texts: Iterable[Text]) -> list[Note]:
    """Return a library's notes, among which a user's own stay as they are."""
    return [sentences(text if isinstance(text, Note) else recognised(text)) for text in texts]


def _shared(name_or_path: FilePath) -> Library:
    """Return the one copy that all runs in this process share."""
    return curve_library.read_library(fspath(name_or_path))


def _for_people(row: Row) -> Row:
    name = Note("library_view.default", name=row["name"]) if row["default"] else row["name"]
    measures = row.get("measure", "").split()
    others = [measure for measure in measures if not measure.startswith("SA(")]
    if (periods := len(measures) - len(others)) > 1:
        measures = [*others, Note("library_view.periods", count=periods)]
    return row | {"name": name, "measure": joined(measures, " ")}


def _state_rows(library: Library, curves: Sequence[Curve]) -> list[Row]:
    """Return one row per curve and state, each complete enough to stand alone in a spreadsheet."""
    rows = []
    for curve in curves:
        published = curve.fragility
        lowest, highest = curve.intensity_range or (None, None)
        of_curve = {
            "dispersion_covers": " ".join(curve.dispersion_covers),
            "scale": library.scale,
            "structures": " ".join(curve.structures),
            "eras": " ".join(curve.eras),
            "heights": " ".join(curve.heights),
            "intensity_from": lowest,
            "intensity_to": highest,
            "description": recognised(curve.description),
            "source": recognised(curve.source),
            "refines": curve.refines,
            "given": _given(curve.given),
            "borrowed": curve.borrowed,
            "licence": curve.licence,
            **{
                f"collapse_{part.name}": getattr(published.collapse, part.name, None)
                for part in fields(Collapse)
            },
        }
        figures = (published.medians, published.dispersions, curve.regional.dispersions)
        rows += [
            {
                "curve": curve.id,
                "state": state,
                "measure": published.measure,
                "unit": unit_of(published.measure),
                "median": median,
                # A limit that any shaking passes has only a stand-in for a dispersion.
                "dispersion": dispersion if median else None,
                "added_dispersion": curve.added_dispersion if median else None,
                "dispersion_used": used if median else None,
                **of_curve,
            }
            for state, median, dispersion, used in zip(library.states[1:], *figures, strict=True)
        ]
    return rows


def _description(library: Library, only: Curve | None) -> _Parts:
    """Describe one curve, or else all that refine no other."""
    curves = [only] if only else [c for c in library.curves.values() if not c.refines]
    yield from (joined([library.name, recognised(library.title)], ": "), "")
    yield Note("library_view.scale", scale=library.scale, states=library.states)
    if library.posterior:
        yield Note("library_view.calibrated", count=len(library.posterior.draws))
        yield recognised(library.source)
        if not library.skill:
            yield Note("run_notes.untested")
    if library.skill:
        yield Note("run_notes.skill", **library.skill._asdict())
    if own := [curve for curve in curves if not curve.borrowed]:
        yield from _group(library, own)
    if borrowed := [curve for curve in curves if curve.borrowed]:
        yield from ("", Note("library_view.borrowed"), *_group(library, borrowed))
    refinements = [finer for curve in curves for finer in library.refinements.get(curve.id, ())]
    if refinements and only:
        yield from ("", Note("library_view.refinements"), "")
        yield from _by_curve(library, refinements, "given")
    elif refinements:
        example = refinements[0].refines
        yield from (
            "",
            Note("library_view.refinement_count", count=len(refinements), curve=example),
        )
    yield from ("", *_rules(library, only))


def _group(library: Library, curves: Sequence[Curve]) -> _Parts:
    """Say once what the curves share, and put what differs in a table."""
    facts = list(map(_facts, curves))
    if len(curves) > _MOST_BY_STATE:
        facts = [own | {"collapse": ""} for own in facts]  # it stands beside the medians
    differing = [key for key, text in facts[0].items() if any(own[key] != text for own in facts)]
    for key, text in facts[0].items():
        if text and key not in differing:
            yield Note("library_view.fact", name=Note(f"curve_facts.{key}"), value=text)
    if differing:
        headings = [Note(f"curve_facts.{key}") for key in differing]
        yield from ("", Listing(headings, [[own[key] for key in differing] for own in facts]))
    yield ""
    if len(curves) > _MOST_BY_STATE:
        yield from _by_curve(library, curves, "curve")
    else:
        yield Listing.of_records(_state_rows(library, curves), _BY_STATE, digits=4, head=None)


def _by_curve(library: Library, curves: Sequence[Curve], label: str) -> _Parts:
    rows = []
    for curve in curves:
        used = curve.regional
        row: Row = {label: _facts(curve)[label], "unit": unit_of(used.measure)}
        for state, median, dispersion in zip(
            library.states[1:], used.medians, used.dispersions, strict=True
        ):
            cell = Note("library_view.cell", median=median, dispersion=dispersion)
            row[state] = cell if median else "0"
        if used.collapse:
            row["collapsed"] = _facts(curve)["collapse"]
        if curve.added_dispersion:
            row["added_dispersion"] = curve.added_dispersion
        rows.append(row)
    # One curve's refinements are not among the rows that programs get, so none is cut.
    yield Listing.of_records(rows) if label == "curve" else Listing.of_records(rows, head=None)
    yield Note("library_view.cells")


def _rules(library: Library, only: Curve | None) -> _Parts:
    yield Note("library_view.rules")
    rules = [r for r in library.rules if not only or (only.refines or only.id) in r.weights]
    for rule in rules:
        shares = [
            Note("library_view.share", percent=100 * weight, curve=curve_id)
            for curve_id, weight in rule.weights.items()
        ]
        yield Note("library_view.rule", classes=_classes(rule), shares=shares)
    if not library.rules:
        yield Note("library_view.no_rules")
    elif hidden := len(library.rules) - len(rules):
        yield Note("library_view.other_rules", count=hidden)


def _facts(curve: Curve) -> dict[str, Text]:
    """Return what is said of a curve, by its entry of [curve_facts]."""
    unit = unit_of(curve.fragility.measure)
    analysed: Text = ""
    if curve.intensity_range:
        lowest, highest = curve.intensity_range
        analysed = Note("library_view.range", lowest=lowest, highest=highest, unit=unit)
    collapse: Text = ""
    if fall := curve.regional.collapse:
        collapse = Note("library_view.cell", median=fall.median, dispersion=fall.dispersion)
        if fall.deaths_percent is not None:
            collapse = Note("library_view.kills", curve=collapse, share=fall.deaths_percent / 100)
    return {
        "curve": curve.id,
        "description": recognised(curve.description),
        "collapse": collapse,
        "measure": f"{curve.fragility.measure} ({unit})",
        "dispersion_covers": ", ".join(curve.dispersion_covers),
        "valid_for": _classes(curve),
        "refines": curve.refines or "",
        "given": _given(curve.given),
        "analysed": analysed,
        "source": recognised(curve.source),
        "licence": curve.licence or "",
    }


def _given(given: Given) -> Text:
    parts: list[Text] = [given.use] if given.use else []
    if (is_open := given.open_ground_storey) is not None:
        parts.append(Note("library_view.open_storey" if is_open else "library_view.infilled"))
    if given.storeys:
        fewest, most = given.storeys
        storeys = f"{fewest:g}" if fewest == most else f"{fewest:g}-{most:g}"
        parts.append(Note("library_view.storeys", storeys=storeys, most=most))
    if given.concrete_mpa:
        parts.append(Note("library_view.concrete", strengths=_strengths(*given.concrete_mpa)))
    if given.steel_mpa:
        parts.append(Note("library_view.steel", strengths=_strengths(*given.steel_mpa)))
    if given.upgrade:
        parts.append(Note("library_view.upgraded", upgrade=given.upgrade))
    return Note("list.all", items=parts) if parts else ""


def _strengths(low_mpa: float, high_mpa: float) -> Note:
    if high_mpa == math.inf:
        return Note("library_view.from_strength", low=low_mpa)
    if low_mpa:
        return Note("library_view.between_strengths", low=low_mpa, high=high_mpa)
    return Note("library_view.under_strength", high=high_mpa)


def _classes(classes: ClassRange) -> Note:
    narrowed = [
        Note(f"library_view.{key}", names=getattr(classes, key))
        for key, every in (("structures", STRUCTURES), ("eras", ERAS), ("heights", HEIGHTS))
        if set(getattr(classes, key)) != set(every)
    ]
    return Note("list.all", items=narrowed) if narrowed else Note("library_view.any_building")
