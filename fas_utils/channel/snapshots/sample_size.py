"""How many independent snapshots the rows are worth."""

import math

import numpy as np
from scipy import fft, ndimage

from ...numerics.arrays import TINY, ComplexArray, row_powers, squared

_MOST_PORTS = 64  # more would not sharpen a judgement of the rows
_STEADY = 1e-6  # a power that varies by less than this share does not fade
_STRETCHES = 10  # a trend is the running mean of the level over one of these
_PROLONGED = 4  # a factor, by which a trend must raise the autocorrelation time


def combs(gains: ComplexArray) -> list[ComplexArray]:
    """The columns in interleaved sets, each of which spans the antenna."""
    stride = math.ceil(gains.shape[1] / _MOST_PORTS)
    return [gains[:, start::stride] for start in range(stride)]


def time_and_drift(gains: ComplexArray) -> tuple[float, float]:
    """The fading's autocorrelation time, and the range in dB of any trend in power.

    A trend would pass for slow fading. It is one if the fading is fast without it.
    """
    time = autocorrelation_time(gains)
    stretch = len(gains) // _STRETCHES
    trend_db = ndimage.uniform_filter1d(
        10 * np.log10(row_powers(gains) + TINY), stretch
    )
    without = autocorrelation_time(combs(gains)[0] / 10 ** (trend_db[:, None] / 20))
    if without < min(time / _PROLONGED, stretch / _STRETCHES):
        return without, float(np.ptp(trend_db))
    return time, 0.0


def autocorrelation_time(gains: ComplexArray) -> float:
    """The rows that count as one, going by the powers, which see no packet's phase.

    The sum over the lags stops at the first pair that is negative, as Geyer's does.
    """
    count = len(gains)
    length = fft.next_fast_len(2 * count, real=True)
    spectrum = np.zeros(length // 2 + 1)
    for column in combs(gains)[0].T:
        powers = squared(column / (np.abs(column).max() or 1))
        if powers.std() > _STEADY * powers.mean():
            spectrum += squared(fft.rfft(powers - powers.mean(), length)) / powers.var()
    if not spectrum.any():  # all the rows are the same one
        return float(count)
    lags = fft.irfft(spectrum, length)[: count - count % 2]
    pairs = (lags[::2] + lags[1::2]) / lags[0]
    return float(max(2 * pairs[np.cumprod(pairs > 0) > 0].sum() - 1, 1))
