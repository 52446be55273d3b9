"""How time and memory grow when a job is made ten times as large."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import ruinkit as rk
from tools.benchmark.comparisons import CAPITALS, pareto_model, tail_measures
from tools.benchmark.report import Row, duration, short
from tools.benchmark.timing import best_of

Job = Callable[[int], object]

# Work in proportion gives a ratio of 10 and flat memory one of 1, each on either side by chance.
_MOST_TIME, _MOST_MEMORY = 12, 1.1


def growth() -> Iterator[Row]:
    """Time each job at two sizes, and measure the peak memory of the simulations."""
    sample = np.random.default_rng(1).lognormal(size=100_000)

    def curve(capitals: int, horizon: float) -> object:
        return rk.ruin_probability(pareto_model(), np.linspace(1, 100, capitals), horizon)

    def empirical(size: int, horizon: float) -> object:
        model = rk.CramerLundberg(rk.Empirical(sample[:size]), loading=0.1)
        return rk.ruin_probability(model, [10, 30, 100], horizon)

    def simulate(paths: int = 20_000, horizon: float = 200, rate: float = 1) -> object:
        model = rk.CramerLundberg(rk.Exponential(mean=1), rate=rate, loading=0.05)
        return rk.simulate_ruin(model, CAPITALS, horizon, paths=paths, rng=1, workers=1)

    computed: list[tuple[str, str, int, Job]] = [
        ("Finite-horizon curve", "horizon", 1000, lambda n: curve(100, n)),
        ("Finite-horizon curve", "capitals", 100, lambda n: curve(n, 1000)),
        ("Ultimate curve", "capitals", 100, lambda n: curve(n, np.inf)),
        ("VaR and TVaR", "claim rate", 3650, tail_measures),
        ("Ultimate ruin from a sample", "sample size", 10_000, lambda n: empirical(n, np.inf)),
        ("Finite-horizon ruin from a sample", "sample size", 10_000, lambda n: empirical(n, 100)),
    ]
    simulated: list[tuple[str, str, int, Job]] = [
        ("Simulation", "paths", 20_000, lambda n: simulate(paths=n)),
        ("Simulation", "horizon", 200, lambda n: simulate(horizon=n)),
        ("Simulation", "claim rate", 1, lambda n: simulate(rate=n)),
    ]
    for name, what, size, job in computed + simulated:
        runs = best_of(partial(job, size), partial(job, 10 * size), seconds=0.5)
        before, after = (run.seconds for run in runs)
        yield _row(name, f"{what}, from {size:,}", before, after, duration, _MOST_TIME)
    for name, what, size, job in simulated:
        peaks = _peak(job, size), _peak(job, 10 * size)
        yield _row(f"{name}, peak memory", f"{what}, from {size:,}", *peaks, _bytes, _MOST_MEMORY)


def _row(
    name: str, what: str, before: float, after: float, write: Callable[[float], str], most: float
) -> Row:
    cells = name, what, write(before), write(after), f"{short(after / before)}×"
    return Row(cells, f"at most {most:g}×", after <= most * before)


def _peak(job: Job, size: int) -> float:
    tracemalloc.start()
    try:
        job(size)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _bytes(size: float) -> str:
    return f"{short(size / 1e6)} MB"
