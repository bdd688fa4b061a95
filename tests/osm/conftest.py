"""A stand-in for Nominatim and Overpass on 127.0.0.1, and a guard against every other address."""

import json
import logging
import re
import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest
import shapely
import typer

from regionrisk.cli import app as cli
from regionrisk.cli.inventory import download

CLAUSE = re.compile(r"\((node|way|relation)\['(\w+)'(?:='(\w+)')?\]\(poly:'([-\d. ]+)'\)")


def lon_lat(x, y):
    """The invented town is drawn in steps of about 10 m."""
    return round(28.9 + x / 1e4, 7), round(41 + y / 1e4, 7)


class StandIn:
    """Answers from a small map. `script[route]` holds replies to give first."""

    def __init__(self):
        self.elements, self.requests = {}, []
        self.script = {"search": [], "lookup": [], "interpreter": []}
        self.places = [self.place(1, "Örnekköy, İstanbul, Türkiye")]
        self.finished = threading.Event()

    def place(self, osm_id, name, box=(0, 0, 200, 100), **fields):
        outline = shapely.box(*lon_lat(*box[:2]), *lon_lat(*box[2:]))
        return {
            "place_id": 900 + osm_id,
            "osm_type": "relation",
            "osm_id": osm_id,
            "category": "boundary",
            "type": "administrative",
            "place_rank": 12,
            "display_name": name,
            "address": {"country_code": "tr"},
            "geojson": outline.__geo_interface__,
        } | fields

    def add(self, kind, id_, tags, **fields):
        element = {"type": kind, "id": id_, **fields}
        self.elements[kind, id_] = element | ({"tags": tags} if tags else {})
        return id_

    def node(self, id_, x, y, tags=None):
        lon, lat = lon_lat(x, y)
        return self.add("node", id_, tags, lon=lon, lat=lat)

    def way(self, id_, corners, tags=None):
        nodes = [self.node(10**9 + (x + 500) * 10**4 + y + 500, x, y) for x, y in corners]
        return self.add("way", id_, tags, nodes=nodes)

    def box(self, id_, x, y, tags=None, size=2):
        ring = [(x, y), (x + size, y), (x + size, y + size), (x, y + size), (x, y)]
        return self.way(id_, ring, tags)

    def relation(self, id_, tags, outer, inner=()):
        roles = [(ref, "outer") for ref in outer] + [(ref, "inner") for ref in inner]
        members = [{"type": "way", "ref": ref, "role": role} for ref, role in roles]
        return self.add("relation", id_, {"type": "multipolygon"} | tags, members=members)

    def boundary(self, id_, name, west, east, level="8"):
        tags = {"boundary": "administrative", "admin_level": level}
        halves = (
            self.way(id_ * 100, [(west, 0), (east, 0), (east, 100)], tags),
            self.way(id_ * 100 + 1, [(east, 100), (west, 100), (west, 0)]),
        )
        self.relation(id_, tags | {"type": "boundary", "name": name}, halves)

    def with_parts(self, key):
        element = self.elements[key]
        parts = [("node", ref) for ref in element.get("nodes", ())]
        parts += [(each["type"], each["ref"]) for each in element.get("members", ())]
        return {key}.union(*map(self.with_parts, parts))

    def lines(self, key):
        element = self.elements[key]
        if key[0] == "relation":
            return [line for m in element["members"] for line in self.lines(("way", m["ref"]))]
        nodes = [self.elements["node", ref] for ref in element.get("nodes", [key[1]])]
        corners = [(node["lon"], node["lat"]) for node in nodes]
        return [shapely.LineString(corners) if len(corners) > 1 else shapely.Point(corners[0])]

    def overpass(self, query):
        assert re.match(r"\[out:json\]\[timeout:\d+\];", query)
        keys = set()
        for kind, tag, value, corners in CLAUSE.findall(query):
            numbers = list(map(float, corners.split()))
            polygon = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
            for key, element in self.elements.items():
                given = element.get("tags", {}).get(tag)
                matches = key[0] == kind and given and value in ("", given)
                if matches and polygon.intersects(self.lines(key)).any():
                    keys |= self.with_parts(key)
        order = sorted(keys, key=lambda key: (["node", "way", "relation"].index(key[0]), key[1]))
        return {
            "version": 0.6,
            "osm3s": {"timestamp_osm_base": "2024-05-01T10:00:00Z"},
            "elements": [self.elements[key] for key in order],
        }

    def answer(self, route, fields):
        """Return a body, or (status, headers, body). A scripted function alters the good body."""
        if route == "interpreter":
            good = self.overpass(fields["data"])
        elif route == "lookup":
            good = [each for each in self.places if f"R{each['osm_id']}" == fields["osm_ids"]]
        else:
            good = self.places
        scripted = self.script[route].pop(0) if self.script[route] else good
        return scripted(good) if callable(scripted) else scripted


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        osm, address = self.server.osm, urlsplit(self.path)
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        route = address.path.rpartition("/")[2]
        osm.requests.append(SimpleNamespace(route=route, agent=self.headers["User-Agent"]))
        reply = osm.answer(route, dict(parse_qsl(address.query or form)))
        if osm.finished.is_set():
            return
        status, headers, body = reply if isinstance(reply, tuple) else (200, {}, reply)
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def osm(monkeypatch):
    """The stand-in, with a small town on it. Nothing else can be looked up or reached."""
    pytest.importorskip("osmnx")
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.osm = town = StandIn()
    town.url, town.pauses_s, strays = f"http://127.0.0.1:{server.server_port}", [], []

    def only_stand_in(function, address_of):
        def guarded(*arguments, **keywords):
            if address_of(arguments) != server.server_address:
                strays.append(arguments)
                raise AssertionError(f"a test tried to reach {arguments}")
            return function(*arguments, **keywords)

        return guarded

    for name in ("getaddrinfo", "gethostbyname"):
        monkeypatch.setattr(socket, name, only_stand_in(getattr(socket, name), lambda a: a[:2]))
    for name in ("connect", "connect_ex"):
        guarded = only_stand_in(getattr(socket.socket, name), lambda a: a[1])
        monkeypatch.setattr(socket.socket, name, guarded)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("REGIONRISK_NOMINATIM_URL", town.url)
    monkeypatch.setenv("REGIONRISK_OVERPASS_URL", f"{town.url}/api")
    monkeypatch.setattr("regionrisk.inventory.osm.transport.sleep", town.pauses_s.append)

    town.boundary(11, "Batı", 0, 100)
    town.boundary(12, "Doğu", 100, 200)
    town.boundary(13, "Komşu", 199, 300)  # a neighbour, drawn slightly over the border
    tagged = {"building:levels": "5", "start_date": "1987-05", "building:material": "brick"}
    town.box(1, 10, 10, {"building": "apartments"} | tagged)
    town.box(2, 150, 10, {"building": "yes"})
    town.box(3, 202, 10, {"building": "yes"})  # the neighbour's

    def stop():
        town.finished.set()
        server.shutdown()
        server.server_close()

    town.stop = stop
    threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
    yield town
    stop()
    assert not strays


@pytest.fixture
def out(tmp_path):
    return tmp_path / "town"


@pytest.fixture
def fetch(monkeypatch, capsys, out):
    """Run the command through the program's own handling of errors."""
    alone = typer.Typer(pretty_exceptions_enable=False, rich_markup_mode=None)
    alone.command()(download)
    monkeypatch.setattr(cli, "app", alone)
    monkeypatch.setattr(logging.getLogger("regionrisk"), "handlers", [])

    def run(*options, place="Örnekköy"):
        monkeypatch.setattr(sys, "argv", ["regionrisk", place, "--out", str(out), *options])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        printed = capsys.readouterr()
        return SimpleNamespace(status=stopped.value.code, out=printed.out, err=printed.err)

    return run
