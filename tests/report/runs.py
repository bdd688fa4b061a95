"""A small run of every kind, on curves of the tests' own."""

import shutil

import duckdb
from builders import AREAS, DISTRICTS, QUAKE, box, outline, run, write_geojson
from libraries import write_repeatable, write_upgradable
from street_town import house, place, run_town, street

import regionrisk

OWN = '[curves]\nlibrary = "own.toml"\n'
FIELDS = "[shaking]\nvs30 = 350\nfields = 100\n"
MARKUP = "'\"</td></script><script>alert(1)</script><img src=x><b>&amp;{{7*7}}{id}$x^$<!--"
A, B = (28.90007, 41.00005), (28.92007, 41.00005)  # inside the outlines of a and b
IN_WEST = (28.895, 40.995)
WEST, EAST, FAR = "Çırpıcı", "Şişli İğdeli", "Gökalp"
TOWN = {
    "a": (28.9, 41, {"storeys": 4, "year": 1970, "value": 12_345_678, "occupants": 9000}),
    "b": (28.92, 41, {"storeys": 5, "year": 1990, "value": 3_000_000, "occupants": 700}),
    "c": (28.927, 41.005, {"year": 2010, "value": 2_000_000, "occupants": 40}),
    "d": (28.94, 41, {"storeys": 2, "year": 1960, "value": 500_000, "occupants": 5}),
}
_SOURCES = """format_version = 1
title = "Invented"
citation = "A test"
[[faults]]
name = "f"
trace = [[28.6, 40.85], [29.2, 40.85]]
bottom_km = 15
rake = 180
magnitudes = { kind = "characteristic", min = 7.5, max = 7.5, annual_rate = 0.02 }
"""


def town(folder, rest=QUAKE + FIELDS + OWN, *, buildings=TOWN, **options):
    """Three mahalle in a row. The district Batı holds the first, and b but not c of the second."""
    folder.mkdir(exist_ok=True)
    edges = zip((WEST, EAST, FAR), (28.89, 28.91, 28.93), (28.91, 28.93, 28.95), strict=True)
    mahalle = [
        ({"code": k, "name": name}, box(west, 40.99, east, 41.01))
        for k, (name, west, east) in enumerate(edges, start=1)
    ]
    write_geojson(folder / "areas.geojson", mahalle)
    districts = (("Batı", 28.89, 28.925), ("Doğu", 28.925, 28.95))
    write_geojson(
        folder / "districts.geojson",
        [({"name": name}, box(west, 40.99, east, 41.01)) for name, west, east in districts],
    )
    write_geojson(
        folder / "b.geojson",
        [({"id": id_, **more}, outline(lon, lat)) for id_, (lon, lat, more) in buildings.items()],
    )
    if not (folder / "own.toml").exists():
        write_upgradable(folder / "own.toml")
    (folder / "sources.toml").write_text(_SOURCES)
    return run(
        folder,
        file="b.geojson",
        rest=AREAS + DISTRICTS + '[value]\ncurrency = "USD"\n' + rest,
        **options,
    )


def what_if(folder):
    return town(folder, QUAKE + FIELDS + OWN + '[[what_if]]\naction = "walls"\nids = ["a"]\n')


def annual(folder):
    sources = '[sources]\nmodel = "sources.toml"\nyears = 10000\nreturn_periods = [100, 475]\n'
    return town(folder, sources + FIELDS + OWN)


def verdicts(folder):
    pricing = '{ past_io = "slight", past_ls = "moderate", past_cp = "complete" }'
    return town(folder, f'{QUAKE}{FIELDS}[curves]\nlibrary = "duran2020"\npricing = {pricing}\n')


def second(folder):
    write_repeatable(folder / "own.toml")
    return town(folder, f'{QUAKE}[second_earthquake]\npreset = "izmit-1999"\n{FIELDS}{OWN}')


def streets(folder):
    """The debris of the house `near` can cut `far` off. The second road is too narrow to use."""
    roads = [
        street("Işık Sokağı", (-100, 0), (0, 0)),
        street("far road", (0, 0), (200, 0)),
        street("alley", (0, 0), (0, 100), width=2),
    ]
    houses = [house("near", -50, -11.25), house("far", 150, -30)]
    return run_town(folder, roads, houses, [place("H", -100, 0)], shaking="fields = 200")


def marked_up(folder):
    """Markup wherever a user's text is kept."""
    results, text = town(folder), MARKUP.replace("'", "''")
    return altered(
        results,
        folder / "marked",
        f"""UPDATE run SET name = '{text}', notice = '{text}', attribution = '{text}',
            currency = '{text}';
        UPDATE areas SET name = '{text}' WHERE code = '1';
        UPDATE buildings SET id = '{text}' WHERE id = 'a';
        INSERT INTO notes (position, topic, note) VALUES (99, 'warning', '{text}');
        INSERT INTO sources VALUES ('{text}', '{text}')""",
    )


def altered(results, folder, sql):
    folder.mkdir(exist_ok=True)
    with duckdb.connect(shutil.copy(results.path, folder)) as database:
        database.execute(sql)
    return regionrisk.open_results(folder)
