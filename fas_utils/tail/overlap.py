"""The overlap F of (13.6), which keeps a port's near copies from counting twice."""

import numpy as np

from ..numerics.arrays import Array, RealOrComplex
from .approximation import RECORDED_ITERATIONS

_EARLY_ITERATIONS = 6
_RENEW_EVERY = 3


def correlations(rows: RealOrComplex, variances: Array) -> RealOrComplex:
    """Between the gains ``rows @ w``, whose variances may include a residual."""
    unit = rows / np.sqrt(variances)[:, None]
    return unit @ unit.conj().T.copy()  # the copy makes the product faster


def overlap_of(squared_correlations: Array) -> Array:
    """F is 1 for a copy, and 0 for an independent port."""
    # (1 - √(1 - |ρ|²))², in place because it is most of an iteration's work.
    overlap = np.abs(1 - squared_correlations)
    np.sqrt(overlap, out=overlap)
    overlap -= 1
    overlap **= 2
    np.fill_diagonal(overlap, 1)
    return overlap


def is_due(index: int, iterations: int) -> bool:
    """F is most of the work, and changes slowly, so not every iteration renews it."""
    is_at_an_end = (
        index < _EARLY_ITERATIONS or index >= iterations - RECORDED_ITERATIONS
    )
    return is_at_an_end or index % _RENEW_EVERY == 0
