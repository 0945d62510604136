"""Estimates at many thresholds, in batches that share their replicates."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array
from .problem import Problem
from .replicates import Average, Replicates

SEED = 0  # wherever the user gives none

_PILOT_DRAWS = 201  # of plain Monte Carlo, to find where the CDF rises
_COMMON_OUTAGE = 0.35  # from here up, plain draws are as good as the filter
_CHECKABLE_OUTAGE = 0.98  # up to here, many draws still exceed the threshold
_MOST_IN_A_BATCH = 512


class Request(NamedTuple):
    """What a problem is made for."""

    decibels: Array  # in ascending order
    rtol: float
    is_rare: bool  # and so needs the filter


class Sampler:
    """What a model hands over, and the scale of its CDF.

    ``make_problem`` makes its problem, and ``draw`` makes plain draws of the power that
    is compared with the threshold. Rare outages may share their replicates if they lie
    within ``batch_width`` times ``unit_db`` of each other.
    """

    def __init__(
        self,
        make_problem: Callable[[Request], Problem],
        draw: Callable[[int, np.random.Generator], Array],
        batch_width: int = 1,
    ) -> None:
        self._make_problem = make_problem
        self.batch_width = batch_width
        draws = 10 * np.log10(draw(_PILOT_DRAWS, np.random.default_rng(SEED)))
        # Rounded, so that machines agree on which side of it a threshold lies.
        self.common_db = round(float(np.quantile(draws, _COMMON_OUTAGE)), 6)
        self.checkable_db = float(np.quantile(draws, _CHECKABLE_OUTAGE))
        # The scale of the CDF: 1 dB, or less where a line of sight makes it steep.
        self.unit_db = float(2 ** np.floor(np.log2(min(2 * draws.std(), 1))))

    def replicates(self, batch: Array, rtol: float, seed: int) -> Replicates:
        request = Request(batch, rtol, is_rare=bool(batch[0] < self.common_db))
        problem = self._make_problem(request)
        return Replicates(problem, rtol, seed, label=f"{batch[0]:.3g} dB")

    def estimate(
        self, decibels: Array, rtol: float, rng: np.random.Generator
    ) -> Average:
        """For distinct thresholds in ascending order."""
        averages = [
            replicates.average_to(rtol)
            for batch in self._batches(decibels)
            for replicates in self._shared_replicates(batch, rtol, rng)
        ]
        return Average(*np.hstack(averages))

    def _batches(self, decibels: Array) -> list[Array]:
        """One batch where outages are common, and one for every few units below."""
        below = (decibels - self.common_db) // (self.batch_width * self.unit_db)
        is_last = np.diff(np.minimum(below, 0)) > 0
        is_last[_MOST_IN_A_BATCH - 1 :: _MOST_IN_A_BATCH] = True  # to bound the memory
        return np.split(decibels, np.flatnonzero(is_last) + 1)

    def _shared_replicates(
        self, batch: Array, rtol: float, rng: np.random.Generator
    ) -> Iterator[Replicates]:
        """The batch is halved for as long as its draws fail one of its thresholds."""
        replicates = self.replicates(batch, rtol, seed=int(rng.integers(2**63)))
        if replicates.are_worth_sharing():
            yield replicates
        else:
            for half in np.array_split(batch, 2):
                yield from self._shared_replicates(half, rtol, rng)
