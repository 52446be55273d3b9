"""The mesh against formulas for exponential claims, and against paths that are listed by hand."""

import itertools

import numpy as np
import pytest
from scipy import integrate, special, stats

import ruinkit as rk
from ruinkit.ruin.mesh.kernel import basis, tail_kernel

LIGHT = rk.Exponential(mean=1)


def scale_function(premium, discount):
    """Return h and h' for exponential claims of mean 1 at the rate 1."""
    s, r = np.sort(np.roots([premium, premium - 1 - discount, -discount]))
    return (
        lambda u: (1 + r) * np.exp(r * u) - (1 + s) * np.exp(s * u),
        lambda u: r * (1 + r) * np.exp(r * u) - s * (1 + s) * np.exp(s * u),
        max(np.log(s**2 * (1 + s) / (r**2 * (1 + r))) / (r - s), 0) if discount else None,
    )


def test_the_moments_of_a_large_sample_are_exact():
    rng = np.random.default_rng(1)
    sample = rng.lognormal(size=5001)
    a, b = np.sort(rng.uniform(-1, 12, (2, 30)), axis=0)
    found = tail_kernel(rk.Empirical(sample)).moments(a, b)[:, 0]
    for low, high, moments in zip(a, b, found, strict=True):
        start, ends = (np.clip((x - low) / (high - low), 0, 1) for x in (0, sample))
        z, weights = np.polynomial.legendre.leggauss(4)
        nodes = start + np.outer(ends - start, (z + 1) / 2)
        direct = np.einsum("c,n,cnk->k", ends - start, weights / 2, basis(nodes, 6)) / len(sample)
        np.testing.assert_allclose(moments[:6], direct, atol=1e-12)


@pytest.mark.parametrize(
    ("mean", "rate", "loading", "interest"),
    [(1, 1, 0.1, 0.05), (1e9, 200, -0.3, 0.5), (1e-6, 1, 0, 1e-3), (1, 0.01, -0.99, 2)],
)
def test_segerdahls_formula(mean, rate, loading, interest):
    model = rk.CramerLundberg(rk.Exponential(mean=mean), rate=rate, loading=loading)
    u, a, z = np.array([0, 0.3, 5, 60, 130]), rate / interest, model.premium / (interest * mean)
    rest = np.exp(a * np.log(z) - z - special.gammaln(a + 1))
    exact = special.gammaincc(a, z + u) / (special.gammaincc(a, z) + rest)
    found = rk.ruin_probability(rk.with_interest(model, interest), mean * u)
    np.testing.assert_allclose(found, exact, atol=1e-6)


def test_interest_outgrows_even_claims_with_no_mean():
    model = rk.with_interest(rk.CramerLundberg(rk.Pareto(shape=0.8, scale=1), premium=3), 0.5)
    tail = model.claims.sf(1e6) / (0.5 * 0.8)
    assert rk.ruin_probability(model, 1e6) == pytest.approx(tail, abs=1e-6)


@pytest.mark.parametrize(("premium", "discount"), [(1.2, 0.02), (0.8, 0.1), (3, 1e-3), (1.2, 5)])
def test_dividends_under_a_barrier(premium, discount):
    model, (h, slope, best) = (
        rk.CramerLundberg(LIGHT, premium=premium),
        scale_function(premium, discount),
    )
    for barrier in (0, 0.01, 7):
        u = np.array([0, barrier / 2, barrier, barrier + 2])
        kept = np.minimum(u, barrier)
        found = rk.expected_dividends(rk.with_dividends(model, above=barrier), u, discount=discount)
        np.testing.assert_allclose(found, h(kept) / slope(barrier) + u - kept, rtol=1e-6, atol=1e-9)
    assert rk.optimal_barrier(model, discount=discount) == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("barrier", [0, 5, 40])
def test_the_time_of_ruin_under_a_barrier(barrier):
    """By Wald's identity, the dividends are the capital, the profit and the deficit."""
    model = rk.with_dividends(rk.CramerLundberg(LIGHT, premium=1.25), above=barrier)
    (h, slope, _), u = scale_function(1.25, 0), barrier * np.array([0, 0.4, 1])
    exact = (h(u) / slope(barrier) - u - 1) / 0.25
    np.testing.assert_allclose(rk.expected_ruin_time(model, u), exact, rtol=1e-6)
    assert rk.expected_ruin_time(model, [-1, barrier + 3]) == pytest.approx([0, exact[-1]])


def test_a_time_too_long_to_compute_is_refused():
    model = rk.with_dividends(rk.CramerLundberg(LIGHT, premium=2), above=200)
    with pytest.raises(ValueError, match="out of reach"):
        rk.expected_ruin_time(model, 100)


@pytest.mark.parametrize("claims", [rk.Empirical([1.0]), rk.Pareto(shape=3, scale=2).layer(0, 4)])
@pytest.mark.parametrize("interest", [0, 0.02])
def test_no_barrier_beats_the_best(claims, interest):
    model = rk.with_interest(rk.CramerLundberg(claims, loading=0.4), interest)
    best = rk.optimal_barrier(model, discount=0.05)
    values = [
        rk.expected_dividends(rk.with_dividends(model, above=b), 0, discount=0.05)
        for b in (best, 0, 1, 4, 0.98 * best, 1.02 * best, 2 * best)
    ]
    assert values[0] >= max(values) * (1 - 1e-6)


@pytest.mark.parametrize(("shape", "premium"), [(8, 12), (0.3, 12), (1e4, 10.1), (3, 6)])
def test_a_rate_drawn_once_averages_the_classical_formula(shape, premium):
    model = rk.MixedPoisson(LIGHT, rate=10, rate_shape=shape, premium=premium)
    load = stats.gamma(shape, scale=10 / shape / premium)
    for u in (0, 15, 3000):
        below = integrate.quad(
            lambda p, u=u: (r := load.ppf(p)) * np.exp((r - 1) * u),
            0,
            load.cdf(1),
            points=load.cdf([0.9, 0.99, 0.999]),
        )[0]
        assert rk.ruin_probability(model, u) == pytest.approx(load.sf(1) + below, abs=1e-7)


@pytest.mark.parametrize("ruin_at_zero", [False, True])
def test_a_few_periods_with_interest_are_exact(ruin_at_zero):
    sizes, chances = [-1, 2.2, 4.4], [0.5, 0.3, 0.2]
    plain = rk.DiscreteTime(
        rk.Discrete(sizes, probabilities=chances), premium=2, ruin_at_zero=ruin_at_zero
    )
    model = rk.with_interest(plain, 0.1)
    for capital, periods in itertools.product([0, 2, 3.3], [1, 2, 5]):
        exact = 0
        for path in itertools.product(range(3), repeat=periods):
            surplus = itertools.accumulate(
                path, lambda u, i: (u + 2) * 1.1 - sizes[i], initial=capital
            )
            least = round(min(list(surplus)[1:]), 9)
            exact += np.prod(np.take(chances, path)) * (least < 0 or (ruin_at_zero and least == 0))
        assert rk.ruin_probability(model, capital, periods) == pytest.approx(exact, abs=1e-12)
    simulated = rk.simulate_ruin(model, [0, 2], 1, paths=20_000, rng=1)
    assert np.all(
        np.abs(simulated.value - rk.ruin_probability(model, [0, 2], 1))
        < 4 * simulated.standard_error
    )


def test_waits_of_one_or_two_days_count_whole_days():
    """Within two days come no claims, one, or two, and a claim on the last day counts."""
    waits = rk.Discrete([1, 2], probabilities=[0.25, 0.75])
    model = rk.SparreAndersen(LIGHT, waiting=waits, premium=1.5)
    one = np.exp(-3.5)
    two = 0.25 * one + 0.75 * np.exp(-5) + 0.25**2 * 3.5 * np.exp(-5)
    found = rk.ruin_probability(model, 2, [0.9, 1, 1.9, 2])
    np.testing.assert_allclose(found, [0, 0.25 * one, 0.25 * one, two], atol=1e-6)


@pytest.mark.parametrize("waiting", [rk.Weibull(shape=0.7, scale=1), rk.Empirical([0.5, 1.25])])
def test_a_stationary_start_ruins_no_capital_as_the_classical_model_does(waiting):
    model = rk.SparreAndersen(
        rk.Gamma(shape=2, rate=2), waiting=waiting, loading=0.25, stationary=True
    )
    assert rk.ruin_probability(model, 0) == pytest.approx(0.8, abs=1e-6)


@pytest.mark.parametrize("terms", [1, 2, 20])
def test_the_basis_is_legendres(terms):
    z = np.linspace(0, 1, 12).reshape(3, 4)
    expected = np.polynomial.legendre.legvander(2 * z - 1, terms - 1)
    scaled = basis(z, terms) / np.sqrt(2 * np.arange(terms) + 1)
    np.testing.assert_allclose(scaled, expected, rtol=0, atol=1e-13)
