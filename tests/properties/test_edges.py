"""Extreme models. A warning is allowed here, but only for a small share of the examples."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

import ruinkit as rk
from tests.properties.cases import (
    EDGES,
    LAWS,
    Case,
    decades,
    horizons,
    names,
    seeded,
    unless_warned,
)

LOADINGS = decades(-6, 2) | decades(-6, -0.05).map(lambda x: -x)
CAPITALS = st.sampled_from([0.0, 1.0]) | decades(-3, 6)  # 1 is the atom of a constant claim
VOLATILITIES = st.just(0.0) | decades(-9, -2)


def mostly_unwarned(examples, *strategies):
    """Make a test of a property, of whose examples at most one in eight may warn."""

    def decorate(check):
        def test():
            warned = []

            @seeded(examples)
            @given(st.tuples(*strategies))
            def run(drawn):
                warned.append(unless_warned(lambda: check(*drawn) or True) is None)

            run()
            assert np.mean(warned) <= 1 / 8

        return test

    return decorate


@mostly_unwarned(
    40, names(EDGES), LOADINGS, CAPITALS, horizons(-9, 9), VOLATILITIES, decades(-6, 9)
)
def test_extreme_ruin_is_ordered_in_any_unit(law, loading, capital, horizon, volatility, unit):
    c = Case(law, loading, capital, horizon, volatility)
    ruin, slack = c.ruin(), 2 * c.accuracy
    assert 0 <= ruin <= 1
    assert c._replace(capital=1.5 * capital + 0.1).ruin(unit, 1 / unit) <= ruin + slack
    assert c._replace(loading=loading + abs(loading) / 2).ruin() <= ruin + slack
    assert c._replace(horizon=3 * horizon).ruin() >= ruin - slack
    assert c.ruin(unit, 1 / unit) == pytest.approx(ruin, rel=0, abs=slack)


@mostly_unwarned(25, names(EDGES), decades(-6, 2), CAPITALS, VOLATILITIES)
def test_extreme_ruin_lies_inside_its_bounds(law, loading, capital, volatility):
    c = Case(law, loading, capital, volatility=volatility)
    lower, upper = rk.ruin_bounds(c.model(), capital)
    assert lower - c.accuracy <= c.ruin() <= upper + c.accuracy


@mostly_unwarned(60, LOADINGS, CAPITALS, horizons(-9, 9))
def test_extreme_inversion_agrees_with_the_closed_form(loading, capital, horizon):
    c = Case("disguised", loading, capital, horizon)
    closed = c._replace(law="exponential").ruin()
    assert c.ruin() == pytest.approx(closed, rel=0, abs=c.accuracy)


@mostly_unwarned(
    20, decades(-3, 2), st.sampled_from([0.5, 1.0, 1.5, 2.0, 3.0, 7.25]), decades(-6, 9)
)
def test_a_single_claim_size_has_erlangs_formula(loading, capital, unit):
    load = 1 / (1 + loading)
    waits = [load * (k - capital) for k in range(int(capital) + 1)]
    terms = (x**k * math.exp(-x) / math.factorial(k) for k, x in enumerate(waits))
    found = Case("constant", loading, capital).ruin(unit)
    assert found == pytest.approx(1 - (1 - load) * sum(terms), rel=0, abs=1e-6)


@mostly_unwarned(20, names(EDGES), LOADINGS, decades(-2, 1), decades(-9, -5))
def test_ruin_within_an_instant_takes_one_large_claim(law, loading, capital, horizon):
    c = Case(law, loading, 1.01 * capital, horizon)
    one = horizon * c.model().claims.sf(c.capital)
    assert c.ruin() == pytest.approx(one, rel=0, abs=c.accuracy)


@mostly_unwarned(
    16,
    names(["constant", "nearly constant", "gamma 300", "sample", "layer", "pareto"]),
    st.sampled_from([-0.3, 1e-3, 0.07]),
    st.sampled_from([0.0, 0.4, 1.0]),
    st.sampled_from([0.01, 1.0, 30.0, 1e5]),
)
def test_one_step_is_the_tail_of_the_loss_and_more_find_more(law, loading, deviations, step):
    c = Case(law, loading, deviations * math.sqrt(step), step * np.array([1, 2, 5]), step=step)
    curve = c.ruin()
    assert curve[0] == pytest.approx(rk.net_loss(c.model(), step).sf(c.capital), rel=0, abs=1e-4)
    assert np.diff(curve).min() >= -2e-4


@mostly_unwarned(
    16, decades(-3, 5), st.sampled_from([-0.3, 0.0, 0.013]), st.sampled_from([0.0, 1.0, 2.5])
)
def test_steps_with_a_single_claim_size_count_claims(step, loading, capital):
    # Two looks survive when each finds few enough claims.
    first, second = (math.floor(capital + (1 + loading) * step * n + 1e-9) for n in (1, 2))
    counts = np.arange(first + 1)
    survival = poisson.pmf(counts, step) @ poisson.cdf(second - counts, step)
    found = Case("constant", loading, capital, 2 * step, step=step).ruin()
    assert found == pytest.approx(1 - survival, rel=0, abs=1e-4)


@mostly_unwarned(12, names(LAWS), decades(-6, 2), decades(-6, -1), horizons(0, 6))
def test_extreme_minimum_capital_inverts_ruin(law, loading, target, horizon):
    c = Case(law, loading, 0.0, horizon)
    target = max(target, 200 * c.accuracy)
    capital = rk.minimum_capital(c.model(), target, horizon)
    if capital == math.inf:  # more than a float can hold
        assert rk.ruin_bounds(c.model(), 1e300).upper > target
    elif capital:
        assert c._replace(capital=capital).ruin() == pytest.approx(target, abs=2 * c.accuracy)
    else:
        assert c.ruin() <= target
