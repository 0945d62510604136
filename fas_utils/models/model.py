"""What every model offers: CDF, outage, log outage and the inverse.

A model supplies ``_log_outage``. Everything else here checks the arguments, and deals
with the thresholds at which there is nothing to compute.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from ..channel.support import Support
from ..numerics import checks, progress
from ..numerics.arrays import Array, Flags, Number, blockwise, unwrap
from ..numerics.decibels import LOWEST_DB, amplitude_to_db
from ..numerics.immutable import Immutable
from ..numerics.inversion import threshold_for
from ..numerics.warn import warn

_NEAREST_TO_ONE = 1 - 1e-9  # beyond it an outage has too few digits to be inverted
_NO_PROBABILITY = 0.2  # rounding and sampling cannot take log P this far above 0
_FOUR_DIGITS = 1e4
_ADVICE = "for a formula of your own, use Model.from_function in place of a subclass"


class Scale(NamedTuple):
    """How to integrate a model's curve."""

    typical_db: float = 0.0  # a threshold that is cheap to compute
    step_db: float = 4.0  # the outage cannot go out of reach in one such step
    rtol: float = 1e-7  # well within the curve's own accuracy
    rounding: float = 0.0  # the absolute error that cancellation leaves in the curve

    def warn_if_lost_in_rounding(self, results: Array) -> None:
        if np.any(results < _FOUR_DIGITS * self.rounding):
            warn(
                f"the formula has rounding errors of about {self.rounding:.0e}, so "
                f"results below {_FOUR_DIGITS * self.rounding:.0e} may be wrong. Write "
                "it without cancellation, as np.expm1 and scipy.special.gammainc allow"
            )


class Model(Immutable):
    """The distribution of the gain after selection or combining.

    Arguments are scalars or arrays of any shape, and results have the same shape.
    Finite thresholds below -1000 dB are refused.
    """

    _sigma = 1.0  # the amplitude that marks 0 dB
    _shown: tuple[str, ...] = ()  # the attributes in its repr

    @staticmethod
    def from_function(function: Callable[[Any], Any]) -> "Model":
        """A model from a formula of your own, with all the methods of any other.

        ``function(x)`` is the outage at the threshold x: a power, not in dB, divided
        by the ports' mean power ``channel.sigma**2``. It may be written for a number or
        for an array, and is given one x at a time. If a value is no probability, or
        the curve falls, the error names the threshold.

        >>> two_antennas = Model.from_function(lambda x: np.expm1(-x) ** 2)
        >>> print(f"{two_antennas.threshold_db(0.01):.2f} dB")
        -9.77 dB
        """
        from .formula import Formula  # which derives from this class

        return Formula(function)

    def __setattr__(self, name: str, value: object) -> None:
        if not type(self).__module__.startswith("fas_utils."):
            raise AttributeError(
                f"cannot set {name!r}, as models are immutable: {_ADVICE}"
            )
        super().__setattr__(name, value)

    def _log_outage(self, decibels: Array) -> Array:
        """The model itself, for distinct thresholds in ascending order."""
        raise NotImplementedError(f"{type(self).__name__} has no outage: {_ADVICE}")

    def _thresholds_db(self, outages: Array) -> Array:
        """Its inverse, for outages strictly between 0 and 1."""

        def log_outage(decibels: float) -> float:
            return self._log_outage(np.array([decibels]))[0]

        return np.array([threshold_for(log_outage, outage) for outage in outages])

    @cached_property
    def _support(self) -> Support:
        """Below this range the outage is 0, and above it 1."""
        return Support()

    @property
    def _scale(self) -> Scale:
        return Scale()

    @overload
    def cdf(self, r: Number) -> float: ...
    @overload
    def cdf(self, r: ArrayLike) -> Array: ...
    def cdf(self, r: ArrayLike) -> Any:
        r""":math:`P(g_\mathrm{FAS} \le r)`, for an amplitude not divided by sigma.

        With several users, r is a ratio of amplitudes: the root of the SINR.
        """
        return self._in_blocks(self._cdf_block, checks.reals("r", r))

    @overload
    def outage(self, threshold_db: Number) -> float: ...
    @overload
    def outage(self, threshold_db: ArrayLike) -> Array: ...
    def outage(self, threshold_db: ArrayLike) -> Any:
        r"""The outage probability at a threshold :math:`\gamma_\mathrm{th}/\Gamma`.

        The threshold is in dB above the mean SNR of one port, after any loss. If the
        loss is in the channel, so that a lossless port would have a sigma of 1, first
        subtract ``20 * log10(channel.sigma)`` from a threshold on that lossless scale.
        With several users, the threshold is the SINR itself.
        """
        logs = np.asarray(self.log_outage(threshold_db))
        return unwrap(np.exp(logs, out=logs))

    @overload
    def log_outage(self, threshold_db: Number) -> float: ...
    @overload
    def log_outage(self, threshold_db: ArrayLike) -> Array: ...
    def log_outage(self, threshold_db: ArrayLike) -> Any:
        """The natural logarithm of ``outage``, finite where that underflows."""
        decibels = checks.reals("threshold_db", threshold_db)
        return self._in_blocks(self._log_outage_block, decibels)

    @overload
    def threshold_db(self, outage: Number) -> float: ...
    @overload
    def threshold_db(self, outage: ArrayLike) -> Array: ...
    def threshold_db(self, outage: ArrayLike) -> Any:
        """The threshold in dB that gives an outage from 0 to 1: ``outage`` inverted."""
        outages = checks.reals("outage", outage, 0, 1)
        return self._in_blocks(self._threshold_block, outages)

    def _in_blocks(self, block: Callable[[Array], Array], values: Array) -> Any:
        with progress.working(type(self).__name__):
            return blockwise(block, values)

    def _cdf_block(self, r: Array) -> Array:
        decibels = amplitude_to_db(np.maximum(r, 0)) - amplitude_to_db(self._sigma)
        is_too_low = (decibels < LOWEST_DB) & (r > 0)
        if is_too_low.any():
            raise ValueError(
                f"a positive r must be at least 1e-50 sigma, got {r[is_too_low][0]}"
            )
        return self.outage(decibels)

    def _log_outage_block(self, decibels: Array) -> Array:
        self._check_thresholds(decibels)
        result = np.where(decibels >= self._support.certain_db, 0.0, -np.inf)
        is_open = self._is_uncertain(decibels)
        if is_open.any():
            distinct, places = np.unique(decibels[is_open], return_inverse=True)
            logs = self._log_outage(distinct)
            if not np.all(logs < _NO_PROBABILITY):  # NaN fails this too
                raise ArithmeticError(f"{self!r} gave a log outage of {logs.max()}")
            logs = np.minimum(logs, 0)
            # Rounding must not turn a flat stretch into a falling one.
            result[is_open] = np.maximum.accumulate(logs)[places]
        return result

    def _threshold_block(self, outages: Array) -> Array:
        result = np.where(outages > 0, np.inf, -np.inf)
        is_open = (outages > 0) & (outages < 1)
        result[is_open] = self._support.possible_db
        if is_open.any() and self._support.possible_db < self._support.certain_db:
            highest = outages[is_open].max()
            if highest > _NEAREST_TO_ONE:
                raise ValueError(f"outage must be 1 or at most 1 - 1e-9, got {highest}")
            found = self._thresholds_db(outages[is_open])
            result[is_open] = np.maximum(found, self._support.possible_db)
        self._check_thresholds(result)
        return result

    def _is_uncertain(self, decibels: Array) -> Flags:
        is_possible = (decibels >= self._support.possible_db) & (decibels > -np.inf)
        return is_possible & (decibels < self._support.certain_db)

    def _check_thresholds(self, decibels: Array) -> None:
        is_too_low = (decibels < LOWEST_DB) & (decibels > -np.inf)
        if is_too_low.any():
            raise ValueError(
                f"threshold_db must be -inf or at least {LOWEST_DB:g}, "
                f"got {decibels[is_too_low][0]}"
            )

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={getattr(self, name)!r}" for name in self._shown)
        return f"{type(self).__name__}({shown})"


def scale_of(model: Model) -> Scale:
    if not isinstance(model, Model):
        raise TypeError(
            "model must be a Model, such as Exact(channel) or "
            f"Model.from_function(function), got a {type(model).__name__}"
        )
    return model._scale
