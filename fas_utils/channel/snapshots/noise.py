"""White noise in snapshots: take it out if its power is known, and else look for it.

Noise adds its power to every eigenvalue. So it invents weak modes, which set the tail.
In a sample, its own eigenvalues spread out by the Marchenko–Pastur law.
"""

from typing import Any

import numpy as np

from ...numerics.arrays import Array, ComplexArray
from ...numerics.warn import warn
from .fit import Fit
from .sample_size import autocorrelation_time
from .summed_power import SummedPower

# In units of Tracy and Widom's scale: noise passes its edge by this once in 10,000.
_EDGE_MARGIN = 2
_SURE = 3  # standard errors
_FELT_ABOVE = 2.5  # times its power at a port; below that a lost mode can cost many dB
_ROUNDING = 1e-13  # of the largest eigenvalue
_FEWEST_IN_A_FLOOR = 3
_STRONG_PORT = 1.5  # times the floor
_WELL_ABOVE = 5  # a factor; sparse ports have a true floor, but nearer the other modes
# Ports differ in noise by a decibel or two, which is like the spread of so few rows.
_UNEVEN_AS_FROM = 300
_JUDGED_OUTAGE = 1e-6
_HARMLESS_DB = 0.3
_SAME_POWER = 1.05  # a factor; weak modes lift a floor by a few per cent
_SLACK_OF_A_GIVEN_POWER = 1.25  # a factor; 1 dB too much does little harm


class Scatter:
    """The eigenvalues of the fitted covariance, for the ports that vary."""

    def __init__(self, fit: Fit) -> None:
        powers = fit.covariance.diagonal().real
        self._ports = np.flatnonzero(powers > _ROUNDING * powers.max())
        self._powers = powers[self._ports]
        self._fit = fit
        block = fit.covariance[np.ix_(self._ports, self._ports)]
        values, self._vectors = np.linalg.eigh(block)
        self._values = np.where(values > _ROUNDING * values.max(initial=0), values, 0)
        self._mean = self._vectors.conj().T @ fit.mean[self._ports]
        self._snapshots = self._independent_draws_of_noise(fit.gains)

    def without(self, noise: float) -> tuple[ComplexArray, float]:
        """The covariance, and the power below which a mode that is lost may matter."""
        values = self._signal(noise)
        if not values.any():
            raise ValueError(
                f"noise_power leaves no signal that fades, got {noise:g}: it is in the "
                "units of |gains|², and the ports' mean variance is "
                f"{self._fit.covariance.diagonal().real.mean():.3g}"
            )
        covariance = np.zeros_like(self._fit.covariance)
        block = (self._vectors * values) @ self._vectors.conj().T
        covariance[np.ix_(self._ports, self._ports)] = block
        ports = len(values)
        hidden = noise * (self._edge(ports) - 1) / ports  # at each port, on average
        return covariance, _FELT_ABOVE * hidden

    def warn_of_a_floor(self, removed: float) -> None:
        floor = self._floor(self._snapshots)
        if not floor and not removed:
            floor = self._floor(min(self._snapshots, _UNEVEN_AS_FROM))
        same = _SAME_POWER + _SURE / np.sqrt(_FEWEST_IN_A_FLOOR * self._snapshots)
        if floor <= same * removed or not self._signal(floor).any():
            return
        gap_db = self._threshold_db(removed) - self._threshold_db(floor)
        if abs(gap_db) > _HARMLESS_DB:
            side = "optimistic" if gap_db > 0 else "pessimistic"
            warn(
                "the weakest modes form a floor, as measurement noise does, which can "
                f"make the tail too {side}. A channel can have such a floor too, so "
                f"pass noise_power={floor:.3g} only if your receiver is known to have "
                "that much noise, and otherwise 0"
            )

    def _independent_draws_of_noise(self, gains: ComplexArray) -> float:
        """Fewer than the rows, if the gains were smoothed or held."""
        weakest = self._vectors[:, self._values > 0][:, :_FEWEST_IN_A_FLOOR]
        weights = np.zeros((gains.shape[1], weakest.shape[1]), complex)
        weights[self._ports] = weakest.conj()
        time = autocorrelation_time(gains @ weights) if weakest.size else 1
        return max(len(gains) / time, 2 * len(self._values))

    @property
    def _lower_edge(self) -> float:
        """The factor by which sampling may lower an eigenvalue."""
        return float((1 - np.sqrt(len(self._values) / self._snapshots)) ** 2)

    def _edge(self, modes: Any) -> Any:
        """The most that the eigenvalues of so many modes of unit noise reach."""
        root = np.sqrt(modes / self._snapshots)
        scale = ((1 + root) ** 4 / root / self._snapshots**2) ** (1 / 3)
        return (1 + root) ** 2 + _EDGE_MARGIN * scale

    def _signal(self, noise: float) -> Array:
        """From the top, keep the eigenvalues that noise alone cannot reach."""
        edges = self._edge(np.arange(1, len(self._values) + 1))
        is_above = self._values > noise * edges
        is_kept = np.logical_and.accumulate(is_above[::-1])[::-1]
        return np.where(is_kept, self._values - noise, 0)

    def _floor(self, snapshots: float) -> float:
        """The mean of the weakest eigenvalues, if they look like noise; or else 0."""
        values = self._values[self._values > 0]
        counts = np.arange(1, len(values) + 1)
        roots = np.sqrt(counts / max(snapshots, 2 * len(values)))
        is_level = values <= values[:1] * ((1 + roots) / (1 - roots)) ** 2
        count = counts[is_level].max(initial=0)
        if count < _FEWEST_IN_A_FLOOR:
            return 0.0
        floor = float(values[:count].mean())
        # Independent ports have no more strong ones than there are strong modes.
        strong_ports = np.count_nonzero(self._powers > _STRONG_PORT * floor)
        if not strong_ports > len(values) - count > 0:
            return 0.0
        signal = max(values.mean(), np.median(values[count:]))
        return floor if signal > _WELL_ABOVE * floor else 0.0

    def warn_if_overstated(self, noise: float) -> None:
        weakest = self._values[self._values > 0][0]
        lowest = self._lower_edge * (1 - _SURE / np.sqrt(self._snapshots))
        if weakest * _SLACK_OF_A_GIVEN_POWER < noise * lowest:
            warn(
                f"noise_power={noise:g} is more than the snapshots hold, for their "
                f"weakest mode has the power {weakest:.3g}: the fit may be too "
                "pessimistic"
            )

    def _threshold_db(self, noise: float) -> float:
        return SummedPower(self._signal(noise), self._mean).threshold_db(_JUDGED_OUTAGE)
