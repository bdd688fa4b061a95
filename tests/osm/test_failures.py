"""Every failure ends with status 2, caches nothing bad and leaves earlier files whole."""

import itertools
import subprocess
import sys

import pytest

TRANSPORT = "regionrisk.inventory.osm.transport"
TIMED_OUT = 'runtime error: Query timed out in "query" at line 1 after 181 seconds.'
NO_MEMORY = "runtime error: Query run out of memory using about 2048 MB of RAM."
LIMITED = (429, {}, b"<html>rate_limited</html>")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def refused(done, words):
    assert (done.status, done.out) == (2, "")
    assert words in done.err.partition("Error: ")[2]


def only(kept):
    return lambda good: good | {"elements": [each for each in good["elements"] if kept(each)]}


@pytest.mark.parametrize(
    ("route", "reply", "words"),
    [
        ("search", [], "knows no place"),
        ("search", lambda good: [good[0] | {"geojson": {"type": "Point"}}], "no polygon"),
        ("search", lambda good: [good[0], good[0] | {"osm_id": 2}], "(relation/2)"),
        ("search", lambda good: [good[0] | {"geojson": {"type": "Polygon"}}], "not a list"),
        ("search", {"error": "no"}, "not a list of places"),
        ("search", [1], "not a list of places"),
        ("search", (403, {}, b"blocked"), "--contact"),
        ("search", (301, {"Location": "/moved"}, b""), "redirects to /moved"),
        ("interpreter", lambda good: good | {"remark": TIMED_OUT}, "Raise --timeout"),
        ("interpreter", lambda good: good | {"remark": NO_MEMORY}, "cut its answer short"),
        ("interpreter", {"elements": []}, "no buildings"),
        ("interpreter", only(lambda each: "building" not in each.get("tags", {})), "no buildings"),
        ("interpreter", only(lambda each: each["type"] != "node"), "partial answer"),
        ("interpreter", only(lambda each: each["type"] != "way"), "partial answer"),
        ("interpreter", {"elements": [{"type": "node", "id": 1}]}, "not OpenStreetMap data"),
        ("interpreter", [], "not OpenStreetMap data"),
        ("interpreter", b"", "not whole JSON"),
        ("interpreter", b'{"elements": [{"ty', "not whole JSON"),
        ("interpreter", b"<html>Sign in</html>", "not whole JSON"),
        ("interpreter", (200, {"Content-Length": 999}, b"{"), "broke off"),
        ("interpreter", (400, {}, {"elements": []}), "HTTP 400"),
    ],
)
def test_a_bad_reply_is_refused_and_forgotten(osm, fetch, out, route, reply, words):
    osm.script[route] = [reply]
    refused(fetch(), words)
    assert len(contents(out)) == (route == "interpreter")  # only the place's good reply


@pytest.mark.parametrize("reply", [{"elements": []}, {"remark": TIMED_OUT}, b"{"])
def test_a_failed_refresh_leaves_files_and_cache_whole(osm, fetch, out, reply):
    fetch()
    before = contents(out)
    osm.script["interpreter"] = [reply]
    refused(fetch("--refresh"), "Overpass")
    after = contents(out)
    assert after.keys() == before.keys()
    assert all(after[path] == before[path] for path in before if path.parent == out)
    osm.requests.clear()
    assert fetch().status == 0
    assert not osm.requests


def test_a_refresh_with_only_a_neighbours_building_keeps_the_good_reply(osm, fetch):
    fetch()
    osm.script["interpreter"] = [only(lambda each: each["id"] not in (1, 2))]
    refused(fetch("--refresh"), "no buildings")
    assert fetch().status == 0


@pytest.mark.parametrize("route", ["search", "interpreter"])
def test_a_busy_server_is_waited_for(osm, fetch, route):
    osm.script[route] = [(429, {"Retry-After": 7}, b""), (504, {}, b"")]
    done = fetch()
    assert (done.status, osm.pauses_s) == (0, [7, 30])
    assert "trying again in 7 s" in done.err


@pytest.mark.parametrize(
    ("reply", "options", "pauses_s"),
    [
        (LIMITED, (), [15, 30, 60, 60, 120]),
        ((504, {}, b""), ("--max-wait", "50"), [15, 30]),
        ((429, {"Retry-After": 0}, b""), (), [1] * 5),
        ((429, {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}, b""), (), []),
    ],
)
def test_waiting_is_bounded(osm, fetch, reply, options, pauses_s):
    osm.script["interpreter"] = [reply] * 50
    refused(fetch(*options), f"HTTP {reply[0]}")
    assert osm.pauses_s == pauses_s


def test_no_network(osm, fetch, out):
    osm.stop()
    refused(fetch(), "could not be reached")
    assert not out.exists()


def test_a_silent_server_times_out(osm, fetch, monkeypatch):
    monkeypatch.setattr(f"{TRANSPORT}._QUEUE_S", -0.95)
    osm.script["interpreter"] = [lambda _: osm.finished.wait()]
    refused(fetch("--timeout", "1"), "timed out")


def test_a_slow_reply_times_out(fetch, monkeypatch):
    monkeypatch.setattr(f"{TRANSPORT}.monotonic", itertools.count(step=1000).__next__)
    refused(fetch(), "timed out")


def test_an_endless_reply_is_dropped(fetch, monkeypatch):
    monkeypatch.setattr(f"{TRANSPORT}._LARGEST_REPLY_BYTES", 100)
    refused(fetch(), "sent more than")


def test_a_place_too_large_is_refused_before_overpass_is_asked(osm, fetch):
    osm.places = [osm.place(1, "İl", (0, 0, 9000, 9000))]
    refused(fetch(), "--max-area-km2")
    assert [request.route for request in osm.requests] == ["search"]


def test_bad_options_make_no_request(osm, fetch):
    refused(fetch("--overpass-url", "127.0.0.1"), "--overpass-url is not a usable address")
    refused(fetch("--contact", "ayşe\n"), "--contact")
    refused(fetch(place=" "), "Name a place")
    assert not osm.requests


def test_a_users_own_layer_is_not_replaced(fetch, out):
    out.mkdir()
    (out / "schools.gpkg").write_text("mine")
    refused(fetch(), "no download wrote it")
    assert (out / "schools.gpkg").read_text() == "mine"


def test_without_osmnx_the_command_says_what_to_install(fetch, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmnx", None)
    refused(fetch(), "regionrisk[osm]")


def test_other_commands_do_not_import_osmnx():
    imports = "import sys, regionrisk.cli.app, regionrisk.api.inventory"
    code = f"{imports}; sys.exit('osmnx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
