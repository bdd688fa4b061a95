"""Export a classical job's curves, maps and spectra in OpenQuake's CSV layouts."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.hazard.probabilistic.curves import level_at_probability
from regionrisk.measures import measure_order
from regionrisk.results.export.delimited import write_csv
from regionrisk.results.store import ResultsFile

_Curves = dict[str, tuple[Floats, Floats]]  # by measure: levels, and chances by site and level


def write_hazard(results: ResultsFile, folder: Path) -> None:
    (run,) = results.query("SELECT investigation_time, poes FROM run").to_pylist()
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
        curves = _curves(results, branch, len(sites), run["investigation_time"])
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


def _curves(results: ResultsFile, branch: str | None, sites: int, years: float) -> _Curves:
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
