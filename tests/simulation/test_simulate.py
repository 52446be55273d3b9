"""Simulated ruin agrees with the deterministic methods and with closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ruinkit as rk
from ruinkit.simulation.tally import Tally

CLAIMS = rk.Exponential(mean=2)
CLASSICAL = rk.CramerLundberg(CLAIMS, rate=3, loading=0.2)
NOISY = rk.CramerLundberg(CLAIMS, rate=3, loading=0.2, volatility=4)
DISCRETE = rk.DiscreteTime(CLAIMS, loading=0.2)
RENEWAL = rk.SparreAndersen(CLAIMS, waiting=rk.Gamma(shape=2, scale=0.25), loading=0.2)
SLOW = rk.DiscreteTime(CLAIMS, loading=1e-6)
MODELS = [CLASSICAL, NOISY, DISCRETE, RENEWAL]
CAPITALS = np.array([[0.5], [3], [9]])


def assert_agrees(found, exact):
    assert np.all(np.abs(found.value - exact) <= 4 * found.standard_error)


@pytest.mark.parametrize("model", [CLASSICAL, NOISY, DISCRETE], ids=repr)
@pytest.mark.parametrize("horizons", [[7.5], [6, 0.1, 1, 2.5]])
def test_finite_horizons(model, horizons):
    found = rk.simulate_ruin(model, CAPITALS, horizons, paths=100_000, rng=1)
    assert_agrees(found, rk.ruin_probability(model, CAPITALS, horizons))


def test_any_claim_law(law):
    model = rk.CramerLundberg(law, rate=2, loading=-0.1)
    found = rk.simulate_ruin(model, 0, 2, paths=5000, rng=2)
    assert_agrees(found, rk.ruin_probability(model, 0, 2))


@pytest.mark.parametrize("volatility", [0, 3])
def test_long_horizons(volatility):
    model = rk.CramerLundberg(CLAIMS, rate=3, loading=0, volatility=volatility)
    found = rk.simulate_ruin(model, [50, 150], 700, paths=3000, rng=3)
    assert_agrees(found, rk.ruin_probability(model, [50, 150], 700))


def test_brownian_crossings_are_exact():
    model = rk.CramerLundberg(CLAIMS, rate=1e-12, premium=0.5, volatility=2)
    u, t = CAPITALS, np.array([0.3, 4, 20])
    below = stats.norm(scale=2 * np.sqrt(t)).cdf
    exact = below(-u - t / 2) + np.exp(-u / 4) * below(-u + t / 2)
    assert_agrees(rk.simulate_ruin(model, u, t, paths=400_000, rng=4), exact)


def test_renewal_arrivals():
    poisson = rk.SparreAndersen(CLAIMS, waiting=rk.Exponential(rate=3), loading=0.2)
    found = rk.simulate_ruin(poisson, CAPITALS, [1, 5], paths=50_000, rng=5)
    assert_agrees(found, rk.ruin_probability(CLASSICAL, CAPITALS, [1, 5]))
    # A wait runs on across the earlier horizons, and by the last one ruin is all but ultimate.
    model = rk.SparreAndersen(CLAIMS, waiting=rk.Gamma(shape=9, scale=0.1), loading=1)
    found = rk.simulate_ruin(model, 2, [*np.arange(0.3, 5, 0.3), 60], paths=50_000, rng=5)
    assert abs(found.value[-1] - rk.ruin_probability(model, 2)) < 4 * found.standard_error[-1]


def test_a_claim_at_the_horizon_counts():
    model = rk.SparreAndersen(CLAIMS, waiting=rk.Empirical([0.1]), loading=0.2)
    found = rk.simulate_ruin(model, 1, [0.1, 0.3, 0.39], paths=50_000, rng=6)
    assert_agrees(found, rk.ruin_probability(DISCRETE, 1, [1, 3, 3]))


@pytest.mark.parametrize("unit", [1, 0.1, 0.7, 1e9 / 3])
def test_a_surplus_of_exactly_zero_is_not_ruin(unit):
    model = rk.DiscreteTime(rk.Empirical([0, 2 * unit]), premium=unit)
    found = rk.simulate_ruin(model, unit * np.arange(4), 30, paths=20_000, rng=7)
    # The reflection principle, for a simple random walk that must reach u + 1.
    heads = (30 + np.arange(4) + 1) / 2
    walk = stats.binom(30, 0.5)
    assert_agrees(found, 2 * walk.sf(heads) + walk.pmf(heads))


@pytest.mark.parametrize("volatility", [0, 1.5])
def test_steps_against_the_law_of_one_period(volatility):
    model = rk.CramerLundberg(CLAIMS, rate=3, loading=0.2, volatility=volatility)
    rng, paths, capital = np.random.default_rng(8), 100_000, np.array([[-2], [0], [4]])
    losses = rng.gamma(rng.poisson(3 * 0.4, (paths, 7)), 2) - model.premium * 0.4
    losses += volatility * math.sqrt(0.4) * rng.standard_normal(losses.shape)
    peaks = np.maximum.accumulate(losses.cumsum(axis=1), axis=1)[:, [0, 2, 6]]
    direct = (peaks[:, None, :] > capital).mean(axis=0)
    found = rk.simulate_ruin(model, capital, [0.4, 1.2, 3.1], step=0.4, paths=paths, rng=9)
    assert np.all(np.abs(found.value - direct) < 4 * math.sqrt(2) * found.standard_error)


def test_steps_of_several_periods():
    found = rk.simulate_ruin(DISCRETE, CAPITALS, [3, 14], step=3, paths=50_000, rng=10)
    coarse = rk.DiscreteTime(rk.Gamma(shape=3, scale=2), loading=0.2)
    assert_agrees(found, rk.ruin_probability(coarse, CAPITALS, [1, 4]))


def test_a_tiny_step_costs_nothing_without_volatility():
    found = rk.simulate_ruin(CLASSICAL, CAPITALS, 5, step=1e-9, paths=20_000, rng=11)
    assert_agrees(found, rk.ruin_probability(CLASSICAL, CAPITALS, 5))


def test_finite_and_infinite_horizons_together():
    capital, horizon = [[9], [-1], [3], [9], [np.inf]], [np.inf, 2, 0]
    found = rk.simulate_ruin(CLASSICAL, capital, horizon, paths=20_000, rng=12)
    assert_agrees(found, rk.ruin_probability(CLASSICAL, capital, horizon))


@pytest.mark.parametrize(
    ("model", "capital", "horizon", "step", "value"),
    [
        (CLASSICAL, -1, 0, None, 1),
        (CLASSICAL, 0, 0, None, 0),
        (CLASSICAL, np.inf, 5, None, 0),
        (CLASSICAL, -1, 0.9, 1, 0),
        (CLASSICAL, -np.inf, 1, 1, 1),
        (CLASSICAL, 1e9, np.inf, None, 0),
        (rk.DiscreteTime(rk.Empirical([1, 2]), premium=2), 0, np.inf, None, 0),
        (NOISY, 0, 1e-9, None, 1),
        (DISCRETE, 0, 0.9, None, 0),
        (rk.CramerLundberg(CLAIMS, loading=0), 1e6, np.inf, None, 1),
        (rk.CramerLundberg(CLAIMS, loading=-0.1), -1, np.inf, 2, 1),
        (rk.DiscreteTime(rk.Empirical([2]), premium=2), 0, np.inf, None, 0),
    ],
)
def test_certain_results(model, capital, horizon, step, value):
    found = rk.simulate_ruin(model, capital, horizon, step=step, paths=10)
    assert (found.value, found.standard_error) == (value, 0)
    assert type(found.value) is type(found.standard_error) is float


def test_no_capitals():
    assert rk.simulate_ruin(CLASSICAL, [], 1, paths=10).value.shape == (0,)


@pytest.mark.parametrize("horizon", [2, np.inf])
def test_the_standard_error_covers(horizon):
    exact, rng = rk.ruin_probability(CLASSICAL, 3, horizon), np.random.default_rng(13)
    runs = [rk.simulate_ruin(CLASSICAL, 3, horizon, paths=400, rng=rng) for _ in range(600)]
    scores = np.array([(run.value - exact) / run.standard_error for run in runs])
    assert np.mean(np.abs(scores) < 1.96) == pytest.approx(0.95, abs=0.03)
    assert scores.std() == pytest.approx(1, abs=0.1)


def test_unanimous_paths_do_not_claim_certainty():
    model = rk.CramerLundberg(CLAIMS, loading=-0.9)
    found = rk.simulate_ruin(model, [0, 1e4], 100, paths=500, rng=14)
    assert found.value.tolist() == [1, 0]
    assert found.standard_error.tolist() == [1 / 500, 1 / 500]


@pytest.mark.parametrize("scale", [1, 1e-250])
def test_tallies_add_up_without_underflow(scale):
    sample = np.random.default_rng(15).random((100, 3)).cumsum(axis=0)
    first, second, third = (Tally.of_sample(scale * part) for part in np.split(sample, [1, 30]))
    whole = first + second + third
    np.testing.assert_allclose(whole.mean, scale * sample.mean(axis=0), rtol=1e-12)
    np.testing.assert_allclose(whole.standard_error, scale * stats.sem(sample), rtol=1e-12)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    model=st.sampled_from(MODELS),
    capitals=st.lists(st.floats(-5, 30), min_size=1, max_size=12),
    horizons=st.lists(st.floats(0, 30), min_size=1, max_size=5),
    step=st.sampled_from([None, 1, 3]),
)
def test_one_set_of_paths_serves_all(model, capitals, horizons, step):
    options = {"horizon": sorted(horizons), "step": step, "paths": 200, "rng": 16}
    value = rk.simulate_ruin(model, np.sort(capitals)[:, None], **options).value
    assert np.all((value >= 0) & (value <= 1))
    assert np.all(np.diff(value, axis=0) <= 0)
    assert np.all(np.diff(value, axis=1) >= 0)
    assert np.array_equal(value[-1], rk.simulate_ruin(model, max(capitals), **options).value)


@pytest.mark.parametrize("step", [None, 0.5])
@pytest.mark.parametrize("volatility", [0, 1])
def test_units_do_not_matter(volatility, step):
    def ruin(money, time):
        noise = volatility * money / math.sqrt(time)
        claims = rk.Pareto(shape=3, scale=money)
        model = rk.CramerLundberg(claims, rate=1.1 / time, loading=0.1, volatility=noise)
        options = {"paths": 2000, "step": step and step * time, "rng": 17}
        return rk.simulate_ruin(model, 2 * money, 6 * time, **options).value

    assert ruin(1e9, 1e-6) == ruin(1, 1) == ruin(1e-9, 365)


@pytest.mark.parametrize("step", [None, 1])
@pytest.mark.parametrize("volatility", [0, 1e-200, 1e-9])
def test_claims_that_overflow_and_tiny_volatility(volatility, step):
    claims = rk.Pareto(shape=0.002, scale=1)
    model = rk.CramerLundberg(claims, premium=1, volatility=volatility)
    found = rk.simulate_ruin(model, 1e100, 1, step=step, paths=20_000, rng=18)
    assert_agrees(found, -math.expm1(-claims.sf(1e100)))


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"model": CLAIMS}, TypeError, "model must be"),
        ({"capital": np.nan}, ValueError, "capital must not hold NaN"),
        ({"horizon": -1}, ValueError, "horizon must be at least 0"),
        ({"paths": 0}, ValueError, "paths must be a whole number"),
        ({"step": 0}, ValueError, "step must be above 0"),
        ({"step": 1e-320}, ValueError, "step is too small"),
        ({"model": DISCRETE, "step": 0.5}, ValueError, "whole number of periods"),
        ({"estimator": "best"}, ValueError, "estimator must be one of"),
        ({"estimator": "tilting"}, ValueError, "for an infinite horizon"),
        ({"capital": -1, "horizon": np.inf, "step": 1}, rk.NotApplicableError, "finite horizon"),
        ({"model": RENEWAL, "horizon": np.inf, "step": 1}, rk.NotApplicableError, "finite horizon"),
        ({"model": SLOW, "capital": 1e9, "horizon": np.inf}, ValueError, r"limit is 1e\+12"),
        ({"rng": -1}, ValueError, "rng must be"),
        ({"workers": 0}, ValueError, "workers must be"),
        ({"executor": 4}, TypeError, "executor must be"),
        ({"horizon": 1e12}, ValueError, r"limit is 1e\+12"),
        ({"paths": 1e18, "horizon": np.inf}, ValueError, r"limit is 1e\+12"),
        ({"model": NOISY, "step": 1e-12}, ValueError, r"limit is 1e\+12"),
        ({"capital": np.ones((10**5, 1)), "horizon": np.ones(10**5)}, ValueError, "10,000,000"),
    ],
)
def test_bad_requests(change, error, message):
    with pytest.raises(error, match=message):
        rk.simulate_ruin(**{"model": CLASSICAL, "capital": 1, "horizon": 1, "paths": 10} | change)
