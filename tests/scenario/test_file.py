import pytest
from builders import AREAS, QUAKE, SHAKING, one, run, said, write_two_areas

import regionrisk
from regionrisk import InputError

ONE = "lon,lat\n28.9,41\n"
OWN = "[earthquake]\nmagnitude = 7\nrake = 0\n"


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (QUAKE + SHAKING + "sead = 2", 'in shaking: unknown key "sead". Did you mean "seed"'),
        (QUAKE + SHAKING + "[curve]", 'unknown key "curve". Did you mean "curves"'),
        (QUAKE.replace("7.5", "75") + SHAKING, 'Did you mean "marmara-m7.5"'),
        (AREAS.replace("areas.geo", "lost.geo") + QUAKE + SHAKING, "lost.geojson does not exist"),
        (AREAS + AREAS + QUAKE + SHAKING, "name of another level"),
        (AREAS.replace('"mahalle"', '"Value"') + QUAKE + SHAKING, "a column of the results"),
        (QUAKE, '"shaking.vs30" is missing'),
        (SHAKING, "either an .earthquake. or .sources. or grids"),
        (QUAKE + SHAKING.replace("350", "-3"), "in shaking.vs30.*-3 cannot be used"),
        (QUAKE + SHAKING.replace("350", "nan"), "in shaking.vs30"),
        (QUAKE + SHAKING.replace("= 0", "= 10000000000"), "in shaking.fields"),
        (QUAKE + SHAKING + "models = { kale2015 = 0.5 }", "sum to 0.5"),
        (QUAKE + SHAKING + "models = { kale = 1 }", 'Did you mean "kale2015"'),
        (QUAKE + SHAKING + "phi = 0.5", "is for grids"),
        (QUAKE + SHAKING + "measures = ['MMI']", "not an intensity measure"),
        (OWN + SHAKING, '"fault" is missing'),
        (OWN + "fault = { centre = [29, 41, 9], top_km = 2 }\n" + SHAKING, "does not apply"),
        (OWN + "fault = { trace = [[29, 41], [30, 41]], top_km = 20 }\n" + SHAKING, "bottom"),
        ("[earthquake\n", "line 4"),
        ("columns = { levels = 'storeys' }\n" + QUAKE + SHAKING, "our name goes on the left"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_remedy(tmp_path, rest, message):
    write_two_areas(tmp_path)
    with pytest.raises(InputError, match=message) as caught:
        run(tmp_path, ONE, rest=rest)
    assert str(caught.value).startswith(str(tmp_path / "s.toml"))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1254"])
def test_a_file_saved_by_notepad_loads(tmp_path, encoding):
    (tmp_path / "b.csv").write_text(ONE)
    text = f'name = "Bakırköy"\n[inventory]\nbuildings = "b.csv"\n{QUAKE}{SHAKING}'
    (tmp_path / "s.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    results = regionrisk.run(str(tmp_path / "s.toml"), str(tmp_path / "out"), make_map=False)
    assert one(results, "SELECT name FROM run") == "Bakırköy"


def test_a_presets_magnitude_can_be_changed_and_the_results_say_so(tmp_path):
    results = run(tmp_path, ONE, rest=QUAKE + "magnitude = 6.2\n" + SHAKING)
    assert one(results, "SELECT magnitude FROM run") == 6.2
    assert "with its magnitude changed" in results.summary()
    assert "suit about Mw 7.4" in said(results)
