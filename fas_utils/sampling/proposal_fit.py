"""Fit the proposal by a few iterations of expectation propagation (EP).

EP runs on an active set of ports that stand for the rest, with a threshold of 1. Its
Gaussian is then widened, because a proposal that is too narrow gives the importance
weights heavy tails.
"""

import numpy as np
from scipy import special

from ..channel.modes import Modes
from ..channel.thinning import spread_out
from ..numerics.arrays import Array, Indices, row_powers
from ..tail.approximation import Approximation, gaussian_approximation
from ..tail.rayleigh import fit_rayleigh
from ..tail.rice import fit_rice
from .groups import group_labels, schedule
from .proposal import Proposal, sequential_proposal

_ITERATIONS = 6
# Near a threshold that the scatter can hardly reach, EP converges slowly.
_ITERATIONS_WITH_A_MEAN = (30, 300)
_CONVERGED = 0.1  # the most that log P may move in the last iterations
# The variance is inflated by taking this share off each site precision. With a mean,
# the disc's edge constrains one direction only, and a site is too narrow in the other.
_INFLATION = 0.17
_INFLATION_WITH_A_MEAN = 0.45
# Moving the mean constrains the modes too, which the site precisions do not show.
_DIMENSION_FACTOR_WITH_A_MEAN = 3

_WIDEST_GAP = 0.1  # between any port and the nearest active one
_WIDEST_GAP_WITH_A_MEAN = 0.03
_MOST_ACTIVE = 1500
_NEGLIGIBLE = 1e-3  # of the threshold: a mode with less at each port does not count
_NO_SCATTER = 1e-20  # of the mean variance: a port with less gets no site
_LARGEST_EXPONENT = 700


def fitted_proposal(modes: Modes, residual: Array | None = None) -> Proposal:
    """``residual`` is the power of any independent part that is added to each gain."""
    active = active_set(modes)
    if modes.has_mean:
        gaussian = _gaussian_with_a_mean(modes, active)
    elif residual is None:
        gaussian = _rayleigh_gaussian(modes, active)
    else:
        gaussian = _gaussian_with_a_residual(modes, active, residual)
    rows = modes.factor[active] @ gaussian.covariance_sqrt
    # Each port's part τ κ of the effective dimension, which is the trace of T Σ^τ.
    dimensions = gaussian.site_precision[active] * row_powers(rows)
    if modes.has_mean:
        dimensions *= _DIMENSION_FACTOR_WITH_A_MEAN
    order = schedule(rows, group_labels(rows, dimensions))
    return sequential_proposal(modes, gaussian, active, order, float(dimensions.sum()))


def active_set(modes: Modes) -> Indices:
    """At least two ports for each mode that counts, and no wide gap between them."""
    weak = _NEGLIGIBLE * modes.ports * min(1, modes.scatter)
    fewest = 2 * int(np.count_nonzero(modes.values > weak))
    widest = _WIDEST_GAP_WITH_A_MEAN if modes.has_mean else _WIDEST_GAP

    def is_enough(count: int, gap: float) -> bool:
        return count >= _MOST_ACTIVE or (count >= fewest and gap <= widest)

    fading = np.flatnonzero(row_powers(modes.factor) > _NO_SCATTER * modes.scatter)
    return fading[spread_out(modes.of_ports(fading), is_enough)[:_MOST_ACTIVE]]


def _rayleigh_gaussian(modes: Modes, active: Indices) -> Approximation:
    of_active = modes.of_ports(active).at_threshold(1, _NEGLIGIBLE)
    fitted = fit_rayleigh(of_active, _ITERATIONS).approximation
    site_precision = np.zeros(modes.ports)
    site_precision[active] = (1 - _INFLATION) * fitted.site_precision
    return gaussian_approximation(modes, site_precision)


def _gaussian_with_a_mean(modes: Modes, active: Indices) -> Approximation:
    of_active = modes.of_ports(active)
    for iterations in _ITERATIONS_WITH_A_MEAN:
        fitted, log_outages = fit_rice(of_active, iterations)
        if np.ptp(log_outages) < _CONVERGED:
            break
    taken_off = _INFLATION_WITH_A_MEAN * fitted.site_precision
    site_precision = np.zeros(modes.ports)
    site_precision[active] = fitted.site_precision - taken_off
    # The natural means follow, so that the ports' means stay where EP put them.
    means = of_active.mean + of_active.factor @ fitted.mean
    site_natural_mean = np.zeros(modes.ports, complex)
    site_natural_mean[active] = fitted.site_natural_mean - taken_off * means
    return gaussian_approximation(modes, site_precision, site_natural_mean)


def _gaussian_with_a_residual(
    modes: Modes, active: Indices, residual: Array
) -> Approximation:
    # A residual makes every port count. Near 0, a Rice CDF falls like a Gaussian, and
    # that Gaussian is the site of each port outside the active set.
    exponent = np.minimum(1 / residual, _LARGEST_EXPONENT)
    site_precision = 1 / (residual * special.exprel(exponent))
    site_precision[active] = 0
    given_the_others = gaussian_approximation(modes, site_precision)
    of_active = modes.of_ports(active)
    of_active = of_active._replace(
        factor=of_active.factor @ given_the_others.covariance_sqrt
    )
    fitted = fit_rayleigh(of_active, _ITERATIONS, residual[active]).approximation
    # The larger the residual, the better a site fits, and the less inflation it needs.
    inflation = _INFLATION / (1 + residual[active])
    site_precision[active] = fitted.site_precision * (1 - inflation)
    return gaussian_approximation(modes, site_precision)
