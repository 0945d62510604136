"""A quick stand-in for the outage, to judge whether a fault in a fit matters.

It is Chernoff's bound for the ports' summed power. That weighs the modes much as the
strongest port does, and needs only the eigenvalues.
"""

import numpy as np
from scipy import optimize

from ...numerics.arrays import Array, RealOrComplex, squared
from ..modes import Modes

_LOG_TILTS = (-20, 120)  # for a summed power of 1
_TILTS_TRIED = 561  # each gives a true bound; these are 28% apart


class SummedPower:
    """Its law in an outage is the channel's own, tilted by exp(-t|g|²)."""

    def __init__(self, values: Array, mean: RealOrComplex) -> None:
        """The eigenvalues, not all 0, and the mean along their eigenvectors."""
        self._unit = values.sum() + squared(mean).sum()
        self._values = values / self._unit
        self._direct = squared(mean) / self._unit

    @classmethod
    def of(cls, modes: Modes) -> "SummedPower":
        split = modes.split_mean()
        inside = split.amplitudes * np.sqrt(modes.values)
        outside = np.linalg.norm(split.outside)
        return cls(np.append(modes.values, 0), np.append(inside, outside))

    def chance_below(self, powers: Array) -> Array:
        """An upper bound on the CDF."""
        tilts = np.exp(np.linspace(*_LOG_TILTS, _TILTS_TRIED))
        log_means = [self._log_mean_weight(tilt) for tilt in tilts]
        logs = np.outer(powers / self._unit, tilts) + log_means
        return np.exp(logs.min(axis=1, initial=0))

    def threshold_db(self, outage: float) -> float:
        power = self._mean_power(self._tilt(outage))
        return float(10 * np.log10(self._unit * power))

    def standard_error_db(self, outage: float, snapshots: float) -> float:
        """That of the threshold, if the law was fitted to so many independent ones.

        This is the delta method, with the Fisher information of a Gaussian.
        """
        tilt = self._tilt(outage)
        kept = 1 / (1 + tilt * self._values)
        lost = 1 - kept
        by_the_wave = tilt * self._direct * kept * lost
        variance = (
            np.sum(lost**2) + by_the_wave.sum() ** 2 + 2 * np.sum(by_the_wave * kept)
        )
        slope = tilt * self._mean_power(tilt)
        return float(10 / np.log(10) * np.sqrt(variance / snapshots) / slope)

    def _tilt(self, outage: float) -> float:
        log_tilt = optimize.brentq(
            lambda each: self._log_bound(np.exp(each)) - np.log(outage), *_LOG_TILTS
        )
        return float(np.exp(log_tilt))

    def _mean_power(self, tilt: float) -> float:
        kept = 1 / (1 + tilt * self._values)
        return float(np.sum(self._values * kept + self._direct * kept**2))

    def _log_mean_weight(self, tilt: float) -> float:
        """log E exp(-t|g|²)."""
        loads = tilt * self._values
        return float(-np.sum(np.log1p(loads) + tilt * self._direct / (1 + loads)))

    def _log_bound(self, tilt: float) -> float:
        """At the power for which this tilt is best, in a form that does not cancel."""
        loads = tilt * self._values
        lost = loads / (1 + loads)
        by_the_wave = tilt * self._direct * lost / (1 + loads)
        return float(np.sum(lost - np.log1p(loads) - by_the_wave))
