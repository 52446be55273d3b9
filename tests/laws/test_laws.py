import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import ruinkit as rk

TWINS = [
    (rk.Exponential(rate=0.5), stats.expon(scale=2)),
    (rk.Gamma(shape=0.3, rate=0.25), stats.gamma(0.3, scale=4)),
    (rk.Gamma(shape=300, scale=1e7), stats.gamma(300, scale=1e7)),
    (rk.Weibull(shape=0.5, scale=1.5), stats.weibull_min(0.5, scale=1.5)),
    (rk.Weibull(shape=3, scale=1e-6), stats.weibull_min(3, scale=1e-6)),
    (rk.Lognormal(mu=-1.62, sigma=1.8), stats.lognorm(1.8, scale=np.exp(-1.62))),
    (rk.Pareto(shape=2.5, scale=4), stats.lomax(2.5, scale=4)),
    (rk.GeneralizedPareto(shape=0.3, scale=0.5, threshold=2), stats.genpareto(0.3, 2, 0.5)),
    (rk.GeneralizedPareto(shape=0, scale=2, threshold=1), stats.genpareto(0, 1, 2)),
    (rk.GeneralizedPareto(shape=-0.5, scale=1), stats.genpareto(-0.5)),
    (rk.Burr(shape=2, power=1.7, scale=3), stats.burr12(1.7, 2, scale=3)),
]
LEVELS = np.array([1e-6, 0.01, 0.4, 0.9, 0.9999])


@pytest.mark.parametrize(("ours", "theirs"), TWINS, ids=[repr(ours) for ours, _ in TWINS])
def test_a_family_agrees_with_scipy(ours, theirs):
    x = theirs.ppf(LEVELS)
    assert_allclose(ours.ppf(LEVELS), x, rtol=1e-9)
    for name in ("pdf", "cdf", "sf"):
        assert_allclose(getattr(ours, name)(x), getattr(theirs, name)(x), rtol=1e-9)
    assert_allclose([ours.mean(), ours.var()], theirs.stats(), rtol=1e-10)


@pytest.mark.parametrize(("ours", "theirs"), TWINS, ids=[repr(ours) for ours, _ in TWINS])
def test_quadrature_on_a_scipy_law_agrees_with_the_closed_forms(ours, theirs):
    wrapped, x = rk.from_scipy(theirs), theirs.ppf(LEVELS)
    assert_allclose(wrapped.stop_loss(x), ours.stop_loss(x), rtol=1e-9)
    for k in (0.5, 1, 2, 3, 4):
        assert wrapped.moment(k) == pytest.approx(ours.moment(k), rel=1e-9, abs=0)
    r = np.array([-3, -0.1, 0, 1e-3, 0.2, 50]) / ours.mean()
    assert_allclose(wrapped.mgf(r), ours.mgf(r), rtol=1e-9)


def test_a_scipy_law_whose_tail_is_lost_to_rounding_keeps_its_moments():
    class Rounded(stats.rv_continuous):
        def _pdf(self, x):
            return 2.5 * (1 + x) ** -3.5

        def _cdf(self, x):
            return 1 - (1 + x) ** -2.5

    claims, twin = rk.from_scipy(Rounded(a=0)()), rk.Pareto(shape=2.5, scale=1)
    assert_allclose([claims.mean(), claims.var()], [twin.mean(), twin.var()], rtol=1e-7)
    assert claims.moment(3) == np.inf


def test_a_discrete_scipy_law_keeps_its_atoms():
    claims = rk.from_scipy(stats.poisson(3))
    assert_allclose([claims.mean(), claims.var(), claims.cdf(2)], [3, 3, stats.poisson.cdf(2, 3)])


def test_the_stop_loss_integrates_the_survival_function(law):
    low, high = law.ppf([0.3, 0.99])
    x = np.linspace(low, high, 400_001)
    area = integrate.trapezoid(law.sf(x), x)
    assert law.stop_loss(low) - law.stop_loss(high) == pytest.approx(area, rel=2e-5)
    assert law.stop_loss(-2) == pytest.approx(law.mean() + 2)
    assert law.mean_excess(low) * law.sf(low) == pytest.approx(law.stop_loss(low))


def test_draws_follow_the_law(law):
    draws = law.rvs(40_000, rng=7)
    x = law.ppf([0.1, 0.5, 0.9])
    assert_allclose((draws[:, None] <= x).mean(axis=0), law.cdf(x), atol=4 * 0.5 / 200)
    assert draws.mean() == pytest.approx(law.mean(), abs=4 * law.var() ** 0.5 / 200)
    damped = np.exp(-draws)
    assert damped.mean() == pytest.approx(law.mgf(-1), abs=4 * damped.std() / 200)
    assert np.array_equal(draws, law.rvs(40_000, rng=np.random.default_rng(7)))


def test_the_quantile_is_the_least_amount_that_reaches_the_level(law):
    x = law.ppf(LEVELS[1:])
    assert np.all(law.cdf(x) >= LEVELS[1:] - 1e-12)
    assert np.all(law.cdf(x - 1e-7) < LEVELS[1:])


def test_scalars_give_floats_and_extremes_give_no_nan(law):
    x = np.array([[-np.inf, -1, 0, 1e-300], [1, 1e3, 1e300, np.inf]])
    for method in (law.pdf, law.cdf, law.sf, law.stop_loss):
        assert type(method(1)) is float
        assert method(x).shape == x.shape
        assert np.all(method(x) >= 0)
        with pytest.raises(ValueError, match="NaN"):
            method(np.nan)
    assert {type(v) for v in (law.ppf(0.5), law.mgf(0), law.mean_excess(1), law.rvs())} == {float}
    assert pickle.loads(pickle.dumps(law)).mean() == law.mean()


def test_layers_add_up_to_the_whole(law):
    parts = [law.layer(0, 0.7), law.layer(0.7, 1.1), law.layer(1.8), law.layer(0, 1).layer(2)]
    assert sum(part.mean() for part in parts) == pytest.approx(law.mean(), rel=1e-11)
    assert law.layer(0.2, 1).layer(0.3, 5).mean() == pytest.approx(law.layer(0.5, 0.7).mean())


def test_the_loggamma_law_is_the_exponential_of_a_gamma_one():
    claims, logarithm = rk.Loggamma(shape=2, rate=3), stats.gamma(2, scale=1 / 3)
    assert_allclose(claims.sf([0.5, 2, 50]), logarithm.sf(np.log([0.5, 2, 50])))
    assert claims.moment(2) == pytest.approx(logarithm.expect(lambda y: np.exp(2 * y), ub=60))


def test_what_does_not_exist_is_infinite():
    wild = rk.Pareto(shape=0.5, scale=1)
    assert {wild.mean(), wild.var(), wild.stop_loss(9), wild.mean_excess(9), wild.mgf(1e-9)} == {
        np.inf
    }
    assert wild.layer(0, 3).mean() == pytest.approx(2)
    assert rk.Mixture([wild, rk.Exponential(mean=1)], weights=[0, 1]).mean() == 1
    assert rk.Gamma(shape=2, rate=1).mgf(1) == np.inf


def test_the_mean_excess_outlives_underflow():
    assert rk.Exponential(mean=2).mean_excess(5000) == pytest.approx(2, rel=1e-9)
    assert rk.Gamma(shape=2, scale=1).mean_excess(5000) == pytest.approx(5002 / 5001, rel=1e-9)
    assert rk.Empirical([1, 2]).mean_excess(2) == 0


def test_a_sample_has_the_quantiles_of_numpy():
    sample, levels = np.random.default_rng(3).exponential(size=20), np.arange(1, 40) / 40
    expected = np.sort(sample)[(np.arange(1, 40) - 1) // 2]
    assert np.array_equal(rk.Empirical(sample).ppf(levels), expected)


def test_a_new_family_is_one_short_class():
    @dataclass(frozen=True)
    class Rayleigh(rk.Law):
        def _log_sf(self, x):
            return -(x**2)

        def _pdf(self, x):
            return 2 * x * np.exp(-(x**2))

    new, known = (
        rk.CramerLundberg(c, loading=0.1) for c in (Rayleigh(), rk.Weibull(shape=2, scale=1))
    )
    assert rk.ruin_probability(new, 5) == pytest.approx(rk.ruin_probability(known, 5), abs=1e-9)
    assert Rayleigh().ppf(0.9) == pytest.approx(known.claims.ppf(0.9))


@pytest.mark.parametrize(
    "family",
    [
        rk.Exponential,
        rk.Gamma,
        rk.Weibull,
        rk.Lognormal,
        rk.Loggamma,
        rk.Pareto,
        rk.Burr,
        rk.GeneralizedPareto,
        rk.MixedExponential,
    ],
)
def test_a_parameter_by_position_is_refused(family):
    with pytest.raises(TypeError, match="by name"):
        family(2)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: rk.Exponential(mean=1, rate=1), "exactly one of mean and rate"),
        (lambda: rk.Gamma(shape=2), "exactly one of scale and rate"),
        (lambda: rk.Pareto(shape=2, scale=-1), "scale must be above 0"),
        (lambda: rk.Weibull(shape=np.nan, scale=1), "shape must be a finite"),
        (lambda: rk.Lognormal(mu="0", sigma=1), "mu must be a single number"),
        (lambda: rk.MixedExponential(weights=[0.5, 0.4], means=[1, 2]), "add up to 1"),
        (lambda: rk.MixedExponential(weights=[1], means=[1, 2]), "weights must be a list of 2"),
        (lambda: rk.Mixture([stats.expon()], weights=[1]), "from_scipy"),
        (lambda: rk.Empirical([]), "one or more"),
        (lambda: rk.Empirical([1, -2]), "at least 0"),
        (lambda: rk.Empirical([1, None]), "missing"),
        (lambda: rk.from_scipy(stats.norm()), "support starts"),
        (lambda: rk.from_scipy(stats.gamma), "parameters given"),
        (lambda: rk.from_scipy(stats.gamma(-1)), "valid value"),
        (lambda: rk.Exponential(mean=1).ppf(99.5), "level must be from 0 to 1"),
        (lambda: rk.Exponential(mean=1).layer(1, 0), "limit must be above 0"),
        (lambda: rk.Exponential(mean=1).rvs(2.5), "size must be a whole number"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        make()
