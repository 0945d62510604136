"""Find the direct wave in snapshots that may each have a phase of their own.

A snapshot is exp(jθ)(μ + scatter), and mean(g g*) does not see θ. Whitened by that
matrix, the snapshots w have a mean m with s = |m|² < 1, and the covariance I - m m*.
So only m is left to find. Along it |w| is Rician, and across it Rayleigh.

Expectation maximisation turns each snapshot back by its expected phase factor:

    a = 2 m* w / (1 - s),    m ← mean(I₁(|a|)/I₀(|a|) · exp(-j arg a) · w)
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...numerics import progress
from ...numerics.arrays import TINY, Array, ComplexArray, row_powers, squared
from .sample_size import combs, time_and_drift

_MOST_SEARCHED = 20_000  # snapshots; the moments are still taken over all of them
_SNAPSHOTS_FOR_A_MODE = 10  # with fewer, some mix of the modes looks steady by chance
_WEAKEST_MODE = 1e-5  # in amplitude; a hundred times the rounding of complex64
_LARGEST_SHARE = 1 - 1e-9  # s is 1 for a wave that no scatter can cancel
# Among all the modes, a weak ray of constant size is the likeliest wave.
_STRONGEST_FEW = (1, 2, 3, 5)

_STARTING_MODES = 6
_STARTING_SIZE = 0.8  # of m
_ITERATIONS_FOR_A_START = 12
_MOST_ITERATIONS = 300
_SETTLED = 0.002  # the rise of the log likelihood in an iteration

_CHANCE_OF_A_FALSE_MEAN = 1e-3
_SMEARED = 2  # standard errors; few, since it costs little to doubt a steady phase
# The search seldom adds more to the log likelihood of data with no wave to find:
# measured on Rayleigh fading, with 1 to 100 modes and 30 to 10,000 snapshots.
_LUCK_FOR_A_MODE = 3.5


class Wave(NamedTuple):
    mean: ComplexArray  # m
    evidence: float  # its log likelihood over that of no wave, whatever the phases


def candidate_turns(gains: ComplexArray, time: float) -> list[ComplexArray]:
    """Each snapshot's expected exp(-jθ), from all the modes and from the strongest few.

    That is 1 throughout if the phase is steady, and 0 if there is no direct wave.
    ``time`` is the autocorrelation time of the powers, in rows.
    """
    searched = _at_most(gains, _MOST_SEARCHED)
    share = len(searched) / len(gains)  # a subset is less correlated
    whitener = _whitener(searched, 1 + (time - 1) * share)
    # Weak modes count as much as strong ones here, and smoothed noise is slower.
    time = max(time, time_and_drift(gains @ combs(whitener)[0])[0])
    time = 1 + (time - 1) * share
    modes = whitener.shape[1]
    counts = modes, *(few for few in _STRONGEST_FEW if few < modes)
    return [_phase_turns(gains, searched, whitener[:, :n], time) for n in counts]


def _phase_turns(
    gains: ComplexArray, searched: ComplexArray, whitener: ComplexArray, time: float
) -> ComplexArray:
    white = searched @ whitener
    steady = _wave(white, white.mean(axis=0))
    wandering = _likeliest_wave(white)
    luck = _LUCK_FOR_A_MODE * white.shape[1] * time

    # Data that were turned by one port's phase have a sample mean, but a false one.
    has_mean = _stands_out(white, time) and steady.evidence > wandering.evidence - luck
    is_steady = has_mean and not _is_smeared(white, time)
    if wandering.evidence > luck and not is_steady:
        turns = _turns(gains @ (whitener @ _matched_filter(wandering.mean)))
        return turns * _phase_by_rule(turns @ gains)
    return np.full(len(gains), 1 if has_mean else 0, complex)


def _at_most(gains: ComplexArray, count: int) -> ComplexArray:
    if len(gains) <= count:
        return gains
    # At random, since an even stride could fall in step with the measurement.
    return gains[np.random.default_rng(0).choice(len(gains), count, replace=False)]


def _whitener(gains: ComplexArray, time: float) -> ComplexArray:
    """``gains @ whitener`` has the strongest modes as columns, each of power 1."""
    triangle = np.linalg.qr(gains, mode="r")
    _, sizes, modes = np.linalg.svd(triangle / np.sqrt(len(gains)))
    resolved = int(np.count_nonzero(sizes > _WEAKEST_MODE * sizes[0]))
    kept = int(np.clip(len(gains) / time / _SNAPSHOTS_FOR_A_MODE, 1, resolved))
    return modes[:kept].conj().T / sizes[:kept]


def _stands_out(white: ComplexArray, time: float) -> bool:
    """With no direct wave, the sample mean's s times the count is a gamma variable."""
    count = len(white) / (2 * time - 1)  # gains stay correlated longer than powers
    by_chance = special.gammainccinv(white.shape[1], _CHANCE_OF_A_FALSE_MEAN)
    return bool(count * squared(white.mean(axis=0)).sum() > by_chance)


def _is_smeared(white: ComplexArray, time: float) -> bool:
    """Scatter about the sample mean is round. A phase that jitters draws it out."""
    along = white @ white.mean(axis=0).conj()
    in_size = along.real.var()
    in_phase = along.imag.var()
    standard_error = (in_size + in_phase) / np.sqrt(len(white) / time)
    return bool(abs(in_phase - in_size) > _SMEARED * standard_error)


def _likeliest_wave(white: ComplexArray) -> Wave:
    """The likelihood has several peaks. A few iterations from each start pick one."""
    candidates = [
        _climb(white, start, _ITERATIONS_FOR_A_START) for start in _starts(white)
    ]
    best = max(candidates, key=lambda wave: wave.evidence)
    return _climb(white, best.mean, _MOST_ITERATIONS)


def _starts(white: ComplexArray) -> list[ComplexArray]:
    """Along the strongest modes, and where the power fluctuates least."""
    strongest = np.eye(white.shape[1], dtype=complex)[:_STARTING_MODES]
    fourth_moments = (white.T * row_powers(white)) @ white.conj()
    calmest = np.linalg.eigh(fourth_moments)[1][:, 0]
    return [_STARTING_SIZE * direction for direction in (*strongest, calmest)]


def _climb(white: ComplexArray, start: ComplexArray, iterations: int) -> Wave:
    """Expectation maximisation: turn each snapshot back, and average them."""
    wave = _wave(white, start)
    for index in range(iterations):
        progress.report(f"looking for a line of sight, iteration {index + 1}")
        turns = _turns(white @ _matched_filter(wave.mean))
        before = wave.evidence
        wave = _wave(white, turns @ white / len(white))
        if wave.evidence - before < _SETTLED:
            break
    return wave


def _wave(white: ComplexArray, mean: ComplexArray) -> Wave:
    mean = mean * np.sqrt(_LARGEST_SHARE / max(squared(mean).sum(), _LARGEST_SHARE))
    share = squared(mean).sum()
    matches = np.abs(white @ _matched_filter(mean))
    price = np.log1p(-share) + 2 * share / (1 - share)
    return Wave(mean, float(np.sum(_log_i0(matches) - price)))


def _matched_filter(mean: ComplexArray) -> ComplexArray:
    return 2 * mean.conj() / (1 - squared(mean).sum())


def _turns(matches: ComplexArray) -> ComplexArray:
    """Given its match with the wave, a snapshot's phase has a von Mises law."""
    sizes = np.abs(matches)
    certainty = special.i1e(sizes) / special.i0e(sizes)
    return certainty * matches.conj() / np.maximum(sizes, TINY)


def _log_i0(values: Array) -> Array:
    return values + np.log(special.i0e(values))


def _phase_by_rule(mean: ComplexArray) -> complex:
    """The data leave one phase free. This makes the first strong port's mean real."""
    sizes = np.abs(mean)
    first_strong = np.argmax(sizes > sizes.max() / 2)
    return complex(sizes[first_strong] / mean[first_strong])
