"""EP for a channel with no mean: (13.7) and (13.8), with a threshold of 1.

A port has the variance κ under the Gaussian approximation. Its cavity leaves out the
total site precision t, which is its own site's and a share of each near copy's. The
code works with t κ, the fraction of the port's precision 1/κ that is so removed.
"""

import numpy as np

from ..channel.modes import Modes
from ..numerics.arrays import Array, RealOrComplex, row_powers, squared
from . import tilted
from .approximation import RECORDED_ITERATIONS, Fit, gaussian_approximation
from .overlap import correlations, overlap_of

# All the sites move at once, so each update is limited, and damped.
UPDATE_LIMITS = (0.2, 5)
_DAMPING = 0.7
# A port is far inside its disc if t κ is below the first, and q above the second.
_LITTLE_REMOVED = 0.5
_NARROW_CAVITY = 5


def fit_rayleigh(modes: Modes, iterations: int, residual: Array | float = 0.0) -> Fit:
    """Every port needs some power.

    ``residual`` is the power of an independent part of each gain. The approximation is
    then that of the modes alone, for the first stage, and the log outages are no use.
    """
    # Start as if each port were alone, and share its site among its near copies.
    variances = row_powers(modes.factor) + residual
    overlap = _overlap(modes.factor, variances)
    site_precision = tilted.matching_precision(1 / variances) / overlap.sum(axis=1)

    log_outages = []
    for index in range(iterations):
        # Integrating the residual out weakens a site by this factor.
        weakening = 1 / (1 + site_precision * residual)
        approximation = gaussian_approximation(modes, site_precision * weakening)
        rows = weakening[:, None] * (modes.factor @ approximation.covariance_sqrt)
        variances = row_powers(rows) + weakening * residual  # κ
        overlap = _overlap(rows, variances)
        removed = overlap @ (site_precision * variances)  # t κ
        cavity_precision = (1 - removed) / variances  # q

        if index >= iterations - RECORDED_ITERATIONS:
            own_shares = site_precision * variances / removed  # τ/t
            corrections = _log_corrections(removed, variances)
            log_outages.append(approximation.log_det + own_shares @ corrections)

        matched = tilted.matching_precision(cavity_precision) * variances
        update = (matched / removed).clip(*UPDATE_LIMITS)
        site_precision = site_precision * update**_DAMPING
    return Fit(approximation, np.array(log_outages))


def _overlap(rows: RealOrComplex, variances: Array) -> Array:
    return overlap_of(squared(correlations(rows, variances)))


def _log_corrections(removed: Array, variances: Array) -> Array:
    """log(Z/κ), with its digits kept where it is tiny."""
    cavity_precision = (1 - removed) / variances
    logs = tilted.centred_log_normaliser(cavity_precision) - np.log(variances)
    is_inside = (removed < _LITTLE_REMOVED) & (cavity_precision > _NARROW_CAVITY)
    outside = np.exp(-cavity_precision[is_inside])
    logs[is_inside] = np.log1p(-outside) - np.log1p(-removed[is_inside])
    return logs
