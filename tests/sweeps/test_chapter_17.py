"""The search for a counter-example to chapter 17, and the ranges that it states."""

import channels
import numpy as np
import oracles
import pytest
from pilot_oracles import normals
from test_beyond import level_crossings

import fas_utils as fas

pytestmark = pytest.mark.sweep
jakes = fas.Channel.jakes
KINDS = ["line", "grid", "cluster", "tapered", "mixed"]
TARGETS = np.array([0.5, 0.1, 1e-2, 1e-4, 1e-6, 1e-9])
FORMULA_ERROR_DB = 0.2


def random_channel(rng, kind):
    ports = int(np.exp(rng.uniform(np.log(2), np.log(60))))
    width = np.exp(rng.uniform(np.log(0.02), np.log(4)))
    if kind == "line":
        return jakes(ports, width)
    if kind == "grid":
        sides = rng.integers(2, 6, 2), rng.uniform(0.05, 1.5, 2)
        return fas.Channel.planar(*sides, rng.choice(["plane", "sphere"]))
    if kind == "cluster":
        return channels.directional(ports, width, *rng.uniform([0, 2], [90, 40]))
    if kind == "tapered":
        return channels.tapered(ports, width, rng.uniform(0, 50))
    factor = normals(rng, ports, rng.integers(1, 7))
    factor *= 10 ** rng.uniform(-2, 0, (ports, 1))
    return fas.Channel(factor @ factor.conj().T)


@pytest.mark.filterwarnings("ignore:.*is below what this channel's spectrum resolves")
@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_is_never_below_the_sampled_outage(kind, seed):
    rng = np.random.default_rng([seed, *kind.encode()])
    channel = random_channel(rng, kind)
    bound = fas.UpperBound(channel)
    for outage in rng.uniform(0.01, 0.9), 10 ** -rng.uniform(2, 30):
        found = fas.Exact(channel).estimate(bound.threshold_db(outage), 0.005, rng)
        # 600 comparisons, of which few are close; rounding counts for a single mode.
        assert found.value < outage * (1 + 1e-9) + 4.5 * found.standard_error


@pytest.mark.parametrize("private", [1e-4, 0.01, 0.1, 0.5, 0.9, 0.999])
@pytest.mark.parametrize("ports", [2, 3, 10, 60])
def test_the_bound_is_never_below_the_integral_of_equal_correlation(private, ports):
    bound = fas.UpperBound(fas.Channel(oracles.equal_correlation(ports, 1 - private)))
    for decibels in np.r_[-80:9:3.7]:
        true = oracles.log_block(private, ports, 10 ** (decibels / 10))
        assert bound.log_outage(decibels) > true


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_rises(kind, seed):
    bound = fas.UpperBound(random_channel(np.random.default_rng([seed, 1]), kind))
    decibels = np.add.outer(np.r_[-60:25], [0, 1e-9, 0.3, 0.7, 1 - 1e-9]).ravel()
    logs = np.array([bound.log_outage(each) for each in decibels])
    assert np.all(np.diff(logs) > -1e-20)  # by then the outage is 1 to all its digits


@pytest.mark.parametrize("ports", [2, 3, 5, 9, 17, 40, 100, 400])
def test_the_excess_on_a_line(ports):
    largest = 0
    for width in np.r_[np.geomspace(0.01, 1, 25), np.linspace(1.2, 10, 23)]:
        channel = jakes(ports, width)
        limit_db = 1 if width <= 1 else 1.7
        bounded = fas.UpperBound(channel).threshold_db(TARGETS)
        excess = fas.MomentMatched(channel).threshold_db(TARGETS) - bounded
        near = excess > limit_db - FORMULA_ERROR_DB
        excess[near] = fas.Exact(channel).threshold_db(TARGETS[near]) - bounded[near]
        assert excess.max() < limit_db, width
        largest = max(largest, excess.max())
    print(f"the largest excess is {largest:.2f} dB")


@pytest.mark.parametrize(
    "channel, low_db, high_db",
    [
        (jakes(300, 50), 2.05, 2.15),
        (fas.Channel(oracles.equal_correlation(100, 0.9)), 2.7, 3),
    ],
    ids=["wide line", "equal correlation"],
)
def test_the_excess_elsewhere(channel, low_db, high_db):
    excess = fas.Exact(channel).threshold_db(0.01) - fas.UpperBound(
        channel
    ).threshold_db(0.01)
    print(f"the excess is {excess:.2f} dB")
    assert low_db < excess < high_db


def test_a_rounded_covariance_can_leave_the_margin_short():
    channel = jakes(3, 0.06)
    promised = fas.UpperBound(fas.Channel(channel.covariance.round(3)))
    assert (
        round(promised.threshold_db(1e-6) - fas.Exact(channel).threshold_db(1e-6)) == 1
    )


@pytest.mark.parametrize("seed", range(30))
def test_rices_bound(seed):
    rng = np.random.default_rng(seed)
    width = np.exp(rng.uniform(np.log(0.01), np.log(5)))
    channel = jakes(int(rng.choice([2, 10, 300])), width)
    x = np.geomspace(0.01, 8, 30)
    rice = 1 - np.exp(-x) * (1 + width * np.sqrt(2 * np.pi * x))
    draws = 200_000
    peaks = np.sort(fas.Exact(channel).sample(draws, rng)) ** 2
    errors = np.sqrt(np.maximum(rice * (1 - rice), 0) / draws)
    assert np.all(np.searchsorted(peaks, x) / draws > rice - 4.5 * errors - 1 / draws)


def test_the_level_crossing_formula_at_1e_9():
    errors = []
    for width in np.geomspace(0.05, 10, 24):
        channel = jakes(100, width)
        true = fas.MomentMatched(channel).threshold_db(1e-9)
        errors.append(level_crossings(channel).threshold_db(1e-9) - true)
    assert min(errors) > FORMULA_ERROR_DB
    assert round(max(errors)) == 10


def test_a_fade_that_has_lasted_is_less_likely_to_end():
    # The share of the fades that go on for another tenth of a wavelength.
    x = 0.01
    widths = np.array([0.1, 0.2, 1.0, 1.1])
    outages = [fas.Exact(jakes(100, w)).estimate(-20, 0.005, 0).value for w in widths]
    early, late = outages[1] / outages[0], outages[3] / outages[2]
    assumed = np.exp(-0.1 * np.sqrt(2 * np.pi * x) / np.expm1(x))
    print(f"{early:.2f} and {late:.2f} go on, and the formula has {assumed:.2f}")
    assert late > early > assumed
