"""What the examples in docstrings may take for granted: an empty folder, and `results`."""

import pytest

import regionrisk

SCENARIO = """
name = "Example"
[inventory]
buildings = "buildings.csv"
[earthquake]
preset = "marmara-m7.5"
[shaking]
vs30 = 350
fields = 100
"""


@pytest.fixture(scope="session")
def example_results(tmp_path_factory):
    """Twelve concrete blocks in Zeytinburnu, `b0` to `b11`. Every third has no year."""
    folder = tmp_path_factory.mktemp("example")
    rows = [
        f"b{k},{28.9 + k / 1000},40.99,rc,{3 + k % 5},{1970 + 4 * k if k % 3 else ''},1000,30"
        for k in range(12)
    ]
    header = "id,lon,lat,structure,storeys,year,floor_area_m2,occupants"
    (folder / "buildings.csv").write_text("\n".join([header, *rows]))
    (folder / "scenario.toml").write_text(SCENARIO)
    return regionrisk.run(folder / "scenario.toml", folder / "out", make_map=False)


@pytest.fixture(autouse=True)
def _example_names(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        names = request.getfixturevalue("doctest_namespace")
        if any("results" in example.source for example in request.node.dtest.examples):
            names["results"] = request.getfixturevalue("example_results")
