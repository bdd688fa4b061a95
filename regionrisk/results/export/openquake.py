"""Export OpenQuake's CSV layouts: means over the weighted models, or a classical job's hazard."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.formats.curve_library import parse_library
from regionrisk.formats.openquake.curves import write_library
from regionrisk.measures import measure_order
from regionrisk.names import name_key
from regionrisk.results.export.delimited import write_csv
from regionrisk.results.schema import TOTAL, ExtraColumn, amount_column, in_areas
from regionrisk.results.sql import identifier, literal
from regionrisk.results.store import ResultsFile

_REALIZATIONS = """
    SELECT position AS rlz_id,
        if((SELECT count(DISTINCT library) FROM branches) > 1, model || '~' || library, model)
        AS branch_path, weight FROM branches
"""
_Curves = dict[str, tuple[Floats, Floats]]  # by measure: levels, and chances by site and level


@dataclass(frozen=True)
class _Layout:
    """The run's columns, in OpenQuake's terms."""

    states: list[ExtraColumn]
    amounts: list[ExtraColumn]  # losses and consequences
    tags: dict[str, str]  # OpenQuake's name: ours
    levels: dict[str, list[str]]  # our level: its tags

    @property
    def loss_types(self) -> list[str]:
        return list(dict.fromkeys(str(each.loss_type) for each in self.states + self.amounts))


def write(results: ResultsFile, folder: Path) -> None:
    (run,) = results.table("run").to_pylist()
    if run["kind"] == "classical":
        _write_hazard(results, run, folder)
        return
    layout = _layout(results)

    def save(name: str, sql: str) -> None:
        write_csv(folder / f"{name}.csv", results.query(sql), encoding="utf-8")

    save("realizations", _REALIZATIONS)
    _write_curves(run, folder)
    if run["kind"] == "annual":
        # No events: OpenQuake's all have one rate, whereas ours stand for several each.
        for name, sql in _annual_losses(results, layout).items():
            save(name, sql)
        return
    save(
        "events",
        "SELECT coalesce(event_id, field) AS event_id, position AS rlz_id "
        "FROM fields f JOIN branches b ON f.model = b.model "
        "AND f.library IS NOT DISTINCT FROM b.library ORDER BY field",
    )
    if layout.loss_types:
        several = results.table("branches").num_rows > 1
        branch, summed = ("mean", "aggrisk-stats") if several else ("rlz-000", "aggrisk")
        save(f"avg_{'damages' if layout.states else 'losses'}-{branch}", _by_asset(layout))
        save(summed, _by_area(layout, TOTAL))
        for level, tags in layout.levels.items():
            save(f"{summed}-{'-'.join(map(name_key, tags))}", _by_area(layout, level))
        if run["fields"]:
            in_fields = results.query("FROM field_totals LIMIT 0").column_names
            save("risk_by_event", _by_event(layout, in_fields))
    measures = results.query("SELECT DISTINCT imt FROM field_shaking ORDER BY 1")[0].to_pylist()
    if measures:
        site = "coalesce(name, site_id::VARCHAR) AS custom_site_id"
        values = ", ".join(
            f"max(value) FILTER (imt = {literal(m)}) AS {identifier(f'gmv_{m}')}" for m in measures
        )
        save("sitemesh", f"SELECT {site}, lon, lat FROM sites")
        save(
            "gmf-data",
            f"SELECT coalesce(event_id, field) AS event_id, {values}, {site} FROM field_shaking "
            "JOIN fields USING (field) JOIN sites USING (site_id) GROUP BY ALL ORDER BY ALL",
        )


def _annual_losses(results: ResultsFile, layout: _Layout) -> dict[str, str]:
    if not results.query("SELECT id FROM buildings WHERE annual_loss IS NOT NULL LIMIT 1"):
        return {}
    loss = ExtraColumn("annual_loss", "loss", "structural", "structural")
    layout = replace(layout, states=[], amounts=[loss])
    queries = {"avg_losses-mean": _by_asset(layout), "aggrisk-stats": _by_area(layout, TOTAL)}
    for level, tags in layout.levels.items():
        queries[f"aggrisk-stats-{'-'.join(map(name_key, tags))}"] = _by_area(layout, level)
    if results.query("FROM return_periods LIMIT 1"):
        queries["aggcurves"] = f"""
            SELECT return_period, 'structural' AS loss_type, r.loss AS loss_value,
                r.loss / nullif(value, 0) AS loss_ratio
            FROM return_periods r JOIN areas USING (level, code)
            WHERE level = '{TOTAL}' ORDER BY 1"""
    return queries


def _write_curves(run: dict[str, Any], folder: Path) -> None:
    if (run["library_text"] or "").lstrip().startswith("<"):
        return  # the user has that NRML file already
    if run["library_text"]:
        library = parse_library(run["library_text"], Path(f"{run['library']}.toml"))
        write_library(folder / "fragility.xml", library)


def _layout(results: ResultsFile) -> _Layout:
    extras = [ExtraColumn(**row) for row in results.table("job_columns").to_pylist()]
    if not extras:  # a scenario file's run: structural only
        states = results.query("SELECT state FROM states ORDER BY position")[0].to_pylist()
        areas = results.query("SELECT level, count(loss) FROM areas GROUP BY 1 ORDER BY 1")
        extras = [ExtraColumn(f"p_{state}", "state", state, "structural") for state in states]
        extras += [ExtraColumn(n, "level", "") for n in areas[0].to_pylist() if n != TOTAL]
        if any(areas[1].to_pylist()):
            extras.append(ExtraColumn("loss", "losses" if states else "loss", *["structural"] * 2))
    levels = {
        each.name: each.source.split(",") if each.source else [each.name]
        for each in extras
        if each.kind == "level"
    }
    tags = {each.source: each.name for each in extras if each.kind == "tag"}
    tags |= {names[0]: level for level, names in levels.items() if len(names) == 1}
    return _Layout(
        [each for each in extras if each.kind == "state"],
        [each for each in extras if each.kind not in ("state", "level", "tag", "amount")],
        tags | {"taxonomy": "class", "id": "id"},
        levels,
    )


def _state_name(column: ExtraColumn) -> str:
    return "no_damage" if column.source == "none" else column.source


def _named(columns: dict[str, str]) -> str:
    return ", ".join(f"{sql} AS {identifier(name)}" for name, sql in columns.items())


def _by_asset(layout: _Layout) -> str:
    columns = {"asset_id": "id"}
    columns |= {tag: identifier(ours) for tag, ours in sorted(layout.tags.items()) if tag != "id"}
    columns |= {"lon": "lon", "lat": "lat"}
    for each in layout.states:
        columns[f"{each.loss_type}-{_state_name(each)}"] = f"{identifier(each.name)} * count"
    for each in layout.amounts:
        name = f"{each.loss_type}-{each.kind}" if layout.states else str(each.loss_type)
        columns[name] = identifier(each.name)
    return f"SELECT {_named(columns)} FROM buildings"


def _by_area(layout: _Layout, level: str) -> str:
    tags = {tag: identifier(layout.tags[tag]) for tag in layout.levels.get(level, ())}
    selects = []
    for loss_type in layout.loss_types:
        timed = (e.source for e in layout.amounts if e.kind == "loss" and e.loss_type == loss_type)
        name = next(timed, loss_type) if loss_type == "occupants" else loss_type
        columns = {"loss_type": literal(name), **tags}
        for each in layout.states:
            if each.loss_type == loss_type:
                columns[_state_name(each)] = f"sum({identifier(each.name)} * count)"
        for each in layout.amounts:
            if each.loss_type == loss_type:
                total = f"sum({identifier(each.name)})"
                of = " + ".join(identifier(amount_column(key)) for key in each.source.split("+"))
                columns[f"{each.kind}_value"] = total
                columns[f"{each.kind}_ratio"] = f"{total} / nullif(sum({of}), 0)"
        selects.append(f"(SELECT {_named(columns)} FROM buildings GROUP BY ALL ORDER BY ALL)")
    return " UNION ALL BY NAME ".join(selects)


def _by_event(layout: _Layout, available: list[str]) -> str:
    selects = []
    for loss_type in layout.loss_types:
        columns = {"event_id": "coalesce(event_id, field)"}
        for each in layout.states + layout.amounts:
            ours = in_areas(each.name)
            if each.loss_type == loss_type and each.source != "none" and ours in available:
                columns[each.source if each.kind == "state" else each.kind] = identifier(ours)
        selects.append(
            f"(SELECT {_named(columns | {'loss_type': literal(loss_type)})} FROM field_totals "
            f"JOIN fields USING (field) WHERE level = {literal(TOTAL)} ORDER BY field)"
        )
    return " UNION ALL BY NAME ".join(selects)


def _write_hazard(results: ResultsFile, run: dict[str, Any], folder: Path) -> None:
    # Here, so that other runs' exports do not wait for numba.
    from regionrisk.hazard.probabilistic.curves import level_at_probability

    sites = results.query("SELECT name AS custom_site_id, lon, lat FROM sites ORDER BY site_id")
    places = {name: sites[name] for name in sites.column_names if not sites[name].null_count}
    paths = results.query(
        "SELECT position AS rlz_id, model AS branch_path, weight FROM branches ORDER BY 1"
    )
    write_csv(folder / "realizations.csv", paths, encoding="utf-8")
    numbered = {row["branch_path"]: f"rlz-{row['rlz_id']:03}" for row in paths.to_pylist()}

    def save(name: str, columns: dict[str, Any]) -> None:
        write_csv(folder / f"{name}.csv", pa.table(places | columns), encoding="utf-8")

    stored = results.query("SELECT DISTINCT branch FROM hazard_branch_curves")[0].to_pylist()
    for branch in (None, *stored):
        curves = _hazard_curves(results, branch, len(sites), run["investigation_time"])
        kind = numbered.get(branch, branch or "mean")
        name = "quantile_{}-" if kind.startswith("quantile-") else "hazard_{}-"
        name += kind.removeprefix("quantile-")
        for measure, (levels, chances) in curves.items():
            headings = [f"poe-{level:.7f}" for level in levels]
            if len(set(headings)) < len(headings):
                headings = [f"poe-{level!r}" for level in levels.tolist()]
            columns = dict(zip(headings, chances.T, strict=True))
            save(f"{name.format('curve')}-{measure}", {"depth": np.zeros(len(sites))} | columns)
        # Unlike our table, this layout gives 0 under a curve and the highest level past its end.
        maps = {
            (measure, poe): level_at_probability(levels, chances, poe).clip(max=levels[-1])
            for measure, (levels, chances) in curves.items()
            for poe in run["poes"]
        }
        if maps:
            save(name.format("map"), {f"{m}-{poe}": values for (m, poe), values in maps.items()})
        spectral = [(m, poe) for poe in run["poes"] for m in curves if m != "PGV"]
        if spectral:
            save(name.format("uhs"), {f"{poe:.6f}~{m}": maps[m, poe] for m, poe in spectral})


def _hazard_curves(results: ResultsFile, branch: str | None, sites: int, years: float) -> _Curves:
    rows = "hazard_branch_curves WHERE branch = ? AND" if branch else "hazard_curves WHERE"
    found = {}
    measures = results.query("SELECT DISTINCT imt FROM hazard_curves")[0].to_pylist()
    for measure in sorted(measures, key=measure_order):
        table = results.query(
            f"SELECT level, annual_rate FROM {rows} imt = ? ORDER BY site_id, level",
            [branch, measure] if branch else [measure],
        )
        levels, rates = (column.to_numpy().reshape(sites, -1) for column in table.columns)
        found[measure] = levels[0], -np.expm1(-years * rates)
    return found
