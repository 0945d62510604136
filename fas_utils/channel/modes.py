"""A channel as a sum of independent modes, which is Theorem 1 of the paper."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import (
    BLOCK,
    Array,
    ComplexArray,
    Flags,
    Indices,
    RealOrComplex,
    product,
    row_powers,
    slices,
    squared,
)

# A mode this much stronger than the threshold must cancel its part of the mean to
# more digits than a float has.
_PINNED = 1e14
RESOLUTION_MARGIN = 100  # 20 dB above the power that the spectrum cannot resolve
_ROUNDING_OF_POWER = 1e-26


class Modes(NamedTuple):
    """The gains over sigma are ``mean + factor @ z``, for standard complex normal z."""

    factor: RealOrComplex  # ports × modes, with the strongest mode first
    mean: RealOrComplex
    values: Array  # the modes' eigenvalues
    unresolved: float  # a port's power in the modes that were taken as zero
    log_scale: float = 0.0  # to be added to the log outage of these modes

    @property
    def ports(self) -> int:
        return len(self.factor)

    @property
    def rank(self) -> int:
        return len(self.values)

    @property
    def has_mean(self) -> bool:
        return bool(self.mean.any())

    @property
    def scatter(self) -> float:
        """The mean variance of a port."""
        return float(self.values.sum() / self.ports)

    @property
    def lowest_resolved(self) -> float:
        """Below this power, the modes that were taken as zero may matter."""
        return RESOLUTION_MARGIN * self.unresolved

    def shared_power(self, rank: int) -> Array:
        """Each port's power in the first ``rank`` modes."""
        return row_powers(self.factor[:, :rank])

    def residual_power(self, rank: int) -> Array:
        """Its power in the other modes; 1 minus the shared power would cancel."""
        return row_powers(self.factor[:, rank:])

    def peak_power(self, z: ComplexArray) -> Array:
        """The strongest port's power, for each column of z."""
        peaks = np.zeros(z.shape[1])
        ports_at_a_time = max(BLOCK // z.shape[1], self.rank, 1)
        for block in slices(self.ports, ports_at_a_time):
            gains = product(self.factor[block], z)
            if self.mean[block].any():
                gains += self.mean[block, None]
            peaks = np.maximum(peaks, squared(gains).max(axis=0))
        return peaks

    def of_ports(self, ports: Indices | Flags) -> "Modes":
        """Only these ports. The eigenvalues are only scaled, as a rough estimate."""
        factor = self.factor[ports]
        values = self.values * len(factor) / self.ports
        return self._replace(factor=factor, mean=self.mean[ports], values=values)

    def leading(self, rank: int) -> "Modes":
        return self._replace(factor=self.factor[:, :rank], values=self.values[:rank])

    def without_weak_modes(self, negligible: float) -> "Modes":
        """Drop the last modes, for as long as no port loses more than this power."""
        rank = self.rank
        lost = np.zeros(self.ports)
        while rank > 1:
            lost += squared(self.factor[:, rank - 1])
            if lost.max() > negligible:
                break
            rank -= 1
        return self.leading(rank)

    def in_units_of(self, power: float) -> "Modes":
        return self._replace(
            factor=self.factor / np.sqrt(power),
            mean=self.mean / np.sqrt(power),
            values=self.values / power,
            unresolved=self.unresolved / power,
        )

    def at_threshold(self, power: float, negligible: float) -> "Modes":
        """In units of the threshold, less the modes with a negligible share of it."""
        if self.has_mean:  # a weak mode may be just the one that cancels the mean
            return self._with_strong_modes_pinned(power).in_units_of(power)
        weakest_port = row_powers(self.factor).min()  # it may live on the weak modes
        kept = self.without_weak_modes(negligible * min(power, weakest_port))
        return kept.in_units_of(power)

    def split_mean(self) -> "SplitMean":
        sizes = np.sqrt(self.values)
        amplitudes = np.linalg.lstsq(self.factor / sizes, self.mean, None)[0] / sizes
        outside = self.mean - self.factor @ amplitudes
        blur = max(self.lowest_resolved / self.scatter, _ROUNDING_OF_POWER)
        if squared(outside).mean() <= blur * squared(self.mean).max():
            outside = np.zeros_like(outside)
        return SplitMean(amplitudes, outside)

    def _with_strong_modes_pinned(self, power: float) -> "Modes":
        """Move each such mode to where it cancels the mean, and pay its density there.

        That density is flat on the scale of the threshold, so the price is exact.
        """
        is_pinned = self.values > _PINNED * power * self.ports
        if not is_pinned.any():
            return self
        split = self.split_mean()
        mean = self.factor @ (split.amplitudes * ~is_pinned) + split.outside
        price = float(squared(split.amplitudes[is_pinned]).sum())
        return self._replace(mean=mean, log_scale=-price)


class SplitMean(NamedTuple):
    """The mean as ``factor @ amplitudes``, plus a part that no mode can cancel."""

    amplitudes: RealOrComplex
    outside: RealOrComplex
