"""The order in which the filter meets the ports: in strongly correlated groups.

Each group should need only a few variables beyond those of the groups before it, so
that a particle can be weighted while most of it is still undrawn.
"""

from typing import NamedTuple

import numpy as np
from scipy.cluster import hierarchy

from ..numerics.arrays import Array, Indices, RealOrComplex, row_powers, squared

_EFFECTIVE_DIMENSION_OF_A_GROUP = 1.8
# A port joins a step once its conditional variance is down to this fraction.
_NEARLY_FIXED = 0.005
# Symmetry makes ties, and rounding must not be what breaks them.
_FAVOUR_FOR_LATER = 1e-4
_DISTANCE_DIGITS = 5
_SHORT_OF_WHOLE = 0.01  # keeps the last port from starting a group of its own


class Step(NamedTuple):
    ports: Indices
    drawn: int  # the number of variables, by the end of this step


class Schedule(NamedTuple):
    pivots: list[int]  # for each variable, the port that brings it in
    steps: list[Step]


def group_labels(rows: RealOrComplex, dimensions: Array) -> Indices:
    """Number the groups along a path on which strongly correlated ports come together.

    ``dimensions`` holds each port's part of the effective dimension.
    """
    order = _clustered(rows / np.sqrt(row_powers(rows))[:, None])
    groups = np.ceil(dimensions.sum() / _EFFECTIVE_DIMENSION_OF_A_GROUP)
    labels = np.empty(len(rows), np.intp)
    fractions = np.cumsum(dimensions[order]) / dimensions.sum()
    labels[order] = fractions * (groups - _SHORT_OF_WHOLE)
    return labels


def schedule(rows: RealOrComplex, labels: Indices) -> Schedule:
    """For the gains ``rows @ w``, by Gram–Schmidt: a pivot port for each variable."""
    unit = rows / np.sqrt(row_powers(rows))[:, None]
    favour = 1 + _FAVOUR_FOR_LATER * np.arange(len(rows)) / len(rows)
    directions = np.zeros((min(rows.shape), rows.shape[1]), rows.dtype)
    unexplained = np.ones(len(rows))  # the fraction of each port's variance
    is_waiting = np.ones(len(rows), bool)
    pivots: list[int] = []
    steps = []
    while is_waiting.any():
        is_member = is_waiting & (labels == labels[is_waiting].min())
        while np.any(unexplained[is_member] > _NEARLY_FIXED):
            pivot = int(np.argmax(unexplained * favour * is_member))
            direction = _new_direction(unit[pivot], directions[: len(pivots)])
            directions[len(pivots)] = direction
            unexplained -= squared(unit @ direction.conj())
            pivots.append(pivot)
        # Ports of later groups join in, if they happen to be fixed already.
        ready = np.flatnonzero(is_waiting & (unexplained <= _NEARLY_FIXED))
        is_waiting[ready] = False
        steps.append(Step(ready, len(pivots)))
    return Schedule(pivots, steps)


def _new_direction(row: RealOrComplex, known: RealOrComplex) -> RealOrComplex:
    for _ in range(2):  # once would let rounding build up along the aperture
        row = row - (known @ row.conj()).conj() @ known
    return row / np.linalg.norm(row)


def _clustered(unit: RealOrComplex) -> Indices:
    """The leaves of a hierarchical clustering, so that like ports come together."""
    if len(unit) < 2:
        return np.arange(len(unit))
    squared_correlations = squared(unit @ unit.conj().T)[np.triu_indices(len(unit), 1)]
    distances = np.sqrt(np.abs(1 - squared_correlations)).round(_DISTANCE_DIGITS)
    return hierarchy.leaves_list(hierarchy.linkage(distances, "average"))


def triangular_basis(rows: RealOrComplex) -> RealOrComplex:
    """A unitary matrix that makes these rows triangular, the same on all machines."""
    count, size = rows.shape
    filler = np.random.default_rng(0).standard_normal((size, size - count))
    basis, triangle = np.linalg.qr(np.hstack([rows.conj().T, filler]))
    return basis * np.where(triangle.diagonal().real < 0, -1, 1)
