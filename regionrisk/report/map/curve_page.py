"""One self-contained HTML map of hazard at sites, with each site's curves."""

import math
from typing import Any

import folium
import numpy as np

from regionrisk.measures import measure_order, unit_of
from regionrisk.report.map.frame import page_languages, page_map
from regionrisk.report.map.packing import Pack
from regionrisk.results.store import ResultsFile

_SCRIPTS = ("unpack", "wording", "overlays", "languages", "curves")
_MOST_SITES = 20_000
_MOST_VALUES = 1_500_000
_MOST_VERTICES = 50_000
_STEPS_PER_DECADE = 1000  # rates travel as whole logarithms, good to about 0.1%


def curve_map(results: ResultsFile, lang: str | None = None) -> folium.Map:
    languages = page_languages("hazard_page", first=lang)
    (run,) = results.query("SELECT name, earthquake, investigation_time FROM run").to_pylist()
    sites, values = (
        results.query(f"SELECT count(*) FROM {name}")[0][0].as_py()
        for name in ("sites", "hazard_curves")
    )
    every = math.ceil(max(sites / _MOST_SITES, values / _MOST_VALUES))
    shown = f"site_id % {every} = 0"
    measures = results.query("SELECT DISTINCT imt FROM hazard_curves")[0].to_pylist()
    places = results.query(f"SELECT name, lon, lat, vs30 FROM sites WHERE {shown} ORDER BY site_id")
    data = {
        "title": {say.code: run["name"] for say in languages},
        "years": run["investigation_time"],
        "steps": _STEPS_PER_DECADE,
        "sites": places.to_pydict(),
        "measures": [_measure(results, m, shown) for m in sorted(measures, key=measure_order)],
        "sources": results.query(
            f"""SELECT source, list([round(lat, 4), round(lon, 4)] ORDER BY vertex) AS line
            FROM source_outlines GROUP BY source
            QUALIFY sum(count(*)) OVER (ORDER BY count(*) DESC, source) <= {_MOST_VERTICES}
            ORDER BY source"""
        ).to_pylist(),
    }
    context = {
        "title": run["name"],
        "sources": results.text(run["earthquake"]),
        "every": every,
        "notes": results.notes(),
        "citations": [
            *map(results.text, results.query("SELECT citation FROM sources")[0].to_pylist())
        ],
    }
    return page_map("curves.html", _SCRIPTS, languages, Pack(), data, **context)


def _measure(results: ResultsFile, measure: str, shown: str) -> dict[str, Any]:
    rows = f"WHERE imt = ? AND {shown} ORDER BY site_id"
    curves = results.query(f"SELECT level, annual_rate FROM hazard_curves {rows}, level", [measure])
    maps = results.query(f"SELECT return_period, value FROM hazard_maps {rows}", [measure])
    periods, values = (column.to_numpy() for column in maps.columns)
    rarity = -_STEPS_PER_DECADE * np.log10(curves["annual_rate"].to_numpy().clip(min=1e-10))
    return {
        "imt": measure,
        "unit": unit_of(measure),
        "levels": np.unique(curves["level"].to_numpy()).tolist(),
        "rarity": np.rint(rarity).astype(int).tolist(),
        "maps": [
            {"period": period, "values": list(map(_short, values[periods == period].tolist()))}
            for period in np.unique(periods).tolist()
        ],
    }


def _short(value: float) -> float | None:
    return None if math.isnan(value) else float(f"{value:.3g}")
