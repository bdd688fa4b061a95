"""The targets, which were set before the library was built."""

import surveys
from izmit_istanbul import two_districts_today
from marmara import against_ibb, percents_in
from page import figure, write_table
from runs import SEVERE, TWO_DISTRICTS, total

MOST_PERCENT_IN_1999 = 1.5
LEAST_RANK_CORRELATION = 0.7


def tables(bench):
    def verdict(met):
        return "Met" if met else "**Missed**"

    def factor_of_2(label, theirs, ours):
        target = f"Within a factor of 2 of {figure(theirs)}%"
        return [label, target, f"{figure(ours)}%", verdict(0.5 <= ours / theirs <= 2)]

    sums = total(bench.run(two_districts_today(bench)))
    in_1999 = 100 * sums["severe"] / sums["buildings"]
    near = bench.compare(bench.run(surveys.scenario(bench)), surveys.by_place(bench)).quantities
    ibb = against_ibb(bench, bench.run(bench.recipe("istanbul")))[SEVERE]
    d3, d4, city = near[SEVERE].agreement(), near["complete"].agreement(), ibb.agreement()
    rows = [
        [
            "1999's shaking and damage, on today's stock of the two districts",
            f"Under {MOST_PERCENT_IN_1999}%",
            f"{figure(in_1999)}%",
            verdict(in_1999 < MOST_PERCENT_IN_1999),
        ],
        factor_of_2("1999 near the fault", d3.observed_percent, d3.predicted_percent),
        factor_of_2("The same, D4 or worse", d4.observed_percent, d4.predicted_percent),
        factor_of_2("İBB's Mw 7.5, the two districts", *percents_in(ibb, TWO_DISTRICTS)),
        factor_of_2("İBB's Mw 7.5, Istanbul", city.observed_percent, city.predicted_percent),
        [
            "The same, rank correlation of districts",
            f"At least {LEAST_RANK_CORRELATION}",
            city.rank_correlation,
            verdict(city.rank_correlation >= LEAST_RANK_CORRELATION),
        ],
    ]
    write_table("targets", ["Extensively damaged or worse", "Target", "Ours", ""], rows)
