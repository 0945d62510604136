"""A reader's own formula as a model: what ``Model.from_function`` returns."""

import numbers
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from ..channel.support import Support
from ..numerics.arrays import Array
from ..numerics.decibels import LOWEST_DB, to_power
from ..numerics.warn import warn
from .model import Model, Scale

_LOOK_BACK_DB = 0.1
_ROUNDING = 1e-12  # of 1, as a sum of terms with both signs may have
_QUADRATURE = 1e-6  # of the value, as a numerical integral may have
_PROBED_OUTAGES = np.array([1e-8, 1.01e-8])
_CANCELLED = 1e-17  # a difference from 1 has an error of 1e-16, however small it is
_EITHER_SIDE_DB = np.array([-1e-7, 1e-7])  # wider than the root-finder's tolerance
_LARGEST_JUMP = 0.01  # of the outage


class Formula(Model):
    function: Callable[[Any], Any]
    _support = Support(certain_db=-LOWEST_DB)  # its tail may be heavy
    _shown = ("function",)

    def __init__(self, function: Callable[[Any], Any]) -> None:
        if not callable(function):
            raise TypeError(f"function must be callable, got {function!r}")
        self._set(function=function)

    def _log_outage(self, decibels: Array) -> Array:
        values = [self._value_at(each) for each in decibels]
        if len(values) == 1:  # it takes two values to see a fall
            decibels = np.append(decibels - _LOOK_BACK_DB, decibels)
            _require_rising(decibels, [self._value_at(decibels[0]), *values])
        else:
            _require_rising(decibels, values)
        with np.errstate(divide="ignore"):  # 0 gives -inf, rightly
            return np.log(np.clip(values, 0, 1))

    def _thresholds_db(self, outages: Array) -> Array:
        if outages.min() < _PROBED_OUTAGES[0]:
            self._scale.warn_if_lost_in_rounding(outages)
        thresholds = super()._thresholds_db(outages)
        for decibels, outage in zip(thresholds, outages, strict=True):
            self._warn_if_it_jumps(decibels, outage)
        return thresholds

    def _warn_if_it_jumps(self, decibels: float, outage: float) -> None:
        """Cancellation inside a power or a product turns the curve into steps."""
        below, above = map(self._value_at, decibels + _EITHER_SIDE_DB)
        if above - below > _LARGEST_JUMP * outage:
            warn(
                f"the formula jumps from {below:.3g} to {above:.3g} at {decibels:g} "
                f"dB, past the outage {outage:g}. Unless it is meant to, cancellation "
                "has taken its digits: write 1 - exp(-x) as -np.expm1(-x)"
            )

    @cached_property
    def _scale(self) -> Scale:
        """Over so short a stretch, the fourth differences hold only rounding errors."""
        try:
            low, high = super()._thresholds_db(_PROBED_OUTAGES)
        except ValueError:  # the formula does not reach so far
            return Scale()
        values = [self._value_at(each) for each in np.linspace(low, high, 40)]
        rounding = float(np.median(np.abs(np.diff(values, 4))))
        return Scale(rounding=rounding if rounding > _CANCELLED else 0.0)

    def _value_at(self, decibels: float) -> float:
        x = to_power(decibels)
        where = f"at x = {x:g}, a threshold of {decibels:g} dB"
        try:
            result = np.asarray(self._call(x))
        except Exception as error:
            raise ValueError(f"function failed {where}: {error!r}") from error
        value = result.item() if result.size == 1 else result
        fault = f"function must give one probability, but gave {value!r} {where}"
        if not isinstance(value, numbers.Real) or np.isnan(float(value)):
            raise ValueError(fault)
        if not -_ROUNDING <= float(value) <= 1 + _QUADRATURE:
            raise ValueError(
                f"{fault}. If it holds only in the tail, clip it with np.clip; if its "
                "terms cancel, write it so that they do not"
            )
        return float(value)

    def _call(self, x: float) -> Any:
        """One x at a time: given many, a function that sums would mix them up."""
        try:
            return self.function(x)
        except Exception:
            with suppress(Exception):  # it may be written for arrays only
                return self.function(np.array([x]))
            raise


def _require_rising(decibels: Array, values: list[float]) -> None:
    highest = np.maximum.accumulate(values)
    has_fallen = values < highest * (1 - _QUADRATURE) - _ROUNDING
    if has_fallen.any():
        index = has_fallen.argmax()
        raise ValueError(
            "function must not fall as the threshold rises, but fell from "
            f"{highest[index]:.7g} to {values[index]:.7g} at {decibels[index]:g} dB"
        )
