"""Choose the buildings, schools and sub-areas that belong to a place, each once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from regionrisk.inventory.geometry import inner_point
from regionrisk.inventory.osm.features import Feature
from regionrisk.inventory.osm.place import Place
from regionrisk.inventory.osm.tags import is_building, use
from regionrisk.words import Note

_SAME_OUTLINE = 0.9  # shared area over joint area


@dataclass(frozen=True)
class Selection:
    buildings: list[Feature]
    school_of: dict[str, Feature]  # by the id of a building
    schools_without_building: list[Feature]
    areas: list[Feature]
    set_aside: dict[str, Note]  # the reason, by id


def select(found: Sequence[Feature], place: Place, admin_level: int) -> Selection:
    tagged = [each for each in found if is_building(each.tags)]
    schools = [each for each in found if each.tags.get("amenity") == "school"]
    boundaries = [
        each
        for each in found
        if each.tags.get("boundary") == "administrative"
        and each.tags.get("admin_level") == str(admin_level)
        and each.id != place.id
    ]
    # An open way with a boundary's tags is just one stretch of a border.
    relations = [each for each in boundaries if each.id.startswith("relation")]
    set_aside = {
        each.id: Note("osm.not_closed")
        for each in (*tagged, *schools, *relations)
        if each.shape is None
    }
    buildings = _each_once(within(tagged, place), set_aside)
    school_of, unhoused = _house(within(schools, place), buildings)
    # By share of area, since a neighbour's border never matches the outline exactly.
    inside = [
        each
        for each in boundaries
        if each.shape and each.shape.intersection(place.outline).area > each.shape.area / 2
    ]
    return Selection(buildings, school_of, unhoused, _each_once(inside, set_aside), set_aside)


def points(features: Sequence[Feature]) -> np.ndarray:
    """Return the point by which a run places each feature."""
    return shapely.points(*inner_point(_shapes(features)))


def _shapes(features: Sequence[Feature]) -> np.ndarray:
    return np.array([each.shape for each in features], object)


def within(features: Sequence[Feature], place: Place) -> list[Feature]:
    shaped = [each for each in features if each.shape is not None]
    shapely.prepare(place.outline)
    inside = shapely.intersects(place.outline, points(shaped))
    return [each for each, kept in zip(shaped, inside, strict=True) if kept]


def _each_once(features: Sequence[Feature], set_aside: dict[str, Note]) -> list[Feature]:
    """Drop a node inside an outline, and an outline drawn twice. The kept one gains its tags."""
    ranked = sorted(features, key=lambda each: (each.id[0] == "n", each.id[0] != "r", each.id))
    shapes = _shapes(ranked)
    first, second = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    first, second = first[first < second], second[first < second]
    area = shapely.area(shapes)
    shared = shapely.area(shapely.intersection(shapes[first], shapes[second]))
    same = (area[second] == 0) | (shared > _SAME_OUTLINE * (area[first] + area[second] - shared))
    # An outer ring that repeats its relation's tags may span a courtyard, or be one wing of many.
    for pair in np.flatnonzero(~same & (shared > 0)):
        if ranked[first[pair]].id.startswith("relation"):
            rings = shapely.get_exterior_ring(shapely.get_parts(shapes[first[pair]]))
            same[pair] = shapely.equals(shapely.polygons(rings), shapes[second[pair]]).any()
    dropped: set[int] = set()
    for kept, repeat in sorted(zip(first[same].tolist(), second[same].tolist(), strict=True)):
        if not {kept, repeat} & dropped:
            dropped.add(repeat)
            set_aside[ranked[repeat].id] = Note("osm.repeats", id=ranked[kept].id)
            tags = ranked[repeat].tags | ranked[kept].tags
            ranked[kept] = Feature(ranked[kept].id, tags, ranked[kept].shape)
    return [each for index, each in enumerate(ranked) if index not in dropped]


def _house(
    schools: Sequence[Feature], buildings: Sequence[Feature]
) -> tuple[dict[str, Feature], list[Feature]]:
    """Find each school's buildings: `amenity=school` usually marks its grounds or a point."""
    outlines, centres = shapely.STRtree(_shapes(buildings)), shapely.STRtree(points(buildings))
    school_of: dict[str, Feature] = {}
    unhoused: list[Feature] = []
    grounds = shapely.STRtree(_shapes([each for each in schools if each.shape.area > 0]))
    for school in sorted(schools, key=lambda each: (each.shape.area, each.id)):
        if school.shape.area > 0:
            near = [buildings[i] for i in centres.query(school.shape, predicate="intersects")]
            housed = [each for each in near if use(each.tags) in (None, "school")]
            housed += [each for each in near if each.id == school.id]
        else:
            housed = [buildings[i] for i in outlines.query(school.shape, predicate="intersects")]
        for building in housed:
            school_of.setdefault(building.id, school)
        labels_grounds = not school.shape.area and len(grounds.query(school.shape, "intersects"))
        if not housed and not labels_grounds:
            unhoused.append(Feature(school.id, school.tags, points([school])[0]))
    for building in buildings:
        if use(building.tags) == "school":
            school_of.setdefault(building.id, building)
    return school_of, unhoused
