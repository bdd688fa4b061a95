"""What a reader of a run should bear in mind. Every report, in every language, says the same."""

from collections.abc import Iterator

from regionrisk.report.formatting import Formatter
from regionrisk.results.overview import Overview
from regionrisk.words import FOREMOST, SKILL, VALIDATION, WARNING, Note, Text

ATTRIBUTES = ("structure", "year", "storeys", "floor_area", "value", "occupants")
ORIGINS = ("given", "derived", "assumed")
_MOST_REASONS = 10


def origins(formatter: Formatter) -> dict[str, dict[str, float]]:
    """Return each attribute's shares of the area's buildings by origin, if the run records it."""
    found = {}
    for attribute in ATTRIBUTES:
        rows = formatter.overview.rows(
            f"SELECT {attribute}_source AS origin, sum(count) AS count FROM buildings "
            f"WHERE {formatter.overview.inside} AND {attribute}_source IS NOT NULL GROUP BY 1"
        )
        if rows and (buildings := formatter.overview.area["buildings"]):
            found[attribute] = {row["origin"]: row["count"] / buildings for row in rows}
    return found


def validation(formatter: Formatter) -> list[str]:
    """Say how the run's curves fared against real earthquakes, if that is known."""
    return _stored(formatter, VALIDATION)


def skill(formatter: Formatter) -> list[str]:
    """Say how closely the run's curves forecast earthquakes that they were not fitted to."""
    return _stored(formatter, SKILL)


def warnings(formatter: Formatter) -> list[str]:
    return _stored(formatter, WARNING)


def foremost(overview: Overview) -> list[Text]:
    """Give the warnings that every report puts before all others."""
    return [note for _, note in overview.notes if _key(note) in FOREMOST]


def other_notes(formatter: Formatter) -> list[str]:
    """Give the stored notes that neither `warnings` nor `limits` does."""
    return [
        formatter.say.written(note)
        for topic, note in formatter.overview.notes
        if topic not in (SKILL, VALIDATION, WARNING) and _key(note) not in _AMONG_LIMITS
    ]


_AMONG_LIMITS = {"run_notes.extrapolated", "run_notes.borrowed", "run_notes.over_value"}


def _stored(formatter: Formatter, wanted: str) -> list[str]:
    notes = formatter.overview.notes
    return [formatter.say.written(note) for topic, note in notes if topic == wanted]


def _key(text: Text | None) -> str | None:
    return text.key if isinstance(text, Note) else None


def stand_ins(overview: Overview) -> Iterator[tuple[Note, Note | None]]:
    """Say what stands in for the whole stock, the ground and the cost: in full, and in brief."""
    if not overview.rows("FROM stock LIMIT 1"):
        yield Note("report.limit_no_counts"), None
    ground = overview.rows(
        "SELECT vs30_source, sum(count) AS count FROM buildings JOIN (SELECT site_id, vs30_source "
        f"FROM sites) USING (site_id) WHERE {overview.inside} AND vs30_source NOT NULL GROUP BY 1"
    )
    stated = sum(
        row["count"]
        for row in ground
        if _key(overview.results.text(row["vs30_source"])) == "ground_notes.stated_vs30"
    )
    if stated:
        share = stated / overview.area["buildings"]
        yield Note("report.limit_vs30_stated", share=share), Note("summary.one_vs30", share=share)
    elif ground:
        yield Note("report.limit_vs30_supplied"), None
    if overview.citation("value_notes.cost_source") and overview.first_of("loss", "annual_loss"):
        yield Note("report.limit_cost_default", money=overview.money), Note("summary.unit_cost")


def limits(formatter: Formatter) -> Iterator[str]:
    """Word the limits that follow from the stored figures. The validation is not among them."""
    say, overview = formatter.say, formatter.overview
    run, area = overview.run, overview.area
    yield from (say.written(note) for note, _ in stand_ins(overview))
    if run["scale"] == "code_performance":
        yield say("code_verdicts")
    if area.get("n_upgraded"):
        yield say("limit_upgraded", count=say.whole(area["n_upgraded"]))
    assumed = [
        f"{say(f'attribute_{name}')} {say.percent(shares['assumed'])}"
        for name, shares in origins(formatter).items()
        if shares.get("assumed")
    ]
    if assumed:
        yield say("limit_assumed", shares="; ".join(assumed))
    for column in ("unmapped", "extrapolated", "borrowed", "excluded"):
        if area.get(column):
            share = say.percent(area[column] / (area["buildings"] or 1))
            yield say(f"limit_{column}", count=formatter.buildings(column), share=share)
    if any((state["cost_ratio"] or 0) > 1 for state in overview.states):
        yield say("limit_over_value")
    if overview.first_of("deaths_night", "annual_deaths"):
        cited = _keys_in(overview.citation("sources.rates_casualties"))
        is_drawn = "sources.casualties_by_curves" in cited and _is_calibrated(overview)
        yield say("limit_people_calibrated" if is_drawn else "limit_people")
        if cited & {"shipped.hazus_casualties", "shipped.turkiye_casualties"}:
            yield say("limit_rates_borrowed")  # both shipped sets hold American rates
    elif overview.first_of("debris_t", "annual_debris_t"):
        yield say("limit_no_people")
    if overview.has_streets:
        yield say("limit_streets")
    yield on_ranges(formatter)
    yield say("limit_shaking_only")
    yield from exclusions(formatter)


def _keys_in(text: Text | None) -> set[str]:
    return {note.key for note in text.walk()} if isinstance(text, Note) else set()


def _is_calibrated(overview: Overview) -> bool:
    """Say whether the run's ranges hold the posterior of its curves and rates."""
    return any(_key(note) == "run_notes.range_of_all" for _, note in overview.notes)


def on_ranges(formatter: Formatter) -> str:
    say, overview = formatter.say, formatter.overview
    if overview.annual:
        return say("limit_annual")
    if not any(formatter.spread(column) for column in overview.figures):
        return say("limit_no_range")
    fields = say.whole(overview.run["fields"])
    key = "limit_range_of_all" if _is_calibrated(overview) else "limit_range"
    return " ".join([say(key, fields=fields), *map(say.written, range_sources(overview))])


def range_sources(overview: Overview) -> Iterator[Note]:
    """Say what makes the range of severe damage, where more than its shaking does."""
    if overview.is_whole and "range_sources" in overview.results.table_names():
        rows = overview.rows(
            "SELECT source, round(share * 20) / 20 AS share FROM range_sources "
            "WHERE figure = 'severe' AND share >= 0.025 ORDER BY 2 DESC, rowid"
        )
        if len(rows) > 1:
            parts = [Note(f"range_sources.{row['source']}", share=row["share"]) for row in rows]
            yield Note("range_sources.sentence", parts=parts)


def exclusions(formatter: Formatter) -> Iterator[str]:
    say, excluded = formatter.say, formatter.overview.excluded
    for row in excluded[:_MOST_REASONS]:
        yield say("exclusion", count=say.whole(row["rows"]), reason=formatter.stored(row["reason"]))
    if rest := excluded[_MOST_REASONS:]:
        rows = sum(row["rows"] for row in rest)
        yield say("exclusion", count=say.whole(rows), reason=say("other_reasons"))


def citations(formatter: Formatter) -> list[str]:
    """List the credit for the data, and every source."""
    say, overview = formatter.say, formatter.overview
    cited = [f"{say.written(name)}: {say.written(text)}" for name, text in overview.sources]
    return [*filter(None, [formatter.own(overview.run["attribution"]), *cited])]
