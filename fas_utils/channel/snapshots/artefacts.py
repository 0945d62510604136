"""Warn of what a receiver does to its gains, where a Gaussian fit would absorb it."""

import numpy as np
from scipy import special

from ...numerics.arrays import BLOCK, Array, ComplexArray, row_powers, slices, squared
from ...numerics.warn import warn
from ..modes import Modes
from .sample_size import combs
from .summed_power import SummedPower

_EVEN = 0.01  # of the spread in a port's power; fading leaves the sum far more
_ROUNDING = 1e-6  # of a power
_CHANCE_OF_AN_OUTLIER = 1e-4
_FAR_OUT = 3  # a factor, for data that are only roughly Gaussian
_MOST_NAMED = 8
_WEAK_MEAN = 0.1  # of the scatter's power
_JUDGED_OUTAGE = 1e-6
_HARMLESS_DB = 1


def warn_of_normalised_rows(gains: ComplexArray) -> None:
    sums = row_powers(gains)
    of_ports = np.mean([np.std(squared(column) / sums.max()) for column in gains.T])
    if np.std(sums / sums.max()) + _EVEN * _ROUNDING < _EVEN * of_ports:
        warn(
            "every row of gains has the same power, as after normalising each packet, "
            "and that hides the fades: pass the gains as they were received"
        )


def warn_of_stray_rows(gains: ComplexArray) -> None:
    """One corrupt packet is enough to invent weak modes, and those set the tail."""
    distances = np.max([_mahalanobis_squared(each) for each in combs(gains)], axis=0)
    columns = combs(gains)[0].shape[1]
    by_chance = special.gammainccinv(columns, _CHANCE_OF_AN_OUTLIER / len(gains))
    strays = np.flatnonzero(distances > _FAR_OUT * by_chance)
    if strays.size:
        warn(
            f"{strays.size:,} of the snapshots are unlike all the rest, as corrupt "
            "packets are, which can make the tail too optimistic: look at the rows "
            f"{strays[:_MOST_NAMED].tolist()}, counted without any rows of zeros"
        )


def warn_of_an_offset(fit: Modes) -> None:
    """``fit`` has a mean with a steady phase."""
    if squared(fit.mean).mean() > _WEAK_MEAN * fit.scatter:
        return
    without = fit._replace(mean=np.zeros(fit.ports))
    with_db = SummedPower.of(fit).threshold_db(_JUDGED_OUTAGE)
    if with_db - SummedPower.of(without).threshold_db(_JUDGED_OUTAGE) > _HARMLESS_DB:
        warn(
            "a weak steady mean decides the tail, as a receiver's DC offset or leakage "
            "does, which can make it too optimistic: unless it is a line of "
            "sight, subtract gains.mean(axis=0)"
        )


def _mahalanobis_squared(gains: ComplexArray) -> Array:
    """Strong rows are first scaled down to the median, so that only shape counts."""
    powers = row_powers(gains)
    typical = np.median(powers) or powers.max() or 1
    scales = 1 / np.sqrt(np.maximum(powers, typical))
    blocks = list(slices(len(gains), BLOCK))
    moment = np.zeros((gains.shape[1],) * 2, complex)
    for block in blocks:
        rows = scales[block, None] * gains[block]
        moment += rows.conj().T @ rows / len(gains)
    values, vectors = np.linalg.eigh(moment)
    whitener = vectors / np.sqrt(values + _ROUNDING)
    whitened = [row_powers(gains[block] @ whitener) for block in blocks]
    return scales**2 * np.concatenate(whitened)
