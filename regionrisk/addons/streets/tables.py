"""Take the streets through the study's fields, and lay out what is blocked and who is cut off."""

import logging
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from scipy import sparse

from regionrisk.addons import Context
from regionrisk.addons.streets.reading import COLLAPSED, Streets
from regionrisk.arrays import Flags, Floats
from regionrisk.engine.compute import drawn_totals, loss_engine
from regionrisk.engine.model import RiskModel, SiteShaking
from regionrisk.errors import InputError
from regionrisk.loss.blockage import Doors, Roads, Threats
from regionrisk.loss.engine import DrawnTotals
from regionrisk.loss.outcomes import Zones
from regionrisk.parallel import Map, in_blocks
from regionrisk.words import Note

log = logging.getLogger(__name__)

_MOST_SHARES = 100_000_000
_VALUES_PER_BLOCK, _FIELDS_PER_BLOCK = 4_000_000, 32


@dataclass(frozen=True, eq=False)
class _BlockWork:
    """All that a worker needs. It holds only arrays, so it can go to another machine."""

    collapse: DrawnTotals
    threats: Threats
    roads: Roads
    doors: Doors
    served: Flags
    to_areas: sparse.csr_array
    seed: int

    def __call__(self, block: range) -> tuple[Floats, Floats]:
        """Return summed chances by segment, and what is lost by area, kind, column and field."""
        collapse = np.ascontiguousarray(self.collapse(block)[COLLAPSED])
        closures = self.threats.closures(collapse, self.seed, block)
        lost = self.doors.cut_off(self.roads, closures, self.served)
        by_area = self.to_areas @ lost.reshape(len(lost), -1)
        return closures.chance.sum(axis=1), by_area.reshape(len(by_area), *lost.shape[1:])


@dataclass(frozen=True, eq=False)
class BlockedStreets:
    model: RiskModel[SiteShaking]
    streets: Streets

    def tables(self, context: Context) -> dict[str, pa.Table]:
        model, streets, zones, areas = self.model, self.streets, context.zones, context.areas
        fields = streets.fields
        shape = (len(areas), len(streets.kinds))
        if np.prod(shape) * fields > _MOST_SHARES:
            raise InputError(
                "streets.too_many_shares",
                areas=shape[0],
                kinds=shape[1],
                fields=fields,
                most=_MOST_SHARES,
            )
        log.info(Note("streets.blocking", count=len(streets.segments), fields=fields))
        amounts = np.column_stack([model.inventory.column(name) for name in ("count", "occupants")])
        doors = Doors(
            streets.door_segment,
            streets.door_position,
            zones.of_building[streets.door_row],
            amounts[streets.door_row] * streets.door_share[:, None],
            zones.count,
        )
        served = doors.served(streets.roads)
        collapse = _collapse(replace(model, fields=fields), streets, context.map_)
        work = _BlockWork(
            collapse, streets.threats, streets.roads, doors, served, zones.to_areas, model.seed
        )
        largest = max(len(streets.heights.site), len(model.inventory), len(streets.segments))
        size = int(np.clip(_VALUES_PER_BLOCK // largest, 1, _FIELDS_PER_BLOCK))
        blocked, people = np.zeros(len(streets.segments)), np.zeros(shape)
        buildings = np.empty((*shape, fields))
        done = in_blocks(work, fields, size, context.map_fields, "run.fields_done")
        for block, (chances, lost) in done:
            blocked += chances
            buildings[..., block] = lost[:, :, 0]
            people += lost[:, :, 1].sum(axis=-1)

        chance = pa.array((blocked / fields).clip(0, 1), mask=~streets.assessed)
        tables = {"streets": streets.segments.append_column("p_blocked", chance)}
        if streets.kinds:
            by_zone = [
                np.bincount(doors.zone, doors.amounts[:, 0] * each, zones.count) for each in served
            ]
            connected = zones.to_areas @ np.column_stack(by_zone)
            access = _access(areas, streets.kinds, connected, buildings, people / fields)
            if np.isnan(amounts).any():
                access = access.drop_columns("occupants_cut_off")
            if not model.fields:
                access = access.drop_columns(["cut_off_p05", "cut_off_p95"])
            tables |= {"destinations": streets.destinations, "access": access}
        return tables


def _collapse(model: RiskModel[SiteShaking], streets: Streets, map_: Map) -> DrawnTotals:
    """Have the engine give each group's chance of collapse, as the total of a zone of its own."""
    heights, hazard, damage = streets.heights, model.hazard, model.damage
    assert damage.assignment
    groups = len(heights.site)
    outcome = next(each for each in damage.outcomes if COLLAPSED in each.columns)
    outcome = replace(outcome, shares=heights.shares, amount=np.ones(groups), sampled=(COLLAPSED,))
    engine = loss_engine(
        model.inventory,
        heights.site,
        replace(
            damage, outcomes=(outcome,), assignment=replace(damage.assignment, kind=heights.mix)
        ),
        Zones(np.arange(groups), sparse.eye_array(groups, format="csr")),
        hazard,
    )
    return drawn_totals(model, engine, map_)


def _access(
    areas: pa.Table, kinds: list[str], connected: Floats, buildings: Floats, people: Floats
) -> pa.Table:
    """`buildings` are those cut off, by area, kind and field; the rest is by area and kind."""
    area, kind = np.divmod(np.arange(connected.size), len(kinds))
    everyone, had = areas["buildings"].to_numpy()[area], connected.ravel()
    by_field = buildings.reshape(len(had), -1)
    low, high = np.array([np.percentile(each, [5, 95]) for each in by_field]).T
    lost = {"cut_off": by_field.mean(axis=1), "cut_off_p05": low, "cut_off_p95": high}
    return pa.table(
        {
            **{name: areas[name].take(area) for name in ("level", "code")},
            "kind": pa.array(kinds).take(kind),
            "connected": had,
            "unconnected": (everyone - had).round(6).clip(min=0) + 0.0,
            **{
                name: pa.array((each / np.where(had, had, 1)).clip(0, 1), mask=had == 0)
                for name, each in lost.items()
            },
            "occupants_cut_off": pa.array(people.ravel(), mask=had == 0),
        }
    )
