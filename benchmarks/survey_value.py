"""Draw hidden true classes, survey by three rankings, and judge the retrofit plans that follow.

Usage: python benchmarks/survey_value.py RESULTS_FOLDER [DRAWS]
"""

import sys
from pathlib import Path

import numpy as np

import regionrisk
from regionrisk.engine.stored_model import reopen

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from hidden_classes import simulate_surveys

COUNTS = (250, 1000)

run = reopen(regionrisk.open_results(sys.argv[1]))
budget = 0.05 * run.inventory.column("value") @ run.inventory.column("mapped")
benefit, spent = simulate_surveys(run, budget, COUNTS, int(sys.argv[2]) if sys.argv[2:] else 20)
print(f"Budget {budget:,.0f}. True benefit, its gain over no survey, and the share spent")
for name, each in benefit.items():
    gain = each - benefit["none"]
    error = gain.std(ddof=1) / np.sqrt(len(gain))
    print(
        f"{name:>12} {each.mean():9.2f} {gain.mean():+8.2f} ± {error:.2f} {spent[name].mean():7.1%}"
    )
for count in COUNTS:
    for rival in ("risk", "random"):
        wins = benefit[f"ours {count}"] > benefit[f"{rival} {count}"]
        print(f"{count}: ours beats {rival} in {wins.sum()} of {len(wins)} draws")
        if benefit[f"ours {count}"].mean() <= benefit[f"{rival} {count}"].mean():
            raise SystemExit("Missed")
