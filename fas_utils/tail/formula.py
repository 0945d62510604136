"""The tail formula (13.8) for one channel, at one threshold or along a curve."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from ..channel.modes import Modes
from ..channel.thinning import spread_out
from ..numerics import progress
from ..numerics.arrays import TINY, Array, blockwise, row_powers
from ..numerics.checks import MAX_DENSE_PORTS
from ..numerics.decibels import to_power
from ..numerics.marcum import log_rice_cdf
from .rayleigh import fit_rayleigh
from .rice import fit_rice

# A fixed number of iterations keeps the result smooth in the threshold.
ITERATIONS = 32
ITERATIONS_WITH_A_MEAN = 48
MOST_DRIFT = 0.0025  # with more, the iterations have not converged
NEGLIGIBLE = 1e-9  # of the threshold, for the modes that are dropped

_NEVER_THINNED = 128  # ports
_PORTS_FOR_A_MODE = 4
_NARROWEST_GAP = 1e-3  # allowed at 128 ports
_WIDEST_GAP = 0.035  # costs about 0.05 dB

_NODES = chebyshev.chebpts1(20)
_WORTH_A_FIT = 30  # thresholds
_FIT_ERROR = 1e-4  # of log P
_NARROWEST_FIT_DB = 1e-6
_THRESHOLDS_AT_A_TIME = 64


class Solution(NamedTuple):
    """Numbers for one threshold, or arrays for many."""

    log_value: Any
    drift: Any  # how far the last iterations moved it, over |log P| + 1/2


class TailFormula:
    """For modes in which every port has some scatter."""

    def __init__(self, modes: Modes) -> None:
        self.modes = thinned(modes)
        # At the limit of a dense matrix, distinct ports may have been left out too.
        self.is_overfull = modes.ports > self.modes.ports >= MAX_DENSE_PORTS

    def log_outage(self, decibels: float) -> float:
        return self.solve(decibels).log_value

    def solve(self, decibels: float) -> Solution:
        progress.report(f"the fixed point at {decibels:.3g} dB")
        logs = self._last_iterations(to_power(decibels))
        return _bounded(logs, self._log_marginals(np.array([decibels]))[0])

    def curve(self, decibels: Array) -> Solution:
        """Many thresholds are read off a Chebyshev fit, halved until it is accurate."""
        if len(decibels) <= _WORTH_A_FIT:
            return Solution(*np.transpose([self.solve(each) for each in decibels]))
        low = decibels[0]
        high = max(decibels[-1], low + _NARROWEST_FIT_DB)
        nodes = low + (high - low) * (_NODES + 1) / 2
        at_nodes = self.curve(nodes)
        # The ratio of log P to that of independent ports varies little and slowly.
        ratios = at_nodes.log_value / self._log_independent(nodes)
        series = Chebyshev.fit(nodes, ratios, len(nodes) - 1, domain=(low, high))
        if np.abs(series.coef[-2:]).sum() > _FIT_ERROR * ratios.min():
            halves = [self.curve(half) for half in np.array_split(decibels, 2)]
            return Solution(*np.hstack(halves))
        independent = blockwise(
            self._log_independent, decibels, size=_THRESHOLDS_AT_A_TIME
        )
        drift = np.interp(decibels, nodes, at_nodes.drift)
        return Solution(series(decibels) * independent, drift)

    def _last_iterations(self, power: float) -> Array:
        modes = self.modes.at_threshold(power, NEGLIGIBLE)
        if modes.has_mean:
            fit = fit_rice(modes, ITERATIONS_WITH_A_MEAN)
        else:
            fit = fit_rayleigh(modes, ITERATIONS)
        return fit.log_outages + modes.log_scale

    def _log_independent(self, decibels: Array) -> Array:
        return self._log_marginals(decibels).sum(axis=1)

    def _log_marginals(self, decibels: Array) -> Array:
        """Each port's own log outage, kept below 0, with a row for each threshold."""
        scale = np.sqrt(2 / row_powers(self.modes.factor))
        radius = np.sqrt(to_power(decibels))[:, None]
        return log_rice_cdf(np.abs(self.modes.mean) * scale, radius * scale) - TINY


def _bounded(last_iterations: Array, log_marginals: Array) -> Solution:
    """The truth lies between the union bound and the best single port's outage."""
    successes = -np.expm1(log_marginals).sum()
    least = np.log1p(-successes) if successes < 1 else -np.inf
    logs = np.minimum(np.maximum(last_iterations, least), log_marginals.min())
    return Solution(float(logs[-1]), float(np.ptp(logs) / (abs(logs[-1]) + 0.5)))


def thinned(modes: Modes) -> Modes:
    """An iteration costs N², so ports that are nearly copies are left out."""
    fewest = max(_NEVER_THINNED, _PORTS_FOR_A_MODE * modes.rank)
    if modes.ports <= fewest:
        return modes

    def is_enough(count: int, gap: float) -> bool:
        # The more ports are in already, the more the next one costs.
        allowed = min(_NARROWEST_GAP * (count / _NEVER_THINNED) ** 1.5, _WIDEST_GAP)
        return count >= MAX_DENSE_PORTS or (count >= fewest and gap <= allowed)

    return modes.of_ports(spread_out(modes, is_enough))
