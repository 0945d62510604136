"""Average independent batches until the standard error is small enough."""

import logging
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ._checks import Array

_FEWEST_BATCHES = 40  # so that the standard error is itself good to about 11%
_LOOSEST_RTOL = 0.05  # above this, skewed weights make the error bar unreliable
_WORK_BUDGET = 2e10  # in units of about a nanosecond; counted, so results repeat
_REPORT_SECONDS = 2.0

_log = logging.getLogger("fas_utils")


class Batches(NamedTuple):
    """``draw`` gives log weights, one row a threshold, whose sum is unbiased."""

    draw: Callable[[np.random.Generator], Array]
    work_each: float


def average(batches: Batches, rtol: float, rng: np.random.Generator) -> Array:
    """Three rows, one column a threshold: log mean, relative error, 1 if converged."""
    rtol = min(rtol, _LOOSEST_RTOL)
    most = max(int(_WORK_BUDGET / batches.work_each), _FEWEST_BATCHES)
    # Freeing one large block makes glibc keep its heap from batch to batch, where it
    # would fault the pages in anew: up to twice the speed, and harmless elsewhere.
    np.empty(1 << 21)
    log_sums: list[Array] = []
    wanted, reported, worst = _FEWEST_BATCHES, time.monotonic(), np.inf
    while True:
        while len(log_sums) < wanted:
            log_weights = batches.draw(rng)
            top = log_weights.max(axis=1)
            log_sums.append(
                top + np.log(np.exp(log_weights - top[:, None]).sum(axis=1))
            )
            if time.monotonic() - reported >= _REPORT_SECONDS:
                reported = time.monotonic()
                progress = "batch %d of at most %d: relative error %.2g, aiming at %.2g"
                _log.info(progress, len(log_sums), most, worst, rtol)
        top = np.max(log_sums, axis=0)
        sums = np.exp(np.array(log_sums) - top)
        mean = sums.mean(axis=0)
        # n - 3, not n - 1: the spread of Student's t, as the variance is estimated too.
        error = sums.std(axis=0, ddof=3) / np.sqrt(wanted) / mean
        worst = error.max()
        needed = wanted * (worst / rtol) ** 2
        hopeless = wanted >= most / 10 and needed > 10 * most
        if worst <= rtol or wanted >= most or hopeless:
            return np.array([top + np.log(mean), error, error <= rtol])
        wanted = min(int(np.clip(needed, 1.03 * wanted, 1.2 * wanted)), most)
