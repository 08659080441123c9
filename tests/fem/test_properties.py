"""A quick part of benchmarks/stress.py, and the invariances that any solver must have."""

import numpy as np
import pytest
from support import moved, relative, sampled

import kybe_lib as kb
from benchmarks.box_trials import by_hand_trial, ceiling_trial, near_symmetry_trial, sweep_trial
from benchmarks.corner_trials import corner_trial
from benchmarks.random_models import random_model
from benchmarks.trials import cell_trial, sharp_trial, trial
from kybe_lib.fem.spectrum import energy_floor


def check(result):
    assert not result.refusal and not result.is_fault and result.honesty[1] < 10


@pytest.mark.parametrize("seed", sampled([*range(16), 27, 34, 42, 44], [2, 5, 27]))
def test_difficult_models_meet_rtol_with_an_honest_estimate(seed):
    check(trial(seed, rtol=1e-5))


def test_a_negative_share_beside_a_near_miss_hides_no_error():
    result = trial(687)
    assert not result.refusal and result.excess < 1 and result.honesty[0] > 1.5


def test_a_spike_whose_mouth_the_mesh_does_not_resolve():
    result = trial(469)
    assert not result.refusal and result.excess < 1 and result.honesty[0] > 1.5


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 7])
def test_sharp_attractive_corners(seed):
    check(sharp_trial(seed))


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 6, 8])
def test_boxes_cut_into_cells(seed):
    check(cell_trial(seed))


@pytest.mark.filterwarnings("ignore:the model is")
@pytest.mark.parametrize(
    "kind, seed",
    [(near_symmetry_trial, seed) for seed in (2, 3, 4, 10, 12, 68, 92, 106)]
    + [(sweep_trial, seed) for seed in (9, 13, 23, 67, 93)]
    + [(ceiling_trial, seed) for seed in (2, 35, 41, 76, 109, 116)]
    + [(by_hand_trial, seed) for seed in (3, 6, 12, 26, 175)]
    + [pytest.param(corner_trial, seed, marks=pytest.mark.slow) for seed in (6, 20)],
)
def test_requests_that_strain_the_estimate(kind, seed):
    result = kind(seed)
    assert not result.refusal and not result.is_fault


@pytest.mark.parametrize("seed", sampled(range(17, 25), [17, 18]))
def test_levels_ignore_rotation_translation_and_scale(seed):
    model, random = random_model(seed)[1], np.random.default_rng(seed)
    factor = 10 ** random.uniform(-6, 6) * np.exp(2j * np.pi * random.random())
    other = moved(model, factor, factor * complex(*random.normal(size=2)) * 10, mirror=seed % 2)
    first, second = (kb.fem_spectrum(m, 6, 1e-6).energies for m in (model, other))
    assert relative(second * abs(factor) ** 2, first, energy_floor(model)) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("seed", sampled([0, 5, 15], [5]))
def test_levels_rise_with_the_coupling(seed):
    model = random_model(seed)[1]
    couplings = [-15, -1, 0, 1, 1e3, 1e8, np.inf]
    table = np.array([kb.fem_spectrum(model.with_coupling(c), 5, 1e-6).energies for c in couplings])
    assert np.all(np.diff(table, axis=0) > -1e-6 * abs(table[1:]))
    assert relative(table[-2], table[-1]) < 1e-5
