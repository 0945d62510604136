import numpy as np
import oracles
import pytest
from oracles import assert_agrees
from scipy import optimize, stats

import fas_utils as fas
from fas_utils.sampling import replicates

jakes = fas.Channel.jakes


@pytest.mark.parametrize("row", oracles.reference("exact"), ids=oracles.row_id)
def test_exact_reference(row):
    model = fas.Exact(jakes(row["ports"], row["width"]))
    found = model.estimate(row["threshold_db"], rng=0)
    assert_agrees(found, row["outage"], row["standard_error"])


@pytest.mark.parametrize("row", oracles.reference("first_stage"), ids=oracles.row_id)
def test_first_stage_reference(row):
    model = fas.FirstStage(jakes(row["ports"], row["width"]), row["rank"])
    found = model.estimate(row["threshold_db"], rng=0)
    assert_agrees(found, row["outage"], row["standard_error"])


def full_rank(channel):
    return fas.FirstStage(channel, channel.ports)


@pytest.mark.parametrize("model", [fas.Exact, full_rank])
@pytest.mark.parametrize("decibels", [-40, -10, 3])
def test_known_answers(model, decibels):
    x = 10 ** (decibels / 10)
    for covariance, wanted in [
        ([[1, -0.9], [-0.9, 1]], oracles.two_ports(0.9, decibels)),
        (oracles.equal_correlation(6, 0.8), np.exp(oracles.log_block(0.2, 6, x))),
        (np.eye(5), (-np.expm1(-x)) ** 5),
    ]:
        assert_agrees(model(fas.Channel(covariance)).estimate(decibels, rng=0), wanted)


@pytest.mark.parametrize("ports", [2, 40])
@pytest.mark.parametrize("decibels", [-40, -5, 2])
def test_first_stage_of_rank_one_is_equally_correlated(ports, decibels):
    model = fas.FirstStage(fas.Channel(oracles.equal_correlation(ports, 0.8)), rank=1)
    private = 0.2 * (1 - 1 / ports)
    wanted = np.exp(oracles.log_block(private, ports, 10 ** (decibels / 10)))
    assert_agrees(model.estimate(decibels, rng=0), wanted)


def test_the_low_threshold_limit():
    channel, matrix = jakes(6, 1), oracles.jakes(6, 1)
    values, vectors = np.linalg.eigh(matrix)
    reduced = vectors[:, 2:] * values[2:] @ vectors[:, 2:].T
    np.fill_diagonal(reduced, 1)
    for model, covariance in (
        (fas.Exact(channel), matrix),
        (fas.FirstStage(channel, 4), reduced),
    ):
        limit = 1e-9**6 / np.linalg.det(covariance)
        next_term = limit * 1e-9 * np.trace(np.linalg.inv(covariance)) / 2
        assert_agrees(model.estimate(-90, rng=0), limit - next_term)


def test_a_curve_shares_draws_without_bias():
    decibels = np.linspace(-20, 12, 50)
    found = fas.Exact(fas.Channel(np.eye(4))).estimate(decibels[::-1], rng=0)
    wanted = (-np.expm1(-(10 ** (decibels / 10))))[::-1] ** 4
    assert found.converged.all() and np.all(np.diff(found.value) <= 0)
    body = wanted < 0.999
    assert np.all(np.abs(found.value - wanted)[body] <= 4 * found.standard_error[body])


def test_out_of_budget_is_reported(monkeypatch):
    monkeypatch.setattr(replicates, "WORK_BUDGET", 1e8)
    model = fas.Exact(jakes(100, 2))
    with pytest.warns(RuntimeWarning, match="budget") as w:
        found = model.estimate(-10, rtol=1e-5, rng=0)
    assert found.converged is False and w[0].filename == __file__
    assert abs(found.value - 3.29794e-07) < 4 * found.standard_error
    with pytest.warns(RuntimeWarning, match="budget"):
        fas.Exact(jakes(200, 30)).outage(-10)
    with pytest.warns(RuntimeWarning, match="0.05 dB"):
        model.threshold_db(1 - 1e-6)


@pytest.mark.parametrize("model", [fas.Exact, full_rank])
@pytest.mark.parametrize("outage", [1e-9, 1e-2, 0.3, 0.9, 0.99])
def test_threshold_to_a_twentieth_of_a_decibel(model, outage):
    wanted = optimize.brentq(lambda db: oracles.two_ports(0.9, db) - outage, -80, 12)
    found = model(fas.Channel([[1, 0.9], [0.9, 1]])).threshold_db(outage)
    assert found == pytest.approx(wanted, abs=0.05)


def test_draws_follow_the_cdf():
    channel = jakes(15, 1, sigma=3)
    peaks = np.abs(channel.sample(20_000, rng=0)).max(axis=1)
    assert stats.ks_2samp(fas.Exact(channel).sample(20_000, rng=1), peaks).pvalue > 1e-4
    model = fas.FirstStage(channel, rank=2)
    share = np.mean(model.sample(100_000, rng=2) <= 3)
    assert_agrees(model.estimate(0, rng=3), share, np.sqrt(share / 100_000))


def test_seeds_repeat_and_generators_advance():
    model, rng = fas.Exact(jakes(10, 1)), np.random.default_rng(5)
    assert model.estimate(0, rng=5) == model.estimate(0, rng=rng)
    assert model.estimate(0, rng=5) != model.estimate(0, rng=rng)
