"""The jobs in `aggregate`, run by that package's own Python. It prints as actuar.R does."""

import sys
from importlib import import_module, metadata
from inspect import signature
from typing import Any

import numpy as np

from tools.benchmark.timing import best_of

LEVEL = 0.995
BULK = 9600, 12_280  # over six standard deviations on each side of the mean


def total(aggregate: Any, span: float) -> Any:
    """Return the law of the sum, on the fewest buckets of this span that hold it.

    The class is quicker than `build`, and `update_work` than `update`, which looks for a grid of
    its own. No padding is needed.
    """
    law = aggregate.Aggregate(
        "total", exp_en=3650, freq_name="poisson", sev_name="gamma", sev_a=3, sev_scale=1
    )
    # From version 1, a grid need not start at 0.
    start = BULK[0] // span if "x_min" in signature(law.update_work).parameters else 0
    buckets = 2 ** np.ceil(np.log2(BULK[1] / span - start))
    law.update_work(span * (start + np.arange(buckets)), padding=0)
    return law


def var(law: Any) -> list[float]:
    """Ask the package for both measures."""
    return [law.q(LEVEL), law.tvar(LEVEL)]


def var_from_masses(law: Any) -> list[float]:
    """Read both measures off the lattice, sparing the data frame that `q` and `tvar` build."""
    i = np.searchsorted(np.cumsum(law.agg_density), LEVEL)
    return [law.xs[i], law.xs[i] + (law.xs[i:] - law.xs[i]) @ law.agg_density[i:] / (1 - LEVEL)]


def main(job: str, *numbers: str) -> None:
    """Print the version, or a job's best time and results."""
    if job == "version":
        print("aggregate", metadata.version("aggregate"), "on Python", sys.version.split()[0])
        return
    aggregate = import_module("aggregate")
    read = {"var": var, "var_from_masses": var_from_masses}[job]
    [best] = best_of(lambda: read(total(aggregate, *map(float, numbers))))
    print(best.seconds, *map(float, best.value))


if __name__ == "__main__":
    main(*sys.argv[1:])
