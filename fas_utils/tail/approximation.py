"""The Gaussian approximation (13.3): the channel's density times one site a port.

A site is exp(-τ|g|² + 2 Re(β* g)), with the precision τ and the natural mean β.
"""

from typing import NamedTuple

import numpy as np

from ..channel.modes import Modes
from ..numerics.arrays import Array, RealOrComplex

RECORDED_ITERATIONS = 3
_JITTER = 1e-14  # keeps Cholesky from failing on rounding
_SMALL_LOG_DET = 1e-4


class Approximation(NamedTuple):
    """Under it the modes are ``mean + covariance_sqrt @ w``, with w ~ CN(0, I)."""

    site_precision: Array  # τ
    site_natural_mean: RealOrComplex  # β
    covariance_sqrt: RealOrComplex
    mean: RealOrComplex
    log_det: float  # of the modes' covariance: -log det(I + Aᴴ T A)


class Fit(NamedTuple):
    """Where the iterations ended."""

    approximation: Approximation
    log_outages: Array  # in the last few iterations, to show whether they converged


def gaussian_approximation(
    modes: Modes, site_precision: Array, site_natural_mean: RealOrComplex | None = None
) -> Approximation:
    """The sites' natural means are zero unless they are given."""
    if site_natural_mean is None:
        site_natural_mean = np.zeros(modes.ports)
    adjoint = modes.factor.conj().T
    from_sites = (adjoint * site_precision) @ modes.factor
    identity = np.eye(modes.rank)
    precision = identity + from_sites

    # Deep in the tail the diagonal spans many decades, so it is scaled out.
    scale = np.sqrt(precision.diagonal().real)
    lower = np.linalg.cholesky(
        precision / (scale * scale[:, None]) + _JITTER * identity
    )
    covariance_sqrt = np.linalg.inv(lower).conj().T / scale[:, None]
    log_det = -2 * np.log(lower.diagonal().real * scale).sum()
    if abs(log_det) < _SMALL_LOG_DET:  # an outage near 1 needs all its digits
        log_det = -np.log1p(np.linalg.eigvalsh(from_sites)).sum()

    mean = np.zeros(modes.rank)
    if modes.has_mean:
        natural_mean = adjoint @ (site_natural_mean - site_precision * modes.mean)
        mean = covariance_sqrt @ (covariance_sqrt.conj().T @ natural_mean)
    return Approximation(
        site_precision, site_natural_mean, covariance_sqrt, mean, log_det
    )
