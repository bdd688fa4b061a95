"""Write the demo as ordinary input files, which a user can edit and run again."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import shapely

from regionrisk.errors import InputError
from regionrisk.inventory.demo.town import Neighbourhood, generate_town, main_streets, read_mahalle
from regionrisk.shipped import shipped_folder

_SCENARIO, _TABLE = "scenario.toml", "mahalle.csv"
_CHECKSUMS = ".checksums"  # tells a user's edits from what another version generated
_MAIN_WIDTH_M = 7.0
_HOSPITALS = 3


def write_inputs(scratch: Path, *, folder: Path) -> Path:
    """Write into `scratch` the files meant for `folder`, and return the scenario's final path.

    Refuse if one of them would replace a file that the user has edited.
    """
    shipped = shipped_folder("inventory") / "demo"
    town = generate_town(read_mahalle(shipped / _TABLE))
    files = {name: (shipped / name).read_bytes() for name in (_SCENARIO, _TABLE)}
    files["buildings.csv"] = _buildings_csv(town).encode()
    files["mahalle.geojson"] = _boundaries_geojson(town).encode()
    files["streets.csv"] = _streets_csv(town).encode()
    files["destinations.csv"] = _destinations_csv(town).encode()
    write_unless_edited(scratch, folder, files)
    return folder / _SCENARIO


def write_unless_edited(scratch: Path, folder: Path, files: Mapping[str, bytes]) -> None:
    _refuse_edited(folder, files)
    for name, content in files.items():
        (scratch / name).write_bytes(content)
    (scratch / _CHECKSUMS).write_bytes(b"\n".join(map(_checksum, files.values())))


def _refuse_edited(folder: Path, files: Mapping[str, bytes]) -> None:
    def read(name: str) -> bytes | None:
        try:
            return (folder / name).read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(
                "demo_inputs.unreadable", path=folder / name, reason=error.strerror
            ) from error

    written = (read(_CHECKSUMS) or b"").split()
    for name, content in files.items():
        found = read(name)
        if found is not None and found != content and _checksum(found) not in written:
            raise InputError(
                "demo_inputs.edited",
                path=folder / name,
                scenario=folder / _SCENARIO,
                out=folder.parent,
            )


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _buildings_csv(town: Sequence[Neighbourhood]) -> str:
    row = 'demo-{}-{:04d},{},{},"POLYGON ((' + ", ".join(["{:.6f} {:.6f}"] * 5) + '))"\n'
    lines = ["id,storeys,year,geometry\n"]
    for each in town:
        rings = each.corners[:, [0, 1, 2, 3, 0]].reshape(-1, 10).tolist()
        buildings = zip(each.storeys.tolist(), each.year.tolist(), rings, strict=True)
        lines += [
            row.format(each.mahalle.code, number, storeys, year, *ring)
            for number, (storeys, year, ring) in enumerate(buildings, start=1)
        ]
    return "".join(lines)


def _boundaries_geojson(town: Sequence[Neighbourhood]) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {key: getattr(each.mahalle, key) for key in ("code", "name", "district")},
            "geometry": shapely.orient_polygons(each.boundary).__geo_interface__,
        }
        for each in town
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


def _streets_csv(town: Sequence[Neighbourhood]) -> str:
    groups = [(each.mahalle.code, "street", each.street_width_m, each.streets) for each in town]
    groups.append(("main", "main street", _MAIN_WIDTH_M, main_streets(town)))
    lines = ["id,name,width_m,geometry\n"]
    for code, what, width_m, streets in groups:
        lines += [
            f'demo-{code}-{number},Generated {what} {code}-{number},{width_m},"{wkt}"\n'
            for number, wkt in enumerate(shapely.to_wkt(streets, rounding_precision=6), start=1)
        ]
    return "".join(lines)


def _destinations_csv(town: Sequence[Neighbourhood]) -> str:
    """Put an assembly point in each mahalle, and hospitals on main streets from west to east."""
    by_lon = sorted(town, key=lambda each: each.mahalle.lon)
    hosts = by_lon[len(town) // (2 * _HOSPITALS) :: len(town) // _HOSPITALS][:_HOSPITALS]
    main = shapely.multilinestrings(main_streets(town))
    places = [("hospital", each, main) for each in hosts]
    places += [("assembly point", each, shapely.multilinestrings(each.streets)) for each in town]
    lines = ["name,kind,lon,lat\n"]
    for kind, each, streets in places:
        centre = shapely.Point(each.mahalle.lon, each.mahalle.lat)
        lon, lat = shapely.shortest_line(streets, centre).coords[0]
        lines.append(f"Generated {kind} of {each.mahalle.name},{kind},{lon:.6f},{lat:.6f}\n")
    return "".join(lines)
