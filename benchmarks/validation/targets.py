"""The targets that were set for the default library before it was fitted."""

import cases
from page import figure, write_table
from runs import changed, total

import regionrisk

WITH_FIELDS = {"shaking": {"fields": 1000}}


def tables(bench):
    def row(label, target, ours, met):
        return [label, target, ours, "Met" if met else "**Missed**"]

    skill, recipe = regionrisk.read_library(bench.library).skill, bench.recipe("istanbul")
    stations = bench.write("stations_2025.csv", cases.marmara_stations(bench.data))
    small = recipe | {"earthquake": cases.marmara_earthquake()}
    small = total(bench.run(small, WITH_FIELDS, {"shaking": {"stations": stations}}))
    large = total(bench.run(recipe, WITH_FIELDS))
    factor, held, share = (
        skill.typical_factor,
        skill.within_range,
        large["n_complete"] / large["severe"],
    )

    def in_2025(label, column, most):
        low, median, high = (f"{small[f'{column}_{end}']:,.0f}" for end in ("p05", "p50", "p95"))
        ours = f"{figure(small[column])} (median {median}; {low} to {high})"
        return row(
            f"Marmara 2025, fitted: mean {label}", f"At most {most}", ours, small[column] <= most
        )

    rows = [
        row("Typical factor, each earthquake left out", "At most 2", f"{factor:.2f}", factor <= 2),
        row("Counts inside their 90% range", "At least 80%", f"{held:.0%}", held >= 0.8),
        in_2025("severely damaged", "severe", 150),
        in_2025("deaths by day", "deaths_day", 5),
        row("Mw 7.5: complete, of severe", "15 to 50%", f"{share:.0%}", 0.15 <= share <= 0.5),
    ]
    write_table("targets", ["", "Target", "Ours", ""], rows)
