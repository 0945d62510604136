"""One user's link: a wanted signal and its interferers, all copies of one channel."""

from typing import NamedTuple

import numpy as np

from ..channel.modes import Modes
from ..numerics.arrays import (
    BLOCK,
    TINY,
    Array,
    ComplexArray,
    product,
    row_powers,
    slices,
    squared,
)


class Link(NamedTuple):
    """Port k has the ratio |g_k|²/(I_k + n); I_k sums the interferers' powers."""

    modes: Modes
    interferers: int  # U - 1
    noise: float  # n, over the mean power of a port

    def at_threshold(self, ratio: float, negligible: float) -> "Link":
        """Less the modes too weak to fill a fade of the signal or interference."""
        weakest_port = row_powers(self.modes.factor).min()
        fade = min(ratio, 1 / ratio) * weakest_port
        return self._replace(modes=self.modes.without_weak_modes(negligible * fade))

    def best_ratio(self, z: ComplexArray, others: ComplexArray) -> Array:
        """For each column of z; ``others`` has the interferers' side by side."""
        draws = z.shape[1]
        best = np.zeros(draws)
        ports_at_a_time = max(BLOCK // others.shape[1], self.modes.rank)
        for ports in slices(self.modes.ports, ports_at_a_time):
            rows = self.modes.factor[ports]
            signal = squared(product(rows, z))
            interference = self.summed(squared(product(rows, others)))
            best = np.maximum(
                best, np.max(signal / (interference + self.noise), axis=0)
            )
        return best

    def summed(self, values: Array) -> Array:
        """Add up the interferers, which lie side by side along the last axis."""
        return values.reshape(*values.shape[:-1], self.interferers, -1).sum(axis=-2)

    def draw_best_ratios(self, size: int, rng: np.random.Generator) -> Array:
        shape = self.modes.rank, (1 + self.interferers) * size, 2
        z = np.sqrt(0.5) * rng.standard_normal(shape).view(complex)[..., 0]
        return self.best_ratio(z[:, :size], z[:, size:])

    def log_marginals(self, ratios: Array) -> Array:
        """Each port's own log outage, kept below 0, with a row for each threshold."""
        against_noise = np.outer(ratios, self.noise / row_powers(self.modes.factor))
        exponent = against_noise + self.interferers * np.log1p(ratios)[:, None]
        # log(1 - exp(-exponent)), with its digits kept at both ends.
        if_rare = np.log(-np.expm1(-exponent))
        if_common = np.log1p(-np.exp(-np.maximum(exponent, 1)))
        return np.where(exponent < 1, if_rare, if_common) - TINY
