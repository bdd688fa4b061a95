"""`regionrisk hazard`"""

from pathlib import Path
from typing import Annotated

import typer

from regionrisk.cli import (
    hazard_curves,
    hazard_deaggregate,
    hazard_map,
    hazard_select,
    hazard_sources,
    hazard_spectra,
)
from regionrisk.cli.number_lists import positive_numbers
from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format, FormatOption

app = typer.Typer(
    help="Compute hazard over time; list earthquakes and records.",
    no_args_is_help=True,
)
app.command()(hazard_sources.sources)
app.command()(hazard_curves.curves)
app.command("map")(hazard_map.map_)
app.command()(hazard_spectra.uhs)
app.command()(hazard_deaggregate.deaggregate)
app.command()(hazard_spectra.cms)
app.command()(hazard_select.select)


@app.command()
def presets(style: FormatOption = Format.TABLE) -> None:
    """List the earthquakes that a scenario can name."""
    from regionrisk.scenario.earthquake import preset_names, read_preset

    quakes = {name: read_preset(name) for name in preset_names()}
    rows = [(name, each.magnitude, each.rake, each.name) for name, each in quakes.items()]
    print_rows(("preset", "magnitude", "rake", "name"), rows, style)


@app.command()
def models(style: FormatOption = Format.TABLE) -> None:
    """List the ground-motion models and the measures that they give."""
    from regionrisk.hazard.models import MODELS

    rows = [
        (
            name,
            " ".join(measure for measure in ("PGA", "PGV") if model.gives(measure)),
            *(model.period_range_s or (None, None)),
            model.source,
        )
        for name, model in MODELS.items()
    ]
    print_rows(("model", "peaks", "sa_from_s", "sa_to_s", "source"), rows, style)


@app.command()
def records(
    path: Annotated[Path, typer.Argument(help="An accelerogram, or a folder of them.")],
    periods: Annotated[
        str, typer.Option(metavar="S,S,...", help="Periods of the 5%-damped spectrum, in seconds.")
    ] = "0.2,1",
    style: FormatOption = Format.TABLE,
) -> None:
    """Measure a file's horizontal components, or the pairs that a study would find in a folder."""
    from regionrisk.formats.records import read_record_pairs, read_records

    periods_s = positive_numbers(periods, "--periods")
    named = (
        [(pair.name, each) for pair in read_record_pairs(path) for each in pair.components]
        if path.is_dir()
        else [(None, each) for each in read_records(path)]
    )
    measures = ("step_s", "duration_s", "pga_g", "pgv_cm_s", "arias_m_s", "significant_duration_s")
    rows = []
    for pair_name, record in named:
        values = [*(getattr(record, name) for name in measures), *record.psa_g(periods_s).tolist()]
        if style is Format.TABLE:
            values = [float(f"{value:.4g}") for value in values]
        rows.append((pair_name, record.name, *values))
    spectral = (f"psa_{period_s:g}s_g" for period_s in periods_s)
    print_rows(("pair", "record", *measures, *spectral), rows, style)
