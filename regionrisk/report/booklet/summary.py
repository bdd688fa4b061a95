"""The first page."""

from collections.abc import Iterator

from regionrisk.figures import In, shown_in
from regionrisk.report.booklet.content import Block, Bullets, Cards, Text
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.booklet.priorities import worst_areas
from regionrisk.report.formatting import Formatter
from regionrisk.report.headline import card
from regionrisk.report.limits import on_ranges, stand_ins, validation, warnings

_NAMED = 3


def summary(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    run, area = overview.run, overview.area
    if run["notice"]:
        yield Text(formatter.own(run["notice"]), "notice")
    shown = [*filter(None, map(overview.first_of, shown_in(In.COVER))), *overview.in_group("job")][
        :6
    ]
    if shown:
        yield Cards([card(formatter, each) for each in shown])
    yield from (Text(each, "notice") for each in validation(formatter))
    mapped = overview.first_of("severe_share", "annual_share", "loss_ratio", "annual_loss_ratio")
    height_mm = 60 if run["notice"] else 72  # so that the page need not shrink
    yield from atlas.of(mapped, height_mm, formatter.own(run["attribution"]))
    lines = [say("assessed", count=say.whole(area["buildings"])) + "."]
    if share := overview.first_of("severe_share", "annual_share"):
        figure = formatter.figure(share.column)
        lines[0] += " " + say(f"summary_{share.column}", severe=formatter.severe, share=figure)
    if ranked := worst_areas(formatter, atlas):
        names = (formatter.area_name(row) for row in ranked.rows[:_NAMED])
        lines.append(say("summary_worst", risk=ranked.risk.name, names=", ".join(names)))
    if run["scale"] == "code_performance":
        lines.append(say("code_verdicts"))
    for column in ("extrapolated", "borrowed", "excluded"):
        if area.get(column):
            part = say.percent(area[column] / area["buildings"])
            lines.append(say(f"limit_{column}", count=formatter.buildings(column), share=part))
    if warned := warnings(formatter):
        lines.append(say("summary_warnings", count=len(warned)))
    lines += [say.written(note) for note, _ in stand_ins(overview)]
    yield Bullets([*lines, on_ranges(formatter)])
