import numpy as np
import pytest
from builders import QUAKE, SHAKING, STATES, one, pairs, rows, run, said
from libraries import BAL, closed_form, curve, write_library, write_upgradable

from regionrisk import InputError
from regionrisk.engine.stored_model import reopen
from regionrisk.loss import engine

OWN = '[curves]\nlibrary = "own.toml"\n'
HEAD = "id,lon,lat,year,storeys,structure,value"
CHANCES = ", ".join(f"p_{state}" for state in STATES)


def street(**columns):
    lines = [",".join([HEAD, *columns])]
    for number, cells in enumerate(zip(*columns.values(), strict=True)):
        lines.append(",".join([f"b{number},28.9,41.{number:07d},1975,4,rc,100", *cells]))
    return "\n".join(lines)


def weights(results, id_):
    return pairs(results, f"SELECT curve, weight FROM curve_weights WHERE id = '{id_}'")


@pytest.fixture
def folder(tmp_path):
    write_upgradable(tmp_path / "own.toml")
    return tmp_path


def test_what_is_known_narrows_the_curves(folder):
    known = street(
        open_ground_storey=["", "EVET", "no", "no", "no", ""],
        concrete_mpa=["", "", "C8", "10", "8", ""],
        use=["", "", "", "", "İlkokul", ""],
        upgrade=["", "", "", "none", "", "Perde"],
    )
    results = run(folder, known, rest=QUAKE + SHAKING + OWN)
    assert [weights(results, f"b{n}") for n in range(6)] == [
        {"infilled": 0.75, "open": 0.25},
        {"open": 1},
        {"weak": 1},
        {"infilled": 1},
        {"school": 1},
        {"infilled_walls": 0.75, "open_walls": 0.25},
    ]
    (found,) = rows(results, f"SELECT {CHANCES} FROM buildings WHERE id = 'b5'")
    expected = 0.75 * closed_form(results, 2) + 0.25 * closed_form(results, 1.2)
    assert list(found.values()) == pytest.approx(expected, abs=1e-5)


def test_a_survey_joins_back_by_id(folder):
    (folder / "found.csv").write_text(
        "ID;Beton dayanımı;Açık zemin kat;kat\nb1;7,5;yok;\nzz;9;;\n", "cp1254"
    )
    surveys = 'surveys = "found.csv"'
    results = run(folder, street(use=["", ""]), inventory=surveys, rest=QUAKE + SHAKING + OWN)
    assert weights(results, "b1") == {"weak": 1}
    assert weights(results, "b0") == {"infilled": 0.75, "open": 0.25}
    assert one(results, "SELECT storeys FROM buildings WHERE id = 'b1'") == 4
    assert "1 rows match no building (zz)" in said(results)


def test_what_ifs_change_the_chosen_buildings_and_keep_the_fields(folder):
    shaking = SHAKING.replace("fields = 0", 'fields = 40\nranges = "shaking"')
    (folder / "plan.csv").write_text("id,option,cost\nb2,straps,5\n")
    what_if = (
        "[[what_if]]\naction = \"cfrp\"\nwhere = \"id IN ('b0', 'b1') AND year < 1980\"\n"
        '[[what_if]]\naction = "rebuild"\nids = ["b1"]\n[[what_if]]\nfile = "plan.csv"\n'
    )
    by_field = "SELECT loss FROM field_totals ORDER BY field"
    before = run(folder, street(use=[""] * 4), rest=QUAKE + shaking + OWN).query(by_field)
    results = run(folder, rest=QUAKE + shaking + OWN + what_if)
    upgrades = pairs(results, "SELECT id, upgrade FROM buildings")
    assert upgrades == {"b0": "cfrp", "b1": "rebuild", "b2": "straps", "b3": None}
    rebuilt = one(results, "SELECT loss FROM buildings WHERE id = 'b1'")
    assert rebuilt == pytest.approx(100 * closed_form(results, 2.5) @ BAL, rel=1e-4)
    before, after = before[0].to_numpy(), results.query(by_field)[0].to_numpy()
    assert np.array_equal(np.argsort(before), np.argsort(after))
    assert np.all(after < before)


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ('action = "cfrp"\nids = ["nobody"]', "no building has the id"),
        ('action = "cfrp"\nwhere = "height > 3"', "its condition cannot be used"),
        ('action = "cfrp"\nwhere = "storeys + 1"', "not true or false"),
        ('action = "cfrp"\nwhere = "id IN (FROM read_csv(\'b.csv\') SELECT id)"', "cannot be used"),
        ('where = "true"', '"action" is missing'),
    ],
)
def test_a_faulty_what_if_is_refused(folder, monkeypatch, entry, said):
    monkeypatch.chdir(folder)
    with pytest.raises(InputError, match=said):
        run(folder, street(use=[""]), rest=f"{QUAKE}{SHAKING}{OWN}[[what_if]]\n{entry}\n")


def test_an_upgrade_with_no_curve_is_reported(tmp_path):
    write_library(tmp_path / "own.toml", {"plain": curve()})
    results = run(tmp_path, street(upgrade=["cfrp"]), rest=QUAKE + SHAKING + OWN)
    assert "no curve for it, and count as built" in said(results)


def test_storey_shares_weigh_unknown_heights_and_the_share_outside_the_range(tmp_path):
    curves = {
        f"s{n}": curve(1 / n, given={"storeys": [n, n]}, range={"storeys": [n, n]})
        for n in (3, 4, 5)
    }
    rules = [
        {"heights": ["1-2"], "curves": {"s3": 1.0}},
        {"heights": ["3-4"], "curves": {"s3": 0.4, "s4": 0.6}},
        {"curves": {"s5": 1.0}},
    ]
    write_library(tmp_path / "own.toml", curves, rules)
    results = run(
        tmp_path,
        "id,lon,lat,storeys\na,28.9,41,\nb,28.91,41,4\nc,28.92,41,6\nd,28.93,41,5\n",
        inventory='structure = "rc"\nstorey_shares = { 2 = 1, 3 = 2, 4 = 3, 5 = 3, 6 = 1 }',
        rest=QUAKE + SHAKING + OWN,
    )
    assert weights(results, "a") == pytest.approx({"s3": 0.3, "s4": 0.3, "s5": 0.4})
    assert weights(results, "b") == {"s4": 1}
    outside = pairs(results, "SELECT id, extrapolated FROM buildings")
    assert outside == pytest.approx({"a": 0.2, "b": 0, "c": 1, "d": 0})


def test_weighted_libraries_mix_in_the_mean_and_take_turns_in_the_fields(tmp_path):
    write_library(tmp_path / "weak.toml", {"only": curve(0.5)})
    write_library(tmp_path / "strong.toml", {"only": curve(3, borrowed=True)})
    shaking = SHAKING.replace("fields = 0", "fields = 40")

    def with_library(library):
        return run(
            tmp_path, street(use=[""]), rest=f"{QUAKE}{shaking}[curves]\nlibrary = {library}"
        )

    by_field = "SELECT field, loss FROM field_totals"
    alone = {n: pairs(with_library(f'"{n}"'), by_field) for n in ("weak.toml", "strong.toml")}
    results = with_library('{ "weak.toml" = 0.25, "strong.toml" = 0.75 }')
    each = {
        n: 100 * closed_form(results, s) @ BAL for n, s in (("weak.toml", 0.5), ("strong.toml", 3))
    }
    assert pairs(results, "SELECT library, loss FROM library_areas") == pytest.approx(
        each, rel=1e-4
    )
    mixed = 0.25 * each["weak.toml"] + 0.75 * each["strong.toml"]
    assert one(results, "SELECT loss FROM areas") == pytest.approx(mixed, rel=1e-4)
    assert one(results, "SELECT sum(weight * loss) FROM branches") == pytest.approx(mixed, rel=1e-4)
    library = pairs(results, "SELECT field, library FROM fields")
    assert list(library.values()).count("weak.toml") == 10
    assert pairs(results, by_field) == pytest.approx({f: alone[library[f]][f] for f in library})
    assert one(results, "SELECT borrowed FROM areas") == pytest.approx(0.75)
    assert "Repair cost by curve library" in results.summary()


def test_libraries_of_two_scales_are_refused(tmp_path):
    mixed = "[curves]\nlibrary = { duran2020 = 0.5, khoshkholghi2021 = 0.5 }"
    with pytest.raises(InputError, match="scales never mix"):
        run(tmp_path, street(use=[""]), rest=QUAKE + SHAKING + mixed)


def test_blends_give_the_numbers_of_single_curves(tmp_path, monkeypatch):
    random = np.random.default_rng(3)
    curves = {f"c{n}": curve(random.uniform(0.4, 3), random.uniform(0.3, 0.7)) for n in range(12)}
    for name in list(curves)[:4]:
        curves[name] |= {"measure": "PGA", "unit": "cm/s2", "medians": [100, 250, 400, 700]}
    rules = [
        {
            "eras": [era],
            "curves": dict(zip(curves, random.dirichlet([1] * 12).tolist(), strict=True)),
        }
        for era in ("pre1980", "1980-2000", "post2000")
    ]
    write_library(tmp_path / "own.toml", curves, rules)
    lines = [f"{28.8 + n / 100},41,{['', 1975, 2010][n % 3]},10" for n in range(30)]
    found = []
    for least in (np.inf, 0):
        monkeypatch.setattr(engine, "BLEND_MEANS_FROM", least)
        monkeypatch.setattr(engine, "BLEND_FIELDS_FROM", least)
        rest = QUAKE + SHAKING.replace("fields = 0", "fields = 32") + OWN
        results = run(tmp_path, "\n".join(["lon,lat,year,occupants", *lines]), rest=rest)
        found.append(
            [
                results.query(sql).to_pandas().to_numpy()
                for sql in (
                    f"SELECT {CHANCES}, loss_ratio FROM buildings",
                    "SELECT loss, severe, deaths_day FROM field_totals ORDER BY field",
                )
            ]
        )
    (exact_means, exact_fields), (means, fields) = found
    assert not np.array_equal(means, exact_means)
    assert means == pytest.approx(exact_means, abs=1e-4)
    assert fields == pytest.approx(exact_fields, rel=3e-3)


def test_a_reopened_run_gives_the_stored_figures(folder):
    known = street(upgrade=["", "cfrp", "rebuild"], occupants=["10", "", "3"], use=["", "okul", ""])
    results = run(folder, known, rest=QUAKE + SHAKING + OWN)
    again = reopen(results)
    expected = again.expected()
    for name in ("p_complete", "loss", "deaths_night", "deaths_day", "debris_t", "shelter"):
        assert expected[name] == pytest.approx(again.inventory.column(name), rel=1e-9)


def test_a_folder_named_like_a_shipped_library_is_found_beside_the_scenario(tmp_path):
    (tmp_path / "istanbul").mkdir()
    write_library(tmp_path / "istanbul" / "library.toml", {"mine": curve()})
    results = run(
        tmp_path, street(use=[""]), rest=f'{QUAKE}{SHAKING}[curves]\nlibrary = "./istanbul"'
    )
    assert weights(results, "b0") == {"mine": 1}
