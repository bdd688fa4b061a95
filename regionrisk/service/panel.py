"""A run's leading figures in words, as the saved map and the booklet give them."""

from collections.abc import Container

from regionrisk.report.formatting import Formatter
from regionrisk.report.headline import card, cost_facts, coverage, exclusions, state_rows
from regionrisk.report.language import language
from regionrisk.report.limits import OTHER_NOTES, limits, stand_ins, validation
from regionrisk.report.overview import Overview
from regionrisk.service.models import Json

_LEADING = (
    ("severe", "annual_n_severe"),
    ("loss", "annual_loss"),
    ("deaths_night", "annual_deaths"),
)


def panel(overview: Overview, lang: str, drawn: Container[str]) -> Json:
    """`drawn` holds the amounts that every layer of the map has."""
    formatter = Formatter(overview, language(lang))
    say, notes = formatter.say, overview.rows(OTHER_NOTES)
    warnings = [say.stored(each["note"]) for each in notes if each["topic"] == "warning"]
    leading = filter(None, (overview.first_of(*names) for names in _LEADING))
    cards = [card(formatter, each) for each in leading]
    return {
        "title": formatter.title,
        "earthquake": formatter.earthquake(),
        "notice": say.own(overview.run["notice"]),
        "validation": validation(formatter),
        "stand_ins": list(stand_ins(formatter)),
        "warnings": warnings,
        "notes": [say.stored(each["note"]) for each in notes if each["topic"] != "warning"],
        "money": formatter.money,
        "cards": [each._asdict() for each in cards],
        "states": state_rows(formatter),
        "costs": list(cost_facts(formatter)),
        "coverage": list(coverage(formatter)),
        "limits": [*limits(formatter), *exclusions(formatter)],
        "figures": [
            {
                "column": each.column,
                "form": each.form,
                "group": each.group,
                "ratio": each.ratio,
                "drawn": all(name in drawn for name in each.ratio or (each.column,)),
                **{kind: formatter.phrase(kind, each) for kind in ("theme", "unit", "fact")},
            }
            for each in overview.quantities.values()
        ],
    }
