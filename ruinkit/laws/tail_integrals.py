"""E[g(X)] = g(0) + the integral of g'(x) P(X > x), by quadrature, where no closed form is known.

Appendix: Numerical methods, "Claim laws".
"""

import math
from functools import cached_property

import numpy as np

from ruinkit.arguments import Array, ComplexArray
from ruinkit.numerics import quadrature
from ruinkit.numerics.laplace import exponential_sum
from ruinkit.numerics.quadrature import PHASE, Function

Sampled = tuple[Array, Array, Array]  # nodes, weights, and a function's values

_GRID = 4.0 ** np.arange(-500, 501)  # every size of amount, so that no unit of money is special
_UNDERFLOW = -690.0  # the logarithm of 1e-300
_NEGLIGIBLE = 40.0  # exp(-40) is below rounding error
_TYPICAL = 1e-3  # a rarer amount does not count as typical
_ROUNDING = 1e-16  # of a probability near 1
_NO_AREA = 1e-18  # of the scale: what lies closer to 0 is below rounding error
_NARROW = 0.1  # of its amount: the width of a panel that a drop has forced
_PACKED = 1e-7  # a probability in such a panel that inversion would notice
_DEPTH = 0.8  # of the way to underflow, where the far tail is judged
_SLOPE_STEP = 0.01  # in log x; wide enough that rounding leaves a slope ten digits
_STEADY_POWER = 1.05  # a power that rises by more, at twice the depth, is no power
_POWER_DIGITS = 8  # so that a whole power comes out whole
_STEADY_RATE = 0.99  # a hazard rate that falls by more is on its way to 0
_WIDEST = 1.5  # of a panel in log x: just over the grid's own factor of 4
_SLIVERS = 100  # to a panel, from which three nodes integrate one exactly
_MOST_TILT = 1e6  # of r * x; more would take too many panels
_SIZES = 8  # of panel to a doubling, so that the steps of a search can share their nodes


class Tail:
    """A survival function on [0, upper], cut into panels on each of which it is smooth."""

    def __init__(self, log_sf: Function, breaks: Array, upper: float) -> None:
        self._log_sf, self._breaks, self._upper = log_sf, breaks, upper
        self._grid: Array = np.union1d(_GRID[upper > _GRID], breaks)
        self._logs = np.minimum.accumulate(log_sf(self._grid))
        relative = np.exp(self._logs - max(self._logs[0], _UNDERFLOW))
        self._fallen = 1 - relative
        self.scale = float(np.max(self._grid * relative * (relative > _TYPICAL))) or 1.0
        # A search for a root, a capital or a premium asks for much the same again and again.
        self._refined: Array = np.zeros(1)
        self._moments: dict[float, float] = {}
        self._at_knots: dict[Function, Array] = {}
        self._sampled: dict[tuple[Function, bool], tuple[tuple[float, float], Sampled]] = {}

    def _sf(self, x: Array) -> Array:
        return np.exp(self._log_sf(x))

    @cached_property
    def knots(self) -> Array:
        """The panels' edges, from 0 to where the survival function underflows."""
        return self._knots_to(np.inf)

    def _knots_to(self, end: float) -> Array:
        """Return them at least as far as `end`. Most lie in the far tail, which few jobs need."""
        edges, knots = self._edges, self._refined
        if knots[-1] < min(end, edges[-1]):
            more = edges[edges.searchsorted(knots[-1]) : edges.searchsorted(end) + 1]
            knots = self._refined = np.union1d(knots, quadrature.refine(self._sf, more))
        return knots

    @cached_property
    def _edges(self) -> Array:
        end = min(int(np.searchsorted(-self._logs, -_UNDERFLOW)), len(self._grid) - 1)
        # Panels shrink towards 0, where a density may be singular, until no area is left there.
        area = self._grid * np.maximum(self._fallen, _ROUNDING)
        start = min(max(int(np.searchsorted(area, _NO_AREA * self.scale)) - 1, 0), end)
        return np.union1d(self._grid[start : end + 1], self._breaks[self._breaks < self._grid[end]])

    @cached_property
    def steep(self) -> bool:
        """Whether some probability is packed into a relatively narrow range."""
        narrow = np.diff(self.knots) < _NARROW * self.knots[1:]
        values = self._sf(self.knots)
        return bool(np.any(narrow & (-np.diff(values) > _PACKED * values[0])))

    @cached_property
    def far_slopes(self) -> tuple[Array, Array]:
        """Two far points, one twice as deep in the tail, and -d log sf / d log x at each."""
        logs = self._log_sf(self.knots)
        deepest = _DEPTH * logs[logs > _UNDERFLOW][-1]  # short of where a density underflows
        x = self.knots[np.searchsorted(-logs, [-deepest / 2, -deepest])]
        return x, (self._log_sf(x * np.exp(-_SLOPE_STEP)) - self._log_sf(x)) / _SLOPE_STEP

    @cached_property
    def index(self) -> float:
        """The power with which the tail falls, judged from its far end; inf if it falls faster."""
        if self._upper < np.inf or self._logs[0] <= _UNDERFLOW:
            return np.inf
        near, far = self.far_slopes[1]
        return round(float(far), _POWER_DIGITS) if far < _STEADY_POWER * near else np.inf

    @cached_property
    def light(self) -> bool:
        """Whether the hazard rate stays away from 0, judged from the far end of the tail."""
        if self._upper < np.inf:
            return True
        x, slopes = self.far_slopes
        near, far = slopes / x
        return bool(far > _STEADY_RATE * near)

    def reaches(self, k: float) -> bool:
        """Tell whether the panels hold all of a moment, rather than end in underflow before."""
        logs = k * np.log(self.knots[1:]) + self._log_sf(self.knots[1:])
        logs = logs[logs > -np.inf]
        return self._upper < np.inf or bool(logs[-1] < logs.max() - _NEGLIGIBLE / 2)

    def _beyond(self, k: float) -> float:
        """The integral of k x**(k - 1) sf(x) past the last knot, which a power tail makes large."""
        if self.index == np.inf:
            return 0.0
        end = self.knots[-1:]
        return float(np.exp(k * np.log(end) + self._log_sf(end))[0] * k / (self.index - k))

    def moment(self, k: float) -> float:
        """Return a finite raw moment."""
        if k not in self._moments:
            self._moments[k] = self._moment(k)
        return self._moments[k]

    def _moment(self, k: float) -> float:
        # In the variable log x the integrand is smooth for any k.
        start = min(self.knots[1], _NO_AREA * self.scale)
        logs = np.log(np.append(start, self.knots[1:]))
        edges = quadrature.cut(logs, logs[-1], min(PHASE / k, _WIDEST))
        body = quadrature.integrate(
            lambda y: k * np.exp(k * y + self._log_sf(np.exp(y))), edges[:-1], edges[1:]
        )
        return float(start**k * self._sf(np.array([start]))[0] + body.sum() + self._beyond(k))

    @cached_property
    def _stop_losses(self) -> Array:
        areas = quadrature.integrate(self._sf, self.knots[:-1], self.knots[1:])
        return np.cumsum(np.append(areas, self._beyond(1))[::-1])[::-1]

    def stop_loss(self, d: Array) -> Array:
        """Integrate the survival function from each d >= 0 on."""
        d = np.minimum(d, self.knots[-1])
        following = np.searchsorted(self.knots, d)
        rest = quadrature.integrate(self._sf, d, self.knots[following])
        return np.asarray(self._stop_losses[following] + rest)

    def _moment_about(self, left: Array, right: Array) -> Array:
        """Integrate (x - left) sf(x) from each left end to its right one."""
        x, weights = quadrature.gauss(left, right)
        return np.asarray((weights * self._sf(x) * (x - left[..., None])).sum(axis=-1))

    @cached_property
    def _stop_loss_areas(self) -> Array:
        left, right = self.knots[:-1], self.knots[1:]
        areas = self._moment_about(left, right) + (right - left) * self._stop_losses[1:]
        beyond = self._beyond(2) / 2 - right[-1] * self._beyond(1)
        return np.cumsum(np.append(areas, beyond)[::-1])[::-1]

    def stop_loss_area(self, d: Array) -> Array:
        """Integrate the stop loss from each d >= 0 on, given a finite second moment."""
        d = np.minimum(d, self.knots[-1])
        following = np.searchsorted(self.knots, d)
        knots = self.knots[following]
        rest = self._moment_about(d, knots) + (knots - d) * self._stop_losses[following]
        return np.asarray(self._stop_loss_areas[following] + rest)

    def integrals(self, edges: Array) -> Array:
        """Integrate the survival function between successive edges."""
        knots = self.knots
        inner = knots[(knots > edges[0]) & (knots < edges[-1])]
        places = edges.searchsorted(inner)
        points = np.insert(edges.astype(float), places, inner)
        left, right = points[:-1], points[1:]
        panel_widths = np.concatenate([[np.inf], np.diff(knots), [np.inf]])
        coarse = right - left > panel_widths[np.searchsorted(knots, left, side="right")] / _SLIVERS
        areas = np.empty_like(left)
        areas[~coarse] = quadrature.integrate(self._sf, left[~coarse], right[~coarse], order=3)
        areas[coarse] = quadrature.integrate(self._sf, left[coarse], right[coarse])
        cells = np.insert(np.arange(len(edges) - 1), places, places - 1)
        return np.asarray(np.bincount(cells, areas, minlength=len(edges) - 1), dtype=float)

    def _sample(self, f: Function, end: float, rate: float) -> Sampled:
        """Evaluate `f` up to `end`, on panels narrow enough for exp(rate * x)."""
        width = PHASE / _round_up(rate) if rate > PHASE / end else np.inf
        slot, panels = (f, width < np.inf), (end, width)
        if not (last := self._sampled.get(slot)) or last[0] != panels:
            edges = quadrature.cut(self._knots_to(end), end, width)
            x, weights = map(np.ravel, quadrature.gauss(edges[:-1], edges[1:]))
            last = self._sampled[slot] = panels, (x, weights, f(x))
        return last[1]

    def transform(self, f: Function, s: ComplexArray) -> ComplexArray:
        """Return the Laplace transform of the survival function or of its integral, `f`."""
        decay, end = s.real.min(), self._edges[-1]
        if decay > 0:
            end = min(end, _round_up(_NEGLIGIBLE / decay))
        knots = self._knots_to(end)
        knots = knots[knots <= end]
        if len(knots) > 1:
            if len(areas := self._at_knots.get(f, knots[:0])) < len(knots) - 1:
                with np.errstate(divide="ignore"):
                    areas = self._at_knots[f] = np.log(f(knots[:-1])) + np.log(knots[1:])
            sizes = areas[: len(knots) - 1] - decay * knots[:-1]
            last = np.flatnonzero(sizes >= sizes.max() - _NEGLIGIBLE)[-1] + 1
            end = knots[last] if last < len(knots) - 1 else end
        if decay < 0:
            end = min(end, _UNDERFLOW / decay)
        x, weights, values = self._sample(f, end, np.abs(s).max())
        return exponential_sum(s, x, weights * values)

    def tilted_moment(self, r: float, k: int) -> float:
        """Return E[X**k exp(r X)], or inf if the integrand does not die away."""
        if r < 0:
            # Against the distribution function nothing cancels, even if the result is tiny.
            x, weights, logs = self._sample(self._log_sf, _UNDERFLOW / r, -r)
            weights = weights * np.exp(r * x) * np.expm1(logs)
        else:
            with np.errstate(over="ignore"):
                sizes = np.append(self._logs[0], self._logs + r * self._grid)
            gone = np.flatnonzero(sizes < np.maximum.accumulate(sizes) - 2 * _NEGLIGIBLE)
            if self._upper < np.inf:  # below a high limit the integrand can dip and rise again
                highest = np.append(self._logs[0], self._logs[:-1]) + r * self._grid
                gone = np.flatnonzero(highest >= highest.max() - 2 * _NEGLIGIBLE)[-1:] + 1
            if not gone.size or sizes[: gone[0]].max() > -_UNDERFLOW:
                return np.inf
            end = self._grid[gone[0] - 1]
            if r * end > _MOST_TILT:
                return np.inf
            x, weights, logs = self._sample(self._log_sf, end, r)
            logs = logs + r * x
            alive = logs[logs > -np.inf]
            if self._upper > end and alive.size and alive[-1] > alive.max() - _NEGLIGIBLE / 2:
                return np.inf  # only underflow ended it
            weights = weights * np.exp(logs)
        slope = r * x**k + (k * x ** (k - 1) if k else 0)
        return float(np.sum(weights * slope)) + (k == 0 and r > 0)


def _round_up(x: float) -> float:
    """Round a positive number up by at most 1 / `_SIZES` of itself."""
    if x > _GRID[-1]:
        return x
    fraction, exponent = math.frexp(x)
    return math.ldexp(math.ceil(2 * _SIZES * fraction) / (2 * _SIZES), exponent)
