"""List what hazard is computed from: earthquakes, ground-motion models, sources and records."""

from pathlib import Path

from regionrisk.answer import Answer, Listing
from regionrisk.api.arguments import FilePath, Numbers, positive
from regionrisk.api.hazard.common import Sources, figures, saved, source_model, source_notes
from regionrisk.errors import InputError
from regionrisk.words import sentences
from regionrisk.words.version1 import recognised

_OF_SOURCES = (
    *("source", "kind", "weight", "min_magnitude", "max_magnitude", "annual_rate"),
    *("rate_from_mw7", "moment_1e15_nm_yr"),
)
_OF_RECORDS = ("step_s", "duration_s", "pga_g", "pgv_cm_s", "arias_m_s", "significant_duration_s")


def list_earthquakes() -> Answer:
    """List the earthquakes that a scenario can name as its preset.

    >>> float(list_earthquakes().table.set_index("preset").magnitude["marmara-m7.5"])
    7.5
    """
    from regionrisk.scenario.earthquake import preset_names, read_preset

    presets = {key: read_preset(key) for key in preset_names()}
    rows = [
        (key, preset.magnitude, preset.rake, preset.name and recognised(preset.name))
        for key, preset in presets.items()
    ]
    return Answer(listing=Listing(("preset", "magnitude", "rake", "name"), rows))


def list_ground_motion_models() -> Answer:
    """List the ground-motion models, with the peaks and the periods (s) that each gives.

    >>> float(list_ground_motion_models().table.set_index("model").sa_to_s["kale2015"])
    4.0
    """
    from regionrisk.hazard.models import MODELS

    rows = [
        (
            name,
            " ".join(measure for measure in ("PGA", "PGV") if model.gives(measure)),
            *(model.period_range_s or (None, None)),
            recognised(model.source),
        )
        for name, model in MODELS.items()
    ]
    return Answer(listing=Listing(("model", "peaks", "sa_from_s", "sa_to_s", "source"), rows))


def list_sources(sources: "Sources | None" = None, *, plot: FilePath | None = None) -> Answer:
    """Check a source model and list its sources, or with none list the shipped models.

    Rates are earthquakes a year. `plot` is a .png, .svg or .pdf to draw them in.

    >>> list_sources().table.name.tolist(), list_sources("duzce").table.kind.tolist()
    (['duzce', 'marmara'], ['fault', 'area'])
    """
    from regionrisk.hazard.sources.points import PointSource

    if sources is None:
        if plot:
            raise InputError("seismic_sources.plot_needs_model")
        return _shipped_sources()
    found, rows, files = source_model(sources), [], []
    for group in found.groups():
        for source in group.sources:
            kind, used = "fault", source.magnitudes.from_magnitude(0)
            if isinstance(source, PointSource):
                kind = "point" if source.epicentres.boundary is None else "area"
            span = (min(used.magnitude, default=None), max(used.magnitude, default=None))
            rates = (used.annual_rate.sum(), used.from_magnitude(7).annual_rate.sum())
            moment = used.moment_rate_nm / 1e15
            rows.append((source.name, kind, group.weight, *span, *rates, moment))
    if plot:
        from regionrisk.report.plots.hazard import source_figure

        files = saved(source_figure(found), plot)
    about = [sentences(recognised(text)) for text in (found.title, found.citation) if text]
    notes = [*about, *source_notes(found)]
    return Answer(listing=figures(_OF_SOURCES, rows), notes=notes, files=files)


def _shipped_sources() -> Answer:
    from regionrisk.formats.source_model import read_sources, shipped_source_models

    rows = [
        (
            model.name,
            sum(len(group.sources) for group in model.groups()),
            len(model.branches),
            recognised(model.title),
        )
        for model in map(read_sources, shipped_source_models())
    ]
    return Answer(listing=Listing(("name", "sources", "branches", "title"), rows))


def measure_records(records: FilePath, *, periods: Numbers = (0.2, 1)) -> Answer:
    """Measure a file's horizontal components, or the pairs that a study would find in a folder.

    `periods` are those of the 5%-damped spectrum, in seconds. Columns end in their units.

    >>> rows = [f"{k / 100} {(0, 0.2, 0, -0.2)[k % 4]}" for k in range(500)]
    >>> _ = Path("saw.txt").write_text("\\n".join(["time (s) acceleration (g)", *rows]))
    >>> measure_records("saw.txt").table.pga_g.tolist()
    [0.2]
    """
    from regionrisk.formats.records import read_record_pairs, read_records

    path, periods_s = Path(records), positive("--periods", periods)
    named = (
        [(pair.name, record) for pair in read_record_pairs(path) for record in pair.components]
        if path.is_dir()
        else [(None, record) for record in read_records(path)]
    )
    rows = [
        (pair, record.name, *(getattr(record, n) for n in _OF_RECORDS), *record.psa_g(periods_s))
        for pair, record in named
    ]
    spectral = (f"psa_{period_s:g}s_g" for period_s in periods_s)
    return Answer(listing=figures(("pair", "record", *_OF_RECORDS, *spectral), rows))
