import numpy as np
import pytest
from builders import QUAKE, one, pairs, rows, run, said

from regionrisk import InputError
from regionrisk.hazard import ground_motion

BUILDINGS = "id,lon,lat,class,value\nat,28.9,41,general,1\nnear,28.9,41.02,general,1\nfar,28.0,41.2,general,1\n"  # noqa: E501
HEAD = "STATION_ID,LONGITUDE,LATITUDE,STATION_TYPE,PGA_VALUE,PGA_LN_SIGMA\n"
SHAKING = '[shaking]\nvs30 = 400\nmodels = "kale2015"\n'
STATIONS = 'stations = "stations.csv"\n'


def conditioned(folder, stations, more="fields = 0\n", **options):
    (folder / "stations.csv").write_text(stations)
    return run(folder, BUILDINGS, rest=QUAKE + SHAKING + STATIONS + more, **options)


def shaking(results, measure="PGA"):
    sql = f"FROM buildings JOIN shaking USING (site_id) JOIN sites USING (site_id) WHERE imt = '{measure}'"  # noqa: E501
    return {row["id"]: row for row in rows(results, sql)}


def prior(row, measure="PGA"):
    return ground_motion(
        "kale2015", measure, magnitude=7.5, rake=180, rjb_km=row["rjb_km"], vs30=400
    )


@pytest.mark.parametrize(("kind", "error"), [("seismic", 0.1), ("macroseismic", 0.8)])
def test_one_reading_matches_the_bivariate_normal(tmp_path, kind, error):
    found = shaking(conditioned(tmp_path, f"{HEAD}A,28.9,41,{kind},0.45,{error}\n"))
    model = prior(found["at"])
    for name, distance_km in (("at", 0), ("near", 2.2239), ("far", 78.6)):
        shared = model.tau**2 + model.phi**2 * np.exp(-3 * distance_km / 8.5)
        gain, row = shared / (model.sigma**2 + error**2), found[name]
        expected = prior(row).median * (0.45 / model.median) ** gain
        assert row["median"] == pytest.approx(expected, rel=1e-4)
        left = model.sigma**2 - gain * shared
        assert row["tau"] ** 2 + row["phi"] ** 2 == pytest.approx(left, rel=1e-4)


def test_a_reading_informs_other_measures_through_their_correlation(tmp_path):
    row = shaking(conditioned(tmp_path, f"{HEAD}A,28.9,41,seismic,0.45,0.05\n"), "PGV")["at"]
    pga, pgv = prior(row), prior(row, "PGV")
    shared = 0.733 * pga.sigma * pgv.sigma  # Bradley 2012
    gain = shared / (pga.sigma**2 + 0.05**2)
    assert row["median"] == pytest.approx(pgv.median * (0.45 / pga.median) ** gain, rel=1e-4)
    assert np.hypot(row["tau"], row["phi"]) ** 2 == pytest.approx(
        pgv.sigma**2 - gain * shared, rel=1e-4
    )


def test_conditioned_fields_have_the_conditioned_mean_and_do_not_depend_on_workers(tmp_path):
    stations = (
        f"{HEAD}A,28.9,41,seismic,0.45,0\nB,28.92,41.03,seismic,0.15,0\nC,28.1,41.1,felt,0.3,\n"
    )
    results = conditioned(tmp_path, stations, "fields = 20000\n", workers=2)
    totals = results.query("SELECT loss FROM field_totals ORDER BY field")[0].to_numpy()
    exact = one(results, "SELECT loss FROM areas")
    assert abs(totals.mean() - exact) < 4 * totals.std() / np.sqrt(len(totals))
    alone = conditioned(tmp_path, stations, "fields = 20000\n", workers=1)
    assert np.array_equal(totals, alone.query("SELECT loss FROM field_totals ORDER BY field")[0])


def test_every_reading_has_its_fate_listed(tmp_path):
    lines = [
        "A,28.9,41,seismic,0.2,0",
        "twin,28.901,41,seismic,0.3,0",
        "felt,28.9,41,macroseismic,0.5,0.8",
        "dead,28.5,41.1,seismic,0.00002,0",
        "zero,28.6,41.1,seismic,0,0",
        "Ankara,32.9,39.9,seismic,0.01,0",
        "lost,,,seismic,0.2,0",
    ]
    results = conditioned(tmp_path, HEAD + "\n".join(lines))
    status = pairs(results, "SELECT id, split_part(status, ',', 1) FROM stations")
    assert status == {
        "A": "used",
        "twin": "merged into A",
        "felt": "used",
        "dead": "rejected: an outlier",
        "zero": "rejected: not positive",
        "Ankara": "rejected: over 200 km from the rupture",
        "lost": "rejected: no usable location",
    }
    (merged,) = rows(results, "FROM stations WHERE id = 'A'")
    assert merged["used_value"] == pytest.approx(0.06**0.5)
    assert merged["used_error"] == pytest.approx(np.hypot(0.05, np.log(1.5) / 2))


def test_left_out_median_is_that_of_a_run_without_the_station(tmp_path):
    others = "B,28.92,41.03,seismic,0.15,0\nC,28.8,41,seismic,0.5,0.2\n"
    both = conditioned(tmp_path, f"{HEAD}A,28.9,41,seismic,0.45,0\n{others}")
    left_out = one(both, "SELECT left_out_median FROM stations WHERE id = 'A'")
    assert left_out == pytest.approx(shaking(conditioned(tmp_path, HEAD + others))["at"]["median"])


@pytest.mark.parametrize(
    ("stations", "message"),
    [
        ("lon,lat\n29,41\n", "needs rows with"),
        (f"{HEAD}A,41,28.9,seismic,0.2,0\n", "no reading can be used.*over 200 km"),
        (f"{HEAD}A,28.9,41,seismic,strong,0\n", 'line 2, column "PGA_VALUE"'),
        (f"{HEAD}A,28.9,41,guess,0.2,0\n", "not seismic or macroseismic"),
        (HEAD + "".join(f"S{i},28.{i},41,seismic,22,0\n" for i in range(4, 10)), "that it is in g"),
    ],
)
def test_bad_station_list(tmp_path, stations, message):
    with pytest.raises(InputError, match=message):
        conditioned(tmp_path, stations)


@pytest.mark.parametrize(("event", "place"), [("19990817", "28.9,41"), ("20230206", "36.9,37.5")])
def test_real_lists_are_followed_and_predict_their_own_stations_better(
    shared, tmp_path, event, place
):
    (folder,) = shared.glob(f"data/events/{event}*")
    quake = f"file = '{folder}/earthquake_rupture_model_USGS.xml'"
    quake = 'preset = "izmit-1999"' if event == "19990817" else quake
    rest = (
        f"[earthquake]\n{quake}\n[shaking]\nvs30 = 400\nstations = '{folder}/Stations_Unique.csv'\n"
    )
    results = run(tmp_path, f"lon,lat\n{place}\n", rest=rest + "fields = 0")
    (fit,) = rows(
        results,
        "SELECT avg((abs(ln(conditioned_median / used_value)) < used_error)::INT) AS followed, "
        "avg(ln(left_out_median / used_value) ^ 2) AS after, "
        "avg(ln(model_median / used_value) ^ 2) AS before "
        "FROM stations WHERE status = 'used' AND NOT felt AND imt = 'PGA'",
    )
    assert fit["followed"] > 0.68  # what one standard error should hold
    assert fit["after"] < fit["before"]


def test_strong_readings_that_agree_are_kept_and_a_lone_one_is_named(tmp_path):
    calm = "".join(f"C{i},28.{i},41.3,seismic,0.08,0\n" for i in range(1, 7))
    strong = "A,28.9,41,seismic,1.3,0\n"
    alone = conditioned(tmp_path, HEAD + calm + strong)
    assert "PGA 1.3 at A" in said(alone)
    together = conditioned(tmp_path, HEAD + calm + strong + "B,28.93,41,seismic,1.4,0\n")
    assert shaking(together)["at"]["median"] == pytest.approx(1.3, rel=0.05)


def test_headings_may_carry_units_and_other_spellings(tmp_path):
    text = "id,lon,lat,type,PGA (gal),SA(1)_VALUE,SA(1.0)_LN_SIGMA,PGA_SD\nA,28.9,41,felt,294.2,0.3,0.7,1\n"  # noqa: E501
    results = conditioned(tmp_path, text)
    assert pairs(results, "SELECT imt, used_value FROM stations") == pytest.approx(
        {"PGA": 0.3, "SA(1.0)": 0.3}, rel=1e-4
    )
    assert pairs(results, "SELECT imt, used_error FROM stations") == {"PGA": 0.8, "SA(1.0)": 0.7}
    assert "not understood: PGA_SD" in said(results)


def test_neighbours_on_different_measured_ground_stay_apart(tmp_path):
    text = "id,lon,lat,vs30,PGA\nrock,28.9,41,900,0.2\nsoft,28.903,41,180,0.5\n"
    assert one(conditioned(tmp_path, text), "SELECT DISTINCT status FROM stations") == "used"
