"""Give each building its curves: those of its classes, narrowed by its traits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.curves.library import Curve, Traits
from regionrisk.engine.class_curves import ClassCurves
from regionrisk.inventory.model import Inventory
from regionrisk.inventory.vocabulary import REBUILD
from regionrisk.loss.outcomes import distinct_pairs
from regionrisk.typology import CLASSES, ERAS, USUAL_STRUCTURE, BuildingClass

_RANGES = ("storeys", "concrete_mpa", "steel_mpa")
_ROW_OF_CLASS = {each: row for row, each in enumerate(CLASSES)}


@dataclass(frozen=True, eq=False)
class Assignment:
    """A *kind* is a profile of class weights with a set of traits."""

    matched: ClassCurves
    traits: list[Traits]
    traits_id: Ints  # of each building
    by_class: list[sparse.csr_array]  # for each set of traits, class by curve
    kind: Ints  # of each building
    profile_of_kind: Ints
    traits_of_kind: Ints
    by_count: sparse.csr_array  # kind by curve
    by_value: sparse.csr_array

    def used(self) -> Ints:
        return np.unique(self.by_count.indices)

    def weight_on(self, marked: Flags | Sequence[bool]) -> Floats:
        """Return each building's weight on the marked curves."""
        return (self.by_count @ np.array(marked, float)).clip(max=1)[self.kind]

    def needed_measures(self) -> dict[str, bool]:
        """Return every measure of the curves, and whether some building depends on it."""
        measures = [curve.measure for curve in self.matched.curves]
        needed = {measures[index] for index in self.used()}
        return {measure: measure in needed for measure in sorted(set(measures))}

    def table(self) -> pa.Table:
        pairs = sparse.vstack(self.by_class).tocoo()
        traits_id, row = np.divmod(pairs.row, len(self.matched.classes))
        library, curve = map(pa.array, zip(*self.matched.names, strict=True))
        return pa.table(
            {
                "traits_id": traits_id,
                "library": library.take(pairs.col),
                "class": pa.array(self.matched.classes).take(row),
                "curve": curve.take(pairs.col),
                "weight": pairs.data,
            }
        )


def assign(inventory: Inventory, matched: ClassCurves) -> Assignment:
    traits, traits_id = _distinct_traits(inventory.rows, [c for c in matched.described if c])
    by_class = [curves_by_class(matched, each) for each in traits]
    traits_of_kind, profile_of_kind, kind = distinct_pairs(traits_id, inventory.profile)
    runs = np.split(profile_of_kind, np.flatnonzero(np.diff(traits_of_kind)) + 1)
    by_count, by_value = (
        sparse.vstack(
            [weights[rows] @ each for rows, each in zip(runs, by_class, strict=True)], "csr"
        )
        for weights in (inventory.weights, inventory.value_weights)
    )
    return Assignment(
        matched,
        traits,
        traits_id,
        by_class,
        kind,
        profile_of_kind,
        traits_of_kind,
        by_count,
        by_value,
    )


def rebuilt_row(row: int) -> int:
    """Return the class that replaces one: concrete of the latest era, as tall as before."""
    if row >= len(CLASSES):
        return row
    return _ROW_OF_CLASS[BuildingClass(USUAL_STRUCTURE, ERAS[-1], CLASSES[row].height)]


def curves_by_class(matched: ClassCurves, traits: Traits) -> sparse.csr_array:
    rebuilt, entries = traits.upgrade == REBUILD, []
    if rebuilt:
        traits = Traits(use=traits.use, storeys=traits.storeys, open_ground_storey=False)
    for curve_set, weight, by_class in zip(
        matched.sets, matched.weights, matched.by_class, strict=True
    ):
        for row in range(len(matched.classes)):
            curves = by_class[rebuilt_row(row) if rebuilt else row] or by_class[row]
            if curve_set.library and curves:
                curves = curve_set.library.specific(curves, traits)
            entries += [
                (row, matched.position[curve_set.name, curve], weight * share)
                for curve, share in curves.items()
            ]
    rows, columns, weights = zip(*entries, strict=True)
    return sparse.csr_array((weights, (rows, columns)), (len(matched.classes), len(matched.names)))


def _distinct_traits(rows: pa.Table, curves: Sequence[Curve]) -> tuple[list[Traits], Ints]:
    """Tell buildings apart only as finely as some curve does."""
    stated = {key for curve in curves for key in curve.given.stated}
    known: dict[str, pa.ChunkedArray] = {"upgrade": rows["upgrade"]}
    if "use" in stated:
        known["use"] = pc.if_else(pc.equal(rows["use_kind"], "mixed"), None, rows["use_kind"])
    if "open_ground_storey" in stated:
        known["open_ground_storey"] = rows["open_ground_storey"]
    for key in _RANGES:
        bounds = [getattr(curve.given, key) for curve in curves]
        bounds += [curve.storeys for curve in curves] if key == "storeys" else []
        edges = sorted({e for b in bounds if b for e in (0, b[0], b[1] + (key == "storeys"))})
        if edges:
            values = rows[key].to_numpy()
            if key == "storeys":
                assumed = pc.equal(rows["storeys_source"], "assumed").to_numpy()
                values = np.where(assumed, np.nan, values.round())
            lowest_alike = np.array(edges)[np.searchsorted(edges, values, "right") - 1]
            known[key] = pa.chunked_array([pa.array(lowest_alike, mask=np.isnan(values))])
    traits_id: Ints = np.zeros(len(rows), np.int64)
    for column in known.values():
        coded = column.combine_chunks().dictionary_encode(null_encoding="encode")
        traits_id = distinct_pairs(traits_id, coded.indices.to_numpy())[2]
    examples = pa.table(known).take(np.unique(traits_id, return_index=True)[1])
    return [Traits(**each) for each in examples.to_pylist()], traits_id
