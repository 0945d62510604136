"""The thresholds between which an outage is possible, and not yet certain.

In Rayleigh fading any threshold can be missed. With a mean that is not so: a port may
have no scatter at all, or the scatter may be unable to cancel the mean at every port.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, row_powers
from ..numerics.decibels import CERTAIN_DB, amplitude_to_db
from .modes import Modes

NO_SCATTER = 1e-15  # of the mean power; the spectrum resolves no less
_SURE_DEVIATIONS = 8  # a port goes further with a chance of exp(-64)
_MOST_ITERATIONS = 200
_MOST_WORK = 1e9  # multiplications in all the iterations: about a second
_LEAST_WEIGHT = 1e-12  # so that no port drops out of the iterations for good


class Support(NamedTuple):
    possible_db: float = -np.inf
    certain_db: float = CERTAIN_DB


def support_of_peak(modes: Modes) -> Support:
    deviations = _deviations(modes)
    direct = np.abs(modes.mean)
    strongest_fixed = direct[deviations == 0].max(initial=0)
    lowest = max(strongest_fixed, _lowest_peak(fading_ports(modes)))
    highest = np.max(direct + _SURE_DEVIATIONS * deviations)
    return Support(float(amplitude_to_db(lowest)), float(amplitude_to_db(highest)))


def fading_ports(modes: Modes) -> Modes:
    """The ports that have scatter. Within the support, only they decide an outage."""
    is_fading = _deviations(modes) > 0
    return modes if is_fading.all() else modes.of_ports(is_fading)


def _deviations(modes: Modes) -> Array:
    variances = row_powers(modes.factor)
    return np.where(variances > NO_SCATTER, np.sqrt(variances), 0)


def _lowest_peak(modes: Modes) -> float:
    """An amplitude that the strongest port cannot go below, whatever the scatter does.

    Any weighted mean square of the gains is below the peak's square. So its least
    value is such a bound, and Lawson's reweighting raises it at each iteration.
    """
    if not modes.has_mean:
        return 0.0
    outside = modes.split_mean().outside
    if not outside.any():
        return 0.0
    basis = modes.factor / np.sqrt(modes.values)
    affordable = _MOST_WORK / (modes.ports * modes.rank**2)
    iterations = np.clip(affordable, 1, _MOST_ITERATIONS)
    weights = np.ones(modes.ports)
    for _ in range(int(iterations)):
        roots = np.sqrt(weights / weights.sum())
        best = np.linalg.lstsq(roots[:, None] * basis, roots * outside, None)[0]
        misses = np.abs(outside - basis @ best)
        weights = roots**2 * misses + _LEAST_WEIGHT * misses.max() / modes.ports
    return float(np.linalg.norm(roots * misses))
