"""The CDF of a gamma variable, as a logarithm that does not underflow."""

import numpy as np
from scipy import special

from .arrays import Array

_NEAR_UNDERFLOW = 1e-280


def log_gamma_cdf(shape: int, u: Array) -> Array:
    """log P(a sum of ``shape`` standard exponentials ≤ u)."""
    cdf = special.gammainc(shape, u)
    result = np.log(np.maximum(cdf, _NEAR_UNDERFLOW))
    is_deep = cdf < _NEAR_UNDERFLOW
    if is_deep.any():
        result[is_deep] = _log_by_kummer_series(shape, u[is_deep])
    return result


def _log_by_kummer_series(shape: int, u: Array) -> Array:
    first_term = shape * np.log(u) - u - special.gammaln(shape + 1)
    return first_term + np.log(special.hyp1f1(1, shape + 1, u))
