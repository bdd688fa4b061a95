"""The limits of a run, worded from its stored facts, so that they can be said in any language."""

from collections.abc import Iterator

from regionrisk.report.formatting import Formatter

ATTRIBUTES = ("structure", "year", "storeys", "floor_area", "value", "occupants")
ORIGINS = ("given", "derived", "assumed")
# The notes that `limits` does not give, warnings first.
OTHER_NOTES = "FROM notes WHERE topic != 'validation' ORDER BY topic != 'warning', position"


def origins(formatter: Formatter) -> dict[str, dict[str, float]]:
    """Return each attribute's shares of the area's buildings by origin, if the run records it."""
    found = {}
    for attribute in ATTRIBUTES:
        rows = formatter.overview.rows(
            f"SELECT {attribute}_source AS origin, sum(count) AS count FROM buildings "
            f"WHERE {formatter.overview.inside} AND {attribute}_source IS NOT NULL GROUP BY 1"
        )
        if rows and (buildings := formatter.overview.area["buildings"]):
            found[attribute] = {each["origin"]: each["count"] / buildings for each in rows}
    return found


def validation(formatter: Formatter) -> list[str]:
    """Say how the run's curves fared against real earthquakes, if that is known."""
    notes = formatter.overview.rows("FROM notes WHERE topic = 'validation' ORDER BY position")
    return [formatter.say.stored(each["note"]) for each in notes]


def stand_ins(formatter: Formatter) -> Iterator[str]:
    """Say what stands in for the whole stock, the ground and the cost."""
    say, overview = formatter.say, formatter.overview
    if not overview.rows("FROM stock LIMIT 1"):
        yield say("limit_no_counts")
    (ground,) = overview.rows(
        "SELECT sum(count) FILTER (vs30_source LIKE 'the stated%') / sum(count) AS stated, "
        "count(vs30_source) AS known FROM buildings LEFT JOIN (SELECT site_id, vs30_source "
        f"FROM sites) USING (site_id) WHERE {overview.inside}"
    )
    if ground["stated"]:
        yield say("limit_vs30_stated", share=say.percent(ground["stated"]))
    elif ground["known"]:
        yield say("limit_vs30_supplied")
    if "cost per m²" in overview.sources and overview.first_of("loss", "annual_loss"):
        yield say("limit_cost_default", money=formatter.money)


def limits(formatter: Formatter) -> Iterator[str]:
    say, overview = formatter.say, formatter.overview
    run, area = overview.run, overview.area
    yield from validation(formatter)
    yield from stand_ins(formatter)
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
        borrowed = "borrowed" in overview.sources.get("rates of casualties", "")
        yield say("limit_people") + f" {say('limit_rates_borrowed')}" * borrowed
    elif overview.first_of("debris_t", "annual_debris_t"):
        yield say("limit_no_people")
    if overview.has_streets:
        yield say("limit_streets")
    yield on_ranges(formatter)
    yield say("limit_shaking_only")


def on_ranges(formatter: Formatter) -> str:
    say, overview = formatter.say, formatter.overview
    if overview.annual:
        return say("limit_annual")
    if any(formatter.spread(column) for column in overview.quantities):
        return say("limit_range", fields=say.whole(overview.run["fields"]))
    return say("limit_no_range")
