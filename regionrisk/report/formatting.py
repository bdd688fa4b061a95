"""A run's labels, figures and leading facts, as one language says them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import NamedTuple

from regionrisk.figures import Figure
from regionrisk.results.overview import Overview, Row
from regionrisk.results.schema import TOTAL, UNASSIGNED
from regionrisk.words import Language
from regionrisk.words.version1 import offered

_EARTHQUAKES = ("earthquake", "second_earthquake")
InEach = dict[str, str | None]  # a text by language
Fact = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Formatter:
    """A figure is the overview's own, unless another area's row is given."""

    overview: Overview
    say: Language

    def stored(self, text: str | None) -> str:
        """Give a text of the results file in this language, if it is one of ours."""
        return self.say.written(self.overview.results.text(text))

    def own(self, text: str | None) -> str:
        """Leave a name, notice or credit as the user wrote it, unless it is a shipped one."""
        return self.say.written(offered(text or ""))

    def state(self, name: str) -> str:
        is_verdict = self.overview.run["scale"] == "code_performance"
        key = "within_io" if is_verdict and name == "none" else name
        return self.say.capital(self.say.term("state", key))

    @cached_property
    def severe(self) -> str | None:
        """The name of the states marked severe, in the scale's own words."""
        first = next((state["state"] for state in self.overview.states if state["severe"]), None)
        if first is None or self.overview.run["scale"] == "code_performance":
            return first and self.state(first)
        return self.say.template(f"severe_{first}") or self.say("or_worse", state=self.state(first))

    @property
    def money(self) -> str:
        return self.say.written(self.overview.money)

    @property
    def title(self) -> str:
        return self.own(self.overview.run["name"]) or self.say("untitled")

    @property
    def earthquakes(self) -> list[str]:
        """A line on the earthquake, and one on any that follows it."""
        first, second = (self.stored(self.overview.run[key]) for key in _EARTHQUAKES)
        return [first, self.say("then", earthquake=second)] if second else [first]

    def area_name(self, area: Row) -> str:
        if area["level"] == TOTAL:
            return self.say("all_buildings")
        if area["code"] == UNASSIGNED:
            return self.say("unassigned", level=self.say.term("level", area["level"]))
        return str(area["name"] or area["code"])

    def group(self, name: str) -> str:
        if name == "damage" and self.overview.run["scale"] == "code_performance":
            name = "verdicts"
        return self.say(f"group_{name}")

    def phrase(self, kind: str, figure: Figure) -> str:
        """`kind` is theme (a map's title), unit, or fact (the label of one figure)."""
        values, key = dict(figure.values), f"figure.{kind}_{figure.key}"
        if "kind" in values:
            values["kind"] = self.say.term("kind", values["kind"])
        if figure.group == "job":
            values["unit"] = self._unit_of_job(figure)
        if self.say.template(key) is None:
            key = f"figure.theme_{figure.key}"
        return self.say(key, severe=self.severe, money=self.money, **values)

    def label(self, figure: Figure) -> str:
        """Name a figure that stands alone, with the unit that its name does not give."""
        as_theme = figure.word or figure.form == "money" or figure.group == "second"
        name = self.phrase("theme" if as_theme else "fact", figure)
        unit = self.money if figure.form == "money" else self._unit_of_job(figure)
        return f"{name} ({unit})" if unit else name

    def _unit_of_job(self, figure: Figure) -> str:
        unit = figure.values.get("unit", "")
        return self.say.template(f"figure.of_job_{unit.replace(' ', '_')}") or unit

    def number(self, form: str, value: float) -> str:
        say = self.say
        if form == "count":
            if self.overview.area["buildings"] < 100:
                return say.fixed(value, 2)
            return "<1" if 0 < value <= 0.5 else say.fixed(value)
        forms = {"whole": say.counted, "percent": say.percent, "fine_percent": say.fine_percent}
        return forms.get(form, say.rounded)(value)

    def buildings(self, column: str) -> str:
        """Give one of the area's counts, with decimals only where it has few buildings."""
        area = self.overview.area
        if area["buildings"] < 100:
            return self.say.whole(area[column])
        return self.number("count", area[column])

    def figure(self, column: str, form: str = "", area: Row | None = None) -> str:
        value = (area or self.overview.area).get(column)
        form = form or self.overview.figures[column].form
        return self.say("no_data") if value is None else self.number(form, value)

    def median(self, column: str) -> str:
        """Return the middle of a figure's range, or nothing where it has none."""
        value = self.overview.area.get(f"{column}_p50")
        if value is None or not self.spread(column):
            return ""
        return self._drawn(self.overview.figures[column].form, value)

    def _drawn(self, form: str, value: float) -> str:
        """Where each building's fate is drawn, so are whole buildings and people: 0 to 3."""
        if self.overview.run.get("ranges") == "all" and form in ("count", "whole") and value < 100:
            return self.say.fixed(value)
        return self.number(form, value)

    def spread(self, column: str, form: str = "", area: Row | None = None) -> str:
        """Return the range of a figure, or nothing where it has none."""
        row, ends = area or self.overview.area, (f"{column}_p05", f"{column}_p95")
        is_drawn = self.overview.run.get("ranges") == "all" and ends[1] in row
        if not (column in row and (is_drawn or row.get(ends[0], 0) < row.get(ends[1], 0))):
            return ""
        form = form or self.overview.figures[column].form
        low, high = (self._drawn(form, row[end]) for end in ends)
        return low if low == high else self.say("between", low=low, high=high)

    def source(self, *figures: Figure) -> str:
        """Say where the rates or prices behind some figures come from."""
        first_of = {figure.source: figure for figure in reversed(figures)}
        cited, listed = [q for q in figures if first_of[q.source] is q], []
        for figure in cited:
            if text := self.say.written(self.overview.citation(figure.source)).rstrip("."):
                listed.append(f"{self.phrase('theme', figure)} – {text}" if cited[1:] else text)
        said = [self.say("source", sources=". ".join(listed))] if listed else []
        if self.overview.run["scale"] == "code_performance" and any(
            each.form == "money" or each.group == "cost" for each in figures
        ):
            said.append(self.say("by_mapping"))
        return " ".join(said)


def in_each(
    formatters: Sequence[Formatter], text: Callable[..., str | None], *given: object
) -> InEach:
    """Have each formatter say the same thing."""
    return {formatter.say.code: text(formatter, *given) for formatter in formatters}


class Card(NamedTuple):
    label: str
    figure: str
    unit: str
    facts: list[Fact]


def card(formatter: Formatter, figure: Figure) -> Card:
    say, column = formatter.say, figure.column
    facts = [(say("range"), spread)] if (spread := formatter.spread(column)) else []
    if median := formatter.median(column):
        facts.insert(0, (say("median"), median))
    if between := between_models(formatter, figure):
        facts.append((say("models"), between))
    unit = formatter.money if column == "loss" else formatter.phrase("unit", figure)
    return Card(formatter.phrase("fact", figure), formatter.figure(column), unit, facts)


def between_models(formatter: Formatter, figure: Figure) -> str:
    """The results hold the branches' means for all buildings together only."""
    names = {"annual_loss": "loss", "annual_n_severe": "severe"}
    name = names.get(figure.column, figure.column)
    if name not in names.values() or not formatter.overview.is_whole:
        return ""
    (ends,) = formatter.overview.rows(
        f"SELECT min({name}) AS low, max({name}) AS high, count({name}) AS known FROM branches"
    )
    if ends.pop("known") < 2:
        return ""
    shown = {end: formatter.number(figure.form, value) for end, value in ends.items()}
    return formatter.say("between", **shown)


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
    prefix = "annual_n" if annual else "n"
    forms = ("amount", "fine_percent") if annual else ("count", "percent")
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
