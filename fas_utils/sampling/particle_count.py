"""How many particles a replicate gets."""

from typing import NamedTuple

import numpy as np

from .problem import Plan

_PLAIN_DRAWS = 1024  # for plain Monte Carlo
# The filter's relative variance is about its effective dimension over its particles.
_AIMED_REPLICATES = 60
_PARTICLES = (192, 1024)  # fewer would waste time in Python, and more outgrow the cache
_PER_EFFECTIVE_DIMENSION = 24  # with fewer, skew makes the error bars fail
_FEWEST = 24
# The relative variance of one particle's final weight, for one threshold or a batch.
_FINAL_VARIANCE = 0.8
_FINAL_VARIANCE_OF_A_BATCH = 3.0
_OVERHEAD = 1e5  # the work of a replicate with no particles


class ParticleCount(NamedTuple):
    particles: int
    final_particles: int  # after the last resampling; the final weight is costly
    work: float  # of one replicate


def particle_count(plan: Plan, rtol: float, most_work: float) -> ParticleCount:
    if plan.drawn_after_step:
        for_rtol = plan.effective_dimension / (_AIMED_REPLICATES * rtol**2)
        for_error_bars = _PER_EFFECTIVE_DIMENSION * plan.effective_dimension
        wanted = max(np.clip(for_rtol, *_PARTICLES), for_error_bars)
        fraction = _final_fraction(plan)
        work_each = plan.filter_work + fraction * plan.final_work
    else:
        for_rtol = 1 / (_AIMED_REPLICATES * rtol**2)
        wanted = np.clip(for_rtol, _PLAIN_DRAWS / 4, _PLAIN_DRAWS)
        fraction = 1.0
        work_each = plan.final_work
    count = max(min(wanted, most_work / work_each), _FEWEST)
    work = count * work_each + _OVERHEAD
    return ParticleCount(round(count), round(count * fraction), work)


def _final_fraction(plan: Plan) -> float:
    """The cost-optimal allocation: particles in proportion to √(variance/work)."""
    variance = _FINAL_VARIANCE if plan.thresholds == 1 else _FINAL_VARIANCE_OF_A_BATCH
    for_final_weight = np.sqrt(variance / plan.final_work)
    for_filter = np.sqrt((plan.effective_dimension + 1) / plan.filter_work)
    return float(np.clip(for_final_weight / for_filter, 1 / _FEWEST, 1))
