"""The normaliser and the moments of a tilted distribution: a cavity on the unit disc.

The cavity is exp(-q|g|²)/π, as in (13.1), or the same moved off the centre. The disc is
bounded, so the cavity precision q may have either sign.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..numerics.arrays import TINY, Array, RealOrComplex, squared
from ..numerics.quadrature import gauss_legendre

_RULE = gauss_legendre(40)
_NEGLIGIBLE_FALL = 30.0  # the integrand ends where its logarithm has fallen this far
_NEARLY_FLAT = 1e-5  # a precision below which a series avoids 0/0
_FAR_INSIDE = 400  # one above which the disc adds next to nothing
_LEAST_RISE = 1e-9  # avoids 0/0 for a flat cavity
_LEAST_VARIANCE = 1e-15  # rounding must not make it negative


class Moments(NamedTuple):
    log_normaliser: Array
    mean: RealOrComplex
    variance: Array


def matching_precision(q: Array) -> Array:
    """The site precision that matches the moments, for a centred cavity: (13.2)."""
    is_flat = np.abs(q) < _NEARLY_FLAT
    safe = np.where(is_flat, 1, np.minimum(q, _FAR_INSIDE))
    edge = safe / np.expm1(safe)
    return np.where(is_flat, 2 - 2 * q / 3, safe * edge / (1 - edge))


def centred_log_normaliser(q: Array) -> Array:
    """log Z(q), in a form that cannot overflow."""
    return np.log(special.exprel(-np.abs(q))) + np.maximum(-q, 0)


def moments(q: Array, centre: RealOrComplex, slope: RealOrComplex) -> Moments:
    """For the cavity exp(-q|g - centre|² - 2 Re(slope* (g - centre)))/π.

    Up to a constant that is exp(-q|g|² + 2 Re(h* g)). Its angle integrates to Bessel
    functions, which leaves exp(-q r² + 2|h| r) and slower factors, for r up to 1.
    """
    h = q * centre - slope
    size = np.abs(h) + TINY
    top = size / np.maximum(q, size)  # the radius at which that is largest
    radii, weights = _radial_rule(q, size, top)

    argument = 2 * size[:, None] * radii
    even = weights * special.i0e(argument)
    odd = weights * special.i1e(argument)
    mass = even.sum(axis=1)
    distance = np.sum(odd * radii, axis=1) / mass
    power = np.sum(even * radii**2, axis=1) / mass

    direction = np.exp(1j * np.angle(h))
    to_top = top * direction - centre
    log_top = -q * squared(to_top) - 2 * (slope.conj() * to_top).real
    return Moments(
        log_normaliser=log_top + np.log(mass),
        mean=distance * direction,
        variance=np.maximum(power - distance**2, _LEAST_VARIANCE),
    )


def _radial_rule(q: Array, size: Array, top: Array) -> tuple[Array, Array]:
    """Radii where the integrand matters, and weights that include its value.

    That may be a narrow peak, or a thin layer at the edge.
    """
    rise = size - q * top  # half the slope of its logarithm at the top
    root = np.sqrt(np.maximum(rise**2 + _NEGLIGIBLE_FALL * q, 0))
    reach = _NEGLIGIBLE_FALL / np.maximum(rise + root, _LEAST_RISE)
    inwards = np.minimum(top, reach)[:, None]
    outwards = np.minimum(1 - top, reach)[:, None]
    length = inwards + outwards
    offsets = length * _RULE.nodes - inwards
    radii = top[:, None] + offsets
    integrand = np.exp(offsets * (2 * rise[:, None] - q[:, None] * offsets))
    return radii, 2 * radii * length * _RULE.weights * integrand
