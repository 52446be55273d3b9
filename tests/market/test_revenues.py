import numpy as np
import pytest
from scipy import integrate, special

import ruinkit as rk

X = rk.Schwartz(start=7000, volatility=0.3, long_run=6000, reversion=0.3).at(1)
Y = rk.GeometricBrownian(start=3, volatility=0.12).at(1)


def risk(level, gamma=0, share=0, **options):
    currency = np.multiply(share, X.mean())
    return rk.revenues_at_risk(
        X, Y, level, hedged_volume=gamma, hedged_currency=currency, **options
    )


@pytest.mark.parametrize(
    ("gamma", "share", "exact", "analytic"),
    [
        (0, 0, [8367, 10585], [8367, 10585]),
        (0.25, 0.25, [6275, 7939], [5666, 6376]),
        (0.5, 0, [5362, 6964], [4298, 4600]),
        (0.5, 0.5, [4183, 5292], [3264, 3417]),
        (1, 0, [3862, 5197], [4248, 7998]),
        (1, 1, [0, 0], [124, 1475]),
    ],
)
def test_independently_computed_values(gamma, share, exact, analytic):
    assert risk([0.95, 0.99], gamma, share) == pytest.approx(exact, abs=0.5)
    assert risk([0.95, 0.99], gamma, share, method="analytic") == pytest.approx(analytic, abs=0.5)


def test_hedging_both_prices_in_step_scales_the_lognormal_risk():
    sales = rk.Lognormal(mu=X.mu + Y.mu, sigma=np.hypot(X.sigma, Y.sigma))
    assert risk(0.95, 0.5, 0.5) == pytest.approx((sales.mean() - sales.ppf(0.05)) / 2)


def test_analytically_a_perfect_hedge_leaves_a_difference_of_two_shortfalls():
    # Revenue after the commodity hedge and the currency hedge have a correlation of -1.
    difference = X.mean() * (Y.ppf(0.95) - Y.mean()) - risk(0.95, 1, 0, method="analytic")
    assert risk(0.95, 1, 1, method="analytic") == pytest.approx(difference)


@pytest.mark.parametrize("gamma", [0, 1.2, 1.999, 2, 2.001, 3.5])
@pytest.mark.parametrize("share", [0, 1, 3])
def test_simulated_revenue_falls_short_as_often_as_stated(gamma, share):
    rng, levels = np.random.default_rng(1), np.array([0.1, 0.5, 0.95, 0.995])
    x, y = X.rvs(200_000, rng=rng), Y.rvs(200_000, rng=rng)

    def revenue(x, y):
        return 2 * x * y + gamma * (6500 - x) * y + share * X.mean() * (3.1 - y)

    floor = revenue(X.mean(), Y.mean()) - risk(levels, gamma, share, volume=2, strike=6500)
    above = (revenue(x, y)[:, None] > floor).mean(axis=0)
    assert (np.abs(above - levels) < 3.5 * np.sqrt(levels * (1 - levels) / x.size)).all()


@pytest.mark.parametrize("seed", range(25))
def test_conditioning_on_the_price_gives_the_same_tail(seed):
    rng = np.random.default_rng(seed)
    x, y = (rk.Lognormal(mu=rng.normal(0, 5), sigma=10 ** rng.uniform(-1.5, 0.3)) for _ in "xy")
    gamma, currency = rng.uniform(0, 2), rng.uniform(0, 2) * x.mean()
    level = 1 - 10 ** rng.uniform(-7, -0.5)
    found = rk.revenues_at_risk(x, y, level, hedged_volume=gamma, hedged_currency=currency)
    q = (x.mean() - currency) * y.mean() - found

    def given_price(z):
        held = (1 - gamma) * np.exp(x.mu + x.sigma * z) + gamma * x.mean() - currency
        score = (np.log(max(q / held, 1e-300)) - y.mu) / y.sigma
        return special.ndtr(np.sign(held) * score) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    points = np.linspace(-9, 9, 73)
    tail, _ = integrate.quad(given_price, -10, 10, points=points, epsabs=0, limit=2000)
    assert tail == pytest.approx(1 - level, rel=1e-7)


@pytest.mark.parametrize("nudge", [-1e-9, -1e-15, 1e-15, 1e-9])
def test_it_is_continuous_through_a_full_hedge(nudge):
    assert risk(0.99, 1 + nudge) == pytest.approx(3 * X.mean() - X.mean() * Y.ppf(0.01), rel=1e-9)
    assert risk(0.99, 1 + nudge, 1) == pytest.approx(0, abs=1e-3)


def test_the_analytic_method_is_right_in_the_normal_limit():
    laws = rk.Lognormal(mu=0, sigma=2e-5), rk.Lognormal(mu=1, sigma=1e-5)
    hedges = {"hedged_volume": [[0.5], [1], [1.5]], "hedged_currency": 0.3, "strike": 1.2}
    exact = rk.revenues_at_risk(*laws, [0.05, 0.99], **hedges)
    analytic = rk.revenues_at_risk(*laws, [0.05, 0.99], **hedges, method="analytic")
    assert exact.shape == (3, 2)
    np.testing.assert_allclose(analytic, exact, rtol=1e-3)


@pytest.mark.parametrize("method", [None, "analytic"])
def test_no_position_has_no_risk(method):
    found = risk(0.95, volume=0, method=method)
    assert type(found) is float
    assert found == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"level": 95}, "level"),
        ({"volume": -1}, "volume"),
        ({"hedged_volume": np.inf}, "hedged_volume"),
        ({"strike": np.nan}, "strike"),
        ({"method": "normal"}, "method"),
        ({"volume": [1, 2], "strike": [1, 2, 3]}, "broadcast"),
        ({"price": rk.GeometricBrownian(start=1, volatility=1)}, r"model\.at"),
        ({"exchange_rate": rk.Lognormal(mu=0, sigma=12)}, "exchange_rate"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        rk.revenues_at_risk(**{"price": X, "exchange_rate": Y, "level": 0.95} | options)
