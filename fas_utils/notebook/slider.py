"""One control of an explorer."""

from collections.abc import Iterable


class Slider:
    """A control of an :class:`Explorer`: its label, its numbers, the first shown."""

    def __init__(self, label: str, values: Iterable[float], start: float) -> None:
        self.label = label
        self.values = tuple(values)
        self.start = start
        if start not in self.values:
            raise ValueError(f"start must be one of {self.values}, got {start!r}")


def shown(value: float) -> str:
    """A slider's value, as a reader sees it."""
    return f"{value:g}".replace("inf", "∞")
