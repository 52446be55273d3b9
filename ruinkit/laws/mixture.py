"""P(X > x) = the sum of weights[i] P(X_i > x): an amount drawn from one of several laws.

Appendix: Numerical methods, "Claim laws".
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from ruinkit import arguments
from ruinkit.arguments import Array, ComplexArray
from ruinkit.laws.law import Law
from ruinkit.laws.requirements import require_law


@dataclass(frozen=True, init=False, repr=False)
class Mixture(Law):
    """The law of an amount that comes from ``laws[i]`` with probability ``weights[i]``.

    Parameters
    ----------
    laws : sequence of Law
        Any laws, mixtures too.
    weights : array_like
        One for each law. They must add up to 1.

    Examples
    --------
    >>> import ruinkit as rk
    >>> small, large = rk.Gamma(shape=2, scale=0.5), rk.Pareto(shape=2, scale=11)
    >>> rk.Mixture([small, large], weights=[0.75, 0.25]).mean()
    3.5
    """

    laws: tuple[Law, ...]
    weights: tuple[float, ...]

    def __init__(self, laws: Iterable[Law], *, weights: ArrayLike) -> None:
        if not isinstance(laws, Iterable):
            raise TypeError(f"laws must be a list of laws, not {laws!r}")
        laws = tuple(require_law("each of laws", law) for law in laws)
        if not laws:
            raise ValueError("laws must hold at least one law")
        shares = arguments.shares("weights", weights, len(laws))
        self.__dict__.update(laws=laws, weights=tuple(shares.tolist()))

    def __repr__(self) -> str:
        return arguments.call_text("Mixture", self.laws, weights=self.weights)

    @cached_property
    def _parts(self) -> list[tuple[float, Law]]:
        """The weights and laws that matter: 0 times an infinite moment must count as 0."""
        return [part for part in zip(self.weights, self.laws, strict=True) if part[0] > 0]

    def _mix(self, f: Callable[[Law], Any]) -> Any:
        return sum(weight * f(law) for weight, law in self._parts)

    @cached_property
    def _support(self) -> tuple[float, float]:
        lows, highs = zip(*(law._support for _, law in self._parts), strict=True)
        return min(lows), max(highs)

    @property
    def _lowest(self) -> float:
        return min(law._lowest for _, law in self._parts)

    @property
    def _has_density(self) -> bool:
        return any(law._has_density for _, law in self._parts)

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        everywhere = np.concatenate([law._atoms[0] for _, law in self._parts])
        masses = np.concatenate([weight * law._atoms[1] for weight, law in self._parts])
        points, place = np.unique(everywhere, return_inverse=True)
        return points, np.asarray(np.bincount(place, masses), dtype=float)

    @property
    def _breaks(self) -> Array:
        return np.unique(np.concatenate([law._breaks for _, law in self._parts]))

    @property
    def _rough(self) -> bool:
        return any(law._rough for _, law in self._parts)

    @cached_property
    def _scale(self) -> float:
        return float(self._mix(lambda law: law._scale * law.sf(0)) / (self.sf(0) or 1)) or 1.0

    @property
    def _tail_index(self) -> float:
        return min(law._tail_index for _, law in self._parts)

    @property
    def _mgf_limit(self) -> float:
        return min(law._mgf_limit for _, law in self._parts)

    @cached_property
    def _exponentials(self) -> tuple[Array, Array] | None:
        pairs: list[tuple[float, float]] = []
        for weight, law in self._parts:
            if (part := law._exponentials) is None:
                return None
            pairs += zip((weight * part[0]).tolist(), part[1].tolist(), strict=True)
        return merge_rates(pairs)

    @cached_property
    def _phases(self) -> tuple[Array, Array] | None:
        starts, blocks = [], []
        for weight, law in self._parts:
            if (part := law._phases) is None:
                return None
            starts.append(weight * part[0])
            blocks.append(part[1])
        return np.concatenate(starts), linalg.block_diag(*blocks)

    def _sf(self, x: Array) -> Array:
        return np.asarray(np.minimum(self._mix(lambda law: law._survival(x)), 1))

    def _cdf(self, x: Array) -> Array:
        return np.asarray(np.minimum(self._mix(lambda law: law._within(law._cdf, x, 0, 1)), 1))

    def _blur(self, x: Array) -> Array | None:
        parts = [weight * b for weight, law in self._parts if (b := law._blur(x)) is not None]
        return np.asarray(sum(parts)) if parts else None

    def _log_sf(self, x: Array) -> Array:
        logs = np.array([law._log_survival(x) for _, law in self._parts])
        weights = np.reshape([weight for weight, _ in self._parts], (-1,) + (1,) * x.ndim)
        below = np.sum(weights * -np.expm1(logs), axis=0)
        far = np.logaddexp.reduce(logs + np.log(weights))  # SciPy's logsumexp is far slower
        return np.asarray(np.where(below < 0.5, np.log1p(-below), far))

    def _pdf(self, x: Array) -> Array:
        return np.asarray(self._mix(lambda law: law._density(x)))

    def _pmf(self, x: Array) -> Array:
        return np.asarray(self._mix(lambda law: law._pmf(x)))

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        chance, passed = rng.random(size), 0.0
        source = np.zeros(size, dtype=np.min_scalar_type(len(self._parts)))
        for weight, _ in self._parts[:-1]:
            passed += weight
            source += chance >= passed
        for i, (_, law) in enumerate(self._parts):
            places = np.flatnonzero(source == i)
            chance[places] = law._draw(len(places), rng)
        return chance

    def _moment(self, k: float) -> float:
        return float(self._mix(lambda law: law.moment(k)))

    def _var(self) -> float:
        return float(self._mix(lambda law: law.var() + (law.mean() - self._mean) ** 2))

    def _third(self) -> float:
        def about_mean(law: Law) -> float:
            gap = law.mean() - self._mean
            return law._third() + 3 * gap * law.var() + gap**3

        return float(self._mix(about_mean))

    def _cgf_excess(self, r: float) -> float:
        if self._support[0] >= 0:
            return super()._cgf_excess(r)
        growth = self._mix(lambda law: np.expm1(law._cgf_excess(r) + r * (law.mean() - self._mean)))
        return float(np.log1p(growth))

    def _tilted_moment(self, r: float, k: int) -> float:
        return float(self._mix(lambda law: law._tilted(r, k)))

    def _large_cgf(self, r: float) -> float:
        logs = [np.log(p) + law._centred_cgf(r) + r * law.mean() for p, law in self._parts]
        return float(special.logsumexp(logs)) - r * self._mean

    def _stop_loss(self, d: Array) -> Array:
        return np.asarray(self._mix(lambda law: law._excess(d)))

    def _tail_integrals(self, edges: Array) -> Array:
        return np.asarray(self._mix(lambda law: law._tail_integrals(edges)))

    def _tail_transform(self, s: ComplexArray) -> ComplexArray:
        return np.asarray(self._mix(lambda law: law._tail_transform(s) if law.mean() else 0 * s))

    def _stop_loss_transform(self, s: ComplexArray) -> ComplexArray:
        parts = self._mix(lambda law: law._stop_loss_transform(s) if law.mean() else 0 * s)
        return np.asarray(parts)

    def _layer(self, attachment: float, limit: float) -> Law:
        return Mixture([law.layer(attachment, limit) for law in self.laws], weights=self.weights)

    def _scaled(self, factor: float) -> Law:
        return Mixture([factor * law for law in self.laws], weights=self.weights)

    def _shifted(self, shift: float) -> Law:
        if self._support[0] >= 0:
            return super()._shifted(shift)
        return Mixture([law + shift for law in self.laws], weights=self.weights)


def merge_rates(pairs: list[tuple[float, float]]) -> tuple[Array, Array]:
    """Return the weights and the rising rates of exponential laws, from pairs that may repeat."""
    merged: dict[float, float] = {}
    for weight, rate in pairs:
        merged[rate] = merged.get(rate, 0.0) + weight
    rates = sorted(merged)
    return np.array([merged[rate] for rate in rates]), np.array(rates)
