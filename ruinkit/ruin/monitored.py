"""Ruin that is looked for only every so often."""

import math

import numpy as np

from ruinkit.arguments import Array
from ruinkit.errors import NotApplicableError
from ruinkit.laws.compound import Compound
from ruinkit.laws.counts import Count
from ruinkit.models import CramerLundberg, Model, SparreAndersen
from ruinkit.ruin.adjustment import decay_rate
from ruinkit.ruin.periodic import PeriodicRuin
from ruinkit.ruin.walk import Walk, detail, walk_of

_MANY = 8  # claims in a step, from which their sum is smoother than one of them


def monitored_ruin(model: Model, step: float) -> PeriodicRuin:
    """Return a solver for the surplus at step, 2 step, and so on."""
    if isinstance(model, SparreAndersen):
        raise NotApplicableError(
            "a SparreAndersen model has no deterministic method for a step: use simulate_ruin"
        )
    walk: Walk
    if isinstance(model, CramerLundberg):
        walk = StepWalk(model, step, Count(model.rate * step), model.volatility * math.sqrt(step))
    elif not step.is_integer():
        raise ValueError(f"step must be a whole number of periods in discrete time, not {step:g}")
    else:
        walk = walk_of(model) if step == 1 else StepWalk(model, step, Count(step, -1), 0.0)
    return PeriodicRuin(walk, step, decay_rate(model), tolerance=1e-4, aim=2e-5)


class StepWalk(Walk):
    """The claims of one step, less its premium and its Brownian term."""

    def __init__(self, model: Model, step: float, count: Count, deviation: float) -> None:
        self._loss = loss = Compound(model.claims, count, model.premium * step, deviation)
        self.mean, self.stride = -model.drift * step, loss.income
        # Nearly constant claims leave ripples in their sum for longer.
        if count.mean * min(1, 20 * (detail(model.claims) / model.claims._scale) ** 2) < _MANY:
            self.scale = deviation or detail(model.claims)
        else:
            self.scale = float(np.ptp(loss.ppf([0.16, 0.84])) / 2) or detail(model.claims)
        self.fall = max(loss.income - loss._windows.low, self.scale)
        self.never_loses = loss._support[1] <= 0
        points, masses = loss._atoms
        self.atomic = masses.sum() > 1 - 1e-9 or _only_atoms(loss)
        self.atoms = points[np.argsort(-masses)][: np.sum(masses > (0 if self.atomic else 1e-7))]
        self.kinks = np.append(self.atoms, 0.0)

    def cgf(self, r: float) -> float:
        """Return log E[exp(r * loss)]."""
        loss = self._loss
        if self.mean < math.inf:
            return loss._cgf_excess(r) + r * self.mean
        claims = loss.count.log_pgf(1 - loss.claims._tilted(r, 0))
        return float(claims - r * loss.income + (r * loss.deviation) ** 2 / 2)

    def tail(self, spacing: float, first: int, count: int) -> Array:
        """Return the lattice's survival function."""
        edges = spacing * np.arange(first, first + count + 1.0)
        return self._loss._tail_integrals(edges) / spacing


def _only_atoms(loss: Compound) -> bool:
    """Tell whether the first window, which may end before the loss does, holds only atoms."""
    return bool(loss._atoms[1].sum() > 1 - loss._windows[0].tail[-1] - 1e-9)
