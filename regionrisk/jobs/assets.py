"""An OpenQuake exposure as an inventory, with its tags as columns and area levels."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from regionrisk.arrays import Ints
from regionrisk.errors import InputError
from regionrisk.formats.openquake.exposure import Exposure
from regionrisk.formats.openquake.job import Job
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import UNSTATED_CURRENCY, Inventory, Level
from regionrisk.loss.outcomes import distinct_pairs
from regionrisk.results.schema import ExtraColumn, amount_column, free_name
from regionrisk.words import Note, suggest


@dataclass(frozen=True, eq=False)
class Labels:
    """A text column as its sorted distinct values, and each row's place among them."""

    values: list[str]
    index: Ints

    @classmethod
    def of(cls, column: pa.Array) -> "Labels":
        encoded = pc.dictionary_encode(column)
        values = encoded.dictionary.to_pylist()
        order = sorted(range(len(values)), key=values.__getitem__)
        return cls([values[i] for i in order], np.argsort(order)[encoded.indices.to_numpy()])


@dataclass(frozen=True, eq=False)
class Assets:
    inventory: Inventory
    extras: tuple[ExtraColumn, ...]
    profile_tags: dict[str, list[str]]  # the value of a tag in each profile
    units: dict[str, str]


def assets_of(
    exposure: Exposure, job: Job, profile_tags: set[str], taken: set[str], ledger: Ledger
) -> Assets:
    """Assets share a profile if they share their taxonomy and each of `profile_tags`.

    `taken` holds the names, in lower case, that a tag's column must avoid.
    """
    texts = {"id": exposure.ids, "taxonomy": exposure.taxonomy, **exposure.tags}
    wanted = {"taxonomy", *profile_tags, *(tag for tags in job.aggregate_by for tag in tags)}
    for tag in sorted(wanted - texts.keys()):
        if tag == "site_id":
            raise InputError("job.aggregate_by_site", path=job.path)
        raise InputError("job.no_tag", path=job.path, tag=tag, hint=suggest(tag, texts))
    labels = {tag: Labels.of(texts[tag]) for tag in wanted}
    columns = {
        "id": exposure.ids,
        "count": exposure.number,
        "mapped": np.ones(len(exposure.number), bool),
        "lon": exposure.lon,
        "lat": exposure.lat,
    }
    extras, levels = [], []
    for key, values in exposure.values.items():
        name, unit = amount_column(key), _unit(key, exposure)
        columns[name] = values
        taken.add(name.lower())
        if name != "value":
            extras.append(ExtraColumn(name, "amount", key, unit=unit))
    for tags in dict.fromkeys(job.aggregate_by):
        name = free_name("_".join(tags), taken)
        combinations, index = _combine([labels[tag] for tag in tags])
        codes = pa.array([",".join(each) for each in combinations], pa.string())
        if len(set(codes.to_pylist())) < len(codes):
            raise InputError("job.commas_in_tags", path=job.path, tags=tags)
        nowhere = pa.nulls(len(codes), pa.binary())
        levels.append(
            Level(name, pa.table({"code": codes, "name": codes, "geometry": nowhere}), index)
        )
        extras.append(ExtraColumn(name, "level", ",".join(tags)))
    for tag, values in exposure.tags.items():
        if (tag,) not in job.aggregate_by:
            name = free_name(tag, taken)
            columns[name] = values
            extras.append(ExtraColumn(name, "tag", tag))

    by = ["taxonomy", *sorted(profile_tags - {"taxonomy"})]
    combinations, profile = _combine([labels[tag] for tag in by])
    tags_of = {tag: [each[k] for each in combinations] for k, tag in enumerate(by)}
    classes = labels["taxonomy"].values
    position = {name: index for index, name in enumerate(classes)}
    count = len(combinations)
    weights = sparse.csr_array(
        (np.ones(count), [position[name] for name in tags_of["taxonomy"]], np.arange(count + 1)),
        (count, len(classes)),
    )
    currency = exposure.units.get("structural") or UNSTATED_CURRENCY
    inventory = Inventory(
        pa.table(columns), profile, tuple(classes), weights, weights, tuple(levels), currency
    )
    units = {key: _unit(key, exposure) for key in ("number", *exposure.values)}
    return Assets(_within_region(inventory, job, ledger), tuple(extras), tags_of, units)


def no_assets() -> Assets:
    numbers = {name: np.zeros(0) for name in ("count", "lon", "lat")}
    rows = pa.table({"id": pa.array([], pa.string()), "mapped": np.zeros(0, bool), **numbers})
    nothing = sparse.csr_array((1, 1))
    inventory = Inventory(rows, np.zeros(0, int), ("",), nothing, nothing, (), UNSTATED_CURRENCY)
    return Assets(inventory, (), {}, {})


def _unit(key: str, exposure: Exposure) -> str:
    if key == "number":
        return "count"
    people = key.startswith("occupants") or key == "residents"
    return "people" if people else exposure.units.get(key) or "unit of the exposure"


def _combine(labels: list[Labels]) -> tuple[list[tuple[str, ...]], Ints]:
    combinations: list[tuple[str, ...]] = [(value,) for value in labels[0].values]
    index = labels[0].index
    for more in labels[1:]:
        earlier, own, index = distinct_pairs(index, more.index)
        combinations = [
            (*combinations[i], more.values[j]) for i, j in zip(earlier, own, strict=True)
        ]
    return combinations, index


def _within_region(inventory: Inventory, job: Job, ledger: Ledger) -> Inventory:
    if not job.region:
        return inventory
    import shapely  # only the rare job with a region pays for this import

    region = shapely.Polygon(job.region)
    inside = shapely.contains_xy(region, inventory.column("lon"), inventory.column("lat"))
    reasons = np.full(len(inventory), None, object)
    reasons[~inside] = Note("job_notes.outside_region")
    return inventory.excluding(reasons, ledger)
