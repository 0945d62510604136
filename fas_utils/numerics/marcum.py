"""The first-order Marcum Q-function, accurate in both tails.

Both methods compute the smaller of Q and 1 - Q with its factor exp(-(b - a)²/2)
taken out, so nothing underflows. For a small product ab we sum one of the series

    1 - Q = exp(-(a² + b²)/2) Σ (b/a)^k I_k(ab), from k = 1
        Q = exp(-(a² + b²)/2) Σ (a/b)^k I_k(ab), from k = 0

For a large one, write each I_k as an integral over an angle θ, sum the geometric
series, and substitute t = 2 √(ab) sin(θ/2). The integrand is then a normal density in
t, times a function with poles at ±j(b - a). The poles give a normal tail, and the rest
is smooth. With the standard normal CDF Φ and density φ, and h = √(1 - t²/(4ab)),

    Q ≈ Φ(a - b) + φ(b - a)/(2 √(ab)) · E[(1 + (b - a)/(a + b + 2h √(ab))) / h]

What this neglects is of the order of exp(-2ab).
"""

import math
from typing import Any, overload

import numpy as np
from numpy.polynomial import hermite_e
from numpy.typing import ArrayLike
from scipy import special

from . import checks
from .arrays import BLOCK, TINY, Array, Flags, Number, blockwise, slices

_LARGEST = 1e150  # squares stay finite
_SERIES_LIMIT = 30.0  # in a·b; here both methods are good to 1e-13
_SERIES_TERMS = 48  # enough at that limit
_MEDIAN = 1.2  # Q is near 1/2 where b² - a² has this value, for every a
_NODES, _WEIGHTS = hermite_e.hermegauss(10)


@overload
def marcum_q(a: Number, b: Number) -> float: ...
@overload
def marcum_q(a: ArrayLike, b: ArrayLike) -> Array: ...
def marcum_q(a: ArrayLike, b: ArrayLike) -> Any:
    r"""Marcum's Q-function of the first order.

    .. math:: Q_1(a, b) = \int_b^\infty t\,e^{-(t^2+a^2)/2} I_0(at)\,dt

    It is the chance that a point at distance ``a`` from the origin, after a standard
    normal step along each of two axes, lies further out than ``b``. The arguments
    broadcast, have no unit, and may be 0 to 1e150. The relative error is below 1e-10
    from 1e-8 to 1e8, until the value underflows.

    >>> print(f"{marcum_q(1, 12):.6e}")
    6.715506e-28
    """
    return blockwise(_upper_tail, *_arguments(a, b))


@overload
def log_marcum_p(a: Number, b: Number) -> float: ...
@overload
def log_marcum_p(a: ArrayLike, b: ArrayLike) -> Array: ...
def log_marcum_p(a: ArrayLike, b: ArrayLike) -> Any:
    r"""The natural logarithm of :math:`1 - Q_1(a, b)`, the Rice CDF.

    Arguments and accuracy are those of :func:`marcum_q`. It is finite for all
    ``b > 0``, even where :math:`1 - Q_1` underflows.

    >>> print(f"{log_marcum_p(50, 1):.4f}")
    -1207.2750
    """
    return blockwise(log_rice_cdf, *_arguments(a, b))


def log_rice_cdf(a: Array, b: Array) -> Array:
    """``log_marcum_p`` without the argument checks."""
    log_tail, is_lower = _log_smaller_tail(a, b)
    return np.where(is_lower, log_tail, np.log1p(-np.exp(log_tail)))


def _upper_tail(a: Array, b: Array) -> Array:
    log_tail, is_lower = _log_smaller_tail(a, b)
    return np.where(is_lower, -np.expm1(log_tail), np.exp(log_tail))


def _arguments(a: ArrayLike, b: ArrayLike) -> tuple[Array, Array]:
    a = checks.reals("a", a, 0, _LARGEST)
    b = checks.reals("b", b, 0, _LARGEST)
    try:
        shape = np.broadcast_shapes(a.shape, b.shape)
    except ValueError:
        raise ValueError(
            f"a and b must broadcast together, got shapes {a.shape} and {b.shape}"
        ) from None
    checks.fits_in_memory("the shape of a and b", math.prod(shape), bytes_each=8)
    return a, b


def _log_smaller_tail(a: Array, b: Array) -> tuple[Array, Flags]:
    """The log of the smaller of Q and 1 - Q, and whether that is 1 - Q."""
    a, b = np.broadcast_arrays(a, b)
    shape = a.shape
    a = a.ravel()
    b = b.ravel()
    is_lower = (b - a) * (b + a) < _MEDIAN
    is_small = a * b <= _SERIES_LIMIT
    log_tail = -((b - a) ** 2) / 2
    methods = [(_bessel_series, is_small), (_normal_and_remainder, ~is_small)]
    for method, is_chosen in methods:
        chosen = np.flatnonzero(is_chosen)
        for block in slices(chosen.size, BLOCK):
            at = chosen[block]
            log_tail[at] += method(a[at], b[at], is_lower[at])
    return log_tail.reshape(shape), is_lower.reshape(shape)


def _bessel_series(a: Array, b: Array, is_lower: Flags) -> Array:
    """Sum (b/a)^k I_k(ab) from k = 1, or (a/b)^k I_k(ab) from k = 0, by Horner."""
    product_squared = (a * b) ** 2
    square = np.where(is_lower, b, a) ** 2
    # divisor is ab·I_(k-1)/I_k, whose recurrence is stable downwards.
    divisor = _SERIES_TERMS + np.sqrt(_SERIES_TERMS**2 + product_squared)
    total = np.ones_like(a)
    for k in range(_SERIES_TERMS - 1, 0, -1):
        total = 1 + total * square / divisor
        divisor = 2 * k + product_squared / divisor
    with np.errstate(divide="ignore"):  # b = 0 gives -inf, rightly
        lower = 2 * np.log(b) + np.log(total / divisor)
    upper = np.log1p(total * square / divisor)
    return np.log(special.i0e(a * b)) + np.where(is_lower, lower, upper)


def _normal_and_remainder(a: Array, b: Array, is_lower: Flags) -> Array:
    """A normal tail, plus a smooth remainder that Gauss-Hermite nodes integrate."""
    root = np.sqrt(a * b)
    gap = (b - a) / (2 * root)
    mean = (b + a) / (2 * root)
    remainder = np.zeros_like(a)
    half = _NODES > 0  # the integrand is even
    for node, weight in zip(_NODES[half], _WEIGHTS[half], strict=True):
        cosine = np.sqrt(1 - (node / (2 * root)) ** 2)
        remainder += weight * (1 + gap / (mean + cosine)) / cosine
    sign = np.where(is_lower, -1.0, 1.0)
    tail = special.erfcx(sign * (b - a) / np.sqrt(2)) / 2
    tail += sign * remainder / (2 * np.pi * root)
    # The two parts cancel fully only for a > 1e15, where a²/2 swamps this term.
    return np.log(np.maximum(tail, TINY))
