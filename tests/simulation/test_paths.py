"""Sample paths have the right law, and measure themselves correctly."""

import math

import numpy as np
import pytest
from scipy import stats

import ruinkit as rk

CLAIMS = rk.Exponential(mean=2)
CLASSICAL = rk.CramerLundberg(CLAIMS, rate=3, loading=0.2)
NOISY = rk.CramerLundberg(CLAIMS, rate=3, loading=0.2, volatility=4)
DISCRETE = rk.DiscreteTime(CLAIMS, loading=0.2)
RENEWAL = rk.SparreAndersen(CLAIMS, waiting=rk.Gamma(shape=0.1, scale=5), loading=0.2)
each_model = pytest.mark.parametrize("model", [CLASSICAL, NOISY, DISCRETE, RENEWAL], ids=repr)


def assert_mean(sample, exact):
    assert abs(np.mean(sample) - exact) < 4 * stats.sem(np.array(sample, dtype=float))


def test_a_path_worked_by_hand():
    model = rk.SparreAndersen(rk.Empirical([5]), waiting=rk.Empirical([2]), premium=2)
    (path,) = rk.sample_paths(model, 0, 4.5)
    assert path.times.tolist() == [0, 2, 2, 4, 4, 4.5]
    assert path.surplus.tolist() == [0, 4, -1, 3, -2, -1]
    assert (path.claim_times.tolist(), path.claims.tolist()) == ([2, 4], [5, 5])
    assert path.at([0, 1, 2, 4.5]).tolist() == [0, 2, -1, -1]
    assert type(path.at(1)) is float
    assert (path.ruin_time, path.time_in_red, path.area_in_red) == (2, 1, 1)
    assert repr(path) == "<SurplusPath to time 4.5, claims: 2, ruined at 2>"


@each_model
def test_the_time_of_ruin(model):
    times = np.array([path.ruin_time for path in rk.sample_paths(model, 3, 6, paths=4000, rng=1)])
    for horizon in (1, 6):
        if model is RENEWAL:
            exact = rk.simulate_ruin(model, 3, horizon, paths=200_000, rng=2).value
        else:
            exact = rk.ruin_probability(model, 3, horizon)
        assert_mean(times <= horizon, exact)


def test_ruin_between_the_points_of_the_grid_counts():
    # From so small a capital, the grid alone would miss many of the ruins.
    model = rk.CramerLundberg(CLAIMS, rate=1e-12, premium=1, volatility=1)
    paths = rk.sample_paths(model, 0.2, 200, paths=2000, rng=3)
    assert_mean([path.ruin_time < math.inf for path in paths], math.exp(-2 * 0.2))
    assert all(path.ruin_time == 0 for path in rk.sample_paths(model, 0, 1, paths=200, rng=3))


def test_the_surplus_has_the_right_mean_and_variance():
    gains = np.array([path.at(1.7) for path in rk.sample_paths(NOISY, 0, 2, paths=3000, rng=4)])
    assert_mean(gains, 1.7 * NOISY.drift)
    assert_mean((gains - 1.7 * NOISY.drift) ** 2, 1.7 * (3 * CLAIMS.moment(2) + 4**2))


def test_time_and_area_in_the_red_match_their_closed_forms():
    model = rk.CramerLundberg(rk.Exponential(mean=1), premium=2)
    paths = rk.sample_paths(model, 1, 100, paths=8000, rng=5)
    # The integral of ruin over larger capitals, over the drift; and the integral of that.
    time = 0.5 * math.exp(-0.5) / 0.5 / model.drift
    assert_mean([path.time_in_red for path in paths], time)
    assert_mean([path.area_in_red for path in paths], time / 0.5)


@each_model
@pytest.mark.parametrize("capital", [-1, 0, 2])
def test_a_path_agrees_with_itself(model, capital):
    grid = (np.arange(50_000) + 0.5) / 10_000
    for path in rk.sample_paths(model, capital, 5, paths=5, rng=6):
        assert (path.times[0], path.surplus[0], path.times[-1]) == (0, capital, 5)
        assert np.all(np.diff(path.times) >= 0)
        surplus = path.at(grid)
        assert np.all(surplus[grid < path.ruin_time] >= 0)
        assert path.time_in_red == pytest.approx(5 * np.mean(surplus < 0), abs=2e-3)
        assert path.area_in_red == pytest.approx(5 * np.maximum(-surplus, 0).mean(), abs=5e-3)
        if model is not NOISY:
            assert path.at(5) == pytest.approx(capital + 5 * model.premium - path.claims.sum())


@each_model
def test_more_paths_start_with_the_same_ones(model):
    few, many = (rk.sample_paths(model, 1, 5, paths=paths, rng=7) for paths in (2, 9))
    assert np.array_equal(few[1].surplus, many[1].surplus)
    assert not np.array_equal(many[0].surplus, many[1].surplus)


@each_model
def test_a_horizon_of_zero(model):
    (path,) = rk.sample_paths(model, 1, 0)
    assert (path.at(0), path.ruin_time, path.time_in_red, path.area_in_red) == (1, math.inf, 0, 0)


def test_rounding_does_not_ruin():
    model = rk.DiscreteTime(rk.Empirical([0.4]), premium=0.3)
    assert rk.sample_paths(model, 0.3, 9)[0].ruin_time == 4


def test_bad_requests():
    with pytest.raises(ValueError, match="horizon must be a finite number"):
        rk.sample_paths(CLASSICAL, 1, np.inf)
    with pytest.raises(TypeError, match="capital must be a single number"):
        rk.sample_paths(CLASSICAL, [1, 2], 1)
    with pytest.raises(ValueError, match=r"limit is 5e\+07"):
        rk.sample_paths(CLASSICAL, 1, 1e5, paths=1000)
    with pytest.raises(ValueError, match="overflows"):
        rk.sample_paths(rk.CramerLundberg(rk.Pareto(shape=1e-3, scale=1), premium=1), 1, 99, rng=8)
    with pytest.raises(ValueError, match="t must be from 0 to 1"):
        rk.sample_paths(CLASSICAL, 1, 1)[0].at(2)
