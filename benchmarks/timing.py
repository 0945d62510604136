"""Time jobs side by side, and print the rows of a Markdown table."""

import time
from collections.abc import Callable

import numpy as np

Job = Callable[[int], object]  # takes a seed


def seconds(*jobs: Job, runs: int = 9) -> list[float]:
    """Median times. The jobs take turns, so that a slow spell falls on all alike."""
    times = np.empty((runs, len(jobs)))
    for seed, index in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[index](seed)
        times[seed, index] = time.perf_counter() - start
    return list(np.median(times, axis=0))


def digits(value: float) -> str:
    """Two significant digits, which is all that a shared machine can give."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if 10 <= rounded < 1e7 else f"{value:#.2g}"


def heading(*columns: str) -> None:
    print("\n| " + " | ".join(columns) + " |\n" + "| --- " * len(columns) + "|")


def compare(
    name: str, baseline: Job, ours: Job, scale: float = 1, runs: int = 9
) -> None:
    """``scale`` is the whole job over the part of it that the baseline runs."""
    part, fast = seconds(baseline, ours, runs=runs)
    slow = part * scale
    print(f"| {name} | {digits(slow)} s | {digits(fast)} s | {digits(slow / fast)}× |")
