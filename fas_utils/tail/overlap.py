"""The overlap F of (13.6), which keeps a port's near copies from counting twice."""

import numpy as np

from ..numerics.arrays import Array, RealOrComplex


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
