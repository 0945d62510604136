"""Independent replicates of the filter, averaged down to a given standard error."""

from typing import NamedTuple

import numpy as np

from ..numerics import progress
from ..numerics.arrays import Array, log_sum
from .particle_count import particle_count
from .particle_filter import effective_sample_size, run_filter
from .problem import Problem

PILOT_RUNS = 4  # replicates for a first look, which is good to a few tenths in log P
FEWEST_REPLICATES = 40  # so that the standard error is itself good to about 11%
LOOSEST_RTOL = 0.05  # above this, skewed weights make the error bar unreliable
WORK_BUDGET = 3e10  # for one estimate, in units of about a nanosecond
_GROWTH = (1.03, 1.2)  # of the number of replicates, between checks of the error
_HOPELESS = 10  # give up after a tenth of the budget, if ten budgets would not do
_MOST_UNEVEN = 4  # the ratio of effective sample sizes within a batch of thresholds
_RULE_OF_THREE = 1.5  # over the draws; 1.96 such errors make the usual bound of 3
_ROUNDING = 1e-12


class Average(NamedTuple):
    """An estimate for each threshold. Where no outage was seen, the error is 1."""

    log_value: Array
    relative_error: Array


class Replicates:
    """A seeded sequence of replicates of one problem, each made when first needed.

    They are sized for a final error of ``rtol``. No answer depends on what was asked
    before it, or on an interruption.
    """

    def __init__(self, problem: Problem, rtol: float, seed: int, label: str) -> None:
        self._problem = problem
        self._seed = seed
        self._label = label
        self._size = particle_count(problem.plan, rtol, WORK_BUDGET / FEWEST_REPLICATES)
        self._log_values: dict[int, Array] = {}  # by the replicate's index

    def affordable(self, work: float) -> int:
        return int(work / self._size.work)

    def average(self, count: int, outlook: str = "") -> Average:
        """Of the first ``count`` replicates, at least four."""
        for index in range(len(self._log_values), count):
            progress.report(f"{self._label}, replicate {index + 1}{outlook}")
            self._run(index)
        log_values = np.transpose([self._log_values[index] for index in range(count)])
        log_mean = log_sum(log_values) - np.log(count)
        is_seen = log_mean > -np.inf
        ratios = np.exp(log_values - np.where(is_seen, log_mean, 0)[:, None])
        # n - 3, not n - 1: the spread of Student's t, as the variance is estimated too.
        error = ratios.std(axis=1, ddof=3) / np.sqrt(count)
        # Agreeing because every draw was an outage does not prove certainty.
        unseen = _RULE_OF_THREE / (count * self._size.final_particles)
        error = np.where(np.abs(log_mean) < _ROUNDING, unseen, error)
        return Average(log_mean, np.where(is_seen, error, 1))

    def average_to(self, rtol: float) -> Average:
        """Of enough replicates to bring every error to ``rtol``, within the budget."""
        most = max(self.affordable(WORK_BUDGET), FEWEST_REPLICATES)
        count = FEWEST_REPLICATES
        outlook = ""
        while True:
            found = self.average(count, outlook)
            error = found.relative_error.max()
            needed = count * (error / rtol) ** 2
            is_hopeless = count >= most / _HOPELESS and needed > _HOPELESS * most
            if error <= rtol or count >= most or is_hopeless:
                return found
            count = min(int(count * np.clip(needed / count, *_GROWTH)), most)
            outlook = f" of about {min(needed, most):.0f}, relative error {error:.2g}"

    def are_worth_sharing(self) -> bool:
        """Whether the draws serve every threshold nearly as well as the best one."""
        thresholds = self._problem.plan.thresholds
        if thresholds == 1 or not self._problem.plan.drawn_after_step:
            return True
        if not self._problem.plan.can_share:
            return False
        log_weights = [self._run(index) for index in range(PILOT_RUNS)]
        sizes = effective_sample_size(np.hstack(log_weights))
        return 0 < sizes.max() <= min(thresholds, _MOST_UNEVEN) * sizes.min()

    def _run(self, index: int) -> Array:
        """Make this replicate and keep its estimate. Returns its log weights."""
        rng = np.random.default_rng([self._seed, index])
        log_weights = run_filter(self._problem, self._size, rng)
        self._log_values[index] = log_sum(log_weights)
        return log_weights
