"""Laws from scipy.stats."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ruinkit.arguments import Array, call_text
from ruinkit.laws.empirical import Empirical
from ruinkit.laws.law import Law, quietly
from ruinkit.numerics.quadrature import log_tail_integral

_MOST_ATOMS = 2**23
_FAR = 1e-5


def from_scipy(frozen: Any) -> Law:
    """Make a law from a frozen ``scipy.stats`` distribution on [0, inf).

    Parameters
    ----------
    frozen : frozen distribution
        Continuous or discrete, with its parameters given, such as ``scipy.stats.invgauss(0.5)``.

    Returns
    -------
    Law

    Notes
    -----
    Which moments exist, and whether the mgf does, is judged from the tail out to a probability
    of 1e-300. A tail that only turns heavy beyond that counts as light. A discrete law is cut off
    where less than 1e-18 of its probability is left.

    Examples
    --------
    >>> import ruinkit as rk
    >>> from scipy import stats
    >>> claims = rk.from_scipy(stats.lomax(3, scale=2))
    >>> round(claims.stop_loss(2), 9), claims.moment(3)
    (0.25, inf)
    """
    from scipy import stats

    families = stats.rv_continuous | stats.rv_discrete
    if isinstance(frozen, families) and frozen.numargs == 0:
        frozen = frozen()
    if not isinstance(getattr(frozen, "dist", None), families):
        raise TypeError(
            "frozen must be a scipy.stats distribution with its parameters given, such as "
            f"scipy.stats.gamma(2), not {frozen!r:.60}"
        )
    low, high = frozen.support()
    if np.ndim(low) or np.isnan(low):
        raise ValueError("frozen must have one valid value for each parameter")
    if low < 0:
        raise ValueError(f"frozen must live on [0, inf), but its support starts at {low:g}")
    if isinstance(frozen.dist, stats.rv_continuous):
        return ScipyLaw(frozen)
    if hasattr(frozen.dist, "xk"):
        return Empirical(frozen.dist.xk - frozen.dist.xk[0] + low, weights=frozen.dist.pk)
    width = 64
    while low + width < high and (frozen.sf(low + width) > 0.5 or frozen.pmf(low + width) > 1e-25):
        if (width := 2 * width) > _MOST_ATOMS:
            raise ValueError(f"frozen is discrete, and takes more than {_MOST_ATOMS} values")
    points = low + np.arange(min(width, high - low) + 1)
    return Empirical(points, weights=frozen.pmf(points))


@dataclass(frozen=True, repr=False)
class ScipyLaw(Law):
    """A continuous ``scipy.stats`` distribution, as `from_scipy` returns it."""

    frozen: Any

    def __repr__(self) -> str:
        frozen = self.frozen
        return f"from_scipy({call_text(frozen.dist.name, *frozen.args, **frozen.kwds)})"

    def _call(self, method: str, x: Array) -> Array:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # scipy complains of arguments as extreme as 1e300
            return np.asarray(getattr(self.frozen, method)(x), dtype=float)

    @cached_property
    def _support(self) -> tuple[float, float]:
        low, high = self.frozen.support()
        return float(low), float(high)

    @cached_property
    def _landmarks(self) -> Array:
        """The median, and where the far tail starts."""
        return self._call("isf", np.array([0.5, _FAR]))

    @cached_property
    @quietly
    def _tail_is_rounded(self) -> bool:
        """Whether scipy loses the far tail, as it does where it takes it from 1 - cdf."""
        if self._support[1] < np.inf:
            return False
        x = self._landmarks[1] * 1.1 ** np.arange(1000)
        there = self._call("logpdf", x) + np.log(x)
        x = x[(there - np.log(x) > -600) & (there < -45)]
        return not np.all(np.abs(self._call("logsf", x) - self._from_density(x)) < 1e-6)

    def _from_density(self, x: Array) -> Array:
        def log_pdf(y: Array) -> Array:
            return np.nan_to_num(self._call("logpdf", y), nan=-np.inf)

        return np.where(log_pdf(x) > -650, log_tail_integral(log_pdf, x), -np.inf)

    def _log_sf(self, x: Array) -> Array:
        median, far = self._landmarks
        low, high = x < median, (x > far) & self._tail_is_rounded
        found = np.empty_like(x)
        found[low] = np.log1p(-np.nan_to_num(self._call("cdf", x[low])))
        found[~low & ~high] = self._call("logsf", x[~low & ~high])
        found[high] = self._from_density(x[high])
        return np.where(found <= 0, found, -np.inf)

    def _pdf(self, x: Array) -> Array:
        return np.nan_to_num(self._call("pdf", x), posinf=np.inf)

    def _quantile(self, hazard: Array) -> Array:
        lower = self._call("ppf", -np.expm1(-hazard))
        return np.where(hazard < 0.5, lower, self._call("isf", np.exp(-hazard)))

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return np.asarray(self.frozen.rvs(size=size, random_state=rng), dtype=float)
