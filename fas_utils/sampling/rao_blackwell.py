"""Rao–Blackwellisation over the radius of the modes, by Result 10.1.

Given the direction of the modes, the outage is a gamma CDF. That holds whenever scaling
the modes scales the strongest power with them. In plain Monte Carlo that CDF replaces
the indicator of an outage. The filter keeps the indicator, and uses a ratio of two such
CDFs to reweight its particles for nearby thresholds.
"""

import numpy as np

from ..numerics.arrays import Array, ComplexArray, squared
from ..numerics.gamma import log_gamma_cdf
from .problem import Plan

WIDEST_BATCH = 4  # in dB, for thresholds that share their replicates
_MOST_DIVERGENCE = 3  # the log of the factor by which the variance may grow


def can_share(rank: int, effective_dimension: float, thresholds: Array) -> bool:
    """Whether a replicate that aims at 1 can serve the highest threshold too.

    The radius rescales every mode, though an outage leaves the weak ones as they are.
    If there are many of those, the weights are so skewed that pilot runs miss it.
    """
    weak_modes = rank - effective_dimension
    return bool(weak_modes * np.log(thresholds[-1]) ** 2 <= _MOST_DIVERGENCE)


def log_conditional_outage(
    z: ComplexArray, peaks: Array, thresholds: Array, plan: Plan
) -> Array:
    """What stands for the indicator of an outage, with a row for each threshold.

    ``peaks`` holds the strongest port's power for each column of z.
    """
    rank = len(z)
    boundary = squared(z).sum(axis=0) / peaks  # the |z|² at which that power is 1
    if not plan.drawn_after_step:
        return log_gamma_cdf(rank, thresholds[:, None] * boundary)
    # The filter's particles are outages at the threshold 1. Each stands for its
    # direction, and is reweighted by the ratio of that direction's two outages.
    log_indicator = np.where(peaks <= 1, 0.0, -np.inf)[None]
    if len(thresholds) == 1:  # a lone threshold is 1, and needs no reweighting
        return log_indicator
    at_each = log_gamma_cdf(rank, thresholds[:, None] * boundary)
    return log_indicator + at_each - log_gamma_cdf(rank, boundary)
