"""MomentMatched on hostile channels: an error above 0.5 dB must come with a warning.

Run with -s to see the figures that docs/methods.md gives.
"""

import warnings

import channels
import numpy as np
import oracles
import pytest
from scipy import linalg

import fas_utils as fas
from fas_utils.sampling import replicates

pytestmark = pytest.mark.sweep
CASES = 50
BLOCK = 2000


def between(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def gaussian(rng, *shape):
    return np.sqrt(0.5) * rng.standard_normal((*shape, 2)).view(complex)[..., 0]


def equal_correlation(rng):
    rho = 1 - between(rng, 1e-5, 0.6)
    return fas.Channel(oracles.equal_correlation(int(between(rng, 5, 70)), rho))


def blocks(rng):
    parts = [
        oracles.equal_correlation(rng.integers(1, 25), 1 - between(rng, 1e-3, 0.3))
        for _ in range(rng.integers(2, 5))
    ]
    return fas.Channel(linalg.block_diag(*parts))


def low_rank(rng):
    rows = gaussian(rng, int(between(rng, 10, 300)), rng.integers(2, 7))
    rows /= np.linalg.norm(rows, axis=1)[:, None] ** rng.choice([0.7, 1])
    return fas.Channel(rows @ rows.conj().T)


def cluster_and_wave(rng):
    ports, width = int(between(rng, 4, 50)), between(rng, 0.3, 4)
    scatter = channels.directional(
        ports, width, rng.uniform(0, 90), between(rng, 1, 20)
    )
    phases = 2 * np.pi * np.linspace(0, width, ports) * np.cos(rng.uniform(0, np.pi))
    return fas.Channel(scatter.covariance, between(rng, 0.3, 3) * np.exp(1j * phases))


def alike_but_for_the_means(rng):
    ports = rng.integers(2, 20)
    covariance = oracles.jakes(ports, between(rng, 0.001, 0.5))
    return fas.Channel(covariance, between(rng, 0.03, 2) * gaussian(rng, ports))


def short_line_of_sight(rng):
    line = fas.Channel.jakes(int(between(rng, 2, 100)), between(rng, 0.001, 0.05))
    return line.with_line_of_sight(between(rng, 1, 100), rng.uniform(0, 60))


def low_rank_with_a_mean(rng):
    rows = gaussian(rng, int(between(rng, 3, 40)), rng.integers(1, 5))
    mean = between(rng, 0.1, 3) * gaussian(rng, len(rows))
    return fas.Channel(rows @ rows.conj().T, mean)


def formula_at(channel, outage):
    """Its threshold, and whether it warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        decibels = fas.MomentMatched(channel).threshold_db(outage)
    return decibels, any("Exact" in str(each.message) for each in caught)


def counted_db(channel, outage, rng):
    """The true threshold, and the ends of its interval of four standard errors."""
    values, vectors = np.linalg.eigh(channel.covariance)
    root = (vectors * np.sqrt(np.abs(values)))[:, values > 1e-12 * values[-1]]
    # Common outages need fewer draws, for the same error in decibels.
    blocks = 100 if outage < 0.05 or outage > 0.95 else 20
    peaks = [
        np.abs(channel.mean + gaussian(rng, BLOCK, root.shape[1]) @ root.T).max(axis=1)
        for _ in range(blocks)
    ]
    spread = 4 * np.sqrt(outage * (1 - outage) / (blocks * BLOCK))
    levels = np.quantile(peaks, outage + spread * np.array([-1, 0, 1]))
    return 20 * np.log10(levels / channel.sigma)


FAMILIES = [
    equal_correlation,
    blocks,
    low_rank,
    cluster_and_wave,
    alike_but_for_the_means,
    short_line_of_sight,
    low_rank_with_a_mean,
]


@pytest.mark.parametrize("family", FAMILIES)
def test_against_counting(family):
    rng = np.random.default_rng([2718, FAMILIES.index(family)])
    sizes = {True: [], False: []}
    for _ in range(CASES):
        channel = family(rng)
        outage = np.exp(-between(rng, 0.002, 6))
        decibels, warned = formula_at(channel, outage)
        if family is equal_correlation:  # which has a closed form
            low = true = high = fas.ConstantCorrelation(channel).threshold_db(outage)
        else:
            low, true, high = counted_db(channel, outage, rng)
        sizes[warned].append(abs(decibels - true))
        assert warned or low - 0.5 < decibels < high + 0.5, (channel, outage)
    print(
        f"\n{family.__name__}: {len(sizes[True])} warned, from an error of "
        f"{min(sizes[True], default=np.nan):.2f} dB; "
        f"the others were within {max(sizes[False], default=np.nan):.2f} dB"
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_deeper_than_counting_reaches(family, monkeypatch):
    rng = np.random.default_rng([1618, FAMILIES.index(family)])
    quiet = 0
    for _ in range(CASES // 2):
        channel = family(rng)
        outage = between(rng, 1e-12, 1e-3)
        decibels, warned = formula_at(channel, outage)
        if warned:
            continue
        quiet += 1
        with monkeypatch.context() as patch, warnings.catch_warnings():
            # Half a decibel down there may be no outage at all, and that is an answer.
            warnings.simplefilter("ignore")
            patch.setattr(replicates, "WORK_BUDGET", 1e9)
            found = fas.Exact(channel).estimate(
                decibels + np.array([-0.5, 0.5]), 0.02, rng
            )
        below, above = found.value + 4 * found.standard_error * [-1, 1]
        assert below < outage < above, (channel, outage)
    print(f"\n{family.__name__}: {CASES // 2 - quiet} warned")


@pytest.mark.parametrize("ports", [8, 20, 45, 100])
def test_too_near_one_to_count(ports):
    for rho in np.r_[0.2:0.95:0.06, 0.97, 0.99]:
        channel = fas.Channel(oracles.equal_correlation(ports, rho))
        for outage in 0.999, 1 - 1e-6:
            decibels, warned = formula_at(channel, outage)
            true = fas.ConstantCorrelation(channel).threshold_db(outage)
            assert warned or abs(decibels - true) < 0.5, (rho, outage)


def test_where_the_error_is_near_the_limit():
    """A dozen or so equally correlated ports are off by about 0.5 dB at their worst."""
    rng = np.random.default_rng(5772)
    quiet, loud = [], []
    for _ in range(80):
        private = between(rng, 1e-5, 0.1)
        channel = fas.Channel(
            oracles.equal_correlation(rng.integers(7, 18), 1 - private)
        )
        outage = min(private * between(rng, 5, 100), rng.uniform(0.5, 0.99))
        decibels, warned = formula_at(channel, outage)
        size = abs(decibels - fas.ConstantCorrelation(channel).threshold_db(outage))
        (loud if warned else quiet).append(size)
    print(
        f"\n{len(loud)} warned, from {min(loud):.2f} dB; the rest to {max(quiet):.2f}"
    )
    assert max(quiet) <= 0.5
