"""A reader's own formula as a model: what ``Model.from_function`` returns."""

import numbers
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..channel.support import Support
from ..numerics.arrays import Array
from ..numerics.decibels import LOWEST_DB, to_power
from .model import Model

_LOOK_BACK_DB = 0.1
_ROUNDING = 1e-14  # of 1, as a formula of the form 1 - ... has
_QUADRATURE = 1e-6  # of the value, as a numerical integral may have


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

    def _value_at(self, decibels: float) -> float:
        x = to_power(decibels)
        where = f"at x = {x:g}, a threshold of {decibels:g} dB"
        try:
            result = np.asarray(self._call(x))
        except Exception as error:
            raise ValueError(f"function failed {where}: {error!r}") from error
        value = result.item() if result.size == 1 else result
        is_real = isinstance(value, numbers.Real)
        if not (is_real and -_ROUNDING <= value <= 1 + _QUADRATURE):
            raise ValueError(
                f"function must give one probability, from 0 to 1, but gave {value!r} "
                f"{where}. If it holds only in the tail, clip it with np.clip"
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
    for index in np.flatnonzero(values < highest * (1 - _QUADRATURE) - _ROUNDING):
        raise ValueError(
            "function must not fall as the threshold rises, but fell from "
            f"{highest[index]:.7g} to {values[index]:.7g} at {decibels[index]:g} dB"
        )
