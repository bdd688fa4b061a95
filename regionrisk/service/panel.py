"""A run's leading figures in words, as the saved map and the booklet give them."""

from collections.abc import Container

from regionrisk.figures import In, shown_in
from regionrisk.report.formatting import Formatter, card, cost_facts, coverage, state_rows
from regionrisk.report.limits import limits, other_notes, stand_ins, validation, warnings
from regionrisk.results.overview import Overview
from regionrisk.service.models import Json
from regionrisk.words import language


def panel(overview: Overview, lang: str, drawn: Container[str]) -> Json:
    """`drawn` holds the amounts that every layer of the map has."""
    formatter = Formatter(overview, language(lang, "report", "figure"))
    leading = filter(None, map(overview.first_of, shown_in(In.HEADLINE)))
    cards = [card(formatter, each) for each in leading]
    return {
        "title": formatter.title,
        "earthquake": formatter.stored(overview.run["earthquake"]),
        "notice": formatter.own(overview.run["notice"]),
        "attribution": formatter.own(overview.run["attribution"]),
        "validation": validation(formatter),
        "stand_ins": [note.text(lang) for note, _ in stand_ins(overview)],
        "warnings": warnings(formatter),
        "notes": other_notes(formatter),
        "money": formatter.money,
        "cards": [each._asdict() for each in cards],
        "states": state_rows(formatter),
        "costs": list(cost_facts(formatter)),
        "coverage": list(coverage(formatter)),
        "limits": [*validation(formatter), *limits(formatter)],
        "figures": [
            {
                "column": each.column,
                "form": each.form,
                "group": each.group,
                "ratio": each.ratio,
                "drawn": all(name in drawn for name in each.ratio or (each.column,)),
                **{kind: formatter.phrase(kind, each) for kind in ("theme", "unit", "fact")},
            }
            for each in overview.figures.values()
        ],
    }
