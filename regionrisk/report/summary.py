"""A run in brief: the answer, the warnings that could change it, and where the rest is."""

import math
import textwrap
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain

import numpy as np

from regionrisk.answer import WIDTH, Listing, bullets, lines_of
from regionrisk.figures import In
from regionrisk.measures import measure_order, unit_of
from regionrisk.report.formatting import Formatter, state_rows
from regionrisk.report.limits import foremost, range_sources, skill, stand_ins
from regionrisk.results.overview import Overview, Row, read_overview
from regionrisk.results.schema import UNASSIGNED
from regionrisk.results.store import ResultsFile
from regionrisk.words import VALIDATION, WARNING, Language, Note, Text, joined, some
from regionrisk.words.version1 import offered

MOST_LINES = 33  # which leaves a command room for its files and next steps in 40
_MOST_FIGURES, _LINES_PER_TEXT, _WORST_AREAS = 10, 4, 3
_FIRST_GROUPS = ("damage", "cost", "second", "casualties")
_CHECK_IN_ERRORS = 4
# Notes that are no warning, but without which the answer would be misread.
_FRAMING = {"what_if_notes.summary", "run_notes.priced_by_mapping"}
_NOTABLE_SHARE = 0.05  # of the buildings, for extrapolation to be worth a place
_STREETS = """
    SELECT count(p_blocked) AS segments, sum(p_blocked) AS blocked, max(p_blocked) AS highest
    FROM streets HAVING segments > 0
"""
_MEDIANS = """
    SELECT imt, count(DISTINCT site_id) AS sites, min(median) AS low, max(median) AS high
    FROM shaking GROUP BY imt ORDER BY imt
"""
_MAPS = """
    SELECT imt, return_period, min(value) AS low, max(value) AS high,
        count(*) - count(value) AS missing, count(*) AS sites
    FROM hazard_maps GROUP BY ALL
"""

Parts = Iterator[Text | Listing]


def summarise(results: ResultsFile, say: Language) -> str:
    (run,) = results.query("SELECT * EXCLUDE (scenario, library_text) FROM run").to_pylist()
    notes = results.notes()
    keyed = [note for _, note in notes if isinstance(note, Note)]
    # The curves' record against real earthquakes bears on every figure, so it leads.
    warnings = [note for first in (VALIDATION, WARNING) for topic, note in notes if topic == first]
    details: Iterable[Text | Listing] = ()
    if run["kind"] == "classical":
        answer = _hazard(results, run["investigation_time"])
    elif (overview := read_overview(results)).figures:
        formatter = Formatter(overview, say)
        answer = _damage(formatter)
        sources = range_sources(overview)
        details = chain(
            _worst_areas(formatter), _streets(formatter), sources, _by_branch(formatter)
        )
        warnings = list(dict.fromkeys([*foremost(overview), *_doubts(overview), *warnings]))
    else:
        answer = _shaking(results, run)
    name, notice = (offered(run[key] or "") for key in ("name", "notice"))
    earthquake, second = (results.text(run[key]) for key in ("earthquake", "second_earthquake"))
    then = Note("report.then", earthquake=second) if second else None
    heading: list[Text | None] = [name, earthquake, then]
    to_show: list[Text] = [notice] if notice else []
    to_show += [note for note in keyed if note.key in _FRAMING]
    to_show += [Note("command.warning", note=warning) for warning in warnings]
    to_show += [note for note in keyed if _is_notable(note)]
    cautions = [_cut("\n".join(bullets([each], say))) for each in to_show]
    parts = [*(line for line in heading if line), "", *answer]
    lines = [line for part in parts for line in _lines(part, say)][: MOST_LINES - 6]
    # Details give way to warnings.
    room = MOST_LINES - 2 - len(lines) - sum(map(len, cautions))
    lines += chain(*_fitting([_lines(part, say) for part in details], room))
    shown = _fitting(cautions, MOST_LINES - 2 - len(lines))
    rest = Note("summary.more_warnings", count=len(cautions) - len(shown))
    last = rest if len(shown) < len(cautions) else Note("summary.more_notes")
    return "\n".join([*lines, "", *chain(*shown), say.written(last)])


def _is_notable(note: Note) -> bool:
    if note.key == "run_notes.extrapolated":
        return note.values["count"] >= _NOTABLE_SHARE * note.values["total"]
    return note.key == "run_notes.no_people"


def _fitting(blocks: Sequence[list[str]], room: int) -> Sequence[list[str]]:
    """Return the first blocks, as many as fit whole into so many lines."""
    return blocks[: bisect_right(list(accumulate(map(len, blocks))), room)]


def _lines(part: Text | Listing, say: Language) -> list[str]:
    lines = list(lines_of([part], say))
    return lines if isinstance(part, Listing) else _cut("\n".join(lines))


def _cut(text: str) -> list[str]:
    """A user's long name or list must not push the answer off the screen."""
    lines = [line if len(line) <= WIDTH else f"{line[: WIDTH - 1]}…" for line in text.split("\n")]
    if len(lines) > _LINES_PER_TEXT:
        last = textwrap.shorten(lines[_LINES_PER_TEXT - 1], WIDTH - 4, placeholder="")
        lines[_LINES_PER_TEXT - 1 :] = [f"  {last} …"]
    return lines


def _damage(formatter: Formatter) -> Parts:
    say, overview, area = formatter.say, formatter.overview, formatter.overview.area
    count, unmapped = area["buildings"], area.get("unmapped")
    assessed = Note("summary.assessed", count=count)
    if unmapped:
        assessed = Note("summary.assessed_unmapped", count=count, unmapped=unmapped)
    shown = [figure for figure in overview.shown_in(In.SUMMARY) if figure.column in area]
    shown = sorted(shown, key=lambda figure: figure.group not in _FIRST_GROUPS)[:_MOST_FIGURES]
    columns = [
        [assessed, *(formatter.label(figure) for figure in shown)],
        [Note("summary.expected"), *(formatter.figure(figure.column) for figure in shown)],
        [Note("summary.middle"), *(formatter.median(figure.column) for figure in shown)],
        [Note("summary.range"), *(formatter.spread(figure.column) for figure in shown)],
    ]
    headings, *rows = zip(*(column for column in columns if any(column[1:])), strict=True)
    yield Listing(headings, rows, figures_from=1)
    yield ""
    yield from skill(formatter)
    if not overview.annual and (states := state_rows(formatter)):
        yield ", ".join(f"{state['label']} {state['percent']}" for state in states) + "."
    if overview.run["scale"] == "code_performance":
        yield say("report.code_verdicts")
    yield _cost(formatter)
    if assumed := [note for _, note in stand_ins(overview) if note]:
        yield Note("summary.stand_ins", what=joined(assumed, "; "))


def _cost(formatter: Formatter) -> Note:
    overview, area = formatter.overview, formatter.overview.area
    if not (loss := overview.first_of("loss", "annual_loss")):
        return Note("report.not_priced")
    ratios, ratio = overview.run["cost_ratios"], f"{loss.column}_ratio"
    share = formatter.figure(ratio) if ratio in area else formatter.say("no_data")
    key = "summary.annual_cost" if overview.annual else "summary.cost"
    said = Note(key, share=share, value=area["value"])
    if ratios:
        said = Note("summary.with_ratios", cost=said, ratios=overview.results.text(ratios))
    if ratios == "hazus" or (under_hazus := area.get(f"{loss.column}_hazus")) is None:
        return Note("summary.sentence", text=said)
    return Note("summary.with_hazus", cost=said, loss=under_hazus)


def _by_branch(formatter: Formatter) -> Parts:
    """Give the leading figure under each model and each library, averaged over the other."""
    overview = formatter.overview
    priced = overview.first_of("loss", "annual_loss")
    if not (figure := priced or overview.first_of("severe", "annual_n_severe")):
        return
    column = "loss" if priced else "severe"
    for branch in ("model", "library"):
        rows = overview.rows(
            f"SELECT {branch} AS name, sum(weight * {column}) / sum(weight) AS mean FROM branches "
            "GROUP BY 1 HAVING mean NOT NULL ORDER BY 2, 1"
        )
        if len(rows) > 1:
            means = [Note("summary.branch", **row) for row in rows]
            yield Note(f"summary.by_{branch}", what=formatter.phrase("theme", figure), means=means)


def _worst_areas(formatter: Formatter) -> Parts:
    overview, say = formatter.overview, formatter.say
    figure = overview.first_of("loss", "annual_loss", "severe", "annual_n_severe")
    if not (figure and overview.areas.levels):
        return
    level, values = overview.areas.levels[0], overview.areas.columns[figure.column]
    ranked = sorted(overview.areas.at_level(level), key=lambda k: -np.nan_to_num(values[k]))
    rows = (overview.areas.row(int(index)) for index in ranked[: _WORST_AREAS + 1])
    worst = [
        f"{formatter.area_name(row)[:30]} ({formatter.figure(figure.column, area=row)})"
        for row in rows
        if row["code"] != UNASSIGNED and figure.column in row
    ]
    if worst:
        yield Note(
            "summary.worst",
            what=formatter.phrase("theme", figure),
            level=say.term("level", level),
            areas=worst[:_WORST_AREAS],
        )


def _streets(formatter: Formatter) -> Parts:
    overview = formatter.overview
    if overview.has_streets:
        yield from (Note("summary.streets", **row) for row in overview.rows(_STREETS))
        for row in overview.rows(f"FROM access WHERE {overview.own_rows} AND unconnected >= 0.5"):
            kind = formatter.say.term("kind", row["kind"])
            yield Note("summary.no_route", kind=kind, count=round(row["unconnected"]))


def _doubts(overview: Overview) -> Iterator[Note]:
    area, results = overview.area, overview.results
    if reasons := overview.rows("SELECT reason FROM excluded GROUP BY 1 ORDER BY count(*) DESC, 1"):
        why = some((results.text(row["reason"]) for row in reasons), most=2)
        yield Note("summary.excluded", count=area["excluded"], reasons=why)
    if (sampled := area.get("annual_loss_of_events")) is not None:
        error = area["annual_loss_of_events_error"]
        if abs(sampled - area["annual_loss"]) > _CHECK_IN_ERRORS * error:
            yield Note("summary.events_apart", loss=sampled, error=error)


def _shaking(results: ResultsFile, run: Row) -> Parts:
    medians = results.query(_MEDIANS).to_pylist()
    yield Note("summary.fields", fields=run["fields"], sites=medians[0]["sites"])
    for row in medians:
        yield Note("summary.median", imt=row["imt"], values=_span(row))


def _hazard(results: ResultsFile, years: float) -> Parts:
    maps = {(row["imt"], row["return_period"]): row for row in results.query(_MAPS).to_pylist()}
    measures = sorted({imt for imt, _ in maps}, key=measure_order)
    periods = sorted({period for _, period in maps})[:3]
    yield Note("summary.hazard", sites=next(iter(maps.values()))["sites"])
    headings = [
        Note("summary.period", period=period, chance=-math.expm1(-years / period), years=years)
        for period in periods
    ]
    rows = [[imt, *(_span(maps[imt, period]) for period in periods)] for imt in measures]
    yield Listing(["", *headings], rows[: 2 * _MOST_FIGURES], figures_from=1)
    if any(row["missing"] for row in maps.values()):
        yield Note("summary.beyond_levels")


def _span(row: Row) -> Text:
    if row["low"] is None:
        return "*"
    unit = unit_of(row["imt"]) + ("*" if row.get("missing") else "")
    if f"{row['low']:.3g}" == f"{row['high']:.3g}":
        return Note("summary.level", value=row["low"], unit=unit)
    return Note("summary.levels", low=row["low"], high=row["high"], unit=unit)
