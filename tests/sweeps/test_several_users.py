"""The errors of both models of several users, on cases that chose no constant.

Run with -s to see the figures that docs/methods.md gives.
"""

import warnings

import channels
import numpy as np
import oracles
import pytest

import fas_utils as fas
from fas_utils import multiuser

pytestmark = pytest.mark.sweep
NOISE_DB = 0.02  # the standard error of each measured error


def between(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def error_db(arguments, outage, rng):
    """The formula's threshold minus the true one, and whether it warned."""
    model = multiuser.MomentMatched(*arguments)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        decibels = model.threshold_db(outage)
    slope = (model._formula.log_outage(decibels + 0.01) - np.log(outage)) / 0.01
    # Two estimates that share their draws give the truth's own slope.
    ends = decibels + np.array([-0.2, 0.2])
    found = multiuser.Exact(*arguments).estimate(ends, min(NOISE_DB * slope, 1), rng)
    below, above = np.log(-np.log(found.value))
    share = (below - np.log(-np.log(outage))) / (below - above)
    return 0.2 - 0.4 * share, bool(caught)


def report(name, found):
    errors = np.array([case[0] for case in found])
    quiet = [abs(case[0]) for case in found if not case[1]]
    print(
        f"\n{name}: median {np.median(np.abs(errors)):.2f} dB, "
        f"{len(found) - len(quiet)} warned, the rest within {max(quiet):.2f} dB"
    )
    for case in min(found), max(found):
        print(f"{case[0]:+.2f}", *case[1:])
    assert max(quiet) < 0.5 + 4 * NOISE_DB
    return errors


def a_setting(rng):
    snr_db = rng.uniform(-10, 30) if rng.random() < 0.5 else None
    return snr_db, np.exp(-between(rng, -np.log(0.5), -np.log(1e-6)))


@pytest.mark.parametrize(
    "fewest, most, cases", [(2, 2, 60), (3, 3, 60), (4, 10, 60), (11, 100, 20)]
)
def test_lines(fewest, most, cases):
    rng, found = np.random.default_rng([1414, fewest]), []
    for _ in range(cases):
        channel = fas.Channel.jakes(int(between(rng, 2, 200)), between(rng, 0.05, 15))
        users = int(between(rng, fewest, most + 0.999))
        snr_db, outage = a_setting(rng)
        case = channel, users, snr_db
        found.append(
            (*error_db(case, outage, rng.spawn(1)[0]), outage, *map(str, case))
        )
    errors = report(f"{fewest} to {most} users", found)
    if fewest > 3:  # with three users, a very short line has a true error of -0.30 dB
        assert np.abs(errors).max() < 0.2 + 4 * NOISE_DB


def test_the_edges_of_where_the_formula_is_not_checked():
    """Three users on a line: very narrow, very dense, and near an outage of 1."""
    rng, found = np.random.default_rng(2236), []
    for _ in range(40):
        channel = fas.Channel.jakes(int(between(rng, 20, 600)), between(rng, 0.002, 8))
        outage = rng.choice([between(rng, 1e-12, 0.1), rng.uniform(0.5, 0.99)])
        case = channel, 3, None
        found.append((*error_db(case, outage, rng.spawn(1)[0]), outage, str(channel)))
    report("the edges", found)


def other_channel(rng):
    ports, width = int(between(rng, 4, 50)), between(rng, 0.3, 5)
    rows = rng.standard_normal((ports, 2 * rng.integers(2, 6))).view(complex)
    makers = [
        lambda: fas.Channel.planar(rng.integers(2, 8, 2), rng.uniform(0.2, 2, 2)),
        lambda: channels.directional(
            ports, width, rng.uniform(0, 90), between(rng, 3, 40)
        ),
        lambda: channels.tapered(ports, width, rng.uniform(0, 30)),
        lambda: channels.exponential(ports, 0, rng.uniform(0.5, 0.99), 0),
        lambda: fas.Channel(oracles.equal_correlation(ports, rng.uniform(0.5, 0.99))),
        lambda: fas.Channel(rows @ rows.conj().T),
    ]
    return makers[rng.integers(len(makers))]()


def test_other_channels_warn_where_they_must():
    rng, found = np.random.default_rng(1732), []
    for index in range(60):
        snr_db, outage = a_setting(rng)
        case = other_channel(rng), int(between(rng, 2, 8)), snr_db
        found.append((*error_db(case, outage, rng.spawn(1)[0]), outage, index, case[1]))
    report("other channels", found)


@pytest.mark.parametrize(
    "channel, users, decibels, truth",
    [
        (fas.Channel.jakes(100, 1), 2, -15, 4.7803e-07),
        (fas.Channel(np.eye(8)), 2, -11, (1 + 10**1.1) ** -8),
        (fas.Channel.jakes(100, 2), 3, 0, 6.9618e-02),
        (fas.Channel(np.eye(4)), 5, -20, (1 - 1.01**-4) ** 4),
    ],
    ids=["two users, deep", "two users, independent ports", "body", "five users"],
)
def test_error_bars_cover(channel, users, decibels, truth):
    # The truths are good to 0.5%, and with 400 runs the share has an error of 1.1%.
    model = multiuser.Exact(channel, users)
    runs = [model.estimate(decibels, rtol=0.03, rng=seed) for seed in range(400)]
    covered = [abs(run.value - truth) <= 1.96 * run.standard_error for run in runs]
    bias = np.mean([run.value for run in runs]) / truth - 1
    print(f"\ncoverage {np.mean(covered):.3f}, mean off by {bias:+.2%}")
    assert 0.915 <= np.mean(covered) <= 0.985
