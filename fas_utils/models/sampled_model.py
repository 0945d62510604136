"""The public methods of a sampled model. ``sampling/`` does the work."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._estimate import Estimate
from ..numerics import checks, progress
from ..numerics.arrays import Array, Flags, Number, Seed, slices, unwrap
from ..numerics.warn import warn
from ..sampling.curve import UNRELIABLE, Curve
from ..sampling.knots import RTOL
from ..sampling.replicates import LOOSEST_RTOL, Average
from ..sampling.sampler import Sampler
from .channel_model import ChannelModel
from .model import Scale

_FINEST_RTOL = 1e-9
_SMALLEST_FLOAT = np.finfo(float).tiny  # that has all its digits
_BYTES_PER_THRESHOLD = 100  # sorted, with its place and three results
_GAINS_AT_A_TIME = 50_000
_DRAWS_AT_A_TIME = (16, 1024)
_NO_BOUND = (
    ", and may be several decibels too high: the sampler did not converge there, so do "
    "not quote it"
)


class SampledModel(ChannelModel):
    """A model whose outage is a Monte Carlo integral. It supplies ``_sampler``.

    ``cdf``, ``outage`` and ``log_outage`` read one rising curve through fixed-seed
    estimates, so they repeat. ``threshold_db`` inverts it, with more care where it
    is flat.
    """

    @cached_property
    def _sampler(self) -> Sampler:
        raise NotImplementedError

    @cached_property
    def _curve(self) -> Curve:
        return Curve(self._sampler)

    @property
    def _scale(self) -> Scale:
        if self._support.possible_db >= self._support.certain_db:  # nothing fades
            return Scale()
        unit_db = self._sampler.unit_db
        first_knot = unit_db * np.ceil(self._sampler.common_db / unit_db)
        return Scale(first_knot, unit_db, RTOL / 10)

    def _log_outage(self, decibels: Array) -> Array:
        found = self._curve.read(decibels)
        _warn_if_unconverged(decibels, found, RTOL)
        return found.log_value

    def _thresholds_db(self, outages: Array) -> Array:
        decibels = []
        for outage in outages.tolist():
            found = self._curve.invert(outage)
            # At the lowest possible threshold the outage jumps, and that is known.
            if not found.is_accurate and found.decibels > self._support.possible_db:
                warn(
                    f"threshold_db({outage}) may be off by more than 0.05 dB"
                    + ("" if found.is_reliable else _NO_BOUND)
                )
            decibels.append(found.decibels)
        return np.array(decibels)

    @overload
    def estimate(
        self, threshold_db: Number, rtol: Number = ..., rng: Seed = ...
    ) -> Estimate[float, bool]: ...
    @overload
    def estimate(
        self, threshold_db: ArrayLike, rtol: Number = ..., rng: Seed = ...
    ) -> Estimate[Array, Flags]: ...
    def estimate(
        self, threshold_db: ArrayLike, rtol: Number = 0.01, rng: Seed = None
    ) -> Estimate[Any, Any]:
        """Estimate the outage, and give its standard error.

        Parameters
        ----------
        threshold_db
            As for ``outage``. Neighbouring thresholds share their draws, so a curve
            costs less than its points would, and their errors are correlated.
            The values are made to rise with the threshold. If two outages differ by
            less than their standard error, that biases the higher one upwards.
        rtol
            The relative standard error to reach, from 1e-9 to 1; above 0.05 it counts
            as 0.05. If the work budget runs out first, ``converged`` is false and a
            warning says so.
        rng
            A seed or a ``numpy.random.Generator``.
        """
        decibels = checks.reals("threshold_db", threshold_db)
        checks.fits_in_memory("threshold_db", decibels.size, _BYTES_PER_THRESHOLD)
        self._check_thresholds(decibels)
        rtol = min(checks.number("rtol", rtol, _FINEST_RTOL, 1), LOOSEST_RTOL)
        rng = checks.generator(rng)

        value = np.array(decibels >= self._support.certain_db, float)
        relative_error = np.zeros(decibels.shape)
        is_open = self._is_uncertain(decibels)
        if is_open.any():
            distinct, places = np.unique(decibels[is_open], return_inverse=True)
            with progress.working(f"{type(self).__name__}.estimate"):
                found = self._sampler.estimate(distinct, rtol, rng)
            _warn_if_unconverged(distinct, found, rtol)
            rising = np.maximum.accumulate(np.minimum(found.log_value, 0))
            value[is_open] = np.exp(rising)[places]
            relative_error[is_open] = found.relative_error[places]
        # An unreliable estimate shows no underflow, and has had its warning.
        is_reliable = is_open & (relative_error <= UNRELIABLE)
        has_underflowed = is_reliable & (value < _SMALLEST_FLOAT)
        if has_underflowed.any():
            warn(
                f"the outage at {decibels[has_underflowed].max():g} dB is below "
                "1e-308, and underflows: use log_outage"
            )
        is_sound = self._is_resolved(decibels) & ~has_underflowed
        converged = (relative_error <= rtol) & is_sound
        return Estimate(
            unwrap(value), unwrap(value * relative_error), unwrap(converged)
        )

    def _amplitudes(
        self,
        draw_powers: Callable[[int, np.random.Generator], Array],
        size: Number,
        rng: Seed,
    ) -> Array:
        """For a model's ``sample``: the roots of its draws, times sigma."""
        size = checks.count("size", size, 0, np.inf)
        checks.fits_in_memory("size", size, bytes_each=8)
        rng = checks.generator(rng)
        amplitudes = np.empty(size)
        at_a_time = np.clip(_GAINS_AT_A_TIME // self.channel.ports, *_DRAWS_AT_A_TIME)
        with progress.working(f"{type(self).__name__}.sample"):
            for block in slices(size, at_a_time):
                progress.report(f"draw {block.start:,} of {size:,}")
                powers = draw_powers(len(amplitudes[block]), rng)
                amplitudes[block] = self._sigma * np.sqrt(powers)
        return amplitudes


def _warn_if_unconverged(decibels: Array, found: Average, rtol: float) -> None:
    worst = found.relative_error.argmax()
    error = found.relative_error[worst]
    if error > rtol:
        warn(
            f"the work budget ran out before rtol={rtol:g} was reached: the relative "
            f"standard error at {decibels[worst]:g} dB is {error:.2g}"
            + (", and the value may be far too low" if error > UNRELIABLE else "")
        )
