"""Give each building a hidden true class, and judge by it the plans made after a survey."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa
from scipy import sparse

from regionrisk.planning.benefits import Benefits
from regionrisk.planning.costs import ASSUMED_COSTS
from regionrisk.planning.goals import choose_goal
from regionrisk.planning.knapsack import Knapsack
from regionrisk.planning.survey import information, open_chance, ranking


def as_they_truly_are(run, random):
    """A building that turns out taller has more floor area, value and people."""
    inventory, everyone = run.inventory, np.arange(len(run.inventory))
    weights, by_value = (
        w[inventory.profile].toarray() for w in (inventory.weights, inventory.value_weights)
    )
    true = (weights.cumsum(axis=1) > random.random((len(weights), 1)) * (1 - 1e-9)).argmax(axis=1)
    size = by_value[everyone, true] / weights[everyone, true]
    is_open = random.random(len(true)) < open_chance(run.model.matched)[true]
    rows = dict(zip(inventory.rows.column_names, inventory.rows.columns, strict=True))
    rows |= {n: inventory.column(n) * size for n in ("value", "floor_area_m2", "occupants")}
    rows["open_ground_storey"] = rows["open_ground_storey"].fill_null(pa.array(is_open))
    certain = sparse.eye_array(len(inventory.classes), format="csr")
    known = replace(
        inventory, rows=pa.table(rows), profile=true, weights=certain, value_weights=certain
    )
    return replace(run, inventory=known)


def simulate_surveys(run, budget, counts, draws, seed=1):
    """Return each strategy's true benefit, and true cost over the budget, by draw."""
    random, goal = np.random.default_rng(seed), choose_goal(run, None)
    now = Benefits(run, goal, ASSUMED_COSTS)
    margin = Knapsack(now.cost, now.benefit).solve(budget, exact=False).margin
    orders = {"ours": ranking(now, information(now, margin)), "risk": np.argsort(-now.risk)}
    benefit, spent = defaultdict(list), defaultdict(list)
    for _ in range(draws):
        truth = Benefits(as_they_truly_are(now.run, random), goal, ASSUMED_COSTS)
        orders["random"] = random.permutation(len(now.risk))
        surveys = {f"{name} {n}": order[:n] for n in counts for name, order in orders.items()}
        for name, seen in {"none": [], **surveys, "all": orders["risk"]}.items():
            cost, gain = now.cost.copy(), now.benefit.copy()
            cost[seen], gain[seen] = truth.cost[seen], truth.benefit[seen]
            option = Knapsack(cost, gain).solve(budget, exact=False).option
            chosen = np.flatnonzero(option >= 0)
            benefit[name].append(truth.benefit[chosen, option[chosen]].sum())
            spent[name].append(truth.cost[chosen, option[chosen]].sum() / budget)
    return tuple({name: np.array(v) for name, v in each.items()} for each in (benefit, spent))
