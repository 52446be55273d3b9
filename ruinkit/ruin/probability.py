"""The probability of ruin, for any model."""

import numpy as np
from numpy.typing import ArrayLike

from ruinkit import arguments
from ruinkit.arguments import Array, Values
from ruinkit.errors import warn_of_worst
from ruinkit.laws.law import quietly
from ruinkit.models.methods import methods_for
from ruinkit.models.surplus import Surplus
from ruinkit.numerics.estimate import Estimates
from ruinkit.numerics.lattice import whole_steps

_TARGET_DOUBT = 0.01  # of a target: an absolute accuracy says little of a tiny one


def ruin_probability(
    model: Surplus,
    capital: ArrayLike,
    horizon: ArrayLike = np.inf,
    *,
    step: float | None = None,
    cause: str | None = None,
) -> Values:
    """Return the probability that the surplus falls below zero.

    Parameters
    ----------
    model : model
        With any claim law.
    capital : array_like
        The surplus at time 0. An infinite one gives 0, and a negative one 1 unless there is a
        `step`. Under a barrier, what exceeds that is paid out at once.
    horizon : array_like
        The time within which ruin counts; it broadcasts with `capital`. By default there is no
        limit.
    step : float, optional
        Look at the surplus only at step, 2 step, and so on, and not at time 0.
    cause : {"claim", "diffusion"}, optional
        Count only ruin by a claim, or only ruin by the Brownian term.

    Returns
    -------
    float or ndarray

    Warns
    -----
    AccuracyWarning
        If the estimated error exceeds the stated accuracy.

    Notes
    -----
    Nothing is simulated. The accuracy for each model and kind of claim law is stated in the book's
    appendix, under :ref:`accuracy`. Ultimate ruin is certain under a dividend barrier. It is also
    certain without a net profit, unless the surplus earns interest or its rate is drawn only once.

    Examples
    --------
    >>> import ruinkit as rk
    >>> model = rk.CramerLundberg(rk.Pareto(shape=4, scale=4), loading=0.05)
    >>> rk.ruin_probability(model, [10, 50], horizon=1000).round(5)
    array([0.70097, 0.22432])
    """
    curve = RuinCurve(model, step=step, cause=cause)
    capital, horizon = capitals_and_horizons(capital, horizon)
    found = curve(capital, horizon)
    curve.check(found, capital, horizon)
    return arguments.result(found.value)


def capitals_and_horizons(capital: ArrayLike, horizon: ArrayLike) -> tuple[Array, ...]:
    """Check the two arguments that most functions share, and give them one shape."""
    return arguments.broadcast(
        capital=arguments.array("capital", capital),
        horizon=arguments.array("horizon", horizon, low=0),
    )


class RuinCurve:
    """Ruin as a function of capital and horizon, keeping its set-up from one call to the next."""

    def __init__(
        self, model: Surplus, *, step: float | None = None, cause: str | None = None
    ) -> None:
        if cause is not None:
            arguments.choice("cause", cause, ("claim", "diffusion"))
            if step is not None:
                raise ValueError("cause cannot be combined with step: between looks it is unknown")
        self.methods = methods = methods_for(model, step)
        self._cause, self._step = cause, None if step is None else methods.period
        self._ceiling = methods.ceiling
        self._impossible = cause == "diffusion" and not model.volatility
        if cause and model.volatility:  # even certain ruin then has to be shared out
            self._solver, self.floor = methods.solver_for_cause(cause), 0.0
        else:
            self._solver, self.floor = methods.solver(), methods.floor
        # A solver may offer a context in which it is rough and much quicker.
        self.sketching = getattr(self._solver, "sketching", None)

    @quietly
    def __call__(self, capital: Array, horizon: Array) -> Estimates:
        """Return ruin and its estimated error, for arrays of one shape."""
        if self._ceiling < np.inf:
            capital = np.asarray(np.minimum(capital, self._ceiling))
        # A surplus that starts below zero did not creep there.
        below, ever = capital < 0, horizon == np.inf
        value, error = np.zeros(capital.shape), np.zeros(capital.shape)
        if self._step is None:
            value[below] = self._cause != "diffusion"
            open_ = ~below & (capital < np.inf) & (horizon > 0) & (not self._impossible)
        else:
            looked = whole_steps(horizon, self._step) > 0
            value[below & looked], open_ = 1, looked & np.isfinite(capital)
        if self.floor == 1:
            value[open_ & ever] = 1
        elif (part := open_ & ever).any():
            value[part], error[part] = self._solver.ultimate(capital[part])
        if (part := open_ & ~ever).any():
            value[part], error[part] = self._solver.finite(capital[part], horizon[part])
        if (failed := ~np.isfinite(value + error)).any():
            raise ValueError(
                f"ruin at capital {capital[failed][0]:g} and horizon {horizon[failed][0]:g} is out "
                "of reach: they are too large or too small beside the claims"
            )
        return Estimates(value.clip(0, 1, out=value), error)

    def check(self, found: Estimates, capital: Array, horizon: Array) -> None:
        """Warn of the result that misses its stated accuracy most."""
        if found.error.any():
            warn_of_worst(
                lambda i: f"ruin at capital {capital.flat[i]:g} and horizon {horizon.flat[i]:g}",
                found.error,
                self._solver.tolerance(found.value, horizon),
            )

    def check_target(self, found: Estimates, target: Array, unknown: str) -> None:
        """Warn if ruin at the capital or premium found is too uncertain to pin that down."""
        warn_of_worst(
            lambda i: f"ruin at the {unknown} found for the target {target.flat[i]:g}",
            found.error,
            _TARGET_DOUBT * target,
        )
