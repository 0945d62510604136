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


def seconds(job: Job, runs: int = 7) -> float:
    """The median time. Each run builds its own channel, and gets its own seed."""
    times = []
    for seed in range(runs):
        start = time.perf_counter()
        job(seed)
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def report(job: str, baseline: float, ours: float, target: int) -> None:
    ratio = baseline / ours
    met = "met" if ratio >= target else "MISSED"
    print(
        f"| {job} | {baseline:.3g} s | {ours:.3g} s "
        f"| {ratio:,.1f}× | {target:,}×, {met} |"
    )


def exact(ports: int, width: float, decibels: object, seed: int) -> float:
    found = fas.Exact(jakes(ports, width)).estimate(np.asarray(decibels), rng=seed)
    assert np.all(found.converged)
    return float(np.max(found.value))


def second_stage(ports: int, width: float, _seed: int) -> object:
    return fas.SecondStage(jakes(ports, width)).outage(np.linspace(-20, 10, 200))


def speed_ups() -> None:
    print("| Job | Baseline | fas_utils | Ratio | Target |\n" + "| --- " * 5 + "|")
    spread = 10 ** np.linspace(-2, 1, 5)
    five = seconds(
        lambda _: [baselines.second_stage(100, 1, 4, 23, x) for x in spread], 1
    )
    ours = seconds(partial(second_stage, 100, 1))
    report("Second stage, 200 thresholds, N = 100, W = 1", five * 200 / 5, ours, 1000)

    each = seconds(lambda _: baselines.full_factor_draws(100, 2, 204_800), 3) / 204_800
    counting = each / (exact(100, 2, -10, 0) * 0.01**2)
    ours = seconds(partial(exact, 100, 2, -10))
    report("Exact to 1%, N = 100, W = 2, −10 dB", counting, ours, 10**6)

    for ports, width, decibels in (100, 5, -10), (200, 10, -5):
        x = 10 ** (decibels / 10)
        plain = seconds(partial(baselines.plain_estimator, ports, width, x))
        ours = seconds(partial(exact, ports, width, decibels))
        report(
            f"Exact to 1%, N = {ports}, W = {width}, −{-decibels} dB", plain, ours, 5
        )

    curve = np.linspace(-20, 10, 50)
    separate = seconds(lambda seed: [exact(100, 2, each, seed) for each in curve])
    ours = seconds(partial(exact, 100, 2, curve))
    report("Exact curve, 50 thresholds, N = 100, W = 2", separate, ours, 3)

    full = seconds(lambda _: baselines.full_factor_draws(100, 1, 10**6), 3)
    ours = seconds(lambda seed: fas.Exact(jakes(100, 1)).sample(10**6, seed))
    report("A million draws, N = 100, W = 1", full, ours, 4)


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
        few, many = seconds(partial(job, 1000)), seconds(partial(job, 10_000))
        tracemalloc.start()
        job(10_000, 0)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        met = "met" if many <= 12 * few and megabytes < 400 else "MISSED"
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
