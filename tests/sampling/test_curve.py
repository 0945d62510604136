"""The curve behind outage and threshold_db of the sampled models."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import channels
import numpy as np
import oracles
import pytest
from scipy import integrate, special, stats

import fas_utils as fas
from fas_utils.models.equal_correlation import log_equal_outage, log_odds_of
from fas_utils.sampling import replicates
from fas_utils.sampling.curve import Curve
from fas_utils.sampling.knots import Knots

jakes = fas.Channel.jakes
STRONG = channels.cluster_and_wave(5)
WEAK = channels.cluster_and_wave(1)
FLAT = fas.Channel.planar((5, 5), (1, 1), "plane").with_line_of_sight(10)


@pytest.mark.parametrize("model", [fas.Exact, fas.FirstStage])
def test_outage_does_not_depend_on_what_else_was_asked(model):
    alone = model(jakes(20, 1)).outage(-3.3)
    assert model(jakes(20, 1)).outage([4, -3.3, -8])[1] == alone


def test_outage_between_whole_decibels_at_a_knee():
    model = fas.FirstStage(fas.Channel(0.99 + 0.01 * np.eye(1000)), 1)
    wanted = oracles.log_block(0.01 * 0.999, 1000, 10**-1.425)
    assert model.log_outage(-14.25) == pytest.approx(wanted, abs=0.04)


@pytest.mark.parametrize("direct", [3, 30])
def test_the_curve_of_a_strong_line_of_sight(direct):
    model, r = (
        fas.Exact(fas.Channel(np.eye(2), [direct] * 2)),
        direct + np.linspace(-2, 2, 41),
    )
    wanted = oracles.independent([1, 1], [direct] * 2, r)
    np.testing.assert_allclose(model.cdf(r), wanted, rtol=0.04)
    found = model.threshold_db(wanted[5])
    assert found == pytest.approx(20 * np.log10(r[5] / model.channel.sigma), abs=0.05)


def test_interpolation_adds_little_to_the_sampling_error():
    # With one port every estimate is exact, and only the interpolation is left.
    decibels = np.linspace(-30, 15, 451)
    wanted = -np.expm1(-(10 ** (decibels / 10)))
    np.testing.assert_allclose(
        fas.Exact(jakes(1, 0)).outage(decibels), wanted, rtol=5e-4
    )


def noiseless(log_outage):
    """A sampler whose every estimate is right."""

    def exact_replicates(batch, *_):
        found = replicates.Average(log_outage(batch), np.zeros(len(batch)))
        return SimpleNamespace(
            average=lambda _: found,
            average_to=lambda _: found,
            are_worth_sharing=lambda: True,
        )

    return SimpleNamespace(
        unit_db=1.0, common_db=5, batch_width=1, replicates=exact_replicates
    )


@pytest.mark.parametrize("ports", [10, 1000, 100_000])
@pytest.mark.parametrize("residual", [0.3, 0.01, 0.0007])
def test_the_curve_bends_as_sharply_as_it_must(residual, ports):
    def truth(decibels):
        odds = log_odds_of(1 - residual, residual)
        return log_equal_outage(odds, ports, 10 ** (decibels / 10))

    decibels = np.linspace(-40, 14, 701)
    decibels = decibels[truth(decibels) > -700]
    logs = Curve(noiseless(truth)).read(decibels).log_value
    assert np.all(np.diff(logs) >= 0) and np.abs(logs - truth(decibels)).max() < 0.004


@pytest.mark.parametrize(
    "channel, outage, counted_db",
    [
        (STRONG, 1e-3, -0.272),
        (WEAK, 1e-2, -1.054),
        pytest.param(FLAT, 1e-3, 0.825, marks=pytest.mark.slow),
    ],
    ids=["strong", "weak", "flat"],
)
def test_near_a_cliff_against_two_million_counted_draws(channel, outage, counted_db):
    model = fas.Exact(channel)
    counting = 1 / np.sqrt(2e6 * outage)
    found = model.outage(counted_db)
    assert found == pytest.approx(outage, rel=4 * np.hypot(counting, 0.01))
    assert model.threshold_db(outage) == pytest.approx(counted_db, abs=0.05)


def in_both_discs(radius):
    """The outage of z + 1 and z - 1, as an integral over the real part of z."""

    def slice_at(u):
        height = np.sqrt(radius**2 - (u + 1) ** 2)
        return np.exp(-(u**2)) / np.sqrt(np.pi) * special.erf(height)

    return 2 * integrate.quad(slice_at, 0, radius - 1, epsabs=0)[0]


@pytest.mark.parametrize("radius", [1.05, 1.3])
def test_just_above_where_an_outage_becomes_impossible(radius):
    model = fas.Exact(fas.Channel(np.ones((2, 2)), [1, -1]))
    wanted = in_both_discs(radius)
    assert model.cdf(radius) == pytest.approx(wanted, rel=0.04)
    decibels = 20 * np.log10(radius / model.channel.sigma)
    assert model.threshold_db(wanted) == pytest.approx(decibels, abs=0.05)


@pytest.mark.slow
def test_deep_on_a_cliff_the_threshold_has_the_outage_asked_for():
    model = fas.Exact(STRONG)
    found = model.estimate(model.threshold_db(1e-9), rtol=0.02, rng=1)
    assert found.value == pytest.approx(1e-9, rel=4 * np.hypot(0.02, 0.01))


@pytest.mark.parametrize("k_factor", [1, 5, 20])
@pytest.mark.parametrize("outage", [1e-3, 0.95, 0.999])
def test_a_flat_stretch_is_inverted_to_a_twentieth_of_a_decibel(k_factor, outage):
    power = stats.ncx2.ppf(outage, 2, 2 * k_factor) / (2 + 2 * k_factor)
    found = fas.Exact(jakes(1, 0).with_line_of_sight(k_factor)).threshold_db(outage)
    assert found == pytest.approx(10 * np.log10(power), abs=0.05)


def test_no_draw_that_passes_is_no_proof_of_certainty():
    found = fas.Exact(jakes(1, 0).with_line_of_sight(5)).estimate(8, rng=0)
    passes = stats.ncx2.sf(12 * 10**0.8, 2, 10)
    assert found.value == pytest.approx(1, abs=1e-12)
    assert 0 < passes < 1.96 * found.standard_error < 1e-3


def test_threads_do_not_change_a_value():
    model, decibels = fas.Exact(jakes(20, 1)), [-3.3, -3.6, -4.1, -2.2]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(model.outage, decibels))
    assert found == fas.Exact(jakes(20, 1)).outage(decibels).tolist()


def test_a_band_across_a_cliff_is_split():
    found = fas.Exact(STRONG).estimate([-0.6, -0.272, 0.2], rtol=0.03, rng=0)
    assert found.converged.all()
    assert found.value[1] == pytest.approx(1e-3, rel=4 * np.hypot(0.03, 0.023))


def test_an_inverse_that_runs_out_of_budget_warns(monkeypatch):
    monkeypatch.setattr(replicates, "WORK_BUDGET", 1e7)
    with pytest.warns(RuntimeWarning, match="may be off"):
        fas.Exact(jakes(200, 30)).threshold_db(1e-30)


@pytest.mark.parametrize("channel, decibels", [(STRONG, -0.27), (WEAK, -1.054)])
def test_the_work_goes_where_it_was_asked(monkeypatch, channel, decibels):
    def particles_for(call):
        counts = []

        def counted(problem, effort, rng):
            counts.append(effort.particles)
            return run_filter(problem, effort, rng)

        with monkeypatch.context() as patch:
            patch.setattr(replicates, "run_filter", counted)
            return call(fas.Exact(channel)), sum(counts)

    run_filter = replicates.run_filter
    found, estimate = particles_for(lambda model: model.estimate(decibels, rng=0))
    # Four knots are the least that a cubic needs, and two of them are loose.
    assert particles_for(lambda model: model.outage(decibels))[1] < 6 * estimate
    assert (
        particles_for(lambda model: model.threshold_db(found.value))[1] < 12 * estimate
    )


@pytest.mark.parametrize("decibels", [-170, -200, -1000])
def test_a_mean_costs_its_density_at_the_lowest_thresholds(decibels):
    channel = jakes(4, 2).with_line_of_sight(10, 60)
    mean, covariance = channel.mean, channel.covariance
    exponent = (mean.conj() @ np.linalg.solve(covariance, mean)).real
    wanted = (
        4 * decibels / 10 * np.log(10) - np.linalg.slogdet(covariance)[1] - exponent
    )
    assert fas.Exact(channel).log_outage(decibels) == pytest.approx(wanted, abs=0.04)


def test_many_weak_modes_do_not_slow_a_common_outage(monkeypatch):
    """Carried up by the radius, a run would rescale 63 modes that no outage moves."""
    made = []
    run_filter = replicates.run_filter
    monkeypatch.setattr(
        replicates, "run_filter", lambda *a: made.append(1) or run_filter(*a)
    )
    model = fas.Exact(fas.Channel(oracles.equal_correlation(64, 0.96)))
    decibels = model.threshold_db([0.5, 0.1])
    assert (
        len(made) < 25 * replicates.FEWEST_REPLICATES
    )  # a few estimates for each of eight knots
    for outage, each in zip([0.5, 0.1], decibels, strict=True):
        low, high = (
            oracles.log_block(0.04, 64, 10 ** ((each + step) / 10))
            for step in (-0.05, 0.05)
        )
        assert low < np.log(outage) < high


@pytest.mark.parametrize("noise", [0.012, -0.012])
def test_noise_cannot_take_a_knot_past_the_two_that_it_halves(noise):
    def estimates(decibels):
        return -1 + 0.01 * decibels + noise * (decibels == 0.5)

    knots = Knots(noiseless(estimates))
    low, middle, high = (knots.final(place).log_value for place in (0.0, 0.5, 1.0))
    assert low < high
    assert middle == (high if noise > 0 else low)


def test_estimates_rise_though_each_has_its_own_noise():
    # Beyond 512 thresholds, close ones fall into batches with independent draws.
    model = fas.Exact(jakes(3, 1))
    found = model.estimate(np.linspace(2, 2.0001, 12 * 512), rtol=0.05, rng=0)
    assert np.all(np.diff(found.value) >= 0)
    assert np.ptp(found.value) > 1e-3  # the noise is far above the true rise
