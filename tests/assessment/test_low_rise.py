"""Fragility from pushover curves (Tekin and Gürbüz 2015), and its use against shaking."""

import csv
import pickle
from dataclasses import replace

import numpy as np
import pytest
from assess_commands import printed, records, written
from pytest import approx
from scipy.special import ndtr

from regionrisk import InputError
from regionrisk.assessment import tekin2015
from regionrisk.assessment.coefficients import in_shaking
from regionrisk.formats.curve_library import read_library
from regionrisk.formats.records.folder import read_record_pairs
from regionrisk.structures.oscillators.history import peak_displacements
from regionrisk.structures.oscillators.springs import Oscillator, Spring
from regionrisk.typology import class_named

TEKIN = read_library("tekin2015")
TABLE_5 = {
    2005: ([1.09, 1.66, 2.24, 2.94], [0.32, 0.39, 0.39, 0.39], tekin2015.NEWER_DRIFTS),
    1985: ([0.83, 1.30, 2.31, 3.08], [0.37, 0.39, 0.46, 0.40], tekin2015.OLDER_DRIFTS),
}
HOUSE = ("--weight-kn", 1000, "--storeys", 2, "--year", 1990, "--height-m", 5)


def sample_of_table_5():
    """Five single storeys a group, whose displacements have the moments of the paper's curves."""
    lines = ["building,year,roof (cm),base shear (kN),storey drift (%)"]
    spread = np.arange(-2, 3) / np.std(np.arange(5), ddof=1)
    for year, (mu, beta, drifts) in TABLE_5.items():
        mean = np.exp(np.add(mu, np.square(beta) / 2))
        for number, z in enumerate(spread):
            lines.append(f"{year}-{number},{year},0.5,250,0.1")
            for sd_cm, drift in zip(
                mean * (1 + z * np.expm1(np.square(beta)) ** 0.5), drifts, strict=True
            ):
                lines.append(f"{year}-{number},{year},{sd_cm},250,{100 * drift}")
    return "\n".join(lines)


def test_a_sample_with_the_papers_moments_gives_its_curves(tmp_path):
    file = written(tmp_path, sample_of_table_5())
    printed("curves", "from-pushover", file, "--out", tmp_path, "--weight-kn", 1000, "--storeys", 1)
    library = read_library(tmp_path / "library.toml")
    newer, older = (library.curves[name].fragility for name in ("newer", "older"))
    # The six medians on which its text and table agree, and the table's chances at 5 cm.
    assert np.take(newer.medians, [0, 1, 3]) == approx([3, 5.3, 19], rel=0.02)
    assert older.medians[:3] == approx([2.3, 3.65, 10], rel=0.02)
    assert newer.exceedance(5) == approx([0.948, 0.448, 0.053, 0], abs=0.001)
    assert older.exceedance(5) == approx([0.982, 0.786, 0.064, 0], abs=0.001)
    assert library.curves_for(class_named("rc_post2000_1-2")) == {"newer": 1}
    assert library.curves_for(class_named("rc_1980-2000_1-2")) == {"older": 1}
    capacity = library.curves["older"].capacity
    assert (capacity.period_s, capacity.yield_g) == (0.28, 0.25)  # 0.5 cm at 0.25 g
    assert (tmp_path / "fragility.png").stat().st_size > 10_000


def test_the_drift_limits_are_table_4s(shared):
    with (shared / "reference/tekin-gurbuz-2015/drift_limits.csv").open() as file:
        table = {row[1]: tuple(map(float, row[2:])) for row in list(csv.reader(file))[1:]}
    assert table == {"A": tekin2015.NEWER_DRIFTS, "B": tekin2015.OLDER_DRIFTS}


def houses(ends_cm=(12, 18, 24)):
    rows = (f"H{end},1,300\nH{end},{end},300\n" for end in ends_cm)
    return "building,roof (cm),base shear (kN)\n" + "".join(rows)


def test_roof_drift_stands_in_and_no_state_outlasts_the_push(tmp_path):
    rows = records(
        "curves", "from-pushover", written(tmp_path, houses()), "--out", tmp_path, *HOUSE
    )
    # Two equal storeys have a participation of 1.2, and 10, 15 and 20 cm vary by a third.
    expected_cm = [2.5 / 1.2, 4 / 1.2, 10 / 1.2, 15 / np.hypot(1, 1 / 3)]
    assert [row["median_cm"] for row in rows] == approx(expected_cm, rel=1e-4)
    assert [row["at_ultimate"] for row in rows] == [0, 0, 0, 3]
    notes = " ".join(read_library(tmp_path / "library.toml").notes)
    assert all(each in notes for each in ("still strong", "is raised to", "the roof's drift"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (houses((12, 18)), HOUSE, "3 or more buildings"),
        (houses(), HOUSE[:-2], "Give --height-m"),
        (houses(), HOUSE[:-4] + HOUSE[-2:], "Give --year"),
        (houses(), (*HOUSE[:-1], 2.7), "height of the whole building"),
        (houses(), (*HOUSE, "--drift-limits", "0.5,0.8,2,5"), "not percentages"),
        (sample_of_table_5().replace(" (%)", ""), HOUSE[:4], "has no unit"),
        (sample_of_table_5().replace("(%)", "ratio"), HOUSE[:4], "check the heading's unit"),
    ],
    ids=range(7),
)
def test_a_poor_sample_is_refused_and_nothing_is_written(tmp_path, text, options, message):
    out = tmp_path / "out"
    with pytest.raises(InputError, match=message):
        printed("curves", "from-pushover", written(tmp_path, text), "--out", out, *options)
    assert not out.exists()


def test_shaking_becomes_displacement_by_the_coefficients():
    curve = in_shaking(TEKIN.curves["b_text"])
    elastic_cm = 980.665 * (0.3 / (2 * np.pi)) ** 2
    at_1_g = elastic_cm * (1 + 3 / (90 * 0.09)) * (1 + 100 / 800)
    assert curve.measure == "SA(0.3)"
    assert curve.displacement_cm([0.2, 1]) == approx([0.2 * elastic_cm, at_1_g])
    assert curve.exceedance(1)[1] == approx(ndtr(np.log(at_1_g / 3.65) / np.hypot(0.39, 0.4)))
    assert np.diag(curve.exceedance(curve.medians)) == approx([0.5] * 4, abs=1e-4)


@pytest.mark.parametrize("name", TEKIN.curves)
def test_it_behaves_as_a_fragility(name):
    curve = pickle.loads(pickle.dumps(in_shaking(TEKIN.curves[name])))
    assert hash(curve) == hash(in_shaking(TEKIN.curves[name]))
    sa_g = np.geomspace(1e-9, 1e6, 24_000).reshape(2, -1)
    chances = curve.state_probabilities(sa_g)
    assert chances.shape == (2, 12_000, 5) and chances.min() >= 0
    assert np.allclose(chances.sum(axis=-1), 1)
    assert np.all(np.diff(curve.exceedance(sa_g.ravel()), axis=0) >= 0)
    assert curve.state_probabilities(0).tolist() == [1, 0, 0, 0, 0]
    assert np.isnan(curve.state_probabilities(np.nan)).all()


def test_a_curve_with_no_capacity_says_what_to_add():
    with pytest.raises(InputError, match=r"\[curves.b_text.capacity\]"):
        in_shaking(replace(TEKIN.curves["b_text"], capacity=None))


@pytest.mark.filterwarnings("ignore:No unit is stated")
def test_the_performance_point_beside_response_histories(shared):
    """The figures of docs/evidence/tekin-gurbuz-2015.md."""
    folder, curve = shared / "data/records", in_shaking(TEKIN.curves["b_text"])
    with (folder / "index.csv").open(encoding="utf-8") as file:
        names = [row["file"].split("/")[1] for row in csv.DictReader(file) if "p695" in row["sets"]]
    sa_g, held = np.array([0.5, 1, 1.5, 2, 2.5]), curve.capacity
    yield_cm = float(curve.displacement_cm(held.yield_g))
    spring = Spring(
        yield_cm, held.yield_g, 401 * yield_cm, held.yield_g * (1 + 400 * held.hardening)
    )
    peaks_cm = []
    for pair in read_record_pairs(folder / "peer", names):
        for record in pair.trimmed().resampled(0.01).components:
            scales = sa_g[:, None] / record.psa_g([held.period_s])
            peaks_cm += peak_displacements(
                [Oscillator((spring,))],
                [scales],
                record.acceleration_g[None],
                record.step_s,
                hysteresis="peak_oriented",
                damping_ratio=0.05,
            )["peaks_cm"]
    logs = np.log(peaks_cm)
    assert len(logs) == 44
    assert curve.displacement_cm(sa_g) == approx([1.3, 3.4, 7.3, 14.0, 25.1], abs=0.05)
    assert np.exp(logs.mean(axis=0)) == approx([1.3, 4.1, 7.6, 11.6, 16.0], abs=0.1)
    assert logs.std(axis=0, ddof=1) == approx([0.40, 0.63, 0.66, 0.65, 0.62], abs=0.01)
