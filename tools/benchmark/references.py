"""The right answers, by methods that share no code with ruinkit."""

import mpmath  # type: ignore[import-untyped]
import numpy as np
from numpy.typing import NDArray
from scipy import fft, optimize, signal, special, stats

Array = NDArray[np.float64]


def mixture_ruin(weights: Array, rates: Array, loading: float, capitals: Array) -> Array:
    """Return ultimate ruin at evenly spaced capitals from 0, by a 30-digit matrix exponential."""
    with mpmath.workdps(30):
        ladder = mpmath.matrix([(weights / rates).tolist()])
        ladder /= sum(ladder) * (1 + mpmath.mpf(loading))
        generator = mpmath.matrix(rates.tolist()) * ladder - mpmath.diag(rates.tolist())
        step, found = mpmath.expm(generator * float(capitals[1])), []
        for _ in capitals:
            found.append(float(sum(ladder)))
            ladder *= step
    return np.array(found)


def lognormal_ruin(mu: float, sigma: float, loading: float, capital: float) -> float:
    """Return ultimate ruin from the renewal equation on two lattices, extrapolated."""

    def on_lattice(steps: int) -> float:
        x = capital / steps * np.arange(steps + 2)
        above = [
            stats.lognorm.sf(x, sigma, scale=np.exp(mu + k * sigma**2))
            * np.exp(k * mu + (k * sigma) ** 2 / 2)
            for k in range(3)
        ]
        stop_loss = (above[2] - 2 * x * above[1] + x**2 * above[0]) / (2 * above[1][0])
        tail = -np.diff(stop_loss) / x[1]  # of a ladder height
        masses = -np.diff(tail, prepend=1)
        ruin = signal.lfilter([1], np.append(1 + loading - masses[0], -masses[1:]), tail)
        return float(ruin[-2:].mean())

    return (4 * on_lattice(16_000) - on_lattice(8_000)) / 3


def poisson_gamma_measures(mean: float, shape: float, level: float) -> Array:
    """Return VaR and TVaR of a Poisson sum of gamma claims of scale 1: given N, it is gamma."""
    counts = np.arange(1, 2 * mean + 100)
    weights, shapes = stats.poisson.pmf(counts, mean), shape * counts
    var = optimize.brentq(
        lambda x: weights @ special.gammaincc(shapes, x) - (1 - level), 0, shapes[-1]
    )
    return np.array([var, weights @ (shapes * special.gammaincc(shapes + 1, var)) / (1 - level)])


def pareto_ruin_by(
    shape: float, scale: float, premium: float, horizon: float, capitals: NDArray[np.int64]
) -> Array:
    """Return ruin within a horizon at a claim rate of 1, by recursion in time on three lattices.

    One step of time earns one cell of premium, so premium * horizon must be a whole number.
    A surplus of 450 counts as safe, which suits capitals up to 100 at a horizon of 1000.
    """

    def on_lattice(parts: int) -> Array:
        cells = 450 * parts
        size = fft.next_fast_len(2 * cells, real=True)
        stop_loss = scale / (shape - 1) * (1 + np.arange(cells + 1) / parts / scale) ** (1 - shape)
        masses = -np.diff(-np.diff(stop_loss) * parts, prepend=1)
        step = fft.irfft(np.exp((fft.rfft(masses, 4 * size) - 1) / (parts * premium)))[:cells]
        kernel, at_once, ruin = fft.rfft(step, size), 1 - np.cumsum(step), np.zeros(cells)
        for _ in range(round(premium * horizon * parts)):
            ruin = at_once + fft.irfft(kernel * fft.rfft(ruin[1:], size), size)[:cells]
        return ruin[capitals * parts]

    coarse, middle, fine = map(on_lattice, (2, 4, 8))
    return (64 * fine - 20 * middle + coarse) / 45
