"""The Gaussian from which the modes are drawn, and its groups of ports.

It is the channel's density times one site for each port. So a problem's potential for a
group of ports divides their sites out, and puts their constraints in, softened. The
threshold is 1. A poor proposal adds variance but no bias.
"""

from typing import NamedTuple

import numpy as np

from ..channel.modes import Modes
from ..numerics.arrays import (
    Array,
    ComplexArray,
    Indices,
    RealOrComplex,
    product,
    row_powers,
    squared,
)
from ..tail.approximation import Approximation
from .groups import Schedule, triangular_basis
from .problem import Plan

# The modes that are dropped move no amplitude by more than this share of rtol.
_DROPPED_AMPLITUDE = 1 / 50
_LOOSEST_DROPPING_RTOL = 0.01
# Of a port's variance. It keeps the steepness of a soft constraint finite.
_LEAST_CONDITIONAL_VARIANCE = 1e-6

# Measured work, in nanoseconds.
_PER_VARIABLE = 30  # to draw one
_PER_GAIN = 4  # to compare one with the threshold
_PER_PRODUCT = 1 / 8  # for each term of a matrix product
_PER_THRESHOLD = 150


class GroupValues(NamedTuple):
    """A group's ports at their conditional means, with a column for each particle."""

    powers: Array  # a row for each port
    log_sites: Array  # summed over the ports


class Group(NamedTuple):
    """The ports of one step, whose gains are nearly fixed by the variables so far.

    Given those variables w, the gains have the mean ``mean + rows @ w``.
    """

    ports: Indices
    rows: RealOrComplex
    mean: RealOrComplex
    site_precision: Array
    site_natural_mean: RealOrComplex
    conditional_variance: Array  # what the later variables will add

    def evaluate(self, w: ComplexArray) -> GroupValues:
        gains = product(self.rows, w)
        linear_term = np.zeros(w.shape[1])
        if self.mean.any():
            gains += self.mean[:, None]
            linear_term = 2 * (self.site_natural_mean.conj() @ gains).real
        powers = squared(gains)
        return GroupValues(powers, linear_term - self.site_precision @ powers)


class Draws(NamedTuple):
    z: ComplexArray  # the modes, with a column for each particle
    log_weights: Array  # their true density over the proposal's


class Proposal(NamedTuple):
    gaussian: Approximation
    groups: list[Group]  # one for each step of the filter
    effective_dimension: float

    def draws(self, w: ComplexArray) -> Draws:
        if not self.groups:
            return Draws(w, np.zeros(w.shape[1]))
        z = product(self.gaussian.covariance_sqrt, w) + self.gaussian.mean[:, None]
        log_ratio = squared(w).sum(axis=0) - squared(z).sum(axis=0)
        return Draws(z, self.gaussian.log_det + log_ratio)

    def plan(self, ports: int, thresholds: int, work_for_each_port: float = 0) -> Plan:
        """For a problem with a step for each group, and a final weight of all ports."""
        rank = len(self.gaussian.covariance_sqrt)
        active_ports = sum(len(group.ports) for group in self.groups)
        resampling = rank * len(self.groups)
        per_gain = _PER_GAIN + rank * _PER_PRODUCT
        return Plan(
            dimension=rank,
            drawn_after_step=[group.rows.shape[1] for group in self.groups],
            effective_dimension=self.effective_dimension,
            thresholds=thresholds,
            filter_work=rank * _PER_VARIABLE + active_ports * per_gain / 2 + resampling,
            final_work=rank * (_PER_VARIABLE + per_gain)
            + ports * (per_gain + work_for_each_port)
            + thresholds * _PER_THRESHOLD,
        )


def negligible_power(rtol: float) -> float:
    """As a share of the threshold. Modes that add up to less need not be drawn."""
    return (_DROPPED_AMPLITUDE * min(rtol, _LOOSEST_DROPPING_RTOL)) ** 2


def prior_proposal(modes: Modes) -> Proposal:
    """The channel itself, with no steps: plain Monte Carlo, for common outages."""
    no_sites = np.zeros(modes.ports)
    prior = Approximation(
        site_precision=no_sites,
        site_natural_mean=no_sites,
        covariance_sqrt=np.eye(modes.rank),
        mean=np.zeros(modes.rank),
        log_det=0.0,
    )
    return Proposal(prior, groups=[], effective_dimension=0.0)


def sequential_proposal(
    modes: Modes,
    gaussian: Approximation,
    active: Indices,
    schedule: Schedule,
    effective_dimension: float,
) -> Proposal:
    """Rotate the Gaussian's variables, so that each step needs only the first few."""
    pivot_rows = modes.factor[active[schedule.pivots]] @ gaussian.covariance_sqrt
    gaussian = gaussian._replace(
        covariance_sqrt=gaussian.covariance_sqrt @ triangular_basis(pivot_rows)
    )
    groups = []
    for step in schedule.steps:
        ports = active[step.ports]
        rows = modes.factor[ports] @ gaussian.covariance_sqrt
        least = _LEAST_CONDITIONAL_VARIANCE * row_powers(rows)
        group = Group(
            ports=ports,
            rows=rows[:, : step.drawn].copy(),
            mean=modes.mean[ports] + modes.factor[ports] @ gaussian.mean,
            site_precision=gaussian.site_precision[ports],
            site_natural_mean=gaussian.site_natural_mean[ports],
            conditional_variance=np.maximum(row_powers(rows[:, step.drawn :]), least),
        )
        groups.append(group)
    return Proposal(gaussian, groups, effective_dimension)
