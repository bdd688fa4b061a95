"""Write a calibration's library, its scores, and its page of prior against posterior."""

import base64
import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment
from matplotlib.figure import Figure

from regionrisk.answer import Listing
from regionrisk.calibration import findings
from regionrisk.calibration.study import CALIBRATED, Calibration
from regionrisk.curves.posterior import PARAMETERS
from regionrisk.formats.curve_library import (
    FORMAT_VERSION,
    LIBRARY_FILE_NAME,
    parse_library,
    with_prior,
)
from regionrisk.names import inert
from regionrisk.report.plots.calibration import plot_curves, plot_forecasts, plot_parameters
from regionrisk.results.staging import staged
from regionrisk.studies.writing import rows_on_lines
from regionrisk.version import __version__
from regionrisk.words import Language, Note, language

PAGE, SCORES = "calibration.html", "scores.csv"
_HEADER = "# Written by `regionrisk curves calibrate`. Each draw moves the prior's curves.\n"
_CURVES_SHOWN = 6


def library_text(found: Calibration) -> str:
    """Return the library's file, as yet without its prior."""
    earthquakes = found.observations.earthquakes
    cited = [f"{each.name} ({each.source})" if each.source else each.name for each in earthquakes]
    source = Note(
        "library_notes.calibrated_on",
        library=found.start.name,
        version=__version__,
        earthquakes="; ".join(cited),
        prior=found.start.source,
    )
    keys: dict[str, Any] = {"updates": found.start.name}
    if skill := found.skill(CALIBRATED):
        keys["skill"] = {name: round(value, 3) for name, value in skill._asdict().items()}
    keys |= {"parameters": PARAMETERS, "draws": found.fit.draws[:, : len(PARAMETERS)].tolist()}
    title = Note("library_notes.calibrated", title=found.observations.title or found.curves.title)
    head = {
        "format_version": FORMAT_VERSION,
        "title": title.text("en"),
        "source": source.text("en"),
    }
    return _HEADER + rows_on_lines(head | {"calibration": keys})


def write_calibration(found: Calibration, out: Path) -> list[Path]:
    text = with_prior(library_text(found), found.curves_text)
    parse_library(text, out / LIBRARY_FILE_NAME)
    with staged(out, outdated=(SCORES,)) as scratch:
        (scratch / LIBRARY_FILE_NAME).write_text(text, encoding="utf-8")
        (scratch / PAGE).write_text(_page(found, language()), encoding="utf-8")
        if found.scores:
            listing = findings.scores(found)
            with (scratch / SCORES).open("w", encoding="utf-8", newline="") as file:
                rows = ([inert(cell) for cell in row] for row in listing.rows)
                csv.writer(file, lineterminator="\n").writerows([listing.columns, *rows])
        return sorted(out / path.name for path in scratch.iterdir())


def forecast_picture(found: Calibration) -> Figure:
    panels = {
        str(findings.library_label(library)): {
            name: np.array([one.score for one in scored if one.earthquake == name])
            for name in dict.fromkeys(one.earthquake for one in scored)
        }
        for library, scored in found.scores.items()
    }
    return plot_forecasts(panels)


def _page(found: Calibration, say: Language) -> str:
    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    environment = Environment(autoescape=True, trim_blocks=True)
    title = say("calibration_page.title", library=found.start.name)
    return environment.from_string(template).render(say=say, title=title, parts=_parts(found, say))


def _parts(found: Calibration, say: Language) -> Iterator[Any]:
    def table(listing: Listing) -> dict[str, Any]:
        rows = [[say.written(cell, ".2g") for cell in row] for row in listing.rows]
        return {"columns": list(map(say.written, listing.columns)), "rows": rows}

    def picture(figure: Figure, key: str) -> dict[str, str]:
        figure.savefig(drawn := io.BytesIO(), format="png", dpi=110)
        return {"picture": base64.b64encode(drawn.getvalue()).decode(), "label": say(key)}

    yield " ".join(map(say.written, findings.lead(found)))
    yield from (say.written(note) for _, note in found.ledger.notes)
    if found.scores:
        yield table(findings.skills(found))
    yield {"heading": say("calibration_page.what_moved")}
    yield table(findings.worded_parameters(found))
    yield say.written(findings.convergence(found))
    draws = findings.before_and_after(found)
    labelled = {say(f"calibration_parameters.{name}"): own for name, own in draws.items()}
    yield picture(plot_parameters(labelled), "calibration_page.parameters")
    shown = found.commonest_curves[:_CURVES_SHOWN]
    yield picture(plot_curves(found.start, found.library, shown), "calibration_page.curves")
    if found.scores:
        yield {"heading": say("calibration_page.test")}
        yield picture(forecast_picture(found), "calibration_page.forecasts")
        yield say("calibration_page.ratios")
        yield table(findings.misses(found))
