"""MomentMatched warns where it is off by half a decibel, and only there."""

import channels
import numpy as np
import oracles
import pytest

import fas_utils as fas
from fas_utils.sampling import replicates

Channel, jakes, Formula = fas.Channel, fas.Channel.jakes, fas.MomentMatched
OFF = "off by 0.5 dB.*use Exact"


def equal(ports, rho):
    return Channel(oracles.equal_correlation(ports, rho))


@pytest.mark.parametrize(
    "channel, outage, counted_db",
    [
        (channels.cluster_and_wave(1), 0.2, 1.42),
        (equal(100, 0.945), 0.5, 1.86),
        (Channel(np.ones((2, 2)), [1, -1]), 0.051, -2),
    ],
    ids=["cluster and wave", "equal correlation", "one scatter, two means"],
)
def test_a_large_error_warns_at_the_callers_line(channel, outage, counted_db):
    assert fas.Exact(channel).threshold_db(outage) == pytest.approx(
        counted_db, abs=0.055
    )
    with pytest.warns(RuntimeWarning) as caught:
        decibels = Formula(channel).threshold_db(outage)
    assert abs(decibels - counted_db) > 0.5
    assert "Exact" in str(caught[0].message) and caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match=OFF):
        Formula(channel).outage(counted_db)


def test_a_failure_in_the_middle_of_a_curve_is_found():
    model = Formula(equal(30, 0.99999))  # it is off from -39 to -28 dB
    model.outage([-60, -10])
    with pytest.warns(RuntimeWarning, match=OFF):
        model.outage(np.linspace(-60, -10, 26))


def test_an_outage_too_near_one_to_count_still_warns():
    channel = equal(60, 0.9)
    with pytest.warns(RuntimeWarning, match=OFF):
        decibels = Formula(channel).threshold_db(0.99999)
    assert fas.ConstantCorrelation(channel).threshold_db(0.99999) - decibels > 0.5


@pytest.mark.parametrize(
    "channel, outage",
    [
        (jakes(200, 6).with_line_of_sight(4), 1e-9),
        (jakes(100, 0.05).with_line_of_sight(6, 0), 3e-3),
        (Channel.planar((12, 12), (1, 1)).with_line_of_sight(4), 1e-3),
    ],
    ids=repr,
)
def test_the_worst_ordinary_channels_do_not_warn(recwarn, channel, outage):
    decibels = Formula(channel).threshold_db(outage)
    assert not recwarn
    true = fas.Exact(channel).estimate([decibels - 0.5, decibels + 0.5], 0.05, rng=0)
    assert true.value[0] < outage < true.value[1]


@pytest.mark.parametrize("channel", [jakes(30, 2), Channel.planar((4, 4), (1, 1))])
def test_rayleigh_lines_and_grids_are_not_sampled(monkeypatch, channel):
    monkeypatch.setattr(replicates, "run_filter", None)
    assert 0 < Formula(channel).outage(-3) < 1
