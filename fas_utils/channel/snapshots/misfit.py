"""Hold a fitted channel against its data, by the quantiles of the strongest port."""

import numpy as np
from scipy import special

from ...numerics import progress
from ...numerics.arrays import BLOCK, Array, ComplexArray, slices, squared
from ..covariance import dense_spectrum
from ..modes import Modes
from .summed_power import SummedPower

_HARMLESS_DB = 0.5
_CHANCE = 1e-4  # of a false alarm, at each quantile and on each side
_CHANCE_TO_MENTION = 0.01  # once there is an alarm
_DRAWS_FOR_A_SNAPSHOT = 20
_MOST_DRAWS = 400_000
_MOST_WORK = 2e9  # multiplications: about a second
_DRAWS_AT_A_TIME = 2048


class Peaks:
    """The strongest port's amplitude, in the snapshots and in draws of the fit."""

    def __init__(
        self, gains: ComplexArray, covariance: ComplexArray, mean: ComplexArray
    ) -> None:
        power = float(np.mean(covariance.diagonal().real + squared(mean)))
        fit = dense_spectrum(covariance, power).modes(mean / np.sqrt(power))
        self._rows = len(gains)
        blocks = slices(self._rows, BLOCK)
        peaks = np.concatenate([np.abs(gains[block]).max(axis=1) for block in blocks])
        # The median, the lower quartile and so on, down to the weakest snapshot.
        self._ranks = self._rows // 2 ** np.arange(1, self._rows.bit_length())
        self._quantiles = np.sort(peaks)[self._ranks - 1] / np.sqrt(power)
        self._drawn = np.sort(_drawn_peaks(fit, self._rows))
        self._below = np.searchsorted(self._drawn, self._quantiles)
        self._bounds = SummedPower.of(fit).chance_below(fit.ports * self._quantiles**2)

    def log_likelihood(self) -> float:
        """Of the numbers of snapshots between the quantiles."""
        snapshots = -np.diff(self._ranks, prepend=self._rows, append=0)
        draws = -np.diff(self._below, prepend=len(self._drawn), append=0)
        return float(snapshots @ np.log((draws + 0.5) / len(self._drawn)))

    def misfits(self, time: float) -> list[str]:
        """An optimistic fit does the harm, so that gap comes first."""
        shares = self._ranks / (self._rows + 1)
        gaps_db = 20 * np.log10(np.quantile(self._drawn, shares) / self._quantiles)
        chances = self._chances(time)
        if not np.any((np.abs(gaps_db) > _HARMLESS_DB) & (chances < _CHANCE)):
            return []
        findings = []
        for side, sizes_db in ("optimistic", gaps_db), ("pessimistic", -gaps_db):
            sizes_db = np.where(chances < _CHANCE_TO_MENTION, sizes_db, 0)
            worst = sizes_db.argmax()
            if sizes_db[worst] > _HARMLESS_DB:
                gap = f"{sizes_db[worst]:.1f} dB too {side}"
                findings.append(f"{gap} at an outage of {shares[worst]:.2g}")
        return findings

    def _chances(self, time: float) -> Array:
        """The chance of so few draws, or so many, below each quantile.

        Sort both sets together. If they share one law, each place holds a snapshot with
        the same chance, so the draws below a rank are negative binomial. Taking the
        places as independent only widens the tails. Correlated rows thin both counts.
        """
        ranks = self._ranks / time
        below = self._below / time
        share = self._rows / (self._rows + len(self._drawn))
        so_few = special.betainc(ranks, below + 1, share)
        so_many = special.betainc(np.maximum(below, 1), ranks, 1 - share)
        # Ranks cannot tell how far below every draw a snapshot lies, and a bound can.
        so_far = special.betainc(ranks, (self._rows + 1) / time - ranks, self._bounds)
        return np.min([so_few, so_many, so_far], axis=0)


def _drawn_peaks(fit: Modes, snapshots: int) -> Array:
    """Many more than the snapshots if that is cheap, and never fewer."""
    affordable = min(_MOST_DRAWS, _MOST_WORK / (fit.ports * max(fit.rank, 1)))
    count = max(snapshots, int(min(_DRAWS_FOR_A_SNAPSHOT * snapshots, affordable)))
    rng = np.random.default_rng(0)
    powers = np.empty(count)
    for block in slices(count, _DRAWS_AT_A_TIME):
        progress.report(f"checking the fit, draw {block.start:,} of {count:,}")
        real, imaginary = rng.standard_normal((2, fit.rank, len(powers[block])))
        powers[block] = fit.peak_power(np.sqrt(0.5) * (real + 1j * imaginary))
    return np.sqrt(powers)
