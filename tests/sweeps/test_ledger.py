"""The sweeps behind the ranges that the ledger states, in the order of its entries."""

import math
from functools import cache

import numpy as np
import pytest

import fas_utils as fas

pytestmark = pytest.mark.sweep

jakes = fas.Channel.jakes
RADII = np.linspace(0.1, 3.5, 35)
THRESHOLDS_DB = np.array([0, 2, 5])
RANK_SLOPE = 3.1935
PORTS_PER_COPY = 2 * np.pi / 1.52  # for each wavelength, by the paper's rule for R


def spread(first, last, count):
    return sorted({round(n) for n in np.geomspace(first, last, count)})


def simulated_cdf(model, draws, seed=0):
    return np.searchsorted(np.sort(model.sample(draws, rng=seed)), RADII) / draws


@cache
def true_cdf(ports, width, draws=50_000):
    return simulated_cdf(fas.Exact(jakes(ports, width)), draws, seed=1)


@cache
def true_outage(ports, width, threshold_db=0, rtol=0.005):
    return fas.Exact(jakes(ports, width)).estimate(threshold_db, rtol, rng=0).value


def gap(one, other):
    return np.abs(one - other).max()


def within_factor_two(one, other):
    return gap(np.log2(one), np.log2(other)) <= 1


def second_stage_gap(ports, width, rank, copies, draws=50_000):
    model = fas.SecondStage(jakes(ports, width), rank, copies)
    return gap(model.cdf(RADII), true_cdf(ports, width, draws))


def least_gap(ports, width, rank, draws):
    """The gap at the best R, and that R.

    The CDF is a product of L^R norms, so it rises with R, and the gap has one valley.
    """
    error = cache(lambda copies: second_stage_gap(ports, width, rank, copies, draws))
    copies = max(1, round(ports / (1 + 4 * width)))
    while True:
        step = min({max(copies - 1, 1), copies, min(copies + 1, ports)}, key=error)
        if step == copies:
            return error(copies), copies
        copies = step


@pytest.mark.parametrize("ports", [*range(3, 13), 16, 23, 35, 60])
def test_each_mode_brings_dense_ports_nearer(ports):
    for spacing in np.linspace(0.002, 0.33, 83):
        channel = jakes(ports, spacing * (ports - 1))
        root = channel.eigenvectors * np.sqrt(channel.eigenvalues)
        overlaps = []
        for rank in range(1, min(channel.epsilon_rank(1e-8) + 1, ports)):
            residual = np.diag(np.linalg.norm(root[:, rank:], axis=1))
            first = np.hstack([root[:, :rank], residual])
            overlaps.append(np.linalg.norm(root.T @ first, "nuc"))
        # The squared distance is 2N less twice the overlap.
        assert np.all(np.diff(overlaps) > -1e-12 * ports), spacing


def test_second_stage_with_fifteen_copies_is_near_the_first_stage_and_the_truth():
    # The hardest cases lie just before the rank or R* steps up.
    before_rank_steps = np.arange(5, 16) / RANK_SLOPE * 0.995
    for width in [*np.geomspace(1.3, 5, 20), *before_rank_steps]:
        before_copies_step = [math.ceil(r * PORTS_PER_COPY * width) for r in (16, 24)]
        for ports in {min(n, 300) for n in [*before_copies_step, 300]}:
            model = fas.SecondStage(jakes(ports, width))
            if model.repeats < 15:
                continue
            second = model.cdf(RADII)
            first = simulated_cdf(fas.FirstStage(model.channel, model.rank), 30_000)
            assert gap(second, first) < 0.08, (ports, width)
            assert gap(second, true_cdf(ports, width)) < 0.08, (ports, width)


def test_the_epsilon_rank_never_falls_with_the_ports_or_the_width():
    counts = [*range(2, 45), *spread(45, 3000, 16)]
    widths = [*np.arange(0.01, 1, 0.02), *np.arange(1.013, 20, 0.083), 20]
    ranks = [[jakes(n, w).epsilon_rank() for w in widths] for n in counts]
    assert np.diff(ranks, axis=0).min() >= 0 and np.diff(ranks, axis=1).min() >= 0


@pytest.mark.parametrize("ports", [10, 14, 20, 35, 60, 100, 170, 300])
def test_the_approximate_rank_gives_a_satisfactory_first_stage(ports):
    before_rank_steps = np.arange(5, 17) * (ports - 1) / (RANK_SLOPE * ports) - 1e-6
    for width in [1.3, *before_rank_steps[before_rank_steps < 5], 5]:
        rank = math.ceil(RANK_SLOPE * width * ports / (ports - 1))
        # The worst gap, 0.044, takes this many draws to tell from the limit.
        draws = 500_000 if ports == 300 and 1.5 < width < 1.6 else 30_000
        model = fas.FirstStage(jakes(ports, width), min(rank, ports))
        error = gap(simulated_cdf(model, draws), true_cdf(ports, width, 2 * draws))
        assert error <= 0.05, width


def test_the_cdf_misses_its_limit_at_a_width_of_fig_7():
    # Enough draws to tell the quoted 0.09 from 0.08.
    model = fas.SecondStage(jakes(150, 0.5))
    assert round(gap(model.cdf(RADII), true_cdf(150, 0.5, 4_000_000)), 2) == 0.09


@pytest.mark.parametrize("width", [0.5, 0.6, 0.9])
def test_more_copies_can_make_up_for_too_few_modes(width):
    channel = jakes(100, width)
    few, enough = fas.SecondStage(channel).rank, channel.epsilon_rank()
    # At W = 0.6 the two gaps differ by only 0.003.
    found = [least_gap(100, width, rank, 4_000_000) for rank in (few, enough)]
    assert few < enough and found[0][0] < found[1][0]
    if width == 0.5:
        assert [copies for _, copies in found] == pytest.approx([61, 36], abs=1)


def test_the_reference_port_model_is_nearer_for_a_few_ports():
    for width in np.linspace(0.5, 5, 38):
        *few, forty = (
            gap(fas.ReferencePort(jakes(n, width)).cdf(RADII), true_cdf(n, width))
            for n in (3, 4, 5, 6, 40)
        )
        assert max(few) < forty, width


MANY_PORTS = [*range(4, 30), *spread(30, 3000, 14)]


def test_the_true_outage_falls_from_each_width_to_the_next():
    for ports in (n for n in MANY_PORTS if n >= 10):
        for threshold in THRESHOLDS_DB:
            outages = [true_outage(ports, w, threshold) for w in (0.5, 1, 2)]
            assert outages[0] > outages[1] > outages[2], (ports, threshold)


def test_the_true_outage_is_around_a_tenth():
    assert within_factor_two([true_outage(n, 1) for n in MANY_PORTS], 0.1)


def test_the_true_outage_of_150_ports_has_the_quoted_digits() -> None:
    found = fas.Exact(jakes(150, 1)).estimate(0, rtol=0.0003, rng=0)
    margin = 4 * found.standard_error
    assert round(found.value - margin, 3) == round(found.value + margin, 3) == 0.145


def test_the_second_stage_is_around_a_tenth():
    counts = [*range(14, 400), *spread(400, 100_000, 40)]
    outages = [fas.SecondStage(jakes(n, 1)).outage(0) for n in counts]
    assert within_factor_two(outages, 0.1)


@pytest.mark.parametrize(
    "width, close_at", [(0.5, [0, 2, 5]), (1, [0, 2, 5]), (2, [5])]
)
def test_where_the_second_stage_is_close_to_the_truth(width, close_at):
    counts = range(18, 301)
    second = np.array(
        [fas.SecondStage(jakes(n, width)).outage(THRESHOLDS_DB) for n in counts]
    )
    close = []
    for threshold, outages in zip(THRESHOLDS_DB, second.T, strict=True):
        # Unlike the second stage, the truth is smooth in N.
        sampled = [true_outage(n, width, threshold) for n in MANY_PORTS]
        if within_factor_two(outages, np.interp(counts, MANY_PORTS, sampled)):
            close.append(threshold)
    assert close == close_at


@pytest.mark.parametrize("width", [0.5, 1, 2])
def test_the_true_outage_is_almost_constant(width):
    outages = [true_outage(n, width) for n in MANY_PORTS if n >= 7]
    assert max(outages) <= 2 * min(outages)


def test_a_wider_antenna_saturates_later():
    ports = 1
    for width in np.arange(0.5, 10.1, 0.5):
        floor = true_outage(round(40 * width) + 40, width, rtol=0.01)
        # The ports that were enough for the last width must not be enough now.
        assert true_outage(ports, width, rtol=0.01) > 2 * floor, width
        while true_outage(ports, width, rtol=0.01) > 2 * floor:
            ports += 1


@pytest.mark.parametrize("width", [0.5, 1, 2])
def test_the_second_stage_falls_slowly_at_the_papers_widths(width):
    outages = [fas.SecondStage(jakes(n, width)).outage(0) for n in range(100, 1001)]
    assert within_factor_two(outages, outages[0])
