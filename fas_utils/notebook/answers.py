"""Check the answer to an exercise: openly in a chapter, sealed in a worksheet."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._estimate import Estimate
from .seals import Tolerance, seal
from .slips import SealedAnswer, find_slip


def check_answer(
    answer: Any, expected: Any, *, ask: str, hint: str, atol: float = 0, rtol: float = 0
) -> None:
    """Assert that a solution's answer is right; ``make worksheets`` reads the call.

    ``expected`` is a real or complex number, a list of numbers or, if the answer is a
    function, a dict from its arguments to its values. An :class:`~fas_utils.Estimate`
    in the answer stands for its value. Give ``atol`` or ``rtol``, or neither for a
    whole number. A worksheet shows ``ask``, and ``hint`` after a wrong answer.
    """
    words = seal_answer(expected, atol, rtol).split()
    arguments = list(expected) if isinstance(expected, dict) else []
    values = _values(answer, arguments)
    if not SealedAnswer(words, Tolerance(atol, rtol)).accepts(values):
        found = values.ravel().tolist()
        advice = "" if atol or rtol else "; unless it is whole, give atol or rtol"
        raise AssertionError(f"{ask}: expected {expected}, got {found}{advice}")


def self_check(
    name: str,
    names: Mapping[str, Any],
    sealed: str,
    *,
    hint: str,
    at: Sequence[Any] = (),
    atol: float = 0,
    rtol: float = 0,
) -> None:
    """Print "not yet", "right", "not quite" or "wrong" for ``names[name]``.

    "Not quite" names the slip: a near miss, another unit, or a list in another order.
    "Wrong" comes with the hint.
    """
    right_answer = SealedAnswer(sealed.split(), Tolerance(atol, rtol))
    print(f"{name}: {_verdict(names.get(name), at, right_answer, hint)}")


def seal_answer(expected: Any, atol: float = 0, rtol: float = 0) -> str:
    """What a worksheet holds in place of the expected value."""
    if isinstance(expected, dict):
        expected = list(expected.values())
    return seal(_numbers(expected).tolist(), Tolerance(atol, rtol))


def _verdict(answer: Any, at: Sequence[Any], sealed: SealedAnswer, hint: str) -> str:
    if answer is None or answer is ...:
        return "not yet."
    try:
        values = _values(answer, at)
        if sealed.accepts(values):
            return "right."
        slip = find_slip(values, sealed)
    except Exception as error:  # a student's function may raise anything
        return f"wrong. {type(error).__name__}: {error}. {hint}"
    return f"not quite. {slip}" if slip else f"wrong. {hint}"


def _values(answer: Any, arguments: Sequence[Any]) -> np.ndarray:
    """The answer's numbers in one row, or a function's in one row for each call."""
    if not arguments:
        if callable(answer):
            raise TypeError("the answer must not be a function")
        return np.array([_numbers(answer)])
    if not callable(answer):
        raise TypeError("the answer must be a function")
    rows = []
    for argument in arguments:
        result = answer(*argument) if isinstance(argument, tuple) else answer(argument)
        rows.append(_numbers(result))
    return np.array(rows)


def _numbers(result: Any) -> np.ndarray:
    numbers = np.ravel(_without_estimates(result))
    if numbers.dtype.kind == "c":
        return numbers.astype(complex)
    if numbers.dtype.kind in "biuf":  # booleans, integers and floats
        return numbers.astype(float)
    raise TypeError("the answer must consist of numbers")


def _without_estimates(result: Any) -> Any:
    if isinstance(result, Estimate):
        return result.value
    if isinstance(result, np.ndarray) and result.dtype == object:
        return _without_estimates(result.tolist())
    if isinstance(result, list | tuple):
        return [_without_estimates(part) for part in result]
    return result
