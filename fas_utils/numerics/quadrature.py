"""Quadrature: Gauss-Legendre for a function that is flat up to a step, and Simpson.

A product of Rice CDFs is 1 while the shared amplitude is well inside the threshold,
and then falls to 0 over the width of the residual. A general integrator can miss
that step. So the flat stretch is done in closed form, and every node goes on the step.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .arrays import TINY, Array, log_sum

NEGLIGIBLE_FALL = 40.0  # an integrand ends where its logarithm has fallen this far
THRESHOLDS_AT_A_TIME = 256  # bounds the memory, since each has all the nodes
_FLAT_EXPONENT = 30  # the flat stretch is within exp(-30), or 1e-13, of 1
_BISECTIONS = 8  # the step's far end need only be right to a few percent


class Rule(NamedTuple):
    """Nodes and weights for an integral from 0 to 1."""

    nodes: Array
    weights: Array


def gauss_legendre(count: int) -> Rule:
    nodes, weights = legendre.leggauss(count)
    return Rule((nodes + 1) / 2, weights / 2)


STEP_RULE = gauss_legendre(56)  # for a relative error of 1e-7


def flat_gap(ports: Array | int) -> Array:
    """Where b - a is above this, the product of so many 1 - Q₁(a, b) is still flat."""
    return np.sqrt(2 * (_FLAT_EXPONENT + np.log(ports)))


def step_length(
    log_integrand: Callable[[Array], Array], shortest: Array, longest: Array
) -> Array:
    """How far from 0 a falling function matters, by bisection on a log scale."""
    floor = log_integrand(np.zeros_like(longest)) - NEGLIGIBLE_FALL
    for _ in range(_BISECTIONS):
        middle = np.sqrt(shortest * longest)
        matters = log_integrand(middle) > floor
        shortest = np.where(matters, middle, shortest)
        longest = np.where(matters, longest, middle)
    return longest


def log_flat_plus_step(flat_power: Array, log_terms: Array) -> Array:
    """The flat stretch's mass, 1 - exp(-flat_power), plus the terms on the step.

    The last axis runs over the nodes, and has length 1 in ``flat_power``.
    """
    with np.errstate(divide="ignore"):  # no flat stretch gives -inf, rightly
        log_flat = np.log(-np.expm1(-flat_power[..., 0]))
    return np.logaddexp(log_flat, log_sum(log_terms))


def adaptive_simpson(
    integrand: Callable[[Array], Array],
    edges: Array,
    offsets: Array,
    rtol: float,
    atol: float,
) -> Array:
    """``offsets`` plus the integrals of the integrand's rows, between the edges.

    A panel is halved until its error is within the tolerance in every row. SciPy's
    ``quad_vec`` asks for one node at a time, which would make a model far slower.
    """
    # Each panel has five nodes, and shares its last with the next panel.
    nodes = np.append(np.linspace(edges[:-1], edges[1:], 5)[:-1].T, edges[-1])
    values = integrand(nodes)
    while True:
        panels = np.arange(0, len(nodes) - 1, 4)[:, None] + np.arange(5)
        widths = np.diff(nodes[::4])
        coarse = widths * (values[:, panels] @ [1, 0, 4, 0, 1]) / 6
        fine = widths * (values[:, panels] @ [1, 4, 2, 4, 1]) / 12
        results = offsets + np.sum(fine + (fine - coarse) / 15, axis=1)
        allowed = rtol * np.abs(results[:, None]) + atol + TINY
        is_rough = np.any(np.abs(fine - coarse) > allowed, axis=0)
        if not is_rough.any():
            return results
        # The neighbours are halved too, since two rules can agree by chance.
        is_halved = np.convolve(is_rough, [True, True, True])[1:-1]
        gaps = panels[is_halved, 1:].ravel()
        middles = (nodes[gaps - 1] + nodes[gaps]) / 2
        values = np.insert(values, gaps, integrand(middles), axis=1)
        nodes = np.insert(nodes, gaps, middles)
