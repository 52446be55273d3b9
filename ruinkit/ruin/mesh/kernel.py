"""The moments of a tail over any interval, exactly, however many jumps and kinks it has.

    the integral over [0, 1] of P_n(z) k(a + (b - a) z) dz,   for Legendre's polynomials P_n

The tail k is smooth between its knots. Neighbouring panels are joined in pairs, again and again,
and each keeps a short rule that integrates k times a polynomial. An interval then needs only a few
of those rules, even for a sample of 100,000 claims.

Appendix: Numerical methods, "Interest, dividends and changing rates".
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ruinkit.arguments import Array
from ruinkit.laws.law import Law
from ruinkit.laws.view import view
from ruinkit.numerics.quadrature import gauss

MOMENTS = 20  # enough for the product of two polynomials of ten terms, integrated once
_BLOCK = 2**8  # intervals at a time, whose polynomials then stay in the processor's cache
_NO_AREA = 1e-18  # of the scale: a tail with less area left is below rounding error


def basis(z: Array, terms: int) -> Array:
    """Return Legendre's polynomials, orthonormal on [0, 1], along a new last axis."""
    values = _chebyshev(z.ravel(), terms).T @ _FROM_CHEBYSHEV[:terms, :terms]
    return values.reshape(*z.shape, terms)


def _chebyshev(z: Array, terms: int) -> Array:
    """Return Chebyshev's along a new first axis. Their recurrence is the cheapest of all."""
    rows, twice = np.empty((max(terms, 2), *z.shape)), 4 * z - 2
    rows[0], rows[1] = 1, twice / 2
    for n in range(2, terms):
        np.subtract(twice * rows[n - 1], rows[n - 2], out=rows[n])
    return rows[:terms]


def _from_chebyshev() -> Array:
    """Use P_n(cos t) = the sum of g_k g_(n-k) cos((n - 2 k) t), with g_k = C(2 k, k) / 4**k."""
    g, matrix = [math.comb(2 * k, k) / 4**k for k in range(MOMENTS)], np.zeros((MOMENTS, MOMENTS))
    for n in range(MOMENTS):
        for k in range(n + 1):
            matrix[abs(n - 2 * k), n] += g[k] * g[n - k] * math.sqrt(2 * n + 1)
    return matrix


def unit_rule(order: int) -> tuple[Array, Array]:
    """Return Gauss's nodes and weights on [0, 1]."""
    return gauss(np.zeros(()), np.ones(()), order)


_FROM_CHEBYSHEV = _from_chebyshev()
_NODES, _WEIGHTS = unit_rule(MOMENTS)
_AT_NODES = basis(_NODES, MOMENTS)


class Kernel:
    """Functions that are smooth between `knots`, the first of which is 0, and end at the last.

    `values` takes rows of amounts, and returns the functions along a new middle axis.
    """

    def __init__(self, values: Callable[[Array], Array], knots: Array) -> None:
        self.values, self.reach = values, float(knots[-1])
        weights = self._plain(knots[:-1], knots[1:])
        self._levels = [(knots, weights)]
        while pairs := len(weights) // 2:
            left, joined = 2 * np.arange(pairs), knots[: 2 * pairs + 1 : 2]
            moments = sum(
                _part(joined[:-1], joined[1:], knots[i], knots[i + 1], weights[i])
                for i in (left, left + 1)
            )
            knots, weights = joined, moments @ _AT_NODES.T * _WEIGHTS
            self._levels.append((knots, weights))

    def _plain(self, a: Array, b: Array) -> Array:
        return self.values(a[:, None] + (b - a)[:, None] * _NODES) * _WEIGHTS

    def moments(self, a: Array, b: Array) -> Array:
        """Return the moments over each [a, b], by interval, function and degree."""
        knots = self._levels[0][0]
        first, last = knots.searchsorted(a, "right"), knots.searchsorted(b) - 1
        found = np.zeros((len(a), *self._levels[0][1].shape[1:]))
        smooth = (first > last) & (a < self.reach)
        found[smooth] = self._plain(a[smooth], b[smooth]) @ _AT_NODES
        which = np.flatnonzero(first <= last)
        first, last = first[which], last[which]

        def add(i: NDArray[Any], low: Array, high: Array, weights: Array) -> None:
            found[i] += _part(a[i], b[i], low, high, weights)

        end = np.minimum(b[which], self.reach)
        for low, high in ((a[which], knots[first]), (knots[last], end)):
            add(which, low, high, self._plain(low, high))
        for knots, weights in self._levels:
            # A panel at either end whose twin lies outside cannot wait for the next level.
            for odd, panel in ((first % 2, first), (last % 2, last - 1)):
                if (take := (odd == 1) & (first < last)).any():
                    add(
                        which[take],
                        knots[panel[take]],
                        knots[panel[take] + 1],
                        weights[panel[take]],
                    )
            first, last = (first + 1) // 2, last // 2
        return found


def _part(a: Array, b: Array, low: Array, high: Array, weights: Array) -> Array:
    """Return what the rules on [low, high] add to the moments over [a, b]."""
    start, share = (low - a) / (b - a), (high - low) / (b - a)
    found = np.empty_like(weights)
    for i in range(0, len(a), _BLOCK):
        part = slice(i, i + _BLOCK)
        polynomials = _chebyshev(start[part, None] + share[part, None] * _NODES, MOMENTS)
        found[part] = weights[part] @ polynomials.transpose(1, 2, 0)
    found *= share[:, None, None]
    return (found.reshape(-1, MOMENTS) @ _FROM_CHEBYSHEV).reshape(found.shape)


def tail_knots(law: Law) -> Array:
    """Return the law's knots, as far out as its tail has any area."""
    knots = view(law).knots
    alive = np.flatnonzero(view(law).sf(knots[:-1]) * knots[1:] > _NO_AREA * view(law).scale)
    return knots[: alive.max(initial=0) + 2]


def tail_kernel(
    law: Law, low: float = -math.inf, high: float = math.inf, *, below: float = 0.0
) -> Kernel:
    """Return P(X > x and low < X <= high) for x >= 0, and the value `below` for x < 0."""
    quick = view(law).quick
    sf, knots = view(quick).sf, tail_knots(quick)
    beyond = sf(np.array([high]))[0]

    def values(x: Array) -> Array:
        return np.where(x < 0, below, np.maximum(sf(np.maximum(x, low)) - beyond, 0))[:, None]

    return Kernel(values, np.union1d(knots, [end for end in (low, high) if 0 < end < knots[-1]]))
