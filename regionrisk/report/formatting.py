"""A run's labels and figures, as one language says them."""

import re
from dataclasses import dataclass
from functools import cached_property

from regionrisk.report.area_figures import Row
from regionrisk.report.language import Language
from regionrisk.report.overview import Overview
from regionrisk.report.quantities import Quantity
from regionrisk.results.schema import TOTAL, UNASSIGNED
from regionrisk.results.wording import state_label

_EARTHQUAKE = re.compile(r"Mw (\d+\.?\d*)(?:, (.+))?")
_ALL_EARTHQUAKES = "All earthquakes of the source model "


@dataclass(frozen=True, eq=False)
class Formatter:
    """A figure is the overview's own, unless another area's row is given."""

    overview: Overview
    say: Language

    def state(self, name: str) -> str:
        scale = self.overview.run["scale"]
        key = "within_io" if (name, scale) == ("none", "code_performance") else name
        return self.say.words.get(f"state_{key}") or state_label(name, scale)

    @cached_property
    def severe(self) -> str | None:
        """The name of the states marked severe, in the scale's own words."""
        first = next((each["state"] for each in self.overview.states if each["severe"]), None)
        if first is None or self.overview.run["scale"] == "code_performance":
            return first and self.state(first)
        return self.say.words.get(f"severe_{first}") or self.say(
            "or_worse", state=self.state(first)
        )

    @property
    def money(self) -> str:
        run = self.overview.run
        currency = self.say.own(run["currency"]) or self.say("no_currency")
        if not run["price_year"]:
            return currency
        return self.say("prices", currency=currency, year=run["price_year"])

    @property
    def title(self) -> str:
        return self.say.own(self.overview.run["name"]) or self.say("untitled")

    def earthquake(self, key: str = "earthquake") -> str:
        say, text = self.say, self.overview.run[key] or ""
        if found := _EARTHQUAKE.fullmatch(text):
            magnitude = "Mw " + found[1].replace(".", say("decimal"))
            return f"{magnitude}, {say.own(found[2])}" if found[2] else magnitude
        if text.startswith(_ALL_EARTHQUAKES):
            return say("all_earthquakes", model=say.own(text.removeprefix(_ALL_EARTHQUAKES)))
        return text and say.stored(text)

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

    def phrase(self, kind: str, quantity: Quantity) -> str:
        """`kind` is theme (a map's title), unit, or fact (the label of one figure)."""
        values = {
            name: self.say.plain(value) if isinstance(value, int | float) else value
            for name, value in quantity.values.items()
        }
        if "kind" in values:
            values["kind"] = self.say.term("kind", values["kind"])
        key = f"{kind}_{quantity.key}" + "_one" * (values.get("months") == "1" and kind != "unit")
        if key not in self.say.words:
            key = f"theme_{quantity.key}"
        return self.say(key, severe=self.severe, money=self.money, **values)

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
        form = form or self.overview.quantities[column].form
        return self.say("no_data") if value is None else self.number(form, value)

    def spread(self, column: str, form: str = "", area: Row | None = None) -> str:
        """Return the range of a figure, or nothing where it has none."""
        row, ends = area or self.overview.area, (f"{column}_p05", f"{column}_p95")
        if not (column in row and row.get(ends[0], 0) < row.get(ends[1], 0)):
            return ""
        form = form or self.overview.quantities[column].form
        low, high = (self.number(form, row[end]) for end in ends)
        return low if low == high else self.say("between", low=low, high=high)

    def source(self, *quantities: Quantity) -> str:
        """Say where the rates or prices behind some figures come from."""
        first_of = {each.source: each for each in reversed(quantities)}
        cited = [each for each in quantities if first_of[each.source] is each]
        listed = [
            f"{self.phrase('theme', each)} – " * (len(cited) > 1)
            + self.say.stored(text).rstrip(".")
            for each in cited
            if (text := self.overview.sources.get(each.source))
        ]
        said = [self.say("source", sources=". ".join(listed))] if listed else []
        if self.overview.run["scale"] == "code_performance" and any(
            each.form == "money" or each.group == "cost" for each in quantities
        ):
            said.append(self.say("by_mapping"))
        return " ".join(said)
