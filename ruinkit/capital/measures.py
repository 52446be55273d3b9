"""Risk measures of a loss."""

import numpy as np
from numpy.typing import ArrayLike

from ruinkit import arguments
from ruinkit.arguments import Values
from ruinkit.laws.empirical import Sample
from ruinkit.laws.law import Law, require_law


def value_at_risk(law: Law | ArrayLike, level: ArrayLike) -> Values:
    """Return the least amount that the loss stays within with probability `level`.

    Parameters
    ----------
    law : Law or array_like
        The law of a loss, or a sample of losses. A gain is a negative loss.
    level : array_like
        A confidence level, such as 0.995.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> import ruinkit as rk
    >>> value_at_risk(rk.Empirical([0, 1, 2, 3, 4]), 0.75)
    3.0
    """
    return as_loss(law).ppf(arguments.fractions("level", level, 0.995))


def tail_value_at_risk(law: Law | ArrayLike, level: ArrayLike) -> Values:
    """Return the mean of the worst 1 - `level` of outcomes, also called CVaR or expected shortfall.

    Parameters
    ----------
    law : Law or array_like
        The law of a loss, or a sample of losses. A gain is a negative loss.
    level : array_like
        A confidence level, such as 0.995.

    Returns
    -------
    float or ndarray
        It is inf if the mean is.

    Notes
    -----
    An atom at the value at risk counts in part, which keeps the measure coherent.

    Examples
    --------
    >>> import ruinkit as rk
    >>> round(tail_value_at_risk(rk.Empirical([0, 1, 2, 3, 4]), 0.75), 12)
    3.8
    """
    law, levels = as_loss(law), arguments.fractions("level", level, 0.995)
    if law.mean() == np.inf:
        return arguments.result(np.full(levels.shape, np.inf))
    quantile = np.asarray(law.ppf(levels))
    return arguments.result(quantile + law._excess(quantile) / (1 - levels))


def as_loss(law: Law | ArrayLike) -> Law:
    """Return a law as it is, and a sample of losses as its law."""
    if isinstance(law, Law) or not np.ndim(law):
        return require_law("law", law)
    return Sample(law)
