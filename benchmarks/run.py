"""Print every speed figure beside its baseline: python -m benchmarks.run"""

import os
import platform
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

import fas_utils as fas
from benchmarks import baselines
from tools.chapters import NOTEBOOKS, explorers

jakes = fas.Channel.jakes
Job = Callable[[int], object]


def seconds(*jobs: Job, runs: int = 9) -> list[float]:
    """Median times. The jobs take turns, so that a slow spell falls on all alike."""
    times = np.empty((runs, len(jobs)))
    for seed, index in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[index](seed)
        times[seed, index] = time.perf_counter() - start
    return list(np.median(times, axis=0))


def compare(
    name: str, target: int, baseline: Job, ours: Job, scale: float = 1, runs: int = 9
) -> None:
    """``scale`` is the whole job over the part of it that the baseline runs."""
    part, fast = seconds(baseline, ours, runs=runs)
    ratio = part * scale / fast
    print(
        f"| {name} | {part * scale:.3g} s | {fast:.3g} s | {ratio:,.1f}× "
        f"| {target:,}×, {'met' if ratio >= target else 'missed'} |"
    )


def exact(ports: int, width: float, decibels: object, seed: int) -> float:
    found = fas.Exact(jakes(ports, width)).estimate(np.asarray(decibels), rng=seed)
    assert np.all(found.converged)
    return float(np.max(found.value))


def second_stage(ports: int, width: float, _seed: int) -> object:
    return fas.SecondStage(jakes(ports, width)).outage(np.linspace(-20, 10, 200))


def speed_ups() -> None:
    print("| Job | Baseline | fas_utils | Ratio | Target |\n" + "| --- " * 5 + "|")
    five = 10 ** np.linspace(-2, 1, 5)
    compare(
        "Second stage, 200 thresholds, N = 100, W = 1",
        1000,
        lambda _: [baselines.second_stage(100, 1, 4, 23, x) for x in five],
        partial(second_stage, 100, 1),
        scale=200 / 5,
        runs=3,
    )
    draws_needed = 1 / (exact(100, 2, -10, 0) * 0.01**2)
    compare(
        "Exact to 1%, N = 100, W = 2, −10 dB",
        10**6,
        lambda _: baselines.full_factor_draws(100, 2, 204_800),
        partial(exact, 100, 2, -10),
        scale=draws_needed / 204_800,
    )
    for ports, width, decibels in (100, 5, -10), (200, 10, -5):
        compare(
            f"Exact to 1%, N = {ports}, W = {width}, −{-decibels} dB",
            5,
            partial(baselines.plain_estimator, ports, width, 10 ** (decibels / 10)),
            partial(exact, ports, width, decibels),
        )
    curve = np.linspace(-20, 10, 50)
    compare(
        "Exact curve, 50 thresholds, N = 100, W = 2",
        3,
        lambda seed: [exact(100, 2, each, seed) for each in curve],
        partial(exact, 100, 2, curve),
    )
    compare(
        "A million draws, N = 100, W = 1",
        4,
        lambda _: baselines.full_factor_draws(100, 1, 10**6),
        lambda seed: fas.Exact(jakes(100, 1)).sample(10**6, seed),
        runs=3,
    )


def scaling() -> None:
    print(
        "\n| Job, W = 2 | 1,000 ports | 10,000 ports | Ratio | Peak memory | Target |"
    )
    print("| --- " * 6 + "|")
    jobs: dict[str, Callable[[int, int], object]] = {
        "Second stage, 200 thresholds": lambda ports, seed: second_stage(
            ports, 2, seed
        ),
        "Exact to 1%, −10 dB": lambda ports, seed: exact(ports, 2, -10, seed),
    }
    for name, job in jobs.items():
        few, many = seconds(partial(job, 1000), partial(job, 10_000))
        tracemalloc.start()
        job(10_000, 0)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        met = "met" if many <= 12 * few and megabytes < 400 else "missed"
        print(
            f"| {name} | {few:.3g} s | {many:.3g} s | {many / few:.1f}× "
            f"| {megabytes:.0f} MB | 12× and 400 MB, {met} |"
        )


def redraws() -> None:
    print("\n| Explorer | Median redraw | Slowest |\n| --- | --- | --- |")
    for path in NOTEBOOKS:
        for explorer in explorers(path):
            times = []
            for name, slider in explorer.sliders.items():
                for value in slider.values:
                    start = time.perf_counter()
                    explorer.picture(**{name: value})
                    times.append(1000 * (time.perf_counter() - start))
            title = f"Chapter {int(path.stem[:2])}, `{explorer.draw.__name__}`"
            print(f"| {title} | {np.median(times):.0f} ms | {max(times):.0f} ms |")


if __name__ == "__main__":
    print(
        f"{os.cpu_count()} cores, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, SciPy {scipy.__version__}\n"
    )
    speed_ups()
    scaling()
    redraws()
