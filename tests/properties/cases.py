"""Claim laws and models to draw from, and what the properties share."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

import ruinkit as rk

# Each takes a unit of money.
SMOOTH = {
    "exponential": lambda k: rk.Exponential(mean=k),
    "gamma 0.4": lambda k: rk.Gamma(shape=0.4, scale=k),
    "erlang": lambda k: rk.Gamma(shape=3, scale=k),
    "weibull 0.6": lambda k: rk.Weibull(shape=0.6, scale=k),
    "weibull 2": lambda k: rk.Weibull(shape=2, scale=k),
    "lognormal": lambda k: rk.Lognormal(mu=math.log(k), sigma=1),
    "pareto": lambda k: rk.Pareto(shape=2.5, scale=k),
    "mixed": lambda k: rk.MixedExponential(weights=[0.9, 0.1], means=[k, 8 * k]),
}
WITH_ATOMS = {
    "sample": lambda k: rk.Empirical([k, 2 * k, 5 * k]),
    "layer": lambda k: rk.Pareto(shape=1.5, scale=k).layer(k, 4 * k),
}
EDGES = {
    "pareto 1.001": lambda k: rk.Pareto(shape=1.001, scale=k),
    "pareto 300": lambda k: rk.Pareto(shape=300, scale=k),
    "gamma 1.001": lambda k: rk.Gamma(shape=1.001, scale=k),
    "gamma 300": lambda k: rk.Gamma(shape=300, scale=k),
    "weibull 200": lambda k: rk.Weibull(shape=200, scale=k),
    "nearly constant": lambda k: rk.Lognormal(mu=math.log(k), sigma=1e-3),
    "constant": lambda k: rk.Empirical([k]),
    "incommensurate": lambda k: rk.Empirical([k, math.sqrt(2) * k, math.pi * k]),
    "far apart": lambda k: rk.Empirical([1e-6 * k, k, 1e6 * k]),
}
ORDINARY = SMOOTH | WITH_ATOMS
# The exponential law, in a form for which no closed form is looked up.
LAWS = ORDINARY | EDGES | {"disguised": lambda k: rk.Weibull(shape=1, scale=k)}


def seeded(examples):
    """The same examples in every run. Shrinking is off, since each may take a second."""
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.explicit, Phase.generate],
        suppress_health_check=[HealthCheck.too_slow],
    )


def decades(low, high):
    """Numbers from 10**low to 10**high, evenly in their logarithm."""
    return st.sampled_from((10 ** np.linspace(low, high, 61)).tolist())


def horizons(low, high):
    return st.just(math.inf) | decades(low, high)


class Case(NamedTuple):
    """A model and a question, with money in mean claims and time in mean waits."""

    law: str
    loading: float
    capital: float
    horizon: float = math.inf
    volatility: float = 0.0
    step: float | None = None
    kind: str = "classical"

    def model(self, money=1.0, time=1.0):
        claims = LAWS[self.law](money / LAWS[self.law](1.0).mean())
        if self.kind == "discrete":
            return rk.DiscreteTime(claims, loading=self.loading)
        if self.kind == "renewal":
            waiting = rk.Gamma(shape=2.5, scale=time / 2.5)
            return rk.SparreAndersen(claims, waiting=waiting, loading=self.loading)
        volatility = self.volatility * money / math.sqrt(time)
        return rk.CramerLundberg(claims, rate=1 / time, loading=self.loading, volatility=volatility)

    def ruin(self, money=1.0, time=1.0):
        time = 1.0 if self.kind == "discrete" else time
        capital, horizon = np.multiply(self.capital, money), np.multiply(self.horizon, time)
        step = self.step and self.step * time
        return rk.ruin_probability(self.model(money, time), capital, horizon, step=step)

    @property
    def accuracy(self):
        """The stated absolute accuracy."""
        if self.step or self.kind == "renewal":
            return 1e-4
        atoms = self.law in {*WITH_ATOMS, "constant", "incommensurate", "far apart"}
        if self.kind == "discrete" or self.horizon < math.inf:
            return 1e-5 if atoms else 1e-6
        return 1e-6 if atoms else 1e-8


def names(laws):
    return st.sampled_from(list(laws))


def unless_warned(compute):
    """Return a result, or None if it came with an AccuracyWarning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", rk.AccuracyWarning)
        try:
            return compute()
        except rk.AccuracyWarning:
            return None
