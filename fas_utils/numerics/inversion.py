"""Find the threshold that gives an outage: a bracket, and then Brent's method."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from .decibels import LOWEST_DB

LogOutage = Callable[[float], float]  # of a threshold in dB

_MINUS_LOG_LIMITS = (1e-17, 1e17)  # for an outage that is 1 or 0 to the last digit
_FURTHEST_DB = -LOWEST_DB
_TOLERANCE_DB = 1e-9


class Bracket(NamedTuple):
    low_db: float
    high_db: float


def minus_log(log_outage: Any) -> Any:
    """-log P, kept positive and finite."""
    return np.clip(-log_outage, *_MINUS_LOG_LIMITS)


def log_log(log_outage: Any) -> Any:
    """log(-log P), which is nearly straight in dB at both ends of a CDF."""
    return np.log(minus_log(log_outage))


def bracket(
    log_outage: LogOutage, outage: float, start_db: float, step_db: float
) -> Bracket:
    """Walk towards the outage, in steps that double, until it is passed."""
    target = math.log(outage)
    must_rise = log_outage(start_db) < target
    step_db = step_db if must_rise else -step_db
    near = start_db
    far = start_db + step_db
    while (log_outage(far) < target) == must_rise:
        if abs(far) >= _FURTHEST_DB:
            raise ValueError(
                f"outage must be reached between {-_FURTHEST_DB:g} dB and "
                f"{_FURTHEST_DB:g} dB, got {outage}, and the curve ends at "
                f"{math.exp(log_outage(far)):.3g}"
            )
        near = far
        far = start_db + 2 * (far - start_db)
        far = min(max(far, -_FURTHEST_DB), _FURTHEST_DB)
    return Bracket(min(near, far), max(near, far))


def threshold_for(
    log_outage: LogOutage, outage: float, start_db: float = 0.0, step_db: float = 5.0
) -> float:
    log_outage = cache(log_outage)

    def miss(decibels: float) -> float:
        return math.log(minus_log(log_outage(decibels)) / -math.log(outage))

    ends = bracket(log_outage, outage, start_db, step_db)
    return optimize.brentq(miss, *ends, xtol=_TOLERANCE_DB)
