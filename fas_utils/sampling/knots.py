"""Fixed-seed estimates on a lattice of thresholds, each made when it is first needed.

A place is a threshold over the sampler's ``unit_db``: a whole number, or one that
halving has made. What is found at a place does not depend on what was asked before.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array
from .replicates import PILOT_RUNS, Replicates
from .sampler import Sampler

FINEST = 2.0**-20  # the least distance between two places
# A knot is made to one of three relative errors. A finer one adds replicates.
ROUGH = 1.0  # the pilot runs, whatever their error
LOOSE = 0.03  # will do for a slope
RTOL = 0.01

_WIDTH_OF_A_COMMON_BATCH = 32
# Knots of each error that are this far apart in log P are surely in the right order.
_SURELY_APART = {ROUGH: 0.5, LOOSE: 0.15}


class Knot(NamedTuple):
    log_value: float
    relative_error: float


class _Batch(NamedTuple):
    """Places that share their replicates."""

    places: Array
    replicates: Replicates


class Knots:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        self._found: dict[tuple[float, float], Knot] = {}  # by place and rtol
        self._unfinished: dict[float, _Batch] = {}

    def at(self, place: float, rtol: float) -> Knot:
        if (place, rtol) not in self._found:
            batch = self._unfinished.get(place) or self._batch_around(place)
            for rougher in ROUGH, LOOSE, RTOL:
                if rougher >= rtol:  # these come free, on the way
                    self._record(batch, rougher)
            if rtol == RTOL:
                self.forget_replicates(batch.places)
        return self._found[place, rtol]

    def rough(self, place: float) -> float:
        return self.at(place, ROUGH).log_value

    def final(self, place: float) -> Knot:
        """To 1%. A midpoint is kept between the values at its interval's ends."""
        log_value, error = self.at(place, RTOL)
        if not place.is_integer() and log_value > -np.inf:
            # The place 5/8 was made by halving the interval from 4/8 to 6/8.
            apart = 1 / Fraction(place).denominator
            if self._may_cross(log_value, place - apart, side=-1):
                log_value = max(log_value, self.final(place - apart).log_value)
            if self._may_cross(log_value, place + apart, side=1):
                log_value = min(log_value, self.final(place + apart).log_value)
        return Knot(log_value, error)

    def forget_replicates(self, places: Array | None = None) -> None:
        """Their proposals can be large, and the same replicates can be made again."""
        for place in list(self._unfinished if places is None else places):
            self._unfinished.pop(place, None)

    def _may_cross(self, log_value: float, neighbour: float, side: int) -> bool:
        """The cheap knots come first, so that most neighbours need no final knot."""
        return all(
            side * (self.at(neighbour, rtol).log_value - log_value) < margin
            for rtol, margin in _SURELY_APART.items()
        )

    def _record(self, batch: _Batch, rtol: float) -> None:
        if rtol == ROUGH:
            found = batch.replicates.average(PILOT_RUNS)
        else:
            found = batch.replicates.average_to(rtol)
        for place, log_value, error in zip(batch.places.tolist(), *found, strict=True):
            self._found[place, rtol] = Knot(log_value, error)

    def _batch_around(self, place: float) -> _Batch:
        places = self._widest_batch(place)
        while True:
            seed = int(places[0] / FINEST) % 2**63  # each batch has its own
            decibels = places * self._sampler.unit_db
            replicates = self._sampler.replicates(decibels, RTOL, seed)
            if replicates.are_worth_sharing():
                break
            lower, upper = np.array_split(places, 2)
            places = lower if place in lower else upper
        batch = _Batch(places, replicates)
        self._unfinished.update(dict.fromkeys(places.tolist(), batch))
        return batch

    def _widest_batch(self, place: float) -> Array:
        if not place.is_integer():
            return np.array([place])
        first_common = math.ceil(self._sampler.common_db / self._sampler.unit_db)
        is_common = place >= first_common
        size = _WIDTH_OF_A_COMMON_BATCH if is_common else self._sampler.batch_width
        start = place - (place - first_common) % size
        return start + np.arange(size, dtype=float)
