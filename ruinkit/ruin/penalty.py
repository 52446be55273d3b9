"""The expectation of a penalty at ruin: over the ruinous claim, and the level that it strikes."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ruinkit.arguments import Array
from ruinkit.errors import NotApplicableError
from ruinkit.laws.law import quietly
from ruinkit.numerics.estimate import Estimate
from ruinkit.ruin.adaptive import integrate_rows, jump_lines
from ruinkit.ruin.potential import BeforeRuin
from ruinkit.ruin.transforms import accuracy

Penalty: TypeAlias = Callable[[Array, Array], ArrayLike]

_BLOCK = 512  # claims whose integrals are taken at once


def _call(penalty: Penalty, before: Array, deficit: Array) -> Array:
    try:
        found = np.asarray(penalty(before.flatten(), deficit.flatten()))
        if found.dtype.kind not in "biuf":
            raise TypeError(f"it returned {found.dtype} values")
        return np.broadcast_to(found, before.size).astype(float).reshape(before.shape)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "penalty must take two arrays, the surplus before ruin and the deficit, and return a "
            f"number for each pair (use np.where, not if): {error}"
        ) from error


def evaluate(penalty: Penalty, before: Array, deficit: Array) -> Array:
    """Call a user's penalty, and check what it returns."""
    found = _call(penalty, before, deficit)
    if (bad := ~np.isfinite(found)).any():
        raise NotApplicableError(
            f"penalty must be finite and have a finite expectation, but it is {found[bad][0]} at "
            f"the surplus {before[bad][0]:g} and the deficit {deficit[bad][0]:g}"
        )
    return found


class ExpectedPenalty:
    """Integrates one penalty against the time spent at each level before ruin."""

    @quietly
    def __init__(self, before: BeforeRuin, penalty: Penalty) -> None:
        self._before, self._penalty, self._claims = before, penalty, before.model.claims
        self._aim = accuracy(before.model) / 50
        self._depth = min(-float(self._claims._log_survival(np.array([before.capital]))[0]), 600)
        hazards = np.array([1e-9, 1e-3, 0.1, 1, 3, 8, 16, self._depth + 23])
        self._quantiles = np.minimum(self._claims._quantile(hazards), 1e30 * self._claims._scale)
        # Two jumps can leave a sliver between them that no node falls in, so they are found first.
        top = min(self._quantiles.max(), 1e4 * max(self._claims._scale, before.capital))
        grid = top * np.append(
            1e-15, np.geomspace(1e-4 * min(self._claims._scale / top, 1), 1, 500)
        )
        self._x_jumps = jump_lines(lambda x, y: _call(penalty, x, y), grid)
        self._y_jumps = jump_lines(lambda y, x: _call(penalty, x, y), grid)
        self._largest = 0.0  # of the integrals over the level so far
        self._doubt = 0.0  # likewise, of their errors

    @quietly
    def __call__(self) -> Estimate:
        """Return the expectation."""
        before, parts, error = self._before, [0.0], 0.0
        if before.creeping:
            parts.append(before.creeping * evaluate(self._penalty, *np.zeros((2, 1)))[0])
        points, masses = self._claims._atoms
        if points.any():
            parts += self._over_levels(points, masses).tolist()
        if masses.sum() < 1 - 1e-12:
            value, error = self._over_density()
            parts.append(value)
        size = max(float(np.abs(parts).sum()), self._largest)
        error += self._doubt + size * before.total.error / before.total.value
        return Estimate(float(np.sum(parts)), error)

    def _over_levels(self, claims: Array, weights: Array) -> Array:
        """For each claim, integrate over the levels from which it ruins, times its weight."""
        before, scale = self._before, self._claims._scale
        top = 16 * max(before.capital, 16 * scale)
        steps = scale * 2.0 ** np.arange(-4, np.log2(top / scale))
        levels = np.concatenate([steps, before.edges[before.edges < top], self._x_jumps])
        deficits = np.concatenate([[0], steps, self._y_jumps])
        found = np.zeros(len(claims))
        live = np.flatnonzero(weights > 0)
        for start in range(0, len(live), _BLOCK):
            part = live[start : start + _BLOCK]
            z, weight = claims[part], weights[part]

            def integrand(x: Array, row: Any, z: Array = z, weight: Array = weight) -> Array:
                return np.asarray(evaluate(self._penalty, x, z[row] - x) * weight[row] * before(x))

            edges = np.hstack([np.tile(levels, (len(z), 1)), z[:, None] - deficits])
            floor = self._aim / 50 * self._largest
            value, error = integrate_rows(
                integrand, edges.clip(0, z[:, None]), self._aim / 50, floor=floor, together=True
            )
            found[part] = value
            self._largest = max(self._largest, float(np.abs(value).max()))
            self._doubt = max(self._doubt, float(error.max()))
        return found

    def _between(self, low: float, high: float, floor: float) -> Estimate:
        """Integrate over the claims' density between two sizes."""
        claims, u = self._claims, self._before.capital
        breaks = claims._breaks if len(claims._breaks) < 200 else claims._breaks[[0, -1]]
        sizes = claims._scale * 4.0 ** np.arange(-8, np.log2(high / claims._scale) / 2)
        corners = np.add.outer(np.append([0, u], self._x_jumps), np.append(0, self._y_jumps))
        edges = np.concatenate([[low, high], corners.ravel(), sizes, breaks, self._quantiles])

        def integrand(z: Array, _: Any) -> Array:
            weights = np.asarray(claims.pdf(z)) * z
            return self._over_levels(z.ravel(), weights.ravel()).reshape(z.shape) / z

        found = integrate_rows(
            integrand, edges.clip(low, high)[None], self._aim, floor=floor, most=400
        )
        return Estimate(float(found.value[0]), float(found.error[0]))

    def _over_density(self) -> Estimate:
        """Integrate over ever larger claims, and sum what a power tail leaves as a series."""
        claims, high = self._claims, self._claims._support[1]
        end = high if high < np.inf else float(self._quantiles.max())
        total, error = self._between(claims._support[0], end, 0.0)
        if end == high:
            return Estimate(total, error)
        # The search stops well before the density underflows, which would pass for convergence.
        hazards = min(self._depth + 400, 700) - np.array([40.0, 0])
        far, final = np.minimum(claims._quantile(hazards), claims._scale * np.array([1e36, 1e40]))
        last, guess = 0.0, np.inf
        while end < final:
            more, doubt = self._between(end, min(4 * end, final), self._aim * abs(total))
            total, error, end = total + more, error + doubt, 4 * end
            ratio, last = more / last if last else np.inf if more else 0.0, more
            if 0 <= ratio < 0.999 and end < final:
                previous, guess = guess, total + more * ratio / (1 - ratio)
                if (change := abs(guess - previous)) < self._aim * abs(guess):
                    return Estimate(guess, error + change)
        rest = abs(self._between(far, final, self._aim * abs(total)).value)
        if rest > 1e-4 * abs(total) + 1e-250:
            raise NotApplicableError(
                f"penalty grows too fast for the tail of {claims!r}: its expectation needs a "
                "moment that is infinite, or nearly so"
            )
        return Estimate(total, error + rest)
