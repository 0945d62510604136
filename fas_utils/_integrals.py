"""The one-dimensional integrals behind the closed-form models, summed in logarithms."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import special

from ._checks import Array
from ._marcum import log_rice_cdf

_NEGLIGIBLE = 40.0  # an integrand ends where its logarithm has fallen this far
_NODES, _WEIGHTS = legendre.leggauss(56)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_CHEBYSHEV_NODES = chebyshev.chebpts1(14)
_THRESHOLDS_AT_A_TIME = 256


def in_blocks(function: Callable[[Array], Array], x: Array) -> Array:
    """Bound the memory that a long array of thresholds takes."""
    cuts = range(_THRESHOLDS_AT_A_TIME, len(x), _THRESHOLDS_AT_A_TIME)
    return np.concatenate([function(block) for block in np.split(x, cuts)])


def log_odds(shared: Array | float, private: Array | float) -> Array:
    """log(shared/private) for the two parts of a port's power; either may be 0."""
    return np.log(np.maximum(shared, 1e-30)) - np.log(np.maximum(private, 1e-140))


def log_block_outage(odds: Array, ports: Array | int, x: Array) -> Array:
    """log P(all ports ≤ x), for unit-power ports that share one Gaussian part.

    Given the shared amplitude ``a``, in units of the private standard deviation, the
    ports are independent Rice variables. The product of their CDFs is 1 up to a step
    near a = b: that stretch has a closed form, and every node goes on the step.
    """
    ratio, ports, x = (
        v[..., None] for v in np.broadcast_arrays(np.exp(odds), ports, x)
    )
    b = np.sqrt(2 * x * (1 + ratio))
    start = np.maximum(b - _sure_gap(ports), 0)

    def log_height(offset: Array) -> Array:
        a = start + offset
        return ports * log_rice_cdf(a, b) - a**2 / (2 * ratio)

    longest = np.minimum(20, np.sqrt(2 * _NEGLIGIBLE * ratio))
    length = _reach(log_height, longest, 1e-4)
    offsets = length * _NODES
    # The Rayleigh density of a is (a/ratio)·exp(-a²/2·ratio).
    weights = np.log(length * _WEIGHTS * (start + offsets) / ratio)
    return _with_flat_stretch(start**2 / (2 * ratio), log_height(offsets) + weights)


def log_reference_outage(odds: Array, x: Array) -> Array:
    """log P(all ports ≤ x), for ports tied to the reference port by these log odds."""
    radius = np.sqrt(x)[:, None]
    end = np.minimum(radius, np.sqrt(_NEGLIGIBLE))
    # Up to start, even the least correlated port is sure to stay inside.
    spread = np.exp(-odds.min(initial=np.inf) / 2) / np.sqrt(2)
    start = np.clip(radius - _sure_gap(len(odds) + 1) * spread, 0, end * (1 - 1e-12))

    def log_height(offset: Array) -> Array:
        def one_port(odds: Array) -> Array:
            ratio = np.exp(odds)[:, None, None]
            a = (start + offset) * np.sqrt(2 * ratio)
            return log_rice_cdf(a, radius * np.sqrt(2 * (1 + ratio)))

        return sum_over_ports(one_port, odds, 1e-9) - (start + offset) ** 2

    length = _reach(log_height, end - start, 1e-6)
    # A close neighbour of the reference makes a narrow step at the upper end, so the
    # nodes crowd there.
    offsets = length * (1 - _NODES**2)
    weights = np.log(2 * (start + offsets) * length * 2 * _NODES * _WEIGHTS)
    return _with_flat_stretch(start**2, log_height(offsets) + weights)


def _sure_gap(ports: Array | int) -> Array:
    """For b - a above this, all the Rice CDFs together are within 1e-13 of 1."""
    return np.sqrt(2 * (30 + np.log(ports)))


def _with_flat_stretch(exponent: Array, log_terms: Array) -> Array:
    """log(1 - exp(-exponent) + Σ terms), along the last axis."""
    with np.errstate(divide="ignore"):  # no flat stretch gives -inf, rightly
        flat = np.log(-np.expm1(-exponent[..., 0]))
    return np.logaddexp(flat, special.logsumexp(log_terms, axis=-1))


def _reach(log_height: Callable[[Array], Array], longest: Array, least: float) -> Array:
    """How far a falling function matters: bisection from least·longest to longest."""
    floor = log_height(np.zeros_like(longest)) - _NEGLIGIBLE
    short, long = least * longest, longest
    for _ in range(8):
        middle = np.sqrt(short * long)
        matters = log_height(middle) > floor
        short, long = np.where(matters, middle, short), np.where(matters, long, middle)
    return long


def sum_over_ports(
    function: Callable[[Array], Array], odds: Array, tolerance: float
) -> Array:
    """The sum along the first axis of ``function(odds)``, to an absolute tolerance.

    The function is smooth, so a Chebyshev fit stands in for it at all the ports at
    once. Where the fit's last terms are too large, the range is cut in two.
    """
    distinct, counts = np.unique(odds, return_counts=True)
    shares: Array = counts.astype(float)
    if len(distinct) <= 2 * len(_CHEBYSHEV_NODES):
        return np.tensordot(shares, function(distinct), 1)
    centre, radius = (distinct[-1] + distinct[0]) / 2, np.ptp(distinct) / 2
    degree = len(_CHEBYSHEV_NODES) - 1
    to_terms = np.linalg.inv(chebyshev.chebvander(_CHEBYSHEV_NODES, degree))
    terms = np.tensordot(to_terms, function(centre + radius * _CHEBYSHEV_NODES), 1)
    error = np.abs(terms[-2:]).sum(axis=0)
    if np.all(error <= tolerance / len(odds) + 1e-12 * np.abs(terms[0])):
        sums = shares @ chebyshev.chebvander((distinct - centre) / radius, degree)
        return np.tensordot(sums, terms, 1)
    below, above = odds[odds <= centre], odds[odds > centre]
    return sum_over_ports(function, below, tolerance) + sum_over_ports(
        function, above, tolerance
    )


def log_gamma_cdf(shape: int, u: Array) -> Array:
    """log gammainc(shape, u), finite where gammainc underflows."""
    if shape <= 25 and u.size > 500:
        # 1 minus a Poisson sum is several times faster, and good where it is not tiny.
        capped, total = np.minimum(u, 700), np.zeros_like(u)
        for k in range(shape - 1, -1, -1):
            total *= capped
            total += 1 / math.factorial(k)
        value = 1 - total * np.exp(-capped)
        tiny = value < 1e-5
        value[tiny] = special.gammainc(shape, u[tiny])
    else:
        value = special.gammainc(shape, u)
    result = np.log(np.maximum(value, 1e-280))
    if (deep := value < 1e-280).any():
        u = u[deep]
        leading = shape * np.log(u) - u - special.gammaln(shape + 1)
        result[deep] = leading + np.log(special.hyp1f1(1, shape + 1, u))
    return result
