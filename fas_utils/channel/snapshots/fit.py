"""Fit a Gaussian channel to snapshots, and keep what is needed to judge the fit."""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import BLOCK, ComplexArray, slices, squared
from .direct_wave import candidate_turns
from .misfit import Peaks
from .sample_size import time_and_drift

_STRONGER = 1.5  # in power; a wave that is not, is only a worse estimate of the same
_PRICE_OF_A_CHOICE = 1  # in the log likelihood, as Akaike charges for a parameter


class Fit(NamedTuple):
    """The moments are as measured, with any noise in them."""

    gains: ComplexArray
    time: float  # so many rows count as one snapshot
    drift_db: float  # of the mean power along the rows
    is_steady: bool  # whether the mean is the sample mean
    covariance: ComplexArray
    mean: ComplexArray
    peaks: Peaks


def fit_snapshots(gains: ComplexArray) -> Fit:
    """The likeliest wave is kept, unless a stronger one suits the quantiles better."""
    time, drift_db = time_and_drift(gains)
    likeliest, *others = candidate_turns(gains, time)
    least = _STRONGER * squared(likeliest @ gains).sum()
    candidates = [likeliest, *(t for t in others if squared(t @ gains).sum() > least)]
    peaks = [Peaks(gains, *_moments(gains, turns)) for turns in candidates]
    scores = [each.log_likelihood() / time for each in peaks]
    scores[0] += _PRICE_OF_A_CHOICE
    best = np.argmax(scores)
    covariance, mean = _moments(gains, candidates[best])
    is_steady = bool(np.all(candidates[best] == 1))
    return Fit(gains, time, drift_db, is_steady, covariance, mean, peaks[best])


def _moments(
    gains: ComplexArray, turns: ComplexArray
) -> tuple[ComplexArray, ComplexArray]:
    """``turns`` has the expected value of the factor that undoes each row's phase.

    The covariance is mean(g g*) less the mean's outer product. That difference would
    cancel under a strong direct wave, so it is summed as two positive parts.
    """
    count, ports = gains.shape
    mean = turns @ gains / count
    doubts = np.sqrt(np.maximum(1 - squared(turns), 0))
    covariance = np.zeros((ports, ports), complex)
    for block in slices(count, BLOCK):
        about_the_mean = turns[block, None] * gains[block] - mean
        of_unknown_phase = doubts[block, None] * gains[block]
        for part in about_the_mean, of_unknown_phase:
            covariance += part.T @ part.conj() / count
    return covariance, mean
