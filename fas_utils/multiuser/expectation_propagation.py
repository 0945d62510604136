"""Expectation propagation for several users. docs/methods.md gives the algebra.

Port k's constraint |g|² ≤ γ(I + n) is replaced by the site exp(-τ|g|² + λI): an outage
weakens the signal and strengthens the interference. Compare ``tail/rayleigh.py``.
The threshold γ is called ``ratio`` here, and x in the book. The letters v and w are
the variances of the signal and of one interferer.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..numerics.arrays import Array, row_powers, squared
from ..tail.approximation import (
    RECORDED_ITERATIONS,
    Approximation,
    gaussian_approximation,
)
from ..tail.overlap import correlations, overlap_of
from .link import Link

_DAMPING = 0.6
_TAU_UPDATE_LIMITS = (0.2, 5)
_LAMBDA_UPDATE_LIMITS = (0.2, 2)
_LEAST_FIRST_TAU = 0.02
_FIRST_LAMBDA = 0.1
_LARGEST_LAMBDA = 0.98  # of any mode's precision; at 1 its variance is infinite
# Empirical, like the form of the overlap that they enter; fitted on random lines.
_NARROWING = 0.18
_FOR_FEW_USERS = 0.1
_LOWEST_PRECISION_RATIO = -0.9  # of pγ/q; at -1 the port's mass is infinite
_NEARLY_FLAT = 1e-5  # an exponent below which the moments would be 0/0
_FAR_INSIDE = 400  # one above which the constraint adds next to nothing


class LinkFit(NamedTuple):
    """Where the iterations ended. The interference has the site precision -λ."""

    signal: Approximation
    interference: Approximation
    log_outages: Array


class _Tilted(NamedTuple):
    """One port's cavity exp(-p|g|² - qI), under its constraint.

    It gives the total τ and λ that would match its mean powers.
    """

    log_normaliser: Array
    tau: Array
    lambda_: Array


def fit_link(link: Link, ratio: float, iterations: int) -> LinkFit:
    modes = link.modes
    powers = row_powers(modes.factor)
    modes_per_port = min(modes.rank, modes.ports) / modes.ports
    mean_limit = ratio * (link.interferers * powers + link.noise)  # of |g|²
    tau = np.maximum(1 / mean_limit, _LEAST_FIRST_TAU / powers) * modes_per_port / 2
    lambda_ = _held_below(link, 1 / powers, _FIRST_LAMBDA)

    log_outages = []
    for index in range(iterations):
        lambda_ = _held_below(link, lambda_, _LARGEST_LAMBDA)
        signal = gaussian_approximation(modes, tau)
        interference = gaussian_approximation(modes, -lambda_)
        signal_rows = modes.factor @ signal.covariance_sqrt
        interference_rows = modes.factor @ interference.covariance_sqrt
        v = row_powers(signal_rows)
        w = row_powers(interference_rows)
        overlap = _overlap(
            link,
            ratio,
            squared(correlations(signal_rows, v)),
            squared(correlations(interference_rows, w)),
            blend=ratio * w / (v + ratio * w),
        )

        # The cavity leaves out the sites of a port and of its near copies.
        total_tau = overlap @ (tau * v) / v
        total_lambda = overlap @ (lambda_ * w) / w
        tilted = _tilted(link, ratio, p=1 / v - total_tau, q=1 / w + total_lambda)

        if index >= iterations - RECORDED_ITERATIONS:
            log_det = signal.log_det + link.interferers * interference.log_det
            log_variances = np.log(v) + link.interferers * np.log(w)
            corrections = tilted.log_normaliser - log_variances
            log_outages.append(log_det + (tau / total_tau) @ corrections)

        tau_update = (tilted.tau / total_tau).clip(*_TAU_UPDATE_LIMITS)
        lambda_update = (tilted.lambda_ / total_lambda).clip(*_LAMBDA_UPDATE_LIMITS)
        tau = tau * tau_update**_DAMPING
        lambda_ = lambda_ * lambda_update**_DAMPING
    return LinkFit(signal, interference, np.array(log_outages))


def _held_below(link: Link, lambda_: Array, most: float) -> Array:
    """Shrink λ, if it takes more than this share of a mode's precision."""
    factor = link.modes.factor
    largest = np.linalg.eigvalsh((factor.conj().T * lambda_) @ factor)[-1]
    return lambda_ * (most / max(largest, most))


def _overlap(
    link: Link, ratio: float, of_signal: Array, of_interference: Array, blend: Array
) -> Array:
    """From both squared correlations, each counted by its part in the constraint."""
    pair_blend = np.outer(np.sqrt(blend), np.sqrt(blend))
    blended = of_signal + pair_blend * (of_interference - of_signal)
    # At a high threshold a port passes only in a null of the interference, whose width
    # falls like 1/√γ. A power in proportion to γ narrows the overlap in the same way.
    exponent = 1 + _NARROWING * ratio + _FOR_FEW_USERS / link.interferers**2
    return overlap_of(np.clip(blended, 0, 1) ** exponent)


def _tilted(link: Link, ratio: float, p: Array, q: Array) -> _Tilted:
    """The cavity meets the constraint with the probability 1 - exp(-s)."""
    count = link.interferers
    mean_limit = ratio * (link.noise + count / q)
    p = np.maximum(p, _LOWEST_PRECISION_RATIO * q / ratio)
    p = np.where(np.abs(p) * mean_limit < _NEARLY_FLAT, _NEARLY_FLAT / mean_limit, p)
    precision_ratio = p * ratio / q
    s = p * ratio * link.noise + count * np.log1p(precision_ratio)
    odds_against = 1 / np.expm1(np.minimum(s, _FAR_INSIDE))

    # The share of its power that the signal loses, and that each interferer gains.
    rise = precision_ratio / (1 + precision_ratio) * odds_against
    drop = p * ratio * link.noise * odds_against + count * rise
    log_inside = np.log(special.exprel(-np.abs(s))) + np.maximum(-s, 0)
    return _Tilted(
        log_normaliser=np.log(s / p) + log_inside - count * np.log(q),
        tau=p * drop / (1 - drop),
        lambda_=q * rise / (1 + rise),
    )
