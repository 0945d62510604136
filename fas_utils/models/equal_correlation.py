"""P_eq, the outage of equally correlated ports, on which three closed forms rest.

Each port is a shared Gaussian with the power ρ, plus its own with the power 1 - ρ.
Given the shared amplitude, the ports are independent Rice variables:

    P_eq(ρ, L) = E [1 - Q₁(a, b)]^L

Here a is that amplitude and b the threshold's, both over the residual's deviation.
"""

import numpy as np

from ..numerics.arrays import Array
from ..numerics.marcum import log_rice_cdf
from ..numerics.quadrature import (
    NEGLIGIBLE_FALL,
    STEP_RULE,
    flat_gap,
    log_flat_plus_step,
    step_length,
)

# Floors that keep the odds finite, and change no digit of the outage.
_LEAST_SHARED = 1e-30
_LEAST_RESIDUAL = 1e-140
_LONGEST_STEP = 20  # in a; one Rice CDF has fallen by then
_SHORTEST_STEP = 1e-4  # of the longest


def log_odds_of(shared: Array | float, residual: Array | float) -> Array:
    """log(ρ/(1 - ρ)), from the two parts of a port's power, since ρ may round to 1."""
    shared = np.maximum(shared, _LEAST_SHARED)
    residual = np.maximum(residual, _LEAST_RESIDUAL)
    return np.log(shared) - np.log(residual)


def log_equal_outage(log_odds: Array, ports: Array | int, x: Array) -> Array:
    """log P_eq at the threshold x, given the log odds of ρ. All three broadcast."""
    # A last axis for the nodes.
    odds = np.exp(log_odds)[..., None]
    ports = np.asarray(ports)[..., None]
    b = np.sqrt(2 * x[..., None] * (1 + odds))
    start = np.maximum(b - flat_gap(ports), 0)

    # a has the Rayleigh density (a/odds)·exp(-a²/2·odds).
    def log_integrand(offset: Array) -> Array:
        a = start + offset
        return ports * log_rice_cdf(a, b) - a**2 / (2 * odds)

    longest = np.minimum(_LONGEST_STEP, np.sqrt(2 * NEGLIGIBLE_FALL * odds))
    length = step_length(log_integrand, _SHORTEST_STEP * longest, longest)
    offsets = length * STEP_RULE.nodes
    weights = length * STEP_RULE.weights * (start + offsets) / odds
    log_terms = log_integrand(offsets) + np.log(weights)
    return log_flat_plus_step(start**2 / (2 * odds), log_terms)
