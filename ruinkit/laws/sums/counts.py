"""The number N of claims, through its generating function E[z**N].

In Panjer's class that is (1 + spread (1 - z))**(-mean / spread). Any other count is a table of its
probabilities, and the function is their polynomial.

Appendix: Numerical methods, "Sums of claims".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ruinkit import arguments
from ruinkit.arguments import Array, require_room
from ruinkit.errors import NotApplicableError
from ruinkit.laws.law import Law, quietly
from ruinkit.laws.scipy_law import from_scipy

_MOST_NUMBERS = 2**22  # in the table of a bounded count; each costs a term of a polynomial
_MOST_OF_TAIL = 2**18  # in that of an unbounded one, whose rest is lumped at its end
_CHECKED = 4096  # numbers between which a count must have no probability; SciPy's rest is spread
_STRAY = 1e-9  # a probability too small to tell from the noise of a tabulated law
_TERMS = 32  # of a polynomial, evaluated by one product of matrices
_FADED = 1e-60  # a power of z below this adds nothing, even after a lattice's tilt is undone
_ALMOST_ZERO = 1e-16  # stands in for a generating function of 0, whose logarithm is complex


@dataclass(frozen=True)
class Count:
    """A count in Panjer's class, whose variance is ``mean * (1 + spread)``.

    `spread` is 0 for a Poisson count and positive for a negative binomial one. It is minus the
    chance of a claim for a binomial count, and so -1 for a fixed one.
    """

    mean: float
    spread: float = 0.0

    tail_index, has_mgf, lumped = math.inf, True, 0.0

    @property
    def third(self) -> float:
        """The third central moment."""
        return self.mean * (1 + self.spread) * (1 + 2 * self.spread)

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest count."""
        most = round(-self.mean / self.spread) if self.spread < 0 else math.inf
        return most if self.spread == -1 else 0, most

    def log_pgf(self, gap: Any) -> Any:
        """Return log E[(1 - gap)**N], for real or complex gaps."""
        if not self.spread:
            return -self.mean * gap
        shrink = self.spread * gap
        if np.isrealobj(gap):
            return -self.mean / self.spread * np.log1p(np.maximum(shrink, -1))
        return (
            -self.mean
            / self.spread
            * special.log1p(np.where(shrink == -1, _ALMOST_ZERO - 1, shrink))
        )

    def cumulants(self, moments: list[float]) -> list[float]:
        """Return the cumulants of the sum from the raw moments of one claim."""
        found: list[float] = []
        for n, moment in enumerate(moments):
            earlier = sum(math.comb(n, k) * found[k] * moments[n - k - 1] for k in range(n))
            found.append(self.mean * moment + self.spread * earlier)
        return found

    def cgf_excess(self, claims: Law, r: float) -> float:
        """Return log E[exp(r S)] - r E[S] for the sum S of the claims."""
        if not self.spread:
            return self.mean * r * claims._mgf_excess(r)
        if self.spread == -1:
            return self.mean * claims._cgf_excess(r)
        return float(self.log_pgf(1 - claims._tilted(r, 0)) - r * self.mean * claims.mean())

    def large_cgf(self, claims: Law, r: float) -> float:
        """Return the same where the mgf of a claim may overflow."""
        if (chance := -self.spread) <= 0:
            return self.cgf_excess(claims, r)
        cgf = claims._centred_cgf(r) + r * claims.mean()
        one = np.logaddexp(np.log1p(-chance), math.log(chance) + cgf)
        return float(self.mean * (one / chance - r * claims.mean()))

    def draw(self, size: int, rng: np.random.Generator) -> NDArray[np.int64]:
        """Draw counts."""
        if self.spread > 0:
            return rng.negative_binomial(self.mean / self.spread, 1 / (1 + self.spread), size)
        if self.spread < 0:
            return rng.binomial(int(self.limits[1]), -self.spread, size)
        return rng.poisson(self.mean, size)


@dataclass(frozen=True)
class TabledCount:
    """A count with any law on 0, 1, 2, ... It offers what `Count` does."""

    law: Law

    @property
    def mean(self) -> float:
        """The expected count."""
        return self.law.mean()

    @property
    def spread(self) -> float:
        """The variance over the mean, less 1."""
        return self.law.var() / self.mean - 1

    @property
    def third(self) -> float:
        """The third central moment."""
        return self.law._third()

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest count."""
        return self.law._support

    @property
    def tail_index(self) -> float:
        """The order from which moments are infinite."""
        return self.law._tail_index

    @property
    def has_mgf(self) -> bool:
        """Whether its tail is light."""
        return self.law._mgf_limit > 0

    @property
    def lumped(self) -> float:
        """The probability of a count beyond the table."""
        return float(self.law.sf(self.table[0][-1] + 0.5))

    @cached_property
    def table(self) -> tuple[Array, Array, Array]:
        """Successive numbers n, with P(N = n) and P(N > n)."""
        low, high = self.limits
        size = min(high - low + 1, _MOST_NUMBERS if self.law._is_listed else _MOST_OF_TAIL)
        numbers = low + np.arange(size)
        tail = np.append(self.law._survival(numbers[:-1] + 0.5), 0)
        masses = self.law._pmf(numbers) if self.law._is_listed else -np.diff(tail, prepend=1)
        kept = slice(np.flatnonzero(masses)[0], np.flatnonzero(masses)[-1] + 1)
        return numbers[kept], masses[kept], tail[kept]

    @quietly
    def log_pgf(self, gap: Any) -> Any:
        """Return log E[(1 - gap)**N], for real or complex gaps."""
        if np.ndim(gap) == 0 and gap < 0:  # a table that ends cannot give an mgf
            growth = math.log1p(-gap)
            return self.law._centred_cgf(growth) + growth * self.mean if gap > -np.inf else np.inf
        numbers, masses, tail = self.table
        gaps = np.ravel(gap) if np.iscomplexobj(gap) else np.minimum(np.ravel(gap), 1)
        pgf, rest = _polynomials(np.column_stack([masses, tail]), 1 - gaps).T
        # 1 - pgf is the gap times the generating function of the tail, which does not cancel.
        logs = np.where(np.abs(pgf) > 0.5, special.log1p(-gaps * rest), np.log(pgf))
        if numbers[0]:
            logs += Count(numbers[0], -1).log_pgf(gaps)
        return logs.reshape(np.shape(gap))

    def cumulants(self, moments: list[float]) -> list[float]:
        """Return the cumulants of the sum from the raw moments of one claim."""
        # Its cumulant generating function is the count's, taken at that of a claim.
        orders, one = range(1, len(moments) + 1), Count(1, -1)
        factorials = special.factorial(np.arange(len(moments) + 1))
        inner = np.append(0, one.cumulants(moments)) / factorials
        outer = np.append(0, one.cumulants([self.law.moment(k) for k in orders])) / factorials
        series = np.zeros(len(inner))
        for coefficient in outer[::-1]:
            series = np.convolve(series, inner)[: len(inner)]
            series[0] += coefficient
        return list((series * factorials)[1:])

    def cgf_excess(self, claims: Law, r: float) -> float:
        """Return log E[exp(r S)] - r E[S] for the sum S of the claims."""
        if not math.isfinite(one := claims._cgf_excess(r)):
            return one
        if (growth := one + r * claims.mean()) > self.law._mgf_limit:
            return np.inf
        return self.law._cgf_excess(growth) + self.mean * one

    def large_cgf(self, claims: Law, r: float) -> float:
        """Return the same where the mgf of a claim may overflow."""
        if (one := claims._centred_cgf(r)) == np.inf:
            return one
        return self.law._centred_cgf(one + r * claims.mean()) + self.mean * one

    def draw(self, size: int, rng: np.random.Generator) -> NDArray[np.int64]:
        """Draw counts."""
        return np.rint(self.law._draw(size, rng)).astype(np.int64)


class Term(NamedTuple):
    """A number of independent claims from one law."""

    claims: Law
    number: Count | TabledCount


def read_counts(count: Any, *, whole: bool = False) -> list[Count | TabledCount]:
    """Read a whole number or a law as counts that add up to it, or as one if `whole`."""
    if not isinstance(count, Law) and not hasattr(count, "support"):
        return [Count(arguments.count("count", count), -1.0)]
    family = getattr(getattr(count, "dist", None), "name", None)
    if family in ("poisson", "binom", "nbinom", "geom") and np.ndim(low := count.support()[0]) == 0:
        if not (low >= 0 and float(low).is_integer()):
            raise ValueError("count must have valid parameters, and live on 0, 1, 2, ...")
        if not low or (count.mean() > low and not whole):
            mean = arguments.positive("the mean of count", count.mean() - low)
            rest = Count(mean, 0.0 if family == "poisson" else float(count.var()) / mean - 1)
            return [Count(float(low), -1.0), rest] if low else [rest]
    try:
        law = count if isinstance(count, Law) else from_scipy(count)
    except (TypeError, ValueError) as error:
        raise type(error)(str(error).replace("frozen", "count", 1)) from None
    low, high = law._support
    numbers, points = np.floor(max(low, 0)) + np.arange(_CHECKED), law._atoms[0]
    between = law._survival(numbers) - law._survival(
        numbers + 1 - _STRAY * (numbers + 1) / _CHECKED
    )
    if low < 0 or not points.size or np.any(points % 1) or between.max() > _STRAY:
        raise ValueError(f"count must be a law on the whole numbers 0, 1, 2, ..., not {law!r}")
    if arguments.positive("the mean of count", law.mean(), infinite=True) == np.inf:
        raise NotApplicableError(f"count needs a finite mean, which {law!r} lacks")
    if law._is_listed:
        require_room("numbers in the range of count", high - low + 1, _MOST_NUMBERS, "use fewer")
    return [TabledCount(law)]


def _polynomials(coefficients: Array, z: Any) -> Any:
    """Evaluate the polynomial in each column at each z, for which |z| <= 1."""
    powers = np.vander(z, min(_TERMS, len(coefficients)) + 1, increasing=True)
    found = np.zeros((len(z), coefficients.shape[1]), dtype=z.dtype)
    live, factor = np.arange(len(z)), np.ones_like(z)
    for start in range(0, len(coefficients), _TERMS):
        block = coefficients[start : start + _TERMS]
        found[live] += factor[:, None] * (powers[:, : len(block)] @ block)
        factor = factor * powers[:, -1]
        if not (alive := np.abs(factor) > _FADED).all():
            live, factor, powers = live[alive], factor[alive], powers[alive]
        if not live.size:
            break
    return found


def random_sums(draw: Callable[[int], Array], counts: NDArray[np.int64], block: int) -> Array:
    """Add up `counts[i]` draws for each i, holding only `block` draws at a time."""
    offsets, sums = np.append(0, np.cumsum(counts)), np.zeros(len(counts))
    for start in range(0, int(offsets[-1]), block):
        end = min(start + block, int(offsets[-1]))
        low, high = np.searchsorted(offsets, start, side="right") - 1, np.searchsorted(offsets, end)
        owners = low + np.flatnonzero(counts[low:high])
        sums[owners] += np.add.reduceat(draw(end - start), np.maximum(offsets[owners] - start, 0))
    return sums
