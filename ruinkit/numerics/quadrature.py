"""Gauss-Legendre quadrature on panels.

The integral of f from a to b is (b - a) * sum of w_k f(a + (b - a) x_k), with the rule's nodes x_k
and weights w_k on [0, 1].

Appendix: Numerical methods, "Ruin in continuous time".
"""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from scipy import special

from ruinkit.arguments import Array

Function: TypeAlias = Callable[[Array], Array]

ORDER = 16  # enough to reach rounding error on a smooth panel that spans a doubling
# A panel of that order integrates exp(-s x) to rounding error while |s| times its width is below:
PHASE = 12.0

_ANGLES = np.pi * (np.arange(ORDER + 1) / ORDER)
_PROBES = (1 - np.cos(_ANGLES)) / 2
# Takes values at the probes to the last two coefficients of their Chebyshev series.
_LAST_TERMS = np.cos(np.outer(_ANGLES, [ORDER - 1, ORDER])) / ORDER
_LAST_TERMS[[0, -1]] /= 2
_MOST_PANELS = 20_000  # noise in a function must not be chased for ever
_MOST_HALVINGS = 30  # leaves an unknown jump in a billionth of its panel
_SMOOTH = 2e-10  # last terms this small suffice, since the rule is exact to twice their degree
_INSET = 4  # floats between a probe and an edge, where the function may jump
_JITTER = 16  # insets: a generous bound on how far rounding moves the probes in all
_BLOCK = 2**14  # nodes at a time, whose arrays then stay in the processor's cache
_TAIL_ORDER = 24  # Laguerre nodes; few do, since the tail's own decay is divided out
_LOG_STEP = 1e-4  # for the slope of a tail, which only places the nodes and so may be rough


@cache
def _rule(order: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def gauss(left: Array, right: Array, order: int = ORDER) -> tuple[Array, Array]:
    """Return nodes and weights, with one more axis than the panels' ends."""
    nodes, weights = _rule(order)
    width = (right - left)[..., None]
    return left[..., None] + width * nodes, width * weights


def integrate(f: Function, left: Array, right: Array, order: int = ORDER) -> Array:
    """Integrate over each panel. `f` must act on each amount by itself."""
    (nodes, weights), starts, widths = _rule(order), np.ravel(left), np.ravel(right - left)
    means, step = np.empty(len(widths)), _BLOCK // order
    for i in range(0, len(widths), step):
        part = slice(i, i + step)
        means[part] = weights @ f(starts[part] + nodes[:, None] * widths[part])
    return (means * widths).reshape(np.shape(left))


def cut(edges: Array, end: float, width: float) -> Array:
    """End the panels at `end`, and split those wider than `width`."""
    even = np.arange(edges[0], end, width) if width < end - edges[0] else edges[:1]
    return np.unique(np.concatenate([edges[edges < end], even, [end]]))


def refine(f: Function, edges: Array, floor: float = 1e-300) -> Array:
    """Halve panels until `f` is close to a polynomial on each, relative to its size there.

    `f` may jump at the given edges. Deviations below `floor` are ignored.
    """
    found = [edges]
    left, right = edges[:-1], edges[1:]
    for _ in range(_MOST_HALVINGS):
        inside = _INSET * np.spacing(np.maximum(np.abs(left), np.abs(right)))
        width = np.maximum(right - left - 2 * inside, inside)
        values = f(left + inside + width * _PROBES[:, None])  # a panel to a column, for speed
        top, bottom = values.max(axis=0), values.min(axis=0)
        rounding = _JITTER * inside / width * (top - bottom)
        allowed = _SMOOTH * np.maximum(top, -bottom) + rounding + floor
        rough = np.abs(_LAST_TERMS.T @ values).sum(axis=0) > allowed
        if not rough.any() or sum(map(len, found)) > _MOST_PANELS:
            break
        left, right = left[rough], right[rough]
        found.append(middle := left / 2 + right / 2)
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
    return np.unique(np.concatenate(found))


def log_tail_integral(log_f: Function, x: Array) -> Array:
    """Return the logarithm of the integral of `f` beyond points far out in its smooth tail."""
    nodes, weights = special.roots_laguerre(_TAIL_ORDER)
    here = log_f(x)
    decay = ((here - log_f(x * np.exp(_LOG_STEP))) / _LOG_STEP - 1)[..., None]
    stretch = nodes / decay
    rest = log_f(x[..., None] * np.exp(stretch)) - here[..., None] + stretch + nodes
    return np.asarray(here + np.log(x * (np.exp(rest) / decay @ weights)))
