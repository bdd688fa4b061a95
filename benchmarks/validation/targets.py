"""The targets that were set before any library was fitted."""

import cases
from page import figure, write_table
from runs import LIBRARIES, total

import regionrisk

WITH_FIELDS = {"shaking": {"fields": 1000}}
TARGETS = {
    "Typical factor, each earthquake left out": "At most 2",
    "Counts inside their 90% range": "At least 80%",
    "Marmara 2025: mean severely damaged": "At most 150",
    "Marmara 2025: mean deaths by day": "At most 5",
    "Mw 7.5: complete, of severe": "15 to 50%",
}


def measured(bench):
    """Yield each target's figure, and whether it is met."""
    skill, recipe = regionrisk.read_library(bench.library).skill, bench.recipe("istanbul")
    yield f"{skill.typical_factor:.1f}", skill.typical_factor <= 2
    yield f"{skill.within_range:.0%}", skill.within_range >= 0.8
    stations = bench.write("stations_2025.csv", cases.marmara_stations(bench.data))
    small = recipe | {"earthquake": cases.marmara_earthquake()}
    small = total(bench.run(small, WITH_FIELDS, {"shaking": {"stations": stations}}))
    for column, most in (("severe", 150), ("deaths_day", 5)):
        low, median, high = (f"{small[f'{column}_{end}']:,.0f}" for end in ("p05", "p50", "p95"))
        mean = figure(small[column]) if small[column] > 100 else round(small[column])
        yield f"{mean} (median {median}; {low} to {high})", small[column] <= most
    large = total(bench.run(recipe, WITH_FIELDS))
    share = large["n_complete"] / large["severe"]
    yield f"{share:.0%}", 0.15 <= share <= 0.5


def tables(bench):
    columns = [
        [f"{ours}: {'met' if met else '**missed**'}" for ours, met in measured(each)]
        for each in bench.under_each()
    ]
    rows = zip(TARGETS, TARGETS.values(), *columns, strict=True)
    write_table("targets", ["", "Target", *(f"`{name}`" for name in LIBRARIES)], rows)
