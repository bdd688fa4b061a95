"""The simulated earthquakes behind an annual run, and the tables that follow from their totals."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from regionrisk.arrays import Floats
from regionrisk.engine.curve_tables import site_columns, source_outlines
from regionrisk.engine.model import AnnualHazard
from regionrisk.hazard.models import model_named
from regionrisk.hazard.probabilistic.curves import level_at_rate
from regionrisk.hazard.probabilistic.events import Events, simulate, thinned
from regionrisk.hazard.probabilistic.geometry import distances_km
from regionrisk.hazard.probabilistic.model import Sites
from regionrisk.inventory.ledger import Ledger
from regionrisk.loss.annual import at_return_periods
from regionrisk.results.writing import Rows
from regionrisk.words import Note

_PROBES = 8  # sites at which an event's importance is judged
_EVENTS_PER_PIECE = 50_000


def draw_events(hazard: AnnualHazard, fields: int, seed: int, ledger: Ledger) -> Events:
    """Simulate the years, and keep about `fields` events: the strong and some of the rest.

    Importance rests on shaking alone, so a what-if keeps the same events.
    """
    everything = simulate(hazard.model, hazard.sites, hazard.years, seed)
    probes = hazard.sites.some(np.linspace(0, len(hazard.sites) - 1, _PROBES).astype(int))
    importance: list[Floats] = [np.empty(0)]
    for first in range(0, len(everything), _EVENTS_PER_PIECE):
        rows = np.arange(first, min(first + _EVENTS_PER_PIECE, len(everything)))
        importance.append(_importance(everything.take(rows), probes))
    events = thinned(everything, np.concatenate(importance), fields, seed)
    ledger.note(
        "events",
        Note("run_notes.events", years=hazard.years, count=len(everything), drawn=len(events)),
    )
    return events


def _importance(events: Events, probes: Sites) -> Floats:
    """Loss grows about as the square of shaking, until it is too strong to be left out anyway."""
    measure = "PGV" if all(model_named(name).gives("PGV") for name in events.models) else "PGA"
    ((ln_median, _, _),) = events.motions(probes, [measure])
    return np.exp(2 * ln_median.astype(float)).mean(axis=0)


def annual_tables(
    hazard: AnnualHazard, events: Events | None, areas: pa.Table, sampled: Mapping[str, Floats]
) -> dict[str, Rows]:
    return {
        "sites": pa.table(site_columns(hazard.sites) | hazard.described),
        **_curve_tables(hazard),
        **(_event_tables(hazard, events, areas, sampled) if events else {}),
    }


def _event_tables(
    hazard: AnnualHazard, events: Events, areas: pa.Table, sampled: Mapping[str, Floats]
) -> dict[str, Rows]:
    each, periods = events.ruptures, np.array(hazard.return_periods)
    rjb_km = distances_km(np.zeros((1, 2)), each.first_piece, each.pieces, False)[0, 0]
    listed = {
        "field": np.arange(len(events)),
        "source": pa.array(events.source_names).take(events.source),
        "magnitude": each.magnitude,
        "rjb_km": rjb_km,
        "annual_rate": each.annual_rate,
    }
    area = np.repeat(np.arange(len(areas)), len(periods))
    columns = {name: areas[name].take(area) for name in ("level", "code")}
    columns["return_period"] = np.tile(periods, len(areas))
    unknown = ((areas["buildings"].to_numpy() == 0) & (areas["excluded"].to_numpy() > 0))[area]
    for name, totals in sampled.items():
        found = np.hstack([at_return_periods(row, each.annual_rate, periods) for row in totals])
        for suffix, values in zip(("", "_low", "_high"), found, strict=True):
            if name == "loss" or not suffix:
                columns[name + suffix] = pa.array(values, mask=unknown)
    return {"events": pa.table(listed), "return_periods": pa.table(columns)}


def _curve_tables(hazard: AnnualHazard) -> dict[str, Rows]:
    sites, rates, periods = hazard.sites, hazard.rates, hazard.return_periods

    def by_site(measure: str, name: str, values: Floats, over: str, steps: ArrayLike) -> pa.Table:
        """`values` has a row for each site, and a column for each of the steps."""
        own = {
            "imt": pa.repeat(measure, values.size),
            over: np.tile(steps, len(sites)),
            name: pa.array(values.ravel(), from_pandas=True),
        }
        return pa.table(site_columns(sites, values.shape[1]) | own)

    def at_periods(measure: str) -> Floats:
        levels, mean = rates.levels[measure], rates.mean(measure)
        return np.column_stack([level_at_rate(levels, mean, 1 / period) for period in periods])

    return {
        "hazard_curves": (
            by_site(measure, "annual_rate", rates.mean(measure), "level", levels)
            for measure, levels in rates.levels.items()
        ),
        "hazard_maps": (
            by_site(measure, "value", at_periods(measure), "return_period", periods)
            for measure in (rates.levels if periods else ())
        ),
        "source_outlines": source_outlines(hazard.model.sources),
    }
