"""Each job beside a peer or a baseline. Every timed call builds its model anew."""

import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import ruinkit as rk
from tools import ROOT
from tools.benchmark import references
from tools.benchmark.peers import Peer
from tools.benchmark.report import Row, duration, short
from tools.benchmark.timing import Timed, best_of
from tools.environment import cores

CAPITALS = np.arange(1, 101)


@dataclass(frozen=True)
class Result:
    """ruinkit's run of a job, and the right answer."""

    job: str
    ours: Timed
    reference: Any

    def error(self, run: Timed) -> float:
        """Return the greatest absolute error of a run."""
        return float(np.abs(np.asarray(run.value) - self.reference).max())

    def beside(
        self, name: str, theirs: Timed | None, faster: float | None, within: float | None = None
    ) -> Row:
        """Ask to be `faster` times as fast, with an error `within` a limit or else theirs."""
        ours = duration(self.ours.seconds, self.error(self.ours))
        if theirs is None:
            return Row((self.job, ours, name, "skipped", ""), "", None)
        ratio = theirs.seconds / self.ours.seconds
        their_time = duration(theirs.seconds, self.error(theirs))
        cells = self.job, ours, name, their_time, f"{short(ratio)}× as fast"
        if faster is None:
            return Row(cells, "none", None)
        accuracy = f"at {within:.0e}".replace("e-0", "e-") if within else "as accurate"
        met = ratio >= faster and self.error(self.ours) <= (within or self.error(theirs))
        return Row(cells, f"{faster:g}×, {accuracy}", met)


def mixture(actuar: Peer) -> Iterator[Row]:
    """The model of Miśta's Figure 5.2."""
    weights = np.array([0.0039793, 0.1078392, 0.8881815])
    rates, capitals = np.array([0.014631, 0.190206, 5.514588]), np.linspace(0, 1000, 100)

    def run() -> Any:
        claims = rk.MixedExponential(weights=weights, means=1 / rates)
        return rk.ruin_probability(rk.CramerLundberg(claims, loading=0.1), capitals)

    reference = references.mixture_ruin(weights, rates, 0.1, capitals)
    result = Result("Three exponentials, 100 capitals", best_of(run)[0], reference)
    theirs = actuar.time("mixture", *weights, *rates, *capitals)
    yield result.beside("actuar `ruin`", theirs, 1.5, 1e-8)


def lognormal(actuar: Peer) -> Iterator[Row]:
    """Ultimate ruin under a heavy tail."""
    capitals = [100, 1000, 10_000]

    def run() -> Any:
        model = rk.CramerLundberg(rk.Lognormal(mu=-1.62, sigma=1.8), loading=0.1)
        return rk.ruin_probability(model, capitals)

    reference = [references.lognormal_ruin(-1.62, 1.8, 0.1, u) for u in capitals]
    result = Result("Lognormal, 3 capitals", best_of(run)[0], reference)
    # The last two have about the fewest steps that reach 1e-8.
    for name, job, steps, faster in (
        ("actuar, 8,000 rounded steps", "rounding", 8000, 30),
        ("actuar, 4,700 unbiased steps", "unbiased", 4700, 30),
        ("actuar, 500 and 1,000 unbiased steps, our extrapolation", "extrapolated", 500, None),
    ):
        yield result.beside(name, actuar.time(job, steps, *capitals), faster, 1e-8)


def tail_measures(rate: float = 3650) -> list[Any]:
    """Return the 99.5% VaR and TVaR of a Poisson sum of gamma claims."""
    model = rk.CramerLundberg(rk.Gamma(shape=3, scale=1), rate=rate, loading=0.1)
    total = rk.aggregate_claims(model, 1)
    return [rk.value_at_risk(total, 0.995), rk.tail_value_at_risk(total, 0.995)]


def var(actuar: Peer, aggregate: Peer) -> Iterator[Row]:
    """Risk measures of aggregate claims."""
    reference = references.poisson_gamma_measures(3650, 3, 0.995)
    result = Result("VaR and TVaR, 3,650 claims", best_of(tail_measures)[0], reference)
    yield result.beside("actuar, span 1/4, split by 8", actuar.time("var", 0.25), 20)
    # Both peers miss the accuracy that ruinkit states, 0.05 here; to reach it they need a finer
    # span and more time.
    for name, job, faster in (
        ("aggregate, span 3/16", "var", 4),
        ("aggregate, the same, our reading of its masses", "var_from_masses", None),
    ):
        yield result.beside(name, aggregate.time(job, 3 / 16), faster)


def pareto_model() -> rk.CramerLundberg:
    """Return the model of the finite-horizon curve."""
    return rk.CramerLundberg(rk.Pareto(shape=4, scale=4), loading=0.05)


def finite() -> Iterator[Row]:
    """A finite-horizon curve, which neither peer computes."""

    def simulate() -> Any:
        return rk.simulate_ruin(pareto_model(), CAPITALS, 1000, paths=100_000, rng=1).value

    [ours] = best_of(lambda: rk.ruin_probability(pareto_model(), CAPITALS, 1000))
    reference = references.pareto_ruin_by(4, 4, 1.4, 1000, CAPITALS)
    result = Result("Pareto, horizon 1000, 100 capitals", ours, reference)
    yield result.beside("100,000 paths on every core", best_of(simulate)[0], 10, 1e-6)


def simulation() -> Iterator[Row]:
    """The cost of a simulation beyond its random numbers, and the gain from a second thread."""
    paths, horizon = 40_000, 1000

    def model() -> rk.CramerLundberg:
        return rk.CramerLundberg(rk.Exponential(mean=1), loading=0.05)

    def run(workers: int) -> Any:
        return rk.simulate_ruin(model(), 50, horizon, paths=paths, rng=1, workers=workers)

    def draw() -> None:
        rng, block = np.random.default_rng(1), np.empty(paths)
        for _ in range(2 * horizon):  # a wait and a size for each claim
            rng.standard_exponential(out=block)

    one, two, drawing = best_of(lambda: run(1), lambda: run(2), draw, rounds=5)
    error = abs(one.value.value - rk.ruin_probability(model(), 50, horizon))
    job, ratio = "Simulating 40 million claims", one.seconds / drawing.seconds
    ours, theirs = duration(one.seconds, error), duration(drawing.seconds)
    cells = job, ours, "its random numbers alone", theirs, f"{short(ratio)}× as long"
    met = ratio <= 2.5 and error <= 3.5 * one.value.standard_error
    yield Row(cells, "at most 2.5×, within 3.5 standard errors", bool(met))

    ratio = one.seconds / two.seconds
    job, ours, theirs = "The same, two threads", duration(two.seconds), duration(one.seconds)
    cells = job, ours, "one thread", theirs, f"{short(ratio)}× as fast"
    if cores() < 2:
        yield Row(cells, "none on one core", None)
    else:
        yield Row(cells, "1.5×, same answer", ratio >= 1.5 and one.value == two.value)


def importing() -> Iterator[Row]:
    """Imports in a new process, from bytecode, as after an installation."""
    variables = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}

    def seconds(modules: str) -> float:
        code = (
            f"from time import perf_counter as now; t = now(); import {modules}; print(now() - t)"
        )
        return float(subprocess.check_output([sys.executable, "-c", code], env=variables, cwd=ROOT))

    base = "numpy, scipy.special, scipy.optimize"
    ours, theirs = np.min([(seconds("ruinkit"), seconds(base)) for _ in range(7)], axis=0).tolist()
    times = duration(ours), f"`import {base}`", duration(theirs)
    cells = "`import ruinkit`", *times, f"{short(ours / theirs)}× as long"
    yield Row(cells, "at most 1.3×", ours <= 1.3 * theirs)
