"""Survey, screen and rank school buildings."""

from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from regionrisk.answer import Answer, Listing, Row
from regionrisk.api.arguments import FilePath, refuse_unknown
from regionrisk.errors import InputError, checked_language, errors_in
from regionrisk.schools.screening import ScreenedBuilding, compare, read_findings, screen_file
from regionrisk.schools.survey import open_survey
from regionrisk.words import Note, Text, joined

if TYPE_CHECKING:
    from regionrisk.results.store import Opened

_VERDICTS = ("satisfactory", "unsatisfactory", "unknown")
_ALWAYS_SHOWN = ("id", "score", "verdict")
_FOR_PROGRAMS = ("verdict_worst", "verdict_best")  # "unknown" says the same to a reader
_SHOWN_IF_UNLIKE = {"verdict_on_score": "verdict", "score_min": "score", "score_max": "score"}
_RANKED_NAMES = ("rank", "id", "school")
_RANKED_FIGURES = (
    *("storeys", "exceeds_io", "exceeds_ls", "exceeds_cp"),
    *("verdict", "score", "priority", "pupils"),
)
_RANKED_HEAD = 20
_LONGEST_NAME = 40


class SurveyKeys(TypedDict, total=False):
    """How to read a survey, and where its storey data are."""

    sheet: str | None
    encoding: str | None
    decimal: str | None
    storey_data: FilePath | None
    storey_sheet: str | None


def write_school_survey(out: FilePath, *, lang: str | None = None) -> Answer:
    """Write a blank survey workbook with drop-downs. An existing file is never replaced.

    >>> write_school_survey("anket.xlsx", lang="tr")
    Wrote anket.xlsx
    """
    from regionrisk.schools.workbooks import write_blank_survey

    files = [Path(out)]
    write_blank_survey(files[0], checked_language(lang))
    return Answer(files=files, lead=[Note("command.wrote", files=files)])


def screen_schools(survey: FilePath, **reading: Unpack[SurveyKeys]) -> Answer:
    """Give each building of a survey its walk-down score, its verdict and the penalties.

    Shear walls are in percent of floor area, so 0.4 means 0.4%. `storey_data` has a row for each
    building, storey and direction; without it, the workbook's own sheet of them is read.

    >>> _ = Path("survey.csv").write_text("id,soft_storey,wall_percent_x\\nA,yes,0\\n")
    >>> screen_schools("survey.csv").table[["id", "verdict", "penalties"]]
      id         verdict        penalties
    0  A  unsatisfactory  soft_storey -40
    """
    screened = screen_file(Path(survey), **_stated(reading))
    rows = list(map(_screening_row, screened))
    counts = Counter(row["verdict"] for row in rows)
    notes = []
    if hanging := sum(building.screening.hangs_on_walls for building in screened):
        notes.append(Note("school_survey.hanging_on_walls", count=hanging))
    columns = [key for key in rows[0] if key in _ALWAYS_SHOWN or _tells(key, rows)]
    return Answer(
        listing=Listing.of_records(rows),
        lead=[Note("school_survey.verdict_counts", **{name: counts[name] for name in _VERDICTS})],
        shown=[Listing(columns, [[_shown(key, row[key]) for key in columns] for row in rows])],
        notes=notes,
    )


def compare_screening(
    survey: FilePath,
    *,
    detailed: FilePath | None = None,
    detailed_sheet: str | None = None,
    column: str | None = None,
    **reading: Unpack[SurveyKeys],
) -> Answer:
    """Compare a survey's screening with detailed assessments, beside rejecting every building.

    The detailed verdicts are in the column `detailed_verdict`, or `column`, of the survey or of
    the table `detailed`. Rates are in percent. The other options are those of `screen_schools`.

    >>> _ = Path("survey.csv").write_text("id,torsion,shear_walls,detailed_verdict\\nA,yes,no,U\\n")
    >>> compare_screening("survey.csv").table[["method", "caught_percent"]]
           method  caught_percent
    0   screening           100.0
    1  reject_all           100.0
    """
    screened = screen_file(Path(survey), **_stated(reading))
    verdicts = open_survey(
        Path(detailed or survey),
        sheet=detailed_sheet if detailed or detailed_sheet else reading.get("sheet"),
        encoding=reading.get("encoding"),
        decimal=reading.get("decimal"),
        option="--detailed-sheet",
    )
    found = compare(screened, verdicts.table, column)
    methods = {"screening": found}
    if found.u_unknown or found.s_unknown:
        methods["screening_at_best"] = found.at_best()
    methods["reject_all"] = found.rejecting_all()
    rates = ("buildings", "caught_percent", "consistency_percent")
    rows = [
        {"method": method, **{key: getattr(counts, key) for key in rates}, **vars(counts)}
        for method, counts in methods.items()
    ]
    return Answer(
        listing=Listing.of_records(rows, digits=4),
        notes=[Note("school_survey.agreement", count=found.buildings, total=len(screened))],
    )


def rank_schools(
    results: "Opened",
    *,
    survey: FilePath | None = None,
    out: FilePath | None = None,
    top: int | None = None,
    lang: str | None = None,
    **reading: Unpack[SurveyKeys],
) -> Answer:
    """Rank a run's school buildings, and write a workbook with the reasons.

    The run needs curves of code performance, such as the library `schools`. Chances are fractions,
    and `priority` is that of exceeding CP in percent, plus points from the screening of `survey`.
    The workbook, `out` or else schools.xlsx beside the results, holds every row whatever `top` is.

    >>> import regionrisk
    >>> _ = Path("schools.csv").write_text("id,lon,lat,storeys\\nA,28.9,41,3\\nB,28.9,41,5\\n")
    >>> _ = Path("scenario.toml").write_text('''
    ... inventory.buildings = "schools.csv"
    ... earthquake.preset = "marmara-m7.5"
    ... shaking = { vs30 = 350, fields = 0 }
    ... curves.library = "schools"
    ... ''')
    >>> ranked = rank_schools(regionrisk.run("scenario.toml", "out", make_map=False))
    >>> ranked.table["id"].tolist(), ranked.files[0].name
    (['B', 'A'], 'schools.xlsx')
    """
    from regionrisk.results.store import open_results
    from regionrisk.schools import workbooks
    from regionrisk.schools.ranking import building_rows, rank_buildings
    from regionrisk.schools.stock import read_stock

    say = checked_language(lang)
    keys = _stated(reading)
    if not survey and (given := next((key for key in keys if keys[key]), None)):
        raise InputError("school_ranking.needs_survey", option=f"--{given.replace('_', '-')}")
    if top is not None and not (isinstance(top, Integral) and top >= 1):
        raise InputError("school_ranking.bad_top", top=top)
    opened = open_results(results)
    book = Path(out) if out else opened.path.with_name(workbooks.RANKING_FILE)
    workbooks.require_free(book)
    if survey and book.exists() and Path(survey).exists() and book.samefile(survey):
        raise InputError("school_ranking.out_is_survey", path=book)
    stock = read_stock(opened)
    findings = read_findings(Path(survey), **keys) if survey else {}
    with errors_in(Path(survey or opened.path)):
        ranking = rank_buildings(stock, findings)
    rows = building_rows(ranking)
    workbooks.write_ranking(ranking, rows, book, say)

    notes = [Note("command.warning", note=warning) for warning in ranking.warnings]
    notes += [Note("school_ranking.priority"), workbooks.CAVEAT]
    if unknown := sum(row["storeys"] is None and row["verdict"] is None for row in rows):
        notes.append(Note("school_ranking.by_shaking_alone", count=unknown))
    excluded = len(ranking.excluded)
    return Answer(
        listing=Listing.of_records(rows[:top]),
        lead=[Note("school_ranking.ranked", ranked=len(rows), excluded=excluded, file=book)],
        shown=[_ranking_shown(rows, top)],
        notes=notes,
        files=[book],
    )


def _stated(reading: Mapping[str, Any]) -> dict[str, Any]:
    known = SurveyKeys.__annotations__
    refuse_unknown(reading, known)
    keys = {key: reading.get(key) for key in known}
    return keys | {"storey_data": keys["storey_data"] and Path(reading["storey_data"])}


def _screening_row(building: ScreenedBuilding) -> Row:
    found = building.screening
    return {
        "id": building.id,
        "name": building.name,
        "score": found.score,
        "verdict": found.verdict.value,
        "verdict_on_score": found.verdict_on_score.value,
        "score_min": found.score_min,
        "score_max": found.score_max,
        "verdict_worst": found.verdict_worst.value,
        "verdict_best": found.verdict_best.value,
        "base_score": found.base_score,
        "wall_override": {True: "yes", False: "no", None: "unknown"}[found.wall_override],
        "penalties": "; ".join(f"{name} {points}" for name, points in found.penalties.items()),
        "unanswered": "; ".join(found.unanswered),
        "conflicts": _all_of(building.conflicts),
        "from_storey_data": _all_of(building.from_storey_data),
    }


def _all_of(parts: Sequence[Text]) -> Text:
    return joined(parts, "; ") if parts else ""


def _tells(key: str, rows: list[Row]) -> bool:
    """Whether a column gives a reader anything that the others do not."""
    like = _SHOWN_IF_UNLIKE.get(key, "")
    return key not in _FOR_PROGRAMS and any(r[key] not in (None, "", r.get(like)) for r in rows)


def _ranking_shown(rows: list[Row], top: int | None) -> Listing:
    names, figures = (
        [key for key in keys if any(row[key] is not None for row in rows)]
        for keys in (_RANKED_NAMES, _RANKED_FIGURES)
    )
    columns = [*names, *figures]
    cells = [[_shown(key, row[key]) for key in columns] for row in rows[:top]]
    return Listing(columns, cells, head=top or _RANKED_HEAD, figures_from=len(names))


def _shown(column: str, cell: Any) -> Any:
    if cell and column in ("verdict", "verdict_on_score", "wall_override"):
        return Note(f"school_answers.{cell}")
    if column == "priority":
        return Note("school_ranking.shown_priority", priority=cell)
    if column.startswith("exceeds_"):
        return Note("school_ranking.shown_chance", chance=cell)
    if column == "school" and isinstance(cell, str) and len(cell) > _LONGEST_NAME:
        return cell[: _LONGEST_NAME - 1] + "…"
    return cell
