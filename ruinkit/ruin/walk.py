"""The random walk of losses behind a surplus that is looked at only now and then."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ruinkit.arguments import Array
from ruinkit.laws.law import Law
from ruinkit.models import DiscreteTime


class Walk(ABC):
    """The loss, claims less premium, from one look at the surplus to the next."""

    mean: float
    scale: float  # the size of the loss's features, which a lattice must resolve
    fall: float  # the greatest gain, to within a negligible probability
    never_loses: bool = False
    kinks: Array  # amounts, most important first, that a lattice should include
    atoms: Array  # amounts that have a probability of their own
    atomic: bool = False  # whether those are all there is

    @abstractmethod
    def cgf(self, r: float) -> float:
        """Return log E[exp(r * loss)]."""

    @abstractmethod
    def tail(self, spacing: float, first: int, count: int) -> Array:
        """Return P(loss > k * spacing) for `count` k from `first`, for the loss on that lattice.

        The lattice keeps the mean, so each is the survival function's mean over a cell.
        """

    @cached_property
    def gain_cgf(self) -> tuple[Array, Array]:
        """Rates r and log E[exp(-r * loss)] at each, for Chernoff's bounds on gains."""
        rates = 2.0 ** np.arange(-30, 4, 0.5) / self.scale
        return rates, np.array([self.cgf(-r) for r in rates.tolist()])

    def reach(self, periods: int) -> float:
        """Return a gain that the walk all but never exceeds within that many periods."""
        rates, cgf = self.gain_cgf
        return float(min(periods * self.fall, np.min((20 + periods * np.maximum(cgf, 0)) / rates)))


class ClaimWalk(Walk):
    """One claim less one premium."""

    def __init__(self, claims: Law, premium: float, mean: float) -> None:
        self._claims, self._premium, self.mean = claims, premium, mean
        self.scale = min(claims._scale, math.sqrt(claims.var()) or math.inf)
        self.fall = premium
        self.never_loses = claims._support[1] <= premium
        points, masses = claims._atoms
        self.atoms = points[np.argsort(-masses)] - premium
        self.kinks = np.append(self.atoms, claims._support[0] - premium)
        self.atomic = masses.sum() > 1 - 1e-12

    def cgf(self, r: float) -> float:
        """Return log E[exp(r * loss)]."""
        claims = self._claims
        if 0 < r * claims.mean() < 1:
            growth = r * (excess := claims._mgf_excess(r)) + r * claims.mean()
            if growth < 1e-4:  # take the mean out before it cancels
                return r * (excess + self.mean) - growth**2 * (1 / 2 - growth / 3 + growth**2 / 4)
        mgf = claims._tilted(r, 0)
        return math.log(mgf) - r * self._premium if mgf > 0 else math.inf

    def tail(self, spacing: float, first: int, count: int) -> Array:
        """Return the lattice's survival function."""
        edges = self._premium + spacing * np.arange(first, first + count + 1)
        return self._claims._tail_integrals(edges) / spacing


def walk_of(model: DiscreteTime) -> Walk:
    """Return the walk of a model that can only be ruined at a claim."""
    return ClaimWalk(model.claims, model.premium, -model.drift)
