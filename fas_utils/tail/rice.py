"""EP for a channel with a mean, which matches each port's mean as well.

The iterations are those of ``rayleigh.py``, with a natural mean β beside each site
precision τ. To match a mean, an iteration moves the gradient of the log site, β - τ m,
by a damped Newton step. docs/methods.md gives the Gaussian approximation.
"""

from typing import NamedTuple

import numpy as np

from ..channel.modes import Modes
from ..numerics.arrays import TINY, Array, RealOrComplex, row_powers, squared
from . import tilted
from .approximation import RECORDED_ITERATIONS, Fit, gaussian_approximation
from .overlap import correlations, overlap_of
from .rayleigh import UPDATE_LIMITS

_DAMPING = 0.5
_WEAKEST_SITE = 1e-6  # of a port's precision; a site precision of 0 could never grow


class _Overlap(NamedTuple):
    real: Array  # F
    with_phase: RealOrComplex  # F, times the phase of each pair's correlation


def fit_rice(modes: Modes, iterations: int) -> Fit:
    """Every port needs some scatter."""
    # Start as if each port were alone, and share its site among its near copies.
    variances = row_powers(modes.factor)
    overlap = _overlap(modes.factor, variances)
    own_shares = 1 / overlap.real.sum(axis=1)
    moments = tilted.moments(1 / variances, modes.mean, slope=np.zeros(modes.ports))
    alone = np.maximum(1 / moments.variance - 1 / variances, _WEAKEST_SITE / variances)
    site_precision = own_shares * alone
    gradient = own_shares * (moments.mean - modes.mean) / variances
    site_natural_mean = site_precision * moments.mean + gradient

    log_outages = []
    for index in range(iterations):
        approximation = gaussian_approximation(modes, site_precision, site_natural_mean)
        rows = modes.factor @ approximation.covariance_sqrt
        variances = row_powers(rows)
        means = modes.mean + modes.factor @ approximation.mean
        overlap = _overlap(rows, variances)

        # The cavity leaves out the sites of a port and of its near copies.
        removed = overlap.real @ (site_precision * variances)  # t κ
        cavity_precision = (1 - removed) / variances
        gradient = site_natural_mean - site_precision * means + 0j  # of a log site
        deviations = np.sqrt(variances)
        slope = overlap.with_phase @ (gradient * deviations) / deviations
        moments = tilted.moments(cavity_precision, means, slope)

        own_shares = site_precision * variances / removed  # τ/t
        if index >= iterations - RECORDED_ITERATIONS:
            log_gaussian = approximation.log_det - squared(approximation.mean).sum()
            corrections = moments.log_normaliser - np.log(variances)
            log_outages.append(log_gaussian + own_shares @ corrections)

        matched = (1 / moments.variance - cavity_precision) * variances
        update = (matched / removed).clip(*UPDATE_LIMITS)
        site_precision = site_precision * update**_DAMPING
        # The cap keeps the mean from overshooting where the tilted variance is tiny.
        step_size = 1 / np.maximum(moments.variance / _DAMPING, variances)
        gradient += own_shares * step_size * (moments.mean - means)
        site_natural_mean = gradient + site_precision * means
    return Fit(approximation, np.array(log_outages))


def _overlap(rows: RealOrComplex, variances: Array) -> _Overlap:
    correlation = correlations(rows, variances)
    squares = squared(correlation)
    overlap = overlap_of(squares)
    return _Overlap(overlap, correlation * (overlap / np.sqrt(squares + TINY)))
