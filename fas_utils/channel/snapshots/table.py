"""Accept a user's measured gains, or say what is wrong with them."""

import numpy as np
from numpy.typing import ArrayLike

from ...numerics import checks
from ...numerics.arrays import ComplexArray, RealOrComplex
from ...numerics.warn import warn

_FEWEST_SNAPSHOTS = 30  # with these a port's power is good to 0.8 dB
_FEWEST_FOR_EACH_PORT = 2
_LARGEST_GAIN_RANGE = (1e-99, 1e99)  # powers stay within a float's range


def checked_snapshots(gains: ArrayLike) -> ComplexArray:
    """Complex gains with a row for each snapshot, less the rows that are all zero."""
    array = checks.numeric("gains", gains)
    _require_a_table(array.shape)
    _require_enough(*array.shape)
    checks.dense_fits("the covariance of gains", array.shape[1])
    _require_finite(array)
    _require_power(array)
    if not array.imag.any():
        raise ValueError(
            "gains must be complex, got only real numbers: amplitudes, powers and "
            "decibels have no phase, and the fit needs the phases between the ports"
        )
    return _without_lost_rows(array)


def _require_a_table(shape: tuple[int, ...]) -> None:
    if len(shape) == 2 and shape[1] > 0:
        return
    advice = ""
    if len(shape) == 1:
        advice = ": for a single port, pass gains[:, None]"
    if len(shape) > 2:
        advice = ": fit one subcarrier and one transmitter at a time"
    if len(shape) == 3 and shape[2] == 2:
        advice += ", or if the last axis holds I and Q, pass gains @ [1, 1j]"
    raise ValueError(
        "gains must have a row for each snapshot and a column for each port, "
        f"got shape {shape}{advice}"
    )


def _fewest_snapshots(ports: int) -> int:
    return max(_FEWEST_SNAPSHOTS, _FEWEST_FOR_EACH_PORT * ports)


def _require_enough(count: int, ports: int) -> None:
    if count >= _fewest_snapshots(ports):
        return
    advice = ""
    if count > 0 and ports >= _fewest_snapshots(count):
        advice = ". If the array is transposed, pass gains.T"
    raise ValueError(
        f"gains has too few snapshots: {ports:,} ports (columns) need at least "
        f"{_fewest_snapshots(ports):,} snapshots (rows), got {count:,}{advice}"
    )


def _require_finite(array: RealOrComplex) -> None:
    is_finite = np.isfinite(array)
    if is_finite.all():
        return
    row, column = np.unravel_index(is_finite.argmin(), array.shape)
    kind = "NaN" if np.isnan(array[row, column]) else "infinity"
    raise ValueError(
        f"gains must be finite, got {kind} in row {row}, column {column}: "
        "leave out the snapshots or the ports that were not measured"
    )


def _require_power(array: RealOrComplex) -> None:
    largest = np.abs(array).max()
    low, high = _LARGEST_GAIN_RANGE
    if largest == 0:
        raise ValueError("gains must have some power, got only zeros")
    if not low <= largest <= high:
        raise ValueError(
            f"gains must be in units that put the largest from {low:g} to {high:g}, "
            f"got {largest:g}"
        )


def _without_lost_rows(array: ComplexArray) -> ComplexArray:
    is_measured = array.any(axis=1)
    if is_measured.all():
        return array
    warn(
        f"{np.count_nonzero(~is_measured):,} of the snapshots are zero at every port, "
        "and were left out as lost: if they were deep fades, the fit is too optimistic"
    )
    measured = array[is_measured]
    _require_enough(*measured.shape)
    return measured
