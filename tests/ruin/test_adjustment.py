import numpy as np
import pytest
from scipy import integrate, special, stats

import ruinkit as rk


@pytest.mark.parametrize("loading", [1e-9, 1e-4, 0.1, 100])
@pytest.mark.parametrize("mean", [1e-6, 1, 1e9])
def test_exponential_claims_have_a_closed_form(mean, loading):
    for claims in (rk.Exponential(mean=mean), rk.Weibull(shape=1, scale=mean)):
        found = rk.adjustment_coefficient(rk.CramerLundberg(claims, rate=7, loading=loading))
        assert found * mean == pytest.approx(loading / (1 + loading), rel=1e-9, abs=0)


def test_it_solves_lundbergs_equation_with_volatility():
    model = rk.CramerLundberg(rk.Weibull(shape=2, scale=3), rate=2, loading=0.4, volatility=1.5)
    r = rk.adjustment_coefficient(model)
    mgf = integrate.quad(lambda x: np.exp(r * x) * stats.weibull_min.pdf(x, 2, scale=3), 0, 60)[0]
    assert r > 0.01
    assert 2 * (mgf - 1) + (1.5 * r) ** 2 / 2 == pytest.approx(model.premium * r, rel=1e-9)


@pytest.mark.parametrize("premium", [1.001, 1.1, 4])
def test_discrete_time_has_a_closed_form(premium):
    expected = 1 + special.lambertw(-premium * np.exp(-premium)).real / premium
    model = rk.DiscreteTime(rk.Exponential(mean=1), premium=premium)
    assert rk.adjustment_coefficient(model) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    "claims",
    [
        rk.Lognormal(mu=0, sigma=0.1),
        rk.Weibull(shape=0.9, scale=1),
        rk.Pareto(shape=50, scale=1).layer(1),
        rk.Mixture([rk.Exponential(mean=1), rk.Pareto(shape=3, scale=1)], weights=[0.999, 0.001]),
        rk.from_scipy(stats.lognorm(0.3)),
        rk.from_scipy(stats.weibull_min(0.9)),
    ],
    ids=repr,
)
def test_a_heavy_tail_is_refused_with_the_reason(claims):
    with pytest.raises(rk.NotApplicableError, match=r"moment generating function.*heavy-tailed"):
        rk.adjustment_coefficient(rk.CramerLundberg(claims, loading=0.1))


def test_other_reasons_for_no_root():
    with pytest.raises(rk.NotApplicableError, match="net profit"):
        rk.adjustment_coefficient(rk.CramerLundberg(rk.Exponential(mean=1), loading=0))
    # The inverse Gaussian mgf is finite at its limit, and a large loading never meets it.
    model = rk.CramerLundberg(rk.from_scipy(stats.invgauss(2)), loading=5)
    with pytest.raises(rk.NotApplicableError, match="before Lundberg's equation has a root"):
        rk.adjustment_coefficient(model)
