"""A monotone cubic between the middle two of four evenly spaced values of log P.

It is drawn on the log-log scale, log(-log P), which falls as the threshold rises.
"""

import numpy as np

from ..numerics.arrays import TINY, Array
from ..numerics.inversion import log_log, minus_log

_ERROR_PER_DIFFERENCE = 1 / 32  # twice what a smooth curve would give
_STEEPEST = 1.5  # a larger fall of log(-log P) can hide a knee between the knots
_ALL_BUT_CERTAIN = 0.01  # where -log P is below this, no fall matters


def interpolate(log_values: Array, t: Array) -> Array:
    """log P at the fractions t of the way from the second value to the third."""
    log_logs = log_log(log_values)
    before, fall, after = _falls(log_logs)
    # Hermite's cubic cannot turn back if no slope is over three times the chord's.
    leaving = max((before + fall) / 2, 3 * fall)
    arriving = max((fall + after) / 2, 3 * fall)
    bulge = t * (1 - t) * ((leaving - fall) * (1 - t) - (arriving - fall) * t)
    return -np.exp(log_logs[1] + fall * t + bulge)


def interpolation_error(log_values: Array) -> float:
    """How far that may be from the true log P, going by the four values' bends."""
    left, right = minus_log(log_values[1:3])
    before, fall, after = _falls(log_log(log_values))
    rise = abs(left - right)  # the truth rises too, so no error is larger
    if fall < -_STEEPEST and left > _ALL_BUT_CERTAIN:
        return rise
    # A cubic misses by a part of the third difference. At a sharp knee that can vanish
    # by symmetry, so the change of slope counts too, the more so the larger its share.
    third = abs(before - 2 * fall + after)
    knee = (after - before) ** 2 / (4 * abs(before + after) + TINY)
    error_in_log_log = _ERROR_PER_DIFFERENCE * (third + knee)
    return min(error_in_log_log * np.sqrt(left * right), rise)


def _falls(log_logs: Array) -> Array:
    return np.minimum(np.diff(log_logs), 0)
