"""Ports anywhere in space: their covariance and their modes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from ..numerics import checks
from ..numerics.arrays import Array
from .covariance import without_rounding
from .grid import CORRELATIONS
from .line import line_spectrum
from .spectrum import Spectrum

_FURTHEST = 1e6  # wavelengths; a phase then still has nine digits
_UNEVEN = 1e-12  # of a line's width; a port that is off by less is only rounded


class Points(NamedTuple):
    coordinates: Array  # ports × 3, in wavelengths
    scattering: str

    def projections(self, angle: float) -> Array:
        """Each port's place along a direction between the first axis and the third."""
        return self.coordinates @ [np.cos(angle), 0, np.sin(angle)]

    def correlation(self) -> Array:
        axes = 2 if self.scattering == "plane" else 3  # a level wave sees no height
        places = self.coordinates[:, :axes]
        return CORRELATIONS[self.scattering](cdist(places, places))

    def jakes_width(self) -> float | None:
        """W, if these are the ports of ``Channel.jakes``, in any order."""
        along = np.sort(self.coordinates[:, 0])
        width = float(along[-1] - along[0])
        even = np.linspace(along[0], along[-1], len(along))
        unevenness = np.abs(along - even).max() + np.ptp(self.coordinates[:, 1])
        is_even = unevenness <= _UNEVEN * width and width <= checks.MAX_WIDTH
        return width if is_even and self.scattering == "plane" else None

    def spectrum(self) -> Spectrum:
        width = self.jakes_width()
        if width is None:
            return without_rounding(*np.linalg.eigh(self.correlation()))
        line = line_spectrum(len(self.coordinates), width)
        places_in_line = self.coordinates[:, 0].argsort().argsort()
        return line._replace(vectors=line.vectors[places_in_line])


def checked_coordinates(positions: ArrayLike) -> Array:
    given = checks.reals("positions", positions, -_FURTHEST, _FURTHEST)
    rows = given[:, None] if given.ndim == 1 else given
    if rows.ndim != 2 or rows.shape[1] > 3 or not rows.size:
        raise ValueError(
            "positions must have a row for each port, in the shape (N,), (N, 2) or "
            f"(N, 3), got shape {given.shape}"
        )
    checks.dense_fits("the covariance of these positions", len(rows))
    return np.pad(rows, [(0, 0), (0, 3 - rows.shape[1])])
