"""Ports on an even grid: their covariance and their modes. A line has one column."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from ..numerics import checks
from ..numerics.arrays import Array, Indices
from .line import line_spectrum
from .spectrum import Spectrum, resolved

# The correlation at a distance in wavelengths, by where the waves come from.
CORRELATIONS = {
    "sphere": lambda distance: np.sinc(2 * distance),
    "plane": lambda distance: special.j0(2 * np.pi * distance),
}

_WEAKEST_SIDE_MODE = 1e-15  # of the strongest
_NOISE = 1e-14  # of the largest eigenvalue: the rounding of eigh
_MOST_ENTRIES = 1e8  # in the matrix of modes
# Nudges just above rounding: of the eigenvalue itself, and of the largest.
_TWIN_NUDGE = 1e-11
_TWIN_FLOOR = 2e-15


class Grid(NamedTuple):
    """In the list of ports the column runs fastest. Sizes are in wavelengths."""

    rows: int
    columns: int
    length: float
    breadth: float
    scattering: str

    def projections(self, angle: float) -> Array:
        """Each port's place along a direction at this angle to the first axis."""
        along = np.linspace(0, self.length, self.rows)
        return np.repeat(along, self.columns) * np.cos(angle)

    def correlation_by_lag(self) -> Array:
        """Entry (a, b) is the correlation of ports a rows and b columns apart."""
        along = np.linspace(0, self.length, self.rows)
        across = np.linspace(0, self.breadth, self.columns)
        return CORRELATIONS[self.scattering](np.hypot(along[:, None], across))

    def correlation(self) -> Array:
        """The full N × N matrix."""
        row_lags = linalg.toeplitz(np.arange(self.rows))[:, None, :, None]
        column_lags = linalg.toeplitz(np.arange(self.columns))[None, :, None, :]
        by_pair = self.correlation_by_lag()[row_lags, column_lags]
        return by_pair.reshape(self.rows * self.columns, -1)


def checked_scattering(scattering: str) -> str:
    if not (isinstance(scattering, str) and scattering in CORRELATIONS):
        raise ValueError(f"scattering must be 'sphere' or 'plane', got {scattering!r}")
    return str(scattering)


def grid_spectrum(grid: Grid) -> Spectrum:
    """Diagonalise within the products of the two sides' own modes.

    Along a side, no wave turns faster than those of Jakes's model, so that model's
    modes span the field. A grid then costs what its area does, however dense it is.
    """
    along = _side_modes(grid.rows, grid.length)
    across = _side_modes(grid.columns, grid.breadth)
    size = along.shape[1] * across.shape[1]
    _check_size(grid, size)
    core = _covariance_of_products(grid, along, across)

    # Even and odd modes do not mix. Kept apart, a square's twins are told apart too.
    symmetry = (2 * _is_odd(along)[:, None] + _is_odd(across)).ravel()
    values = np.empty(size)
    mixtures = np.zeros((size, size))
    for kind in np.unique(symmetry):
        members = np.flatnonzero(symmetry == kind)
        block = np.ix_(members, members)
        values[members], mixtures[block] = np.linalg.eigh(core[block])
    # Twins must come in one order on every machine.
    values += symmetry * (_TWIN_NUDGE * values + _TWIN_FLOOR * values.max())

    by_side = mixtures.reshape(along.shape[1], across.shape[1], size)
    vectors = across @ np.tensordot(along, by_side, 1)
    return resolved(values, vectors.reshape(-1, size), _NOISE * values.max())


def _side_modes(ports: int, width: float) -> Array:
    side = line_spectrum(ports, width)
    return side.vectors[:, side.values > _WEAKEST_SIDE_MODE * side.values[0]]


def _is_odd(modes: Array) -> Indices:
    return (np.sum(modes * modes[::-1], axis=0) < 0).astype(np.intp)


def _check_size(grid: Grid, size: int) -> None:
    entries = size * grid.rows * grid.columns
    if size > checks.MAX_DENSE_PORTS or entries > _MOST_ENTRIES:
        raise ValueError(
            f"a grid of {grid.rows, grid.columns} ports on {grid.length, grid.breadth} "
            f"wavelengths is too large: it has {size:,} modes, and the limits are "
            "5,000 modes and 1e8 for ports × modes"
        )


def _covariance_of_products(grid: Grid, along: Array, across: Array) -> Array:
    """The covariance in that basis, summed over the lags between columns."""
    size = along.shape[1] * across.shape[1]
    core = np.zeros((size, size))
    for lag, by_row_lag in enumerate(grid.correlation_by_lag().T):
        overlap = across[lag:].T @ across[: grid.columns - lag]
        both_ways = overlap + overlap.T if lag else overlap
        core += np.kron(along.T @ linalg.toeplitz(by_row_lag) @ along, both_ways)
    return core
