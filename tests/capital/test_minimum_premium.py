import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import ruinkit as rk
from ruinkit.capital.minimum_premium import minimum_premium

MODEL = rk.CramerLundberg(rk.Exponential(mean=1), loading=0.1)
GAMMA = rk.CramerLundberg(rk.Gamma(shape=2, scale=3), rate=4, loading=0.1)
CAPPED = rk.CramerLundberg(rk.Pareto(shape=2.5, scale=1.5).layer(0, 500), rate=1000, loading=0)
NO_MEAN = rk.CramerLundberg(rk.Pareto(shape=0.8, scale=1), premium=1)


def priced(model, premium):
    return rk.CramerLundberg(
        model.claims, rate=model.rate, premium=premium, volatility=model.volatility
    )


@pytest.mark.parametrize(
    "method", [None, "zero", "cramer_lundberg", "beekman_bowers", "de_vylder", "renyi"]
)
def test_exponential_claims_have_a_closed_form(method):
    u, p = np.array([[0.5], [20], [500]]), np.array([1e-6, 0.05, 0.9])
    expected = u / special.lambertw(p * u * np.exp(u)).real
    assert_allclose(minimum_premium(MODEL, u, p, method=method) - 1, expected - 1, rtol=1e-8)


def test_lundberg_is_the_exponential_principle_and_diffusion_the_variance_principle():
    noisy = rk.CramerLundberg(GAMMA.claims, rate=4, loading=0, volatility=5)
    r = -np.log(0.01) / 60
    exponential = 4 * ((1 - 3 * r) ** -2 - 1) / r + 25 * r / 2
    assert_allclose(minimum_premium(noisy, 60, 0.01, method="lundberg_bound"), exponential)
    assert_allclose(minimum_premium(noisy, 60, 0.01, method="diffusion"), 24 + (216 + 25) * r / 2)


def test_the_subexponential_premium_is_explicit():
    model = rk.CramerLundberg(rk.Pareto(shape=3, scale=2), rate=5, loading=0)
    found = minimum_premium(model, 38, 0.01, method="subexponential")
    assert_allclose(found, 5 * (1 + 20.0**-2 / 0.01))


def test_simplified_de_vylder_has_a_pole_and_approaches_de_vylder():
    method = "simplified_de_vylder"
    assert_allclose(minimum_premium(MODEL, 20, 0.05, method=method), 1.16639, atol=5e-6)
    far = [minimum_premium(GAMMA, 5000, 0.05, method=name) - 24 for name in (method, "de_vylder")]
    assert_allclose(*far, rtol=1e-5)
    with pytest.raises(rk.NotApplicableError, match=r"pole at a capital of 38\.4"):
        minimum_premium(CAPPED, [400, 38], 0.05, method=method)


@pytest.mark.parametrize("volatility", [0, 2])
def test_it_inverts_ultimate_ruin(law, volatility):
    model = rk.CramerLundberg(law, rate=20, loading=0.15, volatility=volatility * law.mean())
    capital = 30 * law.mean()
    premium = minimum_premium(model, capital, 0.005)
    assert_allclose(rk.ruin_probability(priced(model, premium), capital), 0.005, rtol=1e-5)


@pytest.mark.parametrize(
    ("model", "capital", "horizon", "step"),
    [(GAMMA, 50, 10, None), (NO_MEAN, 20, 5, None), (CAPPED, 443, 5, None), (CAPPED, -5, 3, 1)],
)
def test_it_inverts_ruin_within_a_horizon(model, capital, horizon, step):
    premium = minimum_premium(model, capital, 0.05, horizon, step=step)
    ruin = rk.ruin_probability(priced(model, premium), capital, horizon, step=step)
    assert_allclose(ruin, 0.05, rtol=1e-5)


def test_one_look_at_the_surplus_needs_a_quantile():
    premium = minimum_premium(GAMMA, 10, 0.05, 2, step=2)
    counts = np.arange(1, 60)
    tail = stats.poisson.pmf(counts, 8) @ stats.gamma.sf(10 + 2 * premium, 2 * counts, scale=3)
    assert_allclose(tail, 0.05, atol=1e-4)


@pytest.mark.parametrize("horizon", [10, np.inf])
@pytest.mark.parametrize("method", ["de_vylder", "diffusion", "segerdahl", "corrected_diffusion"])
def test_it_inverts_the_formulas_with_a_horizon(method, horizon):
    premium = minimum_premium(GAMMA, 50, 0.05, horizon, method=method)
    ruin = rk.approximate_ruin(priced(GAMMA, premium), 50, horizon, method=method)
    assert_allclose(ruin, 0.05, rtol=1e-8)


@pytest.mark.parametrize(
    "method",
    ["lundberg_approximation", "exponential", "gamma_de_vylder", "heavy_light_traffic"],
)
def test_it_undoes_minimum_capital(method):
    capital = rk.minimum_capital(GAMMA, 0.01, method=method)
    assert_allclose(minimum_premium(GAMMA, capital, 0.01, method=method), GAMMA.premium)


def test_a_formula_that_rises_again_gives_its_first_crossing():
    method = "lundberg_approximation"
    premium = minimum_premium(MODEL, 0.1, 0.05, method=method)
    assert rk.approximate_ruin(priced(MODEL, 25), 0.1, method=method) > 0.05
    theta = np.linspace(0, premium - 1, 500)
    formula = (1 + (0.1 * theta - 1) * theta) * np.exp(-0.1 * theta)
    assert formula[:-1].min() > 0.05
    assert_allclose(formula[-1], 0.05)


def test_the_other_models():
    claims = rk.Exponential(mean=1)
    one_period = minimum_premium(rk.DiscreteTime(claims, loading=0), 1, 0.05, 1)
    assert_allclose(one_period, -np.log(0.05) - 1, rtol=1e-5)
    renewal = rk.SparreAndersen(claims, waiting=rk.Gamma(shape=2, scale=0.5), premium=1.2)
    assert_allclose(minimum_premium(renewal, 10, rk.ruin_probability(renewal, 10)), 1.2)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_neither_the_unit_nor_the_own_premium_matters(unit):
    model = rk.CramerLundberg(rk.Gamma(shape=2, scale=3 * unit), rate=4, loading=-0.5)
    found = minimum_premium(model, 50 * unit, 0.05, [10, np.inf])
    assert_allclose(found / unit, minimum_premium(GAMMA, 50, 0.05, [10, np.inf]), rtol=1e-6)


def test_no_capital():
    assert_allclose(minimum_premium(CAPPED, 0, 0.05), 1000 * CAPPED.claims.mean() / 0.05)
    noisy = rk.CramerLundberg(MODEL.claims, loading=0, volatility=1)
    assert (minimum_premium(noisy, 0, 0.05, [1, np.inf]) == np.inf).all()


def test_the_premium_is_zero_just_where_capital_covers_the_claims():
    enough = rk.value_at_risk(rk.aggregate_claims(GAMMA, 2), 0.95)
    short, ample = minimum_premium(GAMMA, [0.99 * enough, 1.01 * enough], 0.05, 2)
    assert 0 < short < 0.01 * enough
    assert ample == 0
    assert minimum_premium(GAMMA, 1000, 0.05, 2, method="diffusion") == 0


@pytest.mark.parametrize("method", [None, "diffusion"])
def test_where_the_premium_makes_no_difference(method):
    found = minimum_premium(MODEL, [-1, np.inf, 5], 0.05, [3, np.inf, 0], method=method)
    assert found.tolist() == [np.inf, 0, 0]


def test_where_no_premium_is_enough():
    assert minimum_premium(NO_MEAN, 1e6, 0.05) == np.inf
    # The adjustment coefficient of these claims stays below 1.
    assert minimum_premium(MODEL, 2, 0.05, method="lundberg_bound") == np.inf


def test_a_vast_capital_still_needs_a_net_profit():
    premium = minimum_premium(MODEL, 1e20, 0.05)
    assert 1 < premium < 1 + 1e-12
    assert rk.ruin_probability(priced(MODEL, premium), 1e20) <= 0.05


def test_shapes():
    assert type(minimum_premium(MODEL, 20, 0.05)) is float
    assert minimum_premium(MODEL, [[10], [20]], [0.1, 0.05, 0.01]).shape == (2, 3)
    assert minimum_premium(MODEL, [], 0.05).shape == (0,)
    assert minimum_premium(MODEL, 1, 0.05, 0.5, step=1) == 0


@pytest.mark.parametrize(
    ("model", "change", "error", "words"),
    [
        (MODEL, {"probability": 5}, ValueError, "probability must lie"),
        (MODEL, {"capital": np.nan}, ValueError, "capital must not hold NaN"),
        (MODEL, {"horizon": -1}, ValueError, "horizon must be at least 0"),
        (MODEL, {"step": 0}, ValueError, "step must be above 0"),
        (MODEL, {"method": "best"}, ValueError, "simplified_de_vylder"),
        (MODEL, {"method": "zero", "step": 1}, ValueError, "cannot be combined"),
        (MODEL, {"method": "zero", "horizon": 1}, rk.NotApplicableError, "infinite horizon"),
        (MODEL, {"method": "simplified_de_vylder", "horizon": 1}, ValueError, "infinite horizon"),
        (MODEL, {"method": "corrected_diffusion", "horizon": 1}, ValueError, "premiums above 1"),
        (CAPPED, {"method": "de_vylder", "capital": 443, "horizon": 1}, ValueError, "above 856"),
        (NO_MEAN, {"method": "diffusion"}, rk.NotApplicableError, "mean|moment"),
        (NO_MEAN, {"method": "simplified_de_vylder"}, rk.NotApplicableError, "mean|moment"),
        (MODEL.claims, {}, TypeError, "model must be a model"),
    ],
)
def test_errors_name_their_cause(model, change, error, words):
    with pytest.raises(error, match=words):
        minimum_premium(model, **{"capital": 20, "probability": 0.05, **change})
