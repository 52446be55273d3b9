import dataclasses

import numpy as np
import pytest
from scipy import stats

import ruinkit as rk

COPPER = rk.Schwartz(start=7000, volatility=0.3, long_run=6000, reversion=0.3)
RATE = rk.GeometricBrownian(start=3, volatility=0.12, drift=0.04)


@pytest.mark.parametrize(
    ("model", "growth"),
    [(COPPER, lambda x: 0.3**2 / 2 + 0.3 * np.log(6000 / x)), (RATE, lambda x: 0.04)],
)
def test_the_law_is_that_of_an_euler_scheme_for_the_price(model, growth):
    rng, x, step = np.random.default_rng(1), np.full(20_000, model.start), 0.01
    for _ in range(200):
        x = x * (1 + growth(x) * step + model.volatility * rng.normal(0, step**0.5, x.size))
    assert stats.kstest(x, model.at(2).cdf).pvalue > 0.001


@pytest.mark.parametrize(("model", "memory"), [(COPPER, np.exp(-0.3 * 3.5)), (RATE, 1)])
def test_paths_have_the_right_law_and_memory(model, memory):
    paths = model.sample([0, 0.5, 4], paths=40_000, rng=2)
    assert (paths[:, 0] == model.start).all()
    assert stats.kstest(paths[:, 2], model.at(4).cdf).pvalue > 0.001
    line = stats.linregress(*np.log(paths[:, 1:].T))
    assert abs(line.slope - memory) < 3.5 * line.stderr
    np.testing.assert_array_equal(model.sample([0, 0.5, 4], paths=3, rng=2), paths[:3])


def test_the_limits_of_reversion():
    assert COPPER.at(1e4).sigma ** 2 == pytest.approx(0.3**2 / 0.6)
    assert dataclasses.replace(COPPER, reversion=1e-20).at(4).sigma == pytest.approx(0.6)


def test_a_model_is_an_immutable_value():
    assert eval(repr(COPPER), vars(rk)) == COPPER
    with pytest.raises(dataclasses.FrozenInstanceError):
        COPPER.start = 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rk.GeometricBrownian(start=0, volatility=1), "start"),
        (lambda: dataclasses.replace(COPPER, reversion=-1), "reversion"),
        (lambda: dataclasses.replace(RATE, drift=np.nan), "drift"),
        (lambda: COPPER.at(0), "time must be above 0"),
        (lambda: RATE.at(1e6), "same unit"),
        (lambda: RATE.sample([1e6]), "same unit"),
        (lambda: RATE.sample([2, 1]), "must increase"),
        (lambda: RATE.sample([-1, 1]), "at least 0"),
        (lambda: RATE.sample([1, np.inf]), "finite"),
        (lambda: RATE.sample([1], paths=0), "paths"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
