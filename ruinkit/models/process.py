"""One description of every surplus with Poisson claims, which a solver or a simulator can read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ruinkit.arguments import Array
from ruinkit.laws.view import view
from ruinkit.models.cramer_lundberg import CramerLundberg

_SQUARINGS = 100  # 2**100 moves: the long run, however rare a move is
_NO_PROFIT = 1e-14  # of the premium; rounding must not decide whether there is a net profit


class Process(NamedTuple):
    """A classical model for each state, the rules by which the state changes, and further income.

    If `period` is finite, the states take equal turns in it and there is no chain.
    """

    models: tuple[CramerLundberg, ...]
    generator: Sequence[Sequence[float]] | None = None
    limits: Sequence[float] | None = None  # the state after a claim is how many it exceeds
    first: Array | None = None  # the law of the first state; by default that is state 0
    period: float = math.inf
    rate_shape: float = math.inf  # of a gamma factor on the claim rate, drawn for each period
    interest: float = 0.0
    above: float = math.inf
    dividend: float = 0.0  # the rate at which it is paid; inf for a barrier

    @property
    def start(self) -> Array:
        """The law of the state at time 0."""
        return np.eye(len(self.models))[0] if self.first is None else self.first

    @property
    def barrier(self) -> float:
        """The greatest surplus, or inf."""
        return self.above if self.dividend == math.inf else math.inf

    @property
    def switches(self) -> Array:
        """The rates of moving from each state to each other one without a claim."""
        return np.asarray((1 - np.eye(len(self.models))) * np.array(self.generator or 0.0))

    def claim_moves(self, state: int) -> list[tuple[int, float, float, float]]:
        """List each state that a claim leads to, its chance, and the sizes (low, high] that do."""
        if self.limits is None:
            return [(state, 1.0, -math.inf, math.inf)]
        ends = [-math.inf, *self.limits, math.inf]
        chances = -np.diff(view(self.models[state].claims).sf(np.array(ends)))
        return [(to, p, ends[to], ends[to + 1]) for to, p in enumerate(chances.tolist()) if p > 0]

    @property
    def moves(self) -> Array:
        """The generator of the state, with or without a claim."""
        rates = self.switches
        for state, model in enumerate(self.models):
            for to, chance, _, _ in self.claim_moves(state):
                rates[state, to] += (to != state) * model.rate * chance
        return np.asarray(rates - np.diag(rates.sum(axis=1)))

    @property
    def long_run(self) -> Array:
        """The share of its time that the chain spends in each state, with a row for each start."""
        if self.period < math.inf:
            return np.full((len(self.models),) * 2, 1 / len(self.models))
        moves = self.moves
        shares = np.eye(len(moves)) + moves / (2 * np.abs(moves).max() or 1)
        for _ in range(_SQUARINGS):
            before, shares = shares, shares @ shares
            shares /= shares.sum(axis=1, keepdims=True)
            if np.array_equal(shares, before):
                break
        return np.asarray(shares)

    @property
    def doomed(self) -> Array:
        """From each state, the limit of ultimate ruin as the capital grows.

        That is the chance of settling among states with no net profit after dividends.
        """
        if self.barrier < math.inf or self.interest:
            return np.full(len(self.models), float(self.barrier < math.inf))
        shares = self.long_run
        gains = [model.drift - self.dividend - _NO_PROFIT * model.premium for model in self.models]
        losing = (shares * np.where(shares > 0, gains, 0)).sum(axis=1) <= 0
        return np.where(shares @ ~losing > 0, shares @ losing, 1.0)
