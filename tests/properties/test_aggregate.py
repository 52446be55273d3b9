"""VaR and TVaR of aggregate claims, against series that need no lattice."""

import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import ruinkit as rk
from tests.properties.cases import LAWS, ORDINARY, decades, names, seeded

pytestmark = pytest.mark.filterwarnings("error")

LEVELS = st.sampled_from([0.9, 0.995, 1 - 1e-6])


def total(claims, count):
    return rk.aggregate_claims(rk.CramerLundberg(claims, loading=0.1), count)


def measures(law, level):
    return np.array([rk.value_at_risk(law, level), rk.tail_value_at_risk(law, level)])


def poisson(mean):
    reach = 12 * math.sqrt(mean) + 40
    counts = np.arange(max(1, int(mean - reach)), int(mean + reach))
    return counts, stats.poisson.pmf(counts, mean)


@seeded(25)
@given(decades(-1, 2.5), decades(-0.5, 5), LEVELS, decades(-6, 9))
@example(3700, 610, 0.9, 1)  # nearly constant claims, whose sums cluster
@example(73_000, 14, 1 - 1e-8, 1)
def test_gamma_claims(shape, count, level, money):
    counts, chances = poisson(count)

    def excess(x):
        return chances @ special.gammaincc(counts * shape, x) - (1 - level)

    var = optimize.brentq(excess, 0, 100 * (count + 1) * (shape + 1), xtol=1e-13)
    tvar = chances @ (counts * shape * special.gammaincc(counts * shape + 1, var)) / (1 - level)
    found = measures(total(rk.Gamma(shape=shape, scale=money), count), level) / money
    assert found - count * shape == pytest.approx(np.array([var, tvar]) - count * shape, rel=1e-4)


@seeded(20)
@given(decades(-9, 5), LEVELS, decades(-6, 9))
def test_a_single_claim_size(count, level, money):
    counts, chances = poisson(count)
    var = stats.poisson.ppf(level, count)
    tvar = var + chances @ np.maximum(counts - var, 0) / (1 - level)
    found = measures(total(rk.Empirical([money]), count), level) / money
    assert found - count == pytest.approx(np.array([var, tvar]) - count, rel=1e-4, abs=0)


@seeded(20)
@given(names(ORDINARY), decades(0, 4), decades(-6, 9))
def test_measures_are_ordered_and_scale_with_money(name, count, money):
    levels = [0.95, 0.995, 0.9999]
    law = total(LAWS[name](1.0), count)
    var, tvar = found = measures(law, levels) - law.mean()
    assert (np.diff(found) > 0).all()
    assert (tvar > var).all()
    scaled = measures(total(LAWS[name](money), count), levels) / money - law.mean()
    assert scaled == pytest.approx(found, rel=2e-4)


@seeded(10)
@given(st.sampled_from([1.05, 1.5, 2.0]), decades(-1, 3))
def test_the_far_tail_of_heavy_claims_is_one_large_claim(shape, count):
    claims = rk.Pareto(shape=shape, scale=1)
    far = claims.ppf(1 - 1e-8 / count)
    # The other claims add at most about their mean.
    assert (
        far * (1 - 1e-4)
        < total(claims, count).ppf(1 - 1e-8)
        < far * (1 + 1e-4) + (2 * (count + 1) * claims.mean())
    )
