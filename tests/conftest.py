"""Claim laws that the tests of several parts share."""

import numpy as np
import pytest
from scipy import stats

import ruinkit as rk

SMOOTH = [
    rk.Exponential(mean=2),
    rk.Gamma(shape=0.3, scale=4),
    rk.Gamma(shape=5, rate=2),
    rk.Weibull(shape=0.5, scale=1.5),
    rk.Weibull(shape=3, scale=1),
    rk.Lognormal(mu=0.2, sigma=0.9),
    rk.Loggamma(shape=2, rate=5),
    rk.Pareto(shape=4.5, scale=4),
    rk.GeneralizedPareto(shape=0.2, scale=0.5, threshold=2),
    rk.GeneralizedPareto(shape=-0.5, scale=1),
    rk.Burr(shape=2.5, power=2, scale=1),
    rk.MixedExponential(weights=[0.6, 0.4], means=[0.5, 2]),
    rk.Mixture([rk.Gamma(shape=2, scale=1), rk.Pareto(shape=5, scale=9)], weights=[0.9, 0.1]),
    rk.Gamma(shape=2, scale=1).layer(1),
    rk.PhaseType(initial=[0.7, 0.2, 0], generator=[[-2, 1, 0.5], [0.3, -1, 0.5], [1, 0, -3]]),
    rk.from_scipy(stats.invgauss(0.5)),
]
WITH_ATOMS = [
    rk.Pareto(shape=0.8, scale=2).layer(0, 2),
    rk.Lognormal(mu=0, sigma=1).layer(1, 2),
    rk.Empirical([1, 2, 2, 7]),
    rk.Empirical(np.random.default_rng(1).lognormal(size=300)),
    rk.Mixture([rk.Exponential(mean=1), rk.Empirical([2])], weights=[0.5, 0.5]),
]


@pytest.fixture(params=SMOOTH + WITH_ATOMS, ids=repr)
def law(request):
    """Each kind of law in turn. All have four moments."""
    return request.param


@pytest.fixture(params=SMOOTH, ids=repr)
def smooth_law(request):
    return request.param
