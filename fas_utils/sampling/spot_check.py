"""Check a formula against a few fixed-seed replicates, and warn if it is off.

The formula's threshold is within some reach of the true one exactly if its outage lies
between the true outages at that reach below and above. So two rough estimates judge it.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array
from ..numerics.inversion import log_log, minus_log
from ..numerics.warn import warn
from .replicates import LOOSEST_RTOL
from .sampler import SEED, Sampler

PROMISED_DB = 0.5  # any larger error must get a warning
_REACH_DB = 0.43  # leaves room for noise, yet exceeds the error on ordinary channels
_SURE = 3  # standard errors
_FIRST_REPLICATES = 6
_MOST_WORK = 1e8  # for each estimate: about a tenth of a second
_MOST_WORK_NEAR_ONE = 1e9
# The known failures of the formula are about this wide, or wider.
_SAFE_STEP_DB = 6.0
_SAFE_STEP_IN_LOG_LOG = 1.2


class _Error(NamedTuple):
    decibels: float
    is_clear: bool  # whether it is sure on which side of the reach that lies


def spot_check(
    sampler: Sampler,
    decibels: Array,
    log_values: Array,
    formula: Callable[[float], float],
) -> None:
    """``log_values`` are those of the ``formula``, at ascending thresholds."""
    # Near 1 too few draws escape an outage, so a lower threshold stands for those.
    is_checkable = decibels < sampler.checkable_db
    if not is_checkable.all():
        stand_in = sampler.checkable_db
        decibels = np.append(decibels[is_checkable], stand_in)
        log_values = np.append(log_values[is_checkable], formula(stand_in))

    index = _first_failure(sampler, decibels, log_values)
    if index is not None:
        warn(
            f"the formula may be off by {PROMISED_DB} dB or more on this channel, for "
            f"a short simulation disagrees at {decibels[index]:.4g} dB: use Exact"
        )


def check_near_one(sampler: Sampler, decibels: float, log_value: float) -> None:
    """Few draws escape an outage here, so this takes longer, and doubt warns."""
    claimed = log_log(log_value)
    error = _error(sampler, decibels, claimed, _MOST_WORK_NEAR_ONE)
    if abs(error.decibels) >= _REACH_DB or not error.is_clear:
        warn(
            f"the formula may be off by {PROMISED_DB} dB or more at an outage so near "
            f"1, for a short simulation does not confirm {decibels:.4g} dB: use Exact"
        )


def _first_failure(sampler: Sampler, decibels: Array, log_values: Array) -> int | None:
    """Judge both ends, and then between them until no large error could hide."""
    log_logs = log_log(log_values)

    @cache
    def size_db(index: int) -> float:
        return abs(_error(sampler, decibels[index], log_logs[index]).decibels)

    spans = [(0, len(decibels) - 1)]
    for low, high in spans:
        for end in high, low:
            if size_db(end) >= _REACH_DB:
                return end
        room = 1 - max(size_db(low), size_db(high)) / PROMISED_DB
        is_close = decibels[high] - decibels[low] < room * _SAFE_STEP_DB
        is_close &= log_logs[low] - log_logs[high] < room * _SAFE_STEP_IN_LOG_LOG
        if high - low > 1 and not is_close:
            middle = (low + high) // 2
            spans += [(low, middle), (middle, high)]
    return None


def _error(
    sampler: Sampler, decibels: float, claimed: float, work: float = _MOST_WORK
) -> _Error:
    """The formula's threshold minus the true one; beyond the reach, only roughly.

    ``claimed`` is the formula's log(-log P). Replicates are added until it is clear on
    which side of each of the two true values that lies.
    """
    below = sampler.replicates(np.array([decibels - _REACH_DB]), LOOSEST_RTOL, SEED)
    above = sampler.replicates(np.array([decibels + _REACH_DB]), LOOSEST_RTOL, SEED + 1)
    most = min(below.affordable(work), above.affordable(work))
    count = _FIRST_REPLICATES
    while True:
        logs, errors = np.hstack([below.average(count), above.average(count)])
        log_logs = log_log(logs)
        is_clear = np.abs(log_logs - claimed) > _SURE * errors / minus_log(logs)
        if is_clear.all() or count >= most:
            break
        count = min(2 * count, most)
    top, bottom = log_logs
    if top <= bottom:  # there is no outage on either side, or nothing else
        return _Error(math.inf, is_clear=False)
    share = (top - claimed) / (top - bottom)
    return _Error(_REACH_DB * (1 - 2 * share), bool(is_clear.all()))
