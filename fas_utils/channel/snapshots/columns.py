"""Warn of columns of snapshots that do not look like the gain of a port."""

from collections import defaultdict

import numpy as np

from ...numerics.arrays import Array, ComplexArray
from ...numerics.warn import warn

_ROUNDING = 1e-6  # of a column's amplitude; single precision leaves less
_FAR = 10  # a factor in power, between a real column and the complex ones
_TOO_STEADY = 0.2  # of the complex columns' spread in amplitude
_MOST_NAMED = 8

_LEAVE_OUT = "leave it out if it is no port, as np.delete(gains, columns, axis=1) does"
_ZERO = f"is zero, and lowers the mean power that marks 0 dB: {_LEAVE_OUT}"
_CONSTANT = f"is constant, and counts as a port that never fades: {_LEAVE_OUT}"
_REAL = (
    "is real and unlike the other ports, as signal strengths or time stamps would be: "
    f"{_LEAVE_OUT}"
)
_UNSIGNED = (
    "has whole numbers that are never negative, as unsigned samples do, and their "
    "offset counts as a line of sight: subtract it, or read the samples as signed"
)


def warn_of_odd_columns(gains: ComplexArray) -> None:
    powers = np.array([np.mean(np.abs(column) ** 2) for column in gains.T])
    spreads = np.array([np.abs(column).std() for column in gains.T])
    spreads /= np.sqrt(np.where(powers > 0, powers, 1))
    is_real = np.array([_is_negligible(column.imag, column) for column in gains.T])
    is_whole = np.array([np.all(each == each.round()) for each in gains.T]) & ~is_real
    # One negative sample shows that the receiver has signs.
    has_signs = any(min(z.real.min(), z.imag.min()) < 0 for z in gains.T[is_whole])

    def is_like_a_port(index: int) -> bool:
        """A port is real if its own phase served as the reference."""
        if is_real.all():
            return True
        return bool(
            1 / _FAR < powers[index] / np.median(powers[~is_real]) < _FAR
            and spreads[index] >= _TOO_STEADY * np.median(spreads[~is_real])
            and gains[:, index].real.max() > 0
        )

    faults = defaultdict(list)
    for index, column in enumerate(gains.T):
        if not column.any():
            faults[_ZERO].append(index)
        elif _is_negligible(column - column[0], column):
            faults[_CONSTANT].append(index)
        elif is_real[index] and not is_like_a_port(index):
            faults[_REAL].append(index)
        elif is_whole[index] and not has_signs:
            faults[_UNSIGNED].append(index)
    for fault, indices in faults.items():
        warn(f"{_named(indices)} of gains {fault}")


def _is_negligible(part: Array | ComplexArray, column: ComplexArray) -> bool:
    return bool(np.abs(part).max() <= _ROUNDING * np.abs(column).max())


def _named(indices: list[int]) -> str:
    if len(indices) == 1:
        return f"column {indices[0]}"
    listed = ", ".join(map(str, indices[:_MOST_NAMED]))
    more = len(indices) - _MOST_NAMED
    return f"each of columns {listed}" + (f" and {more:,} more" if more > 0 else "")
