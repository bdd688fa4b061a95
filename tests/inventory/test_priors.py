"""A place's own priors replace Istanbul's."""

import tomllib

import pytest
import tomli_w
from builders import pairs, rows, run, said

from regionrisk import InputError
from regionrisk.formats.rates import read_rates
from regionrisk.inventory.priors import ISTANBUL, read_priors
from regionrisk.typology import HEIGHTS, STRUCTURES

POINT = "id,lon,lat\na,28.9,41\n"
WEIGHTS = "SELECT class, weight FROM class_weights"
VILLAGE = {
    "place": "Köyceğiz",
    "counts": {
        "source": "A census",
        "by_era": {"pre1980": 3, "post2000": 1},
        "by_band": {"1-4": 1},
    },
    "structures": {
        "source": "A survey",
        "buildings": {"masonry": {"1-2": 9}, "rc": dict.fromkeys(HEIGHTS, 1)},
    },
    "sizes": {
        "storeys": [1, 3, 5, 7, 10],
        "buildings": [80, 20, 1, 1, 1],
        "floor_area_m2": [100, 400, 900, 1500, 3000],
    },
    "cost": {"source": "A price list", "per_m2": 10_000, "currency": "TRY", "year": 2025},
}


def with_priors(folder, **changes):
    keys = tomllib.loads(ISTANBUL.read_text("utf-8")) | changes
    (folder / "priors.toml").write_text(tomli_w.dumps(keys), "utf-8")
    return run(folder, POINT, inventory='priors = "priors.toml"')


def test_own_priors_give_the_weights_size_and_value_by_hand(tmp_path):
    results = with_priors(tmp_path, **VILLAGE)
    by_height = {"masonry_{}_1-2": 0.8 * 0.9, "rc_{}_1-2": 0.8 * 0.1, "rc_{}_3-4": 0.2}
    wanted = {
        name.format(era): share * weight
        for era, share in (("pre1980", 0.75), ("post2000", 0.25))
        for name, weight in by_height.items()
    }
    assert pairs(results, WEIGHTS) == pytest.approx(wanted)
    (building,) = rows(results, "SELECT storeys, floor_area_m2, value FROM buildings")
    assert list(building.values()) == pytest.approx([1.4, 160, 1_600_000])
    assert rows(results, "SELECT currency, price_year FROM run") == [
        {"currency": "TRY", "price_year": 2025}
    ]
    cited = " ".join(results.table("sources")["citation"].to_pylist())
    assert all(source in cited for source in ("A census", "A survey", "A price list"))
    assert "statistics of Köyceğiz" in said(results) and "Istanbul province" not in said(results)
    assert "the cost per m²" not in results.summary()
    assert "priors.toml" in results.table("inputs")["file"].to_pylist()


def test_a_copy_of_istanbuls_changes_nothing(tmp_path):
    copied = pairs(with_priors(tmp_path), WEIGHTS)
    assert copied == pairs(run(tmp_path, POINT), WEIGHTS)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "Upgrade regionrisk"),
        ({"counts": VILLAGE["counts"] | {"by_era": {"pre1970": 1}}}, 'Did you mean "pre1980"'),
        ({"counts": VILLAGE["counts"] | {"by_era": {"pre1980": 258.269}}}, "valid integer"),
        ({"cost": VILLAGE["cost"] | {"per_m2": 12.000}}, "valid integer"),
        ({"counts": VILLAGE["counts"] | {"by_band": {}}}, "both by_era and by_band"),
        ({"sizes": VILLAGE["sizes"] | {"storeys": [1, 3, 5, 7]}}, "equally long"),
        ({"sizes": VILLAGE["sizes"] | {"storeys": [1, 2, 5, 7, 10]}}, "no buildings of 3-4"),
        ({"structures": {"source": "x", "buildings": {}}}, r"\[structures\] has no buildings"),
    ],
)
def test_bad_priors_are_refused(change, message, tmp_path):
    with pytest.raises(InputError, match=rf"priors\.toml.*{message}"):
        with_priors(tmp_path, **change)


def test_every_structure_has_rates_and_shares_sum_to_one():
    assert set(read_rates().structures) == set(STRUCTURES)
    assert read_priors().structure_given_height.sum(axis=0) == pytest.approx(1)
