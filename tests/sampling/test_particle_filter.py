"""The particle filter on wide, planar and line-of-sight channels."""

import os
import subprocess
import sys

import channels
import numpy as np
import oracles
import pytest
from oracles import assert_agrees

import fas_utils as fas
from benchmarks import baselines
from fas_utils.numerics import progress
from fas_utils.sampling import proposal_fit, replicates

Channel, jakes, planar = fas.Channel, fas.Channel.jakes, fas.Channel.planar


@pytest.mark.parametrize("row", channels.GENERAL, ids=channels.general_id)
def test_reference(row):
    channel, decibels, outage, error = channels.from_row(row)
    assert_agrees(fas.Exact(channel).estimate(decibels, rng=0), outage, error)


@pytest.mark.parametrize(
    "channel, x, outage",
    [
        (planar((21, 21), (2, 2), "plane"), 1, 2.0e-6),
        (planar((12, 12), (3, 3)), 2.5, 1.0e-3),
    ],
    ids=["plane", "sphere"],
)
def test_inputs_from_public_code(channel, x, outage):
    found = fas.Exact(channel).estimate(10 * np.log10(x), rng=0)
    half_a_digit = 0.05 * 10 ** np.floor(np.log10(outage))
    assert found.converged
    assert abs(found.value - outage) < 4 * found.standard_error + half_a_digit


@pytest.mark.parametrize(
    "channel, decibels",
    [
        (jakes(300, 3), -15),
        (channels.directional(50, 3, 60, 15), -15),
        (planar((9, 5), (1, 0.5)), -9),
    ],
    ids=["dense line", "directional", "grid"],
)
def test_the_deep_tail_against_the_plain_estimator(channel, decibels):
    value = baselines.plain_estimator(channel.covariance, 10 ** (decibels / 10), seed=0)
    assert value < 1e-7
    assert_agrees(fas.Exact(channel).estimate(decibels, rng=0), value, 0.01 * value)


@pytest.mark.parametrize("direct, r", [(1, 0.01), (1, 0.7), (3, 1), (10, 8)])
def test_independent_rice_ports(direct, r):
    powers, mean = np.linspace(0.5, 1.5, 8), direct * np.exp(1j * np.arange(8))
    channel = Channel(np.diag(powers), mean)
    found = fas.Exact(channel).estimate(20 * np.log10(r / channel.sigma), rng=0)
    assert_agrees(found, oracles.independent(powers, mean, r))


@pytest.mark.parametrize(
    "ports, rho, decibels", [(30, 0.9, -20), (40, 0.5, -2), (50, 0, 0)]
)
def test_equal_correlation(ports, rho, decibels):
    x = 10 ** (decibels / 10)
    wanted = (
        np.exp(oracles.log_block(1 - rho, ports, x))
        if rho
        else (-np.expm1(-x)) ** ports
    )
    model = fas.Exact(Channel(oracles.equal_correlation(ports, rho)))
    assert_agrees(model.estimate(decibels, rng=0), wanted)


@pytest.mark.parametrize("spoil", [0, 0.4, 1.3])
@pytest.mark.parametrize("direct, name", [(0, "fit_rayleigh"), (1, "fit_rice")])
def test_a_bad_proposal_leaves_the_estimate_unbiased(monkeypatch, spoil, direct, name):
    def bad_fit(*arguments):
        found = fit(*arguments)
        good = found.approximation
        uneven = (spoil + 1e-9) * np.linspace(1, 0.2, len(good.site_precision))
        spoilt = good._replace(
            site_precision=good.site_precision * uneven,
            site_natural_mean=good.site_natural_mean * uneven * 1j,
        )
        return found._replace(approximation=spoilt)

    fit = getattr(proposal_fit, name)
    channel = jakes(12, 1.5).with_line_of_sight(direct, 70)
    share, error = oracles.counted(channel.covariance, -2, 10**6, channel.mean)
    good = fas.Exact(channel).estimate(-2, rng=0)
    monkeypatch.setattr(proposal_fit, name, bad_fit)
    bad = fas.Exact(channel).estimate(-2, rng=0)
    assert bad != good
    assert_agrees(bad, share, error)


def test_shuffled_ports_take_no_more_work(monkeypatch):
    def work(channel):
        reports = []
        monkeypatch.setattr(progress, "report", reports.append)
        return fas.Exact(channel).estimate(0, rtol=0.015, rng=0), len(reports)

    line = jakes(80, 10)
    ordered, fewer = work(line)
    shuffled, more = work(channels.shuffled(line, np.random.default_rng(0)))
    error = np.hypot(ordered.standard_error, shuffled.standard_error)
    assert more < 2 * fewer and abs(ordered.value - shuffled.value) < 4 * error


def test_no_warning_about_thresholds_that_were_not_asked(monkeypatch):
    monkeypatch.setattr(replicates, "WORK_BUDGET", 2e9)
    assert fas.Exact(jakes(200, 50)).threshold_db(0.5) == pytest.approx(7.43, abs=0.055)


def test_the_plan_of_a_very_wide_line_stays_true():
    modes = jakes(1601, 80)._modes.at_threshold(0.1, 1e-8)
    groups = proposal_fit.fitted_proposal(modes).groups
    for group in groups:
        drawn = np.sum(group.rows**2, axis=1)
        assert np.all(group.conditional_variance < 0.0051 * drawn)
    assert groups[-1].rows.shape[1] <= len(modes.values)


def test_a_hopeless_request_ends(monkeypatch):
    monkeypatch.setattr(replicates, "WORK_BUDGET", 3e8)
    with pytest.warns(RuntimeWarning, match="budget.*far too low"):
        found = fas.Exact(jakes(400, 150)).estimate(-5, rng=0)
    assert found.converged is False and np.isfinite(found.standard_error)


def test_seeded_estimates_do_not_depend_on_the_blas():
    # Resampling would blow a flipped sign or a broken tie up to a visible change.
    script = """
import numpy as np, fas_utils as fas
C = fas.Channel
for channel in (C.jakes(101, 3), C.planar((8, 8), (1, 1)), C(0.7 + 0.3 * np.eye(8)),
                C.planar((7, 7), (1, 1)).with_line_of_sight(2), C.jakes(900, 1)):
    print(fas.Exact(channel).estimate(-3, 0.03, rng=0).value)
print(fas.FirstStage(C.jakes(41, 2)).estimate(-8, 0.03, rng=0).value)
print(abs(C.planar((8, 8), (1, 1)).sample(1, rng=0)[0, 3]))
"""
    values = [
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | changes
        ).split()
        for changes in (
            {},
            {"OPENBLAS_CORETYPE": "Nehalem", "OPENBLAS_NUM_THREADS": "2"},
        )
    ]
    np.testing.assert_allclose(*np.array(values).astype(float), rtol=1e-5)
