"""The jobs in `aggregate`, run by that package's own Python. It prints as actuar.R does."""

import sys
from importlib import import_module, metadata
from typing import Any

import numpy as np

from tools.benchmark.timing import best_of

LEVEL = 0.995


def total(aggregate: Any, log2: float, span: float) -> Any:
    """Return the law of the sum. The class is quicker than `build`, and no padding is needed."""
    law = aggregate.Aggregate(
        "total", exp_en=3650, freq_name="poisson", sev_name="gamma", sev_a=3, sev_scale=1
    )
    law.update(log2=int(log2), bs=span, padding=0)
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
