"""The least capital that holds the probability of ruin to a target.

    min {u >= 0 : psi(u, horizon) <= probability},   a bracketed root of log psi

Appendix: Numerical methods, "Ruin in continuous time".
"""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ruinkit import arguments
from ruinkit.arguments import Array, Values
from ruinkit.laws.view import view
from ruinkit.models.methods import methods_for
from ruinkit.models.surplus import Surplus
from ruinkit.numerics.roots import first_at_most_zero
from ruinkit.ruin.approximations.approximate import approximate_ruin, require_served
from ruinkit.ruin.probability import RuinCurve

PRECISION = 1e-9  # of a capital, relative: finer than ruin itself can place it
_SKETCH_DOUBT = 0.05  # of a capital; a sketch is seldom further off
_SKETCH_PRECISION = 0.005  # so a closer search on the sketch would be wasted
_PEAK_GRID = (1e-6, 1e15, 4000)  # in typical claims: steps of about 1% over any capital
_ON_TARGET = 1e-11  # ruin this close to the target, relatively, meets it: rounding must not decide


def minimum_capital(
    model: Surplus,
    probability: ArrayLike,
    horizon: ArrayLike = np.inf,
    *,
    step: float | None = None,
    method: str | None = None,
) -> Values:
    """Return the least capital with which ruin is at most `probability`.

    Parameters
    ----------
    model : model
    probability : array_like
        The ruin probability to allow, such as 0.005.
    horizon : array_like
        As for `ruin_probability`; it broadcasts with `probability`.
    step : float, optional
        As for `ruin_probability`.
    method : str, optional
        A method of `approximate_ruin`. By default ruin is computed exactly.

    Returns
    -------
    float or ndarray
        Never negative. It is inf where no capital is enough, as for ultimate ruin without a net
        profit.

    Warns
    -----
    UserWarning
        If no capital is enough, with the lowest probability that can be reached. That can happen
        under a dividend barrier or a rate that is drawn once. The `CramerLundberg`,
        `SparreAndersen` and `DiscreteTime` models return inf without a word.
    AccuracyWarning
        If ruin at that capital misses its stated accuracy, or is uncertain by more than 1% of the
        target.

    Examples
    --------
    >>> import numpy as np
    >>> import ruinkit as rk
    >>> model = rk.CramerLundberg(rk.Exponential(mean=1), loading=0.1)
    >>> rk.minimum_capital(model, 0.1, horizon=[50, np.inf]).round(3)
    array([13.268, 24.28 ])
    """
    target, horizon = arguments.broadcast(
        probability=arguments.fractions("probability", probability, 0.005),
        horizon=arguments.array("horizon", horizon, low=0),
    )
    if method is not None:
        if step is not None:
            raise ValueError("method cannot be combined with step: no approximation takes one")
        require_served(model, method)

        def formula(u: Array, t: Array) -> Array:
            return np.asarray(approximate_ruin(model, u, t, method=method))

        # Lundberg's approximation can rise before it falls; what counts is the fall.
        start = _peak(formula, model) if method == "lundberg_approximation" else 0.0
        lowest = np.where(horizon < np.inf, 0.0, methods_for(model).floor)
        found = _invert(lambda u, t: formula(start + u, t), model, target, horizon, lowest)
        return arguments.result(np.where(found > 0, start + found, 0.0))

    curve = RuinCurve(model, step=step)

    def exact(u: Array, t: Array) -> Array:
        return curve(u, t).value

    methods, near = curve.methods, None
    lowest = np.where(horizon < np.inf, 0.0, curve.floor)
    if methods.ceiling < np.inf:
        lowest = curve(np.full_like(horizon, np.inf), horizon).value
    if methods.warns_of_floor and (hopeless := np.flatnonzero(target <= lowest)).size:
        i = hopeless[0]
        warnings.warn(
            f"no capital holds ruin to {target.flat[i]:g} at the horizon {horizon.flat[i]:g}, so "
            "the result is inf: the lowest probability that can be reached is "
            f"{lowest.flat[i]:.6g}",
            UserWarning,
            stacklevel=2,
        )
    if curve.sketching:  # or each capital tried far from the answer would cost a fine lattice
        with curve.sketching():
            near = _invert(exact, model, target, horizon, lowest, precision=_SKETCH_PRECISION)
    capital = _invert(exact, model, target, horizon, lowest, near)
    reached = curve(capital, horizon)
    curve.check(reached, capital, horizon)
    curve.check_target(reached, target, "capital")
    return arguments.result(capital)


def _invert(
    ruin: Callable[[Array, Array], Array],
    model: Surplus,
    target: Array,
    horizon: Array,
    lowest: Array,
    near: Array | None = None,
    precision: float = PRECISION,
) -> Array:
    reachable = target > lowest
    goal, times = np.log(target[reachable]), horizon[reachable]

    def excess(u: Array, i: NDArray[np.intp]) -> Array:
        above = np.log(np.maximum(ruin(u, times[i]), 1e-320)) - goal[i]
        return np.where(np.abs(above) < _ON_TARGET, 0.0, above)

    capital, guess = np.full(target.shape, np.inf), typical_capital(model, times) * (1 - goal / 2)
    if near is not None:
        guess = np.where((near[reachable] > 0) & (near[reachable] < np.inf), near[reachable], guess)
    doubt = None if near is None else _SKETCH_DOUBT
    capital[reachable] = first_at_most_zero(excess, guess, precision=precision, doubt=doubt)
    return capital


def typical_capital(model: Surplus, horizon: Array) -> Array:
    """Return roughly how far the surplus falls within each horizon, to start a search from."""
    claims = np.sqrt(1 + model.rate * horizon)
    # With no horizon and no net profit, something else must keep ruin from being certain.
    most = 1 + 1 / model.loading if model.loading > 0 else np.where(horizon < np.inf, np.inf, 1)
    return np.asarray(view(model.claims).scale * np.minimum(claims, most))


def _peak(ruin: Callable[[Array, Array], Array], model: Surplus) -> float:
    grid = np.append(0, view(model.claims).scale * np.geomspace(*_PEAK_GRID))
    return float(grid[np.argmax(ruin(grid, np.array(np.inf)))])
