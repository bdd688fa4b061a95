"""The leading figures of a run and what they cover, rounded as in the text summary."""

from collections.abc import Iterable, Iterator
from itertools import cycle
from typing import NamedTuple

from regionrisk.figures import Figure
from regionrisk.report.formatting import Formatter
from regionrisk.results.area_figures import Row

Fact = tuple[str, str]


class Card(NamedTuple):
    label: str
    figure: str
    unit: str
    facts: list[Fact]


def card(formatter: Formatter, quantity: Figure) -> Card:
    say, column = formatter.say, quantity.column
    facts = [(say("range"), spread)] if (spread := formatter.spread(column)) else []
    if between := between_models(formatter, quantity):
        facts.append((say("models"), between))
    unit = formatter.money if column == "loss" else formatter.phrase("unit", quantity)
    return Card(formatter.phrase("fact", quantity), formatter.figure(column), unit, facts)


def between_models(formatter: Formatter, quantity: Figure) -> str:
    """The results hold the branches' means for all buildings together only."""
    names = {"annual_loss": "loss", "annual_n_severe": "severe"}
    name = names.get(quantity.column, quantity.column)
    if name not in names.values() or not formatter.overview.is_whole:
        return ""
    (ends,) = formatter.overview.rows(
        f"SELECT min({name}) AS low, max({name}) AS high, count({name}) AS known FROM branches"
    )
    if ends.pop("known") < 2:
        return ""
    return formatter.say(
        "between", **{k: formatter.number(quantity.form, v) for k, v in ends.items()}
    )


def cost_facts(formatter: Formatter) -> Iterator[Fact]:
    say, run, area = formatter.say, formatter.overview.run, formatter.overview.area
    loss = "annual_loss" if formatter.overview.annual else "loss"
    if f"{loss}_hazus" in area and run["cost_ratios"] != "hazus":
        yield say("hazus"), say.rounded(area[f"{loss}_hazus"])
    if f"{loss}_ratio" in area:
        yield say("of_value", value=say.rounded(area["value"])), formatter.figure(f"{loss}_ratio")
    if run["cost_ratios"]:
        yield say("cost_ratios"), formatter.stored(run["cost_ratios"])


def state_rows(formatter: Formatter) -> list[Row]:
    """Each state's buildings and their share: after the earthquake, or in an average year."""
    area, annual = formatter.overview.area, formatter.overview.annual
    prefix, forms = (
        ("annual_n", ("amount", "fine_percent")) if annual else ("n", ("count", "percent"))
    )
    return [
        {
            "label": formatter.state(state["state"]),
            "colour": state["colour"],
            "count": formatter.number(forms[0], number),
            "share": (share := number / (area["buildings"] or 1)),
            "percent": formatter.number(forms[1], share),
        }
        for state in formatter.overview.states
        if (number := area.get(f"{prefix}_{state['state']}")) is not None
    ]


def kind_colours(kinds: Iterable[str]) -> dict[str, str]:
    """Tell kinds of destination apart, in colours that no street has."""
    return dict(zip(dict.fromkeys(kinds), cycle(("#17527d", "#009e73", "#7b3294", "#1d2a35"))))


def coverage(formatter: Formatter) -> Iterator[Fact]:
    say, area, excluded = formatter.say, formatter.overview.area, formatter.overview.excluded
    for column in ("unmapped", "extrapolated", "borrowed"):
        if area.get(column):
            yield say(column), formatter.buildings(column)
    if not excluded:
        yield say("excluded"), say("none")
    elif all(each["counted"] == each["rows"] for each in excluded):
        yield say("excluded"), say.whole(sum(each["buildings"] for each in excluded))
    else:
        yield say("excluded"), say("rows", count=say.whole(sum(each["rows"] for each in excluded)))
