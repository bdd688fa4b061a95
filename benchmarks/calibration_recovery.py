"""Simulate damage from known parameters, calibrate on it, and count the intervals that hold them.

Each trial draws its parameters from the prior, and four earthquakes' damage through the engine's
own fields. Usage: python benchmarks/calibration_recovery.py [TRIALS]
"""

import logging
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from regionrisk.calibration.fitting import NAMES
from regionrisk.curves.posterior import PARAMETERS

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from simulated_damage import World


@cache
def world():
    logging.disable(logging.WARNING)
    threadpool_limits(1)
    with tempfile.TemporaryDirectory() as folder:
        return World(Path(folder), earthquakes=4)


def trial(seed):
    truth, fit = world().trial(seed)
    print(f"Trial {seed + 1}", file=sys.stderr)
    return truth, *np.percentile(fit.draws, [5, 50, 95], axis=0), np.full(len(NAMES), fit.converged)


if __name__ == "__main__":
    trials = int(sys.argv[1]) if sys.argv[1:] else 120
    with ProcessPoolExecutor() as pool:
        found = np.array(list(pool.map(trial, range(trials))))[..., : len(PARAMETERS)]
    truth, low, median, high, converged = found.swapaxes(0, 1)
    held = (low <= truth) & (truth <= high)
    print(
        "| Parameter | Held by the 90% interval | Error over the prior's scatter |\n|---|---|---|"
    )
    errors = np.sqrt(((median - truth) ** 2).mean(axis=0)) / truth.std(axis=0)
    for name, share, error in zip(PARAMETERS, held.mean(axis=0), errors, strict=True):
        print(f"| `{name}` | {share:.0%} | {error:.2f} |")
    print(f"All: {held.mean():.1%} of {trials} trials; {converged.mean():.0%} converged.")
