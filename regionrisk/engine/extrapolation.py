"""Say how far the curves are stretched: beyond their classes, storeys or levels of shaking."""

from collections.abc import Collection

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.curves.library import Curve
from regionrisk.engine.assignment import Assignment, rebuilt_row
from regionrisk.engine.model import SiteShaking
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.inventory.vocabulary import REBUILD
from regionrisk.measures import unit_of
from regionrisk.typology import CLASSES, FEWEST_STOREYS_OF_HEIGHT, HEIGHTS
from regionrisk.words import Note

_STOREYS_OF_HEIGHT = {
    height: range(fewest, beyond)
    for height, fewest, beyond in zip(
        HEIGHTS, FEWEST_STOREYS_OF_HEIGHT, (*FEWEST_STOREYS_OF_HEIGHT[1:], 171), strict=True
    )
}


def extrapolated(inventory: Inventory, assignment: Assignment) -> Floats | None:
    """Return each building's weight on classes outside its curves' range, if they state one."""
    curves = assignment.matched.described
    if not any(curves):
        return None
    assert inventory.typology is not None
    used, typed = assignment.used(), len(CLASSES)
    covers = np.ones((typed, len(curves)), bool)
    for index in used:
        if curve := curves[index]:
            covers[:, index] = [curve.covers(each) for each in CLASSES]
    share = np.zeros(len(assignment.profile_of_kind))
    for number, (traits, by_class) in enumerate(
        zip(assignment.traits, assignment.by_class, strict=True)
    ):
        rows = [rebuilt_row(row) if traits.upgrade == REBUILD else row for row in range(typed)]
        weights = by_class[:typed].toarray()
        within = covers[rows].astype(float)
        for row in range(typed):
            narrow = {i: c for i in np.flatnonzero(weights[row]) if (c := curves[i]) and c.storeys}
            if narrow:
                within[row, list(narrow)] *= _storeys_within(
                    narrow.values(), CLASSES[row].height, traits.storeys, inventory.storey_shares
                )
        kinds = np.flatnonzero(assignment.traits_of_kind == number)
        profiles = assignment.profile_of_kind[kinds]
        own = inventory.weights[profiles]
        share[kinds] = own[:, :typed] @ (weights * (1 - within)).sum(axis=1)
        # A curve named for a building is doubted only where what else is known rules it out.
        named = (own[:, typed:] @ by_class[typed:]).tocoo()
        chance = np.einsum(
            "pc,cp->p", inventory.typology[profiles[named.row]], covers[:, named.col]
        )
        share[kinds] += np.bincount(named.row, named.data * (chance == 0), len(kinds))
    return share.clip(max=1)[assignment.kind]


def _storeys_within(
    curves: Collection[Curve], height: str, storeys: float | None, shares: dict[int, float]
) -> float:
    """Return the chance that a building's storeys are within the range of one of its curves."""
    possible = list(_STOREYS_OF_HEIGHT[height]) if storeys is None else [int(storeys)]
    within = [
        any(c.storeys and c.storeys[0] <= n <= c.storeys[1] for c in curves) for n in possible
    ]
    weights = np.array([shares.get(n, 0.0) for n in possible])
    return float(np.average(within, weights=weights if weights.any() else None))


def warn_beyond_analysed_range(
    inventory: Inventory, assignment: Assignment, hazard: SiteShaking, ledger: Ledger
) -> None:
    curves = assignment.matched.described
    medians = dict(zip(hazard.shaking.measures, hazard.shaking.weighted_median, strict=True))
    by_limit: dict[tuple[str, float], list[int]] = {}
    for index in assignment.used().tolist():
        curve = curves[index]
        if curve and curve.intensity_range and curve.fragility.measure in medians:
            limit = (curve.fragility.measure, curve.intensity_range[1])
            by_limit.setdefault(limit, []).append(index)
    beyond, limits = np.zeros(len(inventory)), []
    for (measure, highest), indices in sorted(by_limit.items()):
        above = medians[measure][hazard.site] > highest
        marked = np.isin(range(len(curves)), indices)
        if above.any() and (share := above * assignment.weight_on(marked)).any():
            beyond += share
            unit = unit_of(measure)
            limits.append(Note("run_notes.level", measure=measure, level=highest, unit=unit))
    if limits:
        ledger.warn(
            Note("run_notes.beyond_fitted", count=beyond @ inventory.column("count"), limits=limits)
        )
