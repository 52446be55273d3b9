"""Laplace transforms of weighted points, and Euler's method of inversion."""

from functools import cache

import numpy as np
from scipy import special

from ruinkit.arguments import Array, ComplexArray

_SERIES_REACH = 2.0
_POWERS = np.arange(26)
_BLOCK = 2**18  # entries of a matrix held at once


def line(terms: int, damping: float) -> ComplexArray:
    """Return the points at which inversion at t = 1 needs the transform. Divide them by t.

    The result is too large by exp(-2 damping) f(3t), and rounding errors grow by exp(damping).
    """
    return np.asarray(damping + 1j * np.pi * np.arange(terms + 1))


def euler_weights(terms: int, damping: float) -> Array:
    """Return rows of weights for the real part of the transform on `line`. Divide by t.

    The later rows stop sooner, so their sums' distance from the first estimates the error.
    """
    return np.asarray(np.exp(damping) * _taper(terms))


@cache
def _taper(terms: int) -> Array:
    k = np.arange(terms + 1)
    rows = np.zeros((3, terms + 1))
    for row, last in zip(rows, (terms, 5 * terms // 6, 2 * terms // 3), strict=True):
        averaged = 3 * last // 5
        plain = last - averaged
        row[:plain] = 1
        row[plain : last + 1] = special.bdtr(last - k[plain : last + 1], averaged, 0.5)
    rows[:, 0] = 0.5
    return np.asarray(rows * (-1.0) ** k)


def powers(base: ComplexArray, count: int, first: ComplexArray | float = 1.0) -> ComplexArray:
    """Return the rows first, first * base, first * base**2, and so on."""
    rows = np.empty((count, len(base)), dtype=complex)
    rows[0] = first
    done = 1
    while done < count:
        more = min(done, count - done)
        np.multiply(rows[:more], base, out=rows[done : done + more])
        base, done = base * base, done + more
    return rows


def exponential_sum(s: ComplexArray, x: Array, weights: Array, order: int = 0) -> ComplexArray:
    """Return the sum of weights * g(-s x) over increasing x >= 0, for each s.

    For order 0, 1 and 2, g(z) is exp(z), (exp(z) - 1) / z and (exp(z) - 1 - z) / z**2. Small
    arguments go through the power series, which is quicker and does not cancel.
    """
    size = np.abs(s)
    largest = size.max()
    if order and (small := size < largest / 16).any():
        total = np.empty_like(s)
        for part in (small, ~small):
            total[part] = exponential_sum(s[part], x, weights, order)
        return total
    unit = largest or 1 / (x[-1] or 1)
    near = np.searchsorted(x, _SERIES_REACH / unit)
    moments = weights[:near] @ np.vander(x[:near] * unit, len(_POWERS), increasing=True)
    series = moments / special.gamma(_POWERS + 1 + order)
    total = np.vander(-s / unit, len(_POWERS), increasing=True) @ series
    x, weights = x[near:], weights[near:]
    if not x.size:
        return np.asarray(total)
    far = _plain_sum(s, x, weights / x**order)
    for power in range(order):
        far = (far - np.sum(weights / x ** (order - power))) / -s
    return np.asarray(total + far)


def _plain_sum(s: ComplexArray, x: Array, weights: Array) -> ComplexArray:
    steps = np.diff(s)
    evenly_spaced = len(s) > 2 and np.abs(steps - steps[0]).max() < 1e-12 * abs(steps[0])
    total = np.zeros_like(s)
    block = max(_BLOCK // len(s), 1)
    for start in range(0, len(x), block):
        part = x[start : start + block]
        if evenly_spaced:
            matrix = powers(np.exp(-steps[0] * part), len(s), np.exp(-s[0] * part))
        else:
            matrix = np.exp(-np.outer(s, part))
        total += matrix @ weights[start : start + block]
    return total
