"""Means over the fading, as integrals of a model's outage curve: (12.5) and (12.6)."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..numerics import checks, progress
from ..numerics.arrays import Array, Number, blockwise
from ..numerics.decibels import to_power
from ..numerics.quadrature import adaptive_simpson
from .model import Model, Scale, scale_of

_SNR_RANGE_DB = (-100, 120)  # much higher, 1 - exp(-x) in a formula has no digits
_SNRS_AT_A_TIME = 256  # bounds the memory, since each has all the thresholds
_FURTHEST_DB = 500
_NEPERS_PER_DB = np.log(10) / 10


class _Metric(NamedTuple):
    """A monotone function of the SNR γ, and its derivative in ln γ."""

    value: Callable[[Array], Array]
    slope: Callable[[Array], Array]


def _symbol_errors(levels: int, axes: int) -> _Metric:
    """For so many even levels on one axis, or on each of two."""
    neighbours = 2 * (1 - 1 / levels)
    gain = 6 / (axes * (levels**2 - 1))

    def on_one_axis(snr: Array) -> Array:
        return neighbours * special.ndtr(-np.sqrt(gain * snr))

    def value(snr: Array) -> Array:
        return -np.expm1(axes * np.log1p(-on_one_axis(snr)))

    def slope(snr: Array) -> Array:
        density = np.sqrt(gain * snr / (8 * np.pi)) * np.exp(-gain * snr / 2)
        return -axes * (1 - on_one_axis(snr)) ** (axes - 1) * neighbours * density

    return _Metric(value, slope)


_MODULATIONS = {
    "bpsk": _symbol_errors(levels=2, axes=1),
    "qpsk": _symbol_errors(levels=2, axes=2),
    "16qam": _symbol_errors(levels=4, axes=2),
    "64qam": _symbol_errors(levels=8, axes=2),
    "256qam": _symbol_errors(levels=16, axes=2),
}
_SHANNON = _Metric(
    value=lambda snr: np.log1p(snr) / np.log(2),
    slope=lambda snr: snr / (1 + snr) / np.log(2),
)


@overload
def error_rate(model: Model, snr_db: Number, modulation: str = ...) -> float: ...
@overload
def error_rate(model: Model, snr_db: ArrayLike, modulation: str = ...) -> Array: ...
@progress.working("error_rate")
def error_rate(model: Model, snr_db: ArrayLike, modulation: str = "bpsk") -> Any:
    r"""The mean **symbol** error rate, uncoded and with coherent detection.

    .. math::
        \mathrm E\,e(\Gamma X) =
        \int_0^\infty -e'(\gamma)\,P_\mathrm{out}(\gamma/\Gamma)\,d\gamma

    Here :math:`e(\gamma)` is the symbol error rate without fading. Only for BPSK is
    that the bit error rate too. The relative error is below 1e-6 on a closed form, and
    that of the curve, about 1%, on a sampled model. A formula of your own passes on
    its errors, and a warning says if cancellation leaves fewer than four digits.

    For :class:`ImperfectCSI` each threshold has its own best rule. So the result is a
    lower bound on the error rate of every rule, which no single one need reach.

    Parameters
    ----------
    model
        Any model of one user.
    snr_db
        :math:`\Gamma`, the mean SNR of one port for each symbol, :math:`E_s/N_0`, from
        −100 to 120 dB. It is measured after any loss, as for :meth:`Model.outage`.
    modulation
        ``"bpsk"``, ``"qpsk"``, ``"16qam"``, ``"64qam"`` or ``"256qam"``.

    Examples
    --------
    >>> from fas_utils import MaximalRatio
    >>> error_rate(MaximalRatio(2), [0, 10], "qpsk").round(4)
    array([0.2103, 0.0106])
    """
    if not (isinstance(modulation, str) and modulation in _MODULATIONS):
        raise ValueError(
            f"modulation must be one of {list(_MODULATIONS)}, got {modulation!r}"
        )
    return _mean(_MODULATIONS[modulation], model, snr_db)


@overload
def ergodic_rate(model: Model, snr_db: Number) -> float: ...
@overload
def ergodic_rate(model: Model, snr_db: ArrayLike) -> Array: ...
@progress.working("ergodic_rate")
def ergodic_rate(model: Model, snr_db: ArrayLike) -> Any:
    r"""The ergodic rate :math:`\mathrm E\log_2(1 + \Gamma X)`, in bit/s/Hz.

    The arguments and the accuracy are those of :func:`error_rate`. For
    :class:`ImperfectCSI` it is an upper bound on the rate of every rule.

    >>> from fas_utils import Independent
    >>> print(f"{ergodic_rate(Independent(1), 10):.4f}")
    2.9065
    """
    return _mean(_SHANNON, model, snr_db)


def _mean(metric: _Metric, model: Model, snr_db: ArrayLike) -> Any:
    decibels = checks.reals("snr_db", snr_db, *_SNR_RANGE_DB)
    block = partial(_mean_by_parts, metric, model, scale_of(model))
    return blockwise(block, to_power(decibels), size=_SNRS_AT_A_TIME)


def _mean_by_parts(metric: _Metric, model: Model, scale: Scale, snrs: Array) -> Array:
    """E f(ΓX) = f(Γb) - ∫ P_out(x) df(Γx) from 0 to b, if X seldom exceeds b."""

    def integrand(decibels: Array) -> Array:
        slopes = metric.slope(np.outer(snrs, to_power(decibels)))
        return -_NEPERS_PER_DB * slopes * model.outage(decibels)

    edges = _thresholds_that_matter(metric, model, scale, snrs)
    at_the_top = metric.value(snrs * to_power(edges[-1]))
    means = adaptive_simpson(integrand, edges, at_the_top, scale.rtol, scale.rounding)
    scale.warn_if_lost_in_rounding(means)
    return np.maximum(means, 0)


def _thresholds_that_matter(
    metric: _Metric, model: Model, scale: Scale, snrs: Array
) -> Array:
    """Walk up, and then down, until the fades beyond are negligible in every mean."""
    at_no_signal = metric.value(np.zeros(1))
    is_falling = at_no_signal.item() > 0
    start_db = scale.typical_db
    while not metric.value(snrs * to_power(start_db - scale.step_db)).any():
        start_db -= scale.step_db  # no symbol is lost up here

    edges = set()
    least = np.zeros(len(snrs))  # no mean is lower, by Markov's inequality
    for step_db in scale.step_db, -scale.step_db:
        for decibels in itertools.count(start_db, step_db):
            edges.add(decibels)
            outage = model.outage(decibels)
            values = metric.value(snrs * to_power(decibels))
            least = np.maximum(least, values * (outage if is_falling else 1 - outage))
            above = (1 - outage) * values
            below = outage * np.abs(values - at_no_signal)
            neglected = above if step_db > 0 else below
            allowed = scale.rtol * least + scale.rounding
            if np.all(neglected <= allowed) and len(edges) > 1:
                break
            if abs(decibels) >= _FURTHEST_DB:
                raise ValueError(
                    "the outage must rise from 0 to 1, but is "
                    f"{outage} at {decibels:g} dB"
                )
    return np.array(sorted(edges))
