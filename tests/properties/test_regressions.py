"""Right values where the engine was once wrong, and requests that it must refuse."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import ruinkit as rk
from tests.properties.cases import Case

pytestmark = pytest.mark.filterwarnings("error")

MODEL = rk.CramerLundberg(rk.Exponential(mean=1), loading=0.1)


@pytest.mark.parametrize("capital", [1e8, 1e9, 1e12])
@pytest.mark.parametrize("deviations", [-2, 0, 1])
def test_a_sharp_rise_in_time(capital, deviations):
    c = Case("disguised", -0.5, capital, 2 * capital + 4 * deviations * math.sqrt(capital))
    assert c.ruin() == pytest.approx(c._replace(law="exponential").ruin(), rel=0, abs=1e-6)


def test_the_centre_of_a_sharp_rise_warns_without_a_fourth_moment():
    with pytest.warns(rk.AccuracyWarning):
        Case("pareto", -0.5, 1e12, 2e12, volatility=1).ruin()


@pytest.mark.parametrize("loading", [1e9, 1e12, 1e16, 1e30])
def test_a_root_that_rounds_onto_its_pole(loading):
    closed = math.exp(-20 * loading / (1 + loading)) / (1 + loading)
    assert Case("exponential", loading, 20).ruin() == pytest.approx(closed, rel=1e-9, abs=0)


@pytest.mark.parametrize("loading", [100, 1e4])
def test_a_heavy_tail_under_a_huge_loading_ruins_by_one_claim(loading):
    model = rk.DiscreteTime(rk.Pareto(shape=1.5, scale=1), loading=loading)
    levels = model.claims.mean() + model.drift * np.arange(1, 100_001)
    rest = model.claims.stop_loss(levels[-1] + model.drift / 2) / model.drift
    one_claim = model.claims.sf(levels).sum() + rest
    # Two large claims, and the spread of the rest, count in the order of 1 / loading.
    assert rk.ruin_probability(model, 0) == pytest.approx(one_claim, rel=1 / loading)


@pytest.mark.parametrize("horizon", [1e15, 1e300])
def test_an_astronomical_horizon_is_for_ever(horizon):
    c = Case("pareto", 0.1, 10, kind="discrete")
    assert c._replace(horizon=horizon).ruin() == pytest.approx(c.ruin(), rel=0, abs=1e-6)


@pytest.mark.parametrize("horizon", [1e10, 1e12])
def test_late_ruin_under_a_heavy_tail_takes_one_claim(horizon):
    model = rk.DiscreteTime(rk.Pareto(shape=1.5, scale=1), loading=0.1)
    ever = rk.ruin_probability(model, 10)
    late = (1 - ever) * model.claims.stop_loss(model.drift * horizon) / model.drift
    assert rk.ruin_probability(model, 10, horizon) == pytest.approx(ever - late, rel=0, abs=1e-6)


def test_a_horizon_and_a_capital_whose_product_overflows():
    assert Case("exponential", 0, 1e10, 1e300).ruin() == pytest.approx(1, rel=0, abs=1e-6)


@pytest.mark.parametrize("volatility", [1e-6, 1e-4])
def test_a_tiny_volatility_spreads_the_year_without_claims(volatility):
    model = rk.CramerLundberg(rk.Exponential(mean=1), rate=0.1, premium=1, volatility=volatility)
    z = np.array([-1, 0.3, 1])
    found = rk.net_loss(model, 1).ppf(math.exp(-0.1) * stats.norm.cdf(z))
    np.testing.assert_allclose((found + 1) / volatility, z, atol=1e-3)


def test_a_very_low_quantile_of_a_sum():
    model = rk.CramerLundberg(rk.Empirical([1]), rate=1000, loading=0.1)
    with pytest.warns(rk.AccuracyWarning):
        found = rk.aggregate_claims(model, 1).ppf(1e-11)
    assert found == stats.poisson.ppf(1e-11, 1000)


@pytest.mark.parametrize("rate", [300, 3000])
def test_a_sum_of_many_small_claims_and_a_few_large_ones(rate):
    large, levels = 1000 * math.pi, [0.9, 0.99, 0.995]
    small, few = np.arange(4000), np.arange(30)
    sums = np.add.outer(small, large * few).ravel()
    chances = np.outer(stats.poisson.pmf(small, rate - 2), stats.poisson.pmf(few, 2)).ravel()
    listed = np.quantile(sums, levels, weights=chances, method="inverted_cdf")
    claims = rk.Empirical([1, large], weights=[1 - 2 / rate, 2 / rate])
    total = rk.aggregate_claims(rk.CramerLundberg(claims, rate=rate, loading=0.1), 1)
    np.testing.assert_allclose(total.ppf(levels) - total.mean(), listed - sums @ chances, rtol=1e-4)


@pytest.mark.parametrize(
    ("claims", "accuracy"),
    [(rk.Lognormal(mu=0, sigma=1), 1e-8), (rk.Empirical(np.geomspace(0.1, 20, 200)), 1e-5)],
)
def test_the_undistorted_deficit_is_its_mean(claims, accuracy):
    model = rk.CramerLundberg(claims, loading=0.2)
    found = rk.distortion_measure(rk.deficit_at_ruin(model, 3), lambda tail: tail)
    assert found == pytest.approx(rk.expected_deficit(model, 3), rel=accuracy)


@pytest.mark.parametrize("horizon", [10, math.inf])
def test_a_tiny_step_is_watching_all_the_time(horizon):
    c = Case("exponential", 0.1, [-1, 0, 5], horizon)
    assert c._replace(step=1e-9).ruin() == pytest.approx(c.ruin(), rel=0, abs=1e-6)


COLUMN, ROW = np.full((10**5, 1), 0.5), np.ones(10**5)
TOO_LARGE = {
    "ruin": lambda: rk.ruin_probability(MODEL, COLUMN, ROW),
    "approximation": lambda: rk.approximate_ruin(MODEL, COLUMN, ROW, method="diffusion"),
    "capital": lambda: rk.minimum_capital(MODEL, COLUMN, ROW),
    "draws": lambda: MODEL.claims.rvs(1e13),
    "draws that overflow": lambda: MODEL.claims.rvs((2**32, 2**32)),
    "draws of long sums": lambda: rk.aggregate_claims(MODEL, 1e13).rvs(5),
    "long sum": lambda: rk.aggregate_claims(MODEL, 1e13).ppf(0.99),
    "phases": lambda: rk.PhaseType(initial=np.eye(1000)[0], generator=-np.eye(1000)),
    "long step": lambda: rk.ruin_probability(MODEL, 1, step=1e300),
    "short step": lambda: rk.ruin_probability(MODEL, 1, step=1e-300),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_a_request_too_large_is_refused_with_its_limit(name):
    with pytest.raises(ValueError, match=r"the limit is \d"):
        TOO_LARGE[name]()


@pytest.mark.parametrize("unit", [1e-200, 1e-100, 1e100, 1e200])
@pytest.mark.parametrize("shape", [0.7, 5])
def test_a_unit_in_which_moments_overflow_is_refused(unit, shape):
    with pytest.raises(ValueError, match="choose another unit"):
        rk.CramerLundberg(rk.Pareto(shape=shape, scale=unit), premium=unit)


def test_a_remote_layer_has_a_tiny_mean_but_an_ordinary_size():
    model = rk.CramerLundberg(rk.Exponential(mean=1).layer(80), loading=0.1)
    assert rk.ruin_probability(model, 5) == pytest.approx(rk.ruin_probability(MODEL, 5), abs=1e-8)


ATOMS = [1, math.sqrt(2), math.pi]


@pytest.mark.parametrize(
    ("premium", "capital", "periods"), [(2, math.pi - 2, 1), (2, math.pi - 2, 4), (ATOMS[1], 0, 1)]
)
def test_a_capital_on_a_jump_between_atoms_that_share_no_lattice(premium, capital, periods):
    weights = [0.2, 0.2, 0.6]
    paths = np.array(list(itertools.product(range(3), repeat=periods)))
    ruined = (np.cumsum(np.take(ATOMS, paths) - premium, axis=1) > capital + 1e-12).any(axis=1)
    listed = np.take(weights, paths).prod(axis=1) @ ruined
    model = rk.DiscreteTime(rk.Empirical(ATOMS, weights=weights), premium=premium)
    assert rk.ruin_probability(model, capital, periods) == pytest.approx(listed, rel=0, abs=1e-5)


def test_ultimate_ruin_on_such_a_jump_warns():
    model = rk.DiscreteTime(rk.Empirical(ATOMS, weights=[0.2, 0.2, 0.6]), premium=3)
    with pytest.warns(rk.AccuracyWarning):
        rk.ruin_probability(model, math.pi - 3)
