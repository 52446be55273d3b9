import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import ruinkit as rk

COPPER = rk.Schwartz(start=7000, volatility=0.3, long_run=6000, reversion=0.8)
RATE = rk.GeometricBrownian(start=3, volatility=0.12, drift=0.04)
TIMES = np.random.default_rng(0).exponential(0.5, 600).cumsum()


def test_even_dates_give_the_autoregression():
    prices = COPPER.sample(np.arange(300) / 4, rng=1)[0]
    line = stats.linregress(np.log(prices[:-1]), np.log(prices[1:]))
    fit = rk.fit_prices(prices, rk.Schwartz, times=np.arange(300) / 4)
    assert fit.model.start == prices[-1]
    assert fit.model.reversion == pytest.approx(-4 * np.log(line.slope), rel=1e-6)
    assert np.log(fit.model.long_run) == pytest.approx(line.intercept / (1 - line.slope))
    error = 4 * line.stderr / line.slope * np.sqrt(297 / 299)
    assert fit.standard_errors["reversion"] == pytest.approx(error, rel=1e-6)


@pytest.mark.parametrize("true", [COPPER, RATE])
def test_uneven_dates_give_the_peak_of_the_full_likelihood(true):
    times = TIMES[:60]
    prices = true.sample(times, rng=2)[0]
    fit = rk.fit_prices(prices, type(true), times=times)
    best = {name: getattr(fit.model, name) for name in fit.standard_errors}

    def cost(logs):
        values = dict(zip(best, np.exp(logs) * list(best.values()), strict=True))
        steps = zip(prices, np.diff(times), strict=False)
        laws = [type(true)(start=x, **values).at(gap) for x, gap in steps]
        sigma, median = [law.sigma for law in laws], np.exp([law.mu for law in laws])
        return -stats.lognorm.logpdf(prices[1:], sigma, scale=median).sum()

    search = optimize.minimize(cost, np.full(len(best), 0.2))
    np.testing.assert_allclose(search.x, 0, atol=1e-4)
    assert fit.log_likelihood == pytest.approx(-search.fun, abs=1e-7)


@pytest.mark.parametrize("true", [COPPER, RATE])
def test_standard_errors_are_the_spread_of_repeated_fits(true):
    paths = true.sample(TIMES, paths=200, rng=3)
    fits = [rk.fit_prices(path, type(true), times=TIMES) for path in paths]
    for name in fits[0].standard_errors:
        scores = [
            (getattr(f.model, name) - getattr(true, name)) / f.standard_errors[name] for f in fits
        ]
        assert np.std(scores) == pytest.approx(1, abs=3.5 / np.sqrt(2 * 200))


def test_units_do_not_matter():
    prices = COPPER.sample(TIMES, rng=4)[0]
    years = rk.fit_prices(prices, rk.Schwartz, times=TIMES).model
    other = rk.fit_prices(prices * 1e-9, rk.Schwartz, times=TIMES * 1e8).model
    factors = np.divide(dataclasses.astuple(other), dataclasses.astuple(years))
    np.testing.assert_allclose(factors, [1e-9, 1e-4, 1e-9, 1e-8], rtol=1e-6)


def test_dates_count_in_years():
    dates = pd.bdate_range("2001-01-01", periods=50)
    years = (dates - dates[0]).days / 365.25
    prices = RATE.sample(years, rng=5)[0]
    expected = rk.fit_prices(prices, rk.GeometricBrownian, times=years).model.volatility
    for times in dates, pd.Series(dates), list(dates.date), dates.tz_localize("Asia/Tokyo"):
        fit = rk.fit_prices(prices, rk.GeometricBrownian, times=times)
        assert fit.model.volatility == pytest.approx(expected)


@pytest.mark.parametrize(
    ("prices", "cause"),
    [([1, 1.1, 1.3, 1.8, 3.1, 8], "do not revert"), ([1, 2, 1.1, 2.2, 0.9, 2], "too fast")],
)
def test_a_series_with_no_measurable_reversion_is_refused(prices, cause):
    with pytest.raises(rk.NotApplicableError, match=cause):
        rk.fit_prices(prices, rk.Schwartz, times=range(6))


@pytest.mark.parametrize(
    ("prices", "times", "cause"),
    [
        ([1, 2, 0, 3], range(4), "above 0"),
        ([1, 2, np.nan, 3], range(4), "missing"),
        ([1, 2, 3], range(3), "at least 4"),
        ([1, 2, 4, 3], range(5), "one time for each"),
        ([1, 2, 4, 3], [0, 1, 1, 2], "position 2"),
        ([1, 2, 4, 3], pd.to_datetime(["2001", None, "2003", "2004"]), "missing"),
        ([1, 2, 4, 3], ["2001", "2002", "2003", "2004"], "not text"),
        ([2, 2, 2, 2], range(4), "no volatility"),
        ([1, 2, 4, 8], range(4), "no volatility"),
        (np.exp(0.5 ** np.arange(6)), range(6), "no volatility"),
    ],
)
def test_bad_input_is_named(prices, times, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        rk.fit_prices(prices, rk.Schwartz, times=times)


def test_a_model_is_not_a_family():
    with pytest.raises(TypeError, match="family"):
        rk.fit_prices([1, 2, 4, 3], COPPER, times=range(4))
