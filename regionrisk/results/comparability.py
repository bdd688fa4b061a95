"""Whether two runs can be compared, and whether they met the same fields of shaking."""

from collections.abc import Iterator
from typing import Any

from regionrisk.errors import InputError
from regionrisk.results.sql import literal
from regionrisk.results.store import ResultsFile
from regionrisk.words import Note

Row = dict[str, Any]
_MOTION = "site_id, model, imt, median::FLOAT, tau::FLOAT, phi::FLOAT"
# In single precision, so that the last digits of another machine make no difference.
_DRAWN_FROM = (
    ("sites", "sites", "site_id, lon::FLOAT, lat::FLOAT, vs30::FLOAT"),
    ("shaking", "shaking", _MOTION),
    ("shaking", "field_shaking", "field, site_id, imt, value"),
    (
        "shaking",
        "stations",
        "id, imt, lon::FLOAT, lat::FLOAT, used_value::FLOAT, used_error::FLOAT",
    ),
    ("shaking", "hazard_curves", "site_id, imt, level::FLOAT, annual_rate::FLOAT"),
    ("second_earthquake", "second_shaking", _MOTION),
)
_SETTINGS = {
    "fields": "fields",
    "seed": "seed",
    "field_measures": "measures",
    "spatial_correlation": "correlation",
    "measure_correlation": "correlation",
    "truncation": "truncation",
}
_WORTH_A_NOTE = ("earthquake", "library", "cost_ratios", "price_year")
_UNSTATED = Note("compare.none_stated")


def refuse_unlike(a: ResultsFile, b: ResultsFile, runs: tuple[Row, Row]) -> None:
    if why := _why_unlike(a, b, runs):
        raise InputError("compare.unlike", path=a.path, other=b.path, why=why)


def _why_unlike(a: ResultsFile, b: ResultsFile, runs: tuple[Row, Row]) -> Note | None:
    kinds, scales, currencies = ([run[k] for run in runs] for k in ("kind", "scale", "currency"))
    if "classical" in kinds:
        return Note("compare.classical")
    if kinds[0] != kinds[1]:
        return Note("compare.other_kinds", a=kinds[0], b=kinds[1])
    if scales[0] != scales[1]:
        first, second = (Note(f"compare.{scale}") if scale else _UNSTATED for scale in scales)
        return Note("compare.other_scales", a=first, b=second)
    states = [
        run.query("SELECT state FROM states ORDER BY position")[0].to_pylist() for run in (a, b)
    ]
    if states[0] != states[1]:
        return Note("compare.other_states", a=states[0] or _UNSTATED, b=states[1] or _UNSTATED)
    if len({(currency or "").strip().upper() for currency in currencies}) > 1:
        first, second = (currency or _UNSTATED for currency in currencies)
        return Note("compare.other_currencies", a=first, b=second)
    return None


def why_fields_differ(a: ResultsFile, b: ResultsFile, runs: tuple[Row, Row]) -> list[Note]:
    """Name what keeps the fields of the runs apart. With nothing named, they are the same."""
    reasons = [word for key, word in _SETTINGS.items() if runs[0][key] != runs[1][key]]

    def differs(columns: str, rows: str) -> bool:
        sql = f"SELECT count(*), sum(hash({columns})) FROM {rows}"
        return not a.query(sql).equals(b.query(sql))

    # A measure that no field holds may be mapped in one run alone.
    drawn = set.intersection(*({*(run["field_measures"] or ())} for run in runs))
    only_drawn = f" WHERE imt IN ({', '.join(map(literal, sorted(drawn))) or 'NULL'})"
    for word, table, columns in _DRAWN_FROM:
        if differs(columns, table + ("" if table == "sites" else only_drawn)):
            reasons.append(word)
    if runs[0]["fields"] == runs[1]["fields"]:
        if differs("field, model, event_id", "fields"):
            reasons.append("models")
        if differs("field, source, magnitude::FLOAT, annual_rate::FLOAT", "events"):
            reasons.append("events")
    return [Note(f"compare.in_{reason}") for reason in dict.fromkeys(reasons)]


def other_differences(a: ResultsFile, b: ResultsFile, runs: tuple[Row, Row]) -> Iterator[Note]:
    curves = (
        "SELECT count(*), sum(hash(library, curve, state, imt, median, dispersion)) FROM curves"
    )
    if runs[0]["library"] == runs[1]["library"] and not a.query(curves).equals(b.query(curves)):
        yield (Note("compare.other_curves", library=runs[0]["library"]))
    for key in _WORTH_A_NOTE:
        if runs[0][key] != runs[1][key]:
            first, second = (
                results.text(str(run[key] or "")) or _UNSTATED
                for results, run in zip((a, b), runs, strict=True)
            )
            yield Note("compare.differ", what=Note(f"compare.their_{key}"), a=first, b=second)
    if all(run["rates_text"] for run in runs) and runs[0]["rates_text"] != runs[1]["rates_text"]:
        yield Note("compare.other_rates")
