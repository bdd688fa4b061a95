import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from regionrisk.api.hazard.selection import write_selection
from regionrisk.errors import InputError
from regionrisk.formats.records import read_record_pairs
from regionrisk.hazard.probabilistic.spectra import ConditionalSpectrum, select_pairs, set_misfit
from regionrisk.hazard.records import Record, RecordPair

PERIODS_S = np.array([0.1, 0.2, 0.5, 1.0])


def noise(seed):
    random = np.random.default_rng(seed)
    window = np.hanning(3 + 4 * seed)
    parts = (np.convolve(random.normal(0, 0.1, 400), window / np.linalg.norm(window)) for _ in "xy")
    return RecordPair(f"r{seed}a", *(Record("", 0.01, part) for part in parts))


PAIRS = [noise(seed) for seed in range(8)]
SHAPE_G = 1.3 * PAIRS[3].psa_g(PERIODS_S)
TARGET = ConditionalSpectrum(
    "SA(0.5)", SHAPE_G[2], PERIODS_S, SHAPE_G, np.array([0.9, 0.8, 0, 0.5])
)


@pytest.mark.parametrize(
    "target", [TARGET, replace(TARGET, measure="PGV", level=1.3 * PAIRS[3].pgv_cm_s)]
)
def test_the_pair_with_the_target_shape_comes_first(target):
    chosen = select_pairs(PAIRS, target, 3, 10)
    assert (chosen[0].pair.name, chosen[0].factor) == ("r3a", pytest.approx(1.3))
    assert 1e-9 > chosen[0].misfit < chosen[1].misfit < chosen[2].misfit


def test_matching_the_spread_finds_the_best_of_all_sets():
    def cost(chosen):
        return np.square(set_misfit(chosen, TARGET)) @ [1, 2]

    best = min(map(cost, combinations(select_pairs(PAIRS, TARGET, 8, 10), 3)))
    assert cost(select_pairs(PAIRS, TARGET, 3, 10, match_spread=True)) == pytest.approx(best)
    assert cost(select_pairs(PAIRS, TARGET, 3, 10)) > 2 * best


@pytest.mark.parametrize("factor", [100, 0.01])
def test_the_scale_factor_is_limited_both_ways(factor):
    with pytest.raises(InputError, match="Only 0 of 8 pairs"):
        select_pairs(PAIRS, replace(TARGET, level=factor * TARGET.level), 1, 4)


def test_one_recording_under_two_names_is_chosen_once():
    twin = replace(PAIRS[3].scaled(1.02), name="twin")
    with pytest.warns(UserWarning, match=r"twin \(as r3a\)"):
        chosen = select_pairs([*PAIRS, twin], TARGET, 3, 10)
    assert "twin" not in [each.pair.name for each in chosen]


@pytest.mark.filterwarnings("error")
def test_the_folder_reads_back_scaled_whatever_the_names(tmp_path):
    names = ["RSN12", "b/RSN12", "RSN12_x", "vel", "Düzce 090", "../up", "düzce-090", "selected-3"]
    pairs = [replace(pair, name=name) for pair, name in zip(PAIRS, names, strict=True)]
    out = tmp_path / "out"
    for count in (8, 2):  # the second selection replaces the first
        write_selection(out, tmp_path / "in", select_pairs(pairs, TARGET, count, 10), TARGET, {})
        found = [float(pair.psa_g(0.5)) for pair in read_record_pairs(out)]
        assert found == pytest.approx([TARGET.level] * count, rel=1e-5)
    account = json.loads((out / "selection.json").read_text(encoding="utf-8"))
    assert (account["format_version"], account["pairs"][0]["pair"]) == (1, "vel")


def test_other_files_are_never_mixed_in_or_replaced(tmp_path):
    chosen = select_pairs(PAIRS, TARGET, 1, 10)
    (tmp_path / "r3a_H1.txt").write_text("mine")
    with pytest.raises(InputError, match="no selection wrote"):
        write_selection(tmp_path, tmp_path / "in", chosen, TARGET, {})
    with pytest.raises(InputError, match="count as candidates"):
        write_selection(tmp_path / "out", tmp_path, chosen, TARGET, {})
    with pytest.raises(InputError, match="study would refuse"):
        strong = [replace(chosen[0], factor=100)]
        write_selection(tmp_path / "out", tmp_path / "in", strong, TARGET, {})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
