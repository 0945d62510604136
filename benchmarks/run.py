"""Print every speed figure beside its baseline: python -m benchmarks.run"""

import itertools
import os
import platform
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

import fas_utils as fas
from benchmarks import baselines
from benchmarks.browser import web_calculator
from benchmarks.timing import Job, compare, digits, heading, seconds
from fas_utils import multiuser
from tools.notebooks.chapters import NOTEBOOKS, explorers

Maker = Callable[[], fas.Channel]


def megabytes(job: Job) -> str:
    tracemalloc.start()
    job(0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{digits(peak / 1e6)} MB"


def exact(make: Maker, decibels: ArrayLike, seed: int) -> float:
    found = fas.Exact(make()).estimate(np.asarray(decibels), rng=seed)
    assert np.all(found.converged)
    return float(np.max(found.value))


def curve(kind: Callable[[fas.Channel], fas.Model], make: Maker, _seed: int) -> object:
    return kind(make()).outage(np.linspace(-20, 10, 200))


def line(ports: int, width: float) -> Maker:
    return partial(fas.Channel.jakes, ports, width)


def square(side: int, width: float, scattering: str = "sphere") -> Maker:
    return partial(fas.Channel.planar, (side, side), (width, width), scattering)


def against_monte_carlo(name: str, make: Maker, job: Job, outage: float) -> None:
    channel = make()
    factor = baselines.modes(channel.covariance)[1]
    draws = 4096 * max(1, 2_000_000 // channel.ports**2 // 8)
    needed = (1 - outage) / (outage * 0.01**2)

    def simulate(_seed: int) -> object:
        return baselines.full_factor_draws(factor, draws, channel.mean)

    compare(name, simulate, job, scale=needed / draws, runs=3)


def exact_outage() -> None:
    heading("`Exact.estimate` to 1%", "Monte Carlo", "fas_utils", "Ratio")
    sight = partial(fas.Channel.jakes(50, 2).with_line_of_sight, 3, 60)
    cases: list[tuple[str, Maker, float]] = [
        ("N = 100, W = 2, −10 dB", line(100, 2), -10),
        ("N = 200, W = 20, 0 dB", line(200, 20), 0),
        ("N = 500, W = 50, 3 dB", line(500, 50), 3),
        ("N = 50, W = 2, K = 3, −8 dB", sight, -8),
        ("20² ports on 3² wavelengths, 3 dB", square(20, 3), 3),
        ("20² on 5², 5 dB", square(20, 5), 5),
        ('21² on 2², `"plane"`, 0 dB', square(21, 2, "plane"), 0),
        ("12² on 3², x = 2.5", square(12, 3), 10 * np.log10(2.5)),
        ("60² on 3², x = 2.5", square(60, 3), 10 * np.log10(2.5)),
    ]
    for name, make, decibels in cases:
        job = partial(exact, make, decibels)
        against_monte_carlo(name, make, job, job(0))
    small, outages = square(10, 2), 10.0 ** -np.arange(1, 7)
    against_monte_carlo(
        "10² on 2², `threshold_db` of 1e-1 to 1e-6",
        small,
        lambda _: fas.Exact(small()).threshold_db(outages),
        outages[-1],
    )


def other_baselines() -> None:
    heading("Job", "Baseline", "fas_utils", "Ratio")
    five = 10 ** np.linspace(-2, 1, 5)
    compare(
        "Second stage, 200 thresholds, N = 100, W = 1",
        lambda _: [baselines.second_stage(100, 1, 4, 23, x) for x in five],
        partial(curve, fas.SecondStage, line(100, 1)),
        scale=200 / 5,
        runs=3,
    )
    for ports, width, decibels in (100, 5, -10), (200, 10, -5):
        covariance = baselines.jakes(ports, width)
        compare(
            f"Exact to 1%, N = {ports}, W = {width}, −{-decibels} dB",
            partial(baselines.plain_estimator, covariance, 10 ** (decibels / 10)),
            partial(exact, line(ports, width), decibels),
            runs=5,
        )
    fifty = np.linspace(-20, 10, 50)
    compare(
        "Exact curve, 50 thresholds, N = 100, W = 2",
        lambda seed: [exact(line(100, 2), each, seed) for each in fifty],
        partial(exact, line(100, 2), fifty),
    )
    matrix, order = baselines.jakes(200, 20), np.random.default_rng(0).permutation(200)
    compare(
        "Exact, shuffled ports, N = 200, W = 20, 0 dB",
        partial(exact, partial(fas.Channel, matrix), 0),
        partial(exact, partial(fas.Channel, matrix[np.ix_(order, order)]), 0),
        runs=5,
    )
    factor = baselines.modes(baselines.jakes(100, 1))[1]
    compare(
        "A million draws, N = 100, W = 1",
        lambda _: baselines.full_factor_draws(factor, 10**6),
        lambda seed: fas.Exact(line(100, 1)()).sample(10**6, seed),
        runs=3,
    )


def tail_formula() -> None:
    kinds = fas.MomentMatched, fas.UpperBound, fas.SecondStage, fas.Exact
    heading("N = 100, W = 2", *(f"`{kind.__name__}`" for kind in kinds))
    calls: dict[str, Callable[[fas.Model], object]] = {
        "`outage(-10)`": lambda model: model.outage(-10),
        "`threshold_db(1e-6)`": lambda model: model.threshold_db(1e-6),
        "200 thresholds": lambda model: model.outage(np.linspace(-20, 10, 200)),
    }

    def ask(name: str, kind: Callable[[fas.Channel], fas.Model], _seed: int) -> object:
        return calls[name](kind(line(100, 2)()))

    for name in calls:
        times = seconds(*(partial(ask, name, kind) for kind in kinds))
        print(f"| {name} |", *(f"{digits(1000 * each)} ms |" for each in times))


def several_users() -> None:
    heading("Five users, `Exact` to 1%", "Monte Carlo", "fas_utils", "Ratio")
    for ports, width, decibels in (100, 5, -8), (200, 20, -2):
        users_against_monte_carlo(ports, width, decibels)

    def formula(users: int, _seed: int) -> object:
        return multiuser.MomentMatched(line(100, 5)(), users).outage(-8)

    def sampled(users: int, seed: int) -> object:
        return multiuser.Exact(line(100, 5)(), users).estimate(-8, rng=seed)

    heading("N = 100, W = 5, −8 dB", "`Exact`", "`MomentMatched`", "Ratio")
    for users in 2, 5:
        compare(
            f"{users} users", partial(sampled, users), partial(formula, users), runs=1
        )


def users_against_monte_carlo(ports: int, width: float, decibels: float) -> None:
    def estimate(seed: int) -> float:
        found = multiuser.Exact(line(ports, width)(), 5).estimate(decibels, rng=seed)
        assert found.converged
        return found.value

    factor = baselines.modes(baselines.jakes(ports, width))[1]
    draws = 4096
    compare(
        f"N = {ports}, W = {width}, −{-decibels} dB",
        lambda _: baselines.best_ratio_draws(factor, 5, draws),
        estimate,
        scale=1 / (estimate(0) * 0.01**2) / draws,
        runs=3,
    )


def imperfect_csi() -> None:
    heading(
        "`ImperfectCSI` at 1e-6", "Simulation", "`estimate`", "Ratio", "`threshold_db`"
    )
    jakes = fas.Channel.jakes
    sight = jakes(12, 3).with_line_of_sight(4, 60)
    cases: dict[str, tuple[fas.Channel, dict[str, Any]]] = {
        "N = 7, W = 1.5, ρ = 0.87": (jakes(7, 1.5), {"time_correlation": 0.87}),
        "N = 31, W = 1.5, 3 measured": (jakes(31, 1.5), {"measured": [0, 15, 30]}),
        "N = 100, W = 5, pilot SNR 20 dB": (jakes(100, 5), {"pilot_snr_db": 20}),
        "N = 12, W = 3, K = 4, ρ = 0.99": (sight, {"time_correlation": 0.99}),
        "N = 200, W = 20, ρ = 0.9999": (jakes(200, 20), {"time_correlation": 0.9999}),
    }
    for name, (channel, knowledge) in cases.items():
        best_rule_against_simulation(name, channel, knowledge)


def best_rule_against_simulation(
    name: str, channel: fas.Channel, knowledge: dict[str, Any]
) -> None:
    """The simulation skips the noise and the best rule, which would only slow it."""
    outage = 1e-6
    draws = 8192
    factor = baselines.modes(channel.covariance)[1]

    def threshold(_seed: int) -> float:
        return fas.ImperfectCSI(channel, **knowledge).threshold_db(outage)

    def estimate(decibels: float, seed: int) -> None:
        found = fas.ImperfectCSI(channel, **knowledge).estimate(decibels, rng=seed)
        assert found.converged

    part, fast, inverse = seconds(
        lambda _: baselines.late_choice_draws(factor, 0.9, draws, channel.mean),
        partial(estimate, threshold(0)),
        threshold,
        runs=3,
    )
    slow = part / (outage * 0.01**2) / draws
    times = f"{digits(slow)} s | {digits(fast)} s | {digits(slow / fast)}×"
    print(f"| {name} | {times} | {digits(inverse)} s |")


def scaling() -> None:
    def formula(make: Maker, decibels: float, _seed: int) -> object:
        return fas.MomentMatched(make()).outage(decibels)

    def bound(make: Maker, decibels: float, _seed: int) -> object:
        return fas.UpperBound(make()).outage(decibels)

    def further_bounds(model: fas.UpperBound, _seed: int) -> object:
        return model.outage(-10.5 - 2 * next(fresh[model]))

    bounds = [fas.UpperBound(line(n, 2)()) for n in (100, 100_000)]
    fresh = {model: itertools.count() for model in bounds}  # no search is repeated
    for model in bounds:
        model.outage(0)

    second = partial(curve, fas.SecondStage)
    heading(
        "From the smaller to the larger", "Smaller", "Larger", "Ratio", "Peak memory"
    )
    rows: list[tuple[str, Callable[..., object], list[tuple[object, ...]]]] = [
        (
            "Second stage, 200 thresholds, W = 2; N = 1,000 to 10,000",
            second,
            [(line(n, 2),) for n in (1000, 10_000)],
        ),
        (
            "Exact, W = 2, −10 dB; N = 1,000 to 10,000",
            exact,
            [(line(n, 2), -10) for n in (1000, 10_000)],
        ),
        (
            "Exact, N = 500, 3 dB; W = 5 to 50",
            exact,
            [(line(500, w), 3) for w in (5, 50)],
        ),
        (
            "Exact, W = 20, 0 dB; N = 200 to 2,000",
            exact,
            [(line(n, 20), 0) for n in (200, 2000)],
        ),
        (
            "Formula, W = 2, −10 dB; N = 100 to 100,000",
            formula,
            [(line(n, 2), -10) for n in (100, 100_000)],
        ),
        (
            "Bound, W = 2, −10.5 dB; N = 100 to 100,000",
            bound,
            [(line(n, 2), -10.5) for n in (100, 100_000)],
        ),
        (
            "The same, for each further threshold",
            further_bounds,
            [(each,) for each in bounds],
        ),
        (
            "Formula, 3² wavelengths, 3 dB; 30² ports to 60²",
            formula,
            [(square(n, 3), 3) for n in (30, 60)],
        ),
    ]
    for name, job, arguments in rows:
        smaller, larger = (partial(job, *each) for each in arguments)
        few, many = seconds(smaller, larger, runs=3)
        times = f"{digits(few)} s | {digits(many)} s | {digits(many / few)}×"
        print(f"| {name} | {times} | {megabytes(larger)} |")


def sizing() -> None:
    def size(width: ArrayLike, outage: float, k_factor: float, _seed: int) -> object:
        return fas.fewest_ports(width, outage, k_factor)

    heading("`fewest_ports`", "Time")
    jobs = {
        "W = 1, 1e-4": partial(size, 1, 1e-4, 0),
        "W = 3, 1e-4": partial(size, 3, 1e-4, 0),
        "W = 10, K = 4, 1e-4": partial(size, 10, 1e-4, 4),
        "2² wavelengths, 1e-4": partial(size, (2, 2), 1e-4, 0),
    }
    for name, time_taken in zip(jobs, seconds(*jobs.values(), runs=3), strict=True):
        print(f"| {name} | {digits(time_taken)} s |")


def error_rates() -> None:
    heading("`error_rate`, 0 to 30 dB", "Every threshold", "fas_utils", "Ratio")
    snrs_db = np.arange(31)
    # Without looking at the curve, one must cover γ from -50 to 25 dB at each SNR.
    every_threshold = np.arange(-80, 26)

    def whole_curve(make: Maker, _seed: int) -> object:
        return fas.Exact(make()).outage(every_threshold)

    def plot(make: Maker, _seed: int) -> object:
        return fas.error_rate(fas.Exact(make()), snrs_db)

    for ports, width in (20, 2), (100, 5):
        make = line(ports, width)
        compare(
            f"`Exact`, N = {ports}, W = {width}",
            partial(whole_curve, make),
            partial(plot, make),
            runs=3,
        )


def redraws() -> None:
    heading("Explorer", "Median redraw", "Slowest")
    for path in NOTEBOOKS:
        for explorer in explorers(path):
            times = []
            for name, slider in explorer.sliders.items():
                for value in slider.values:
                    start = time.perf_counter()
                    explorer.picture(**{name: value})
                    times.append(1000 * (time.perf_counter() - start))
            title = f"Chapter {int(path.stem[:2])}, `{explorer.draw.__name__}`"
            print(
                f"| {title} | {digits(np.median(times))} ms | {digits(max(times))} ms |"
            )


if __name__ == "__main__":
    print(
        f"{os.cpu_count()} cores, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, SciPy {scipy.__version__}"
    )
    exact_outage()
    other_baselines()
    tail_formula()
    several_users()
    imperfect_csi()
    scaling()
    sizing()
    error_rates()
    web_calculator()
    redraws()
