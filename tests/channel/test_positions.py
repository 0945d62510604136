"""Ports at positions of the user's own."""

import itertools
import pickle

import numpy as np
import pytest

import fas_utils as fas
from fas_utils import multiuser

from_positions = fas.Channel.from_positions


def directions(scattering):
    """Unit vectors and their shares of the power, by a quadrature over the angles."""
    azimuths = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    heights, shares = np.polynomial.legendre.leggauss(
        32 if scattering == "sphere" else 1
    )
    height, azimuth = (each.ravel() for each in np.meshgrid(heights, azimuths))
    level = np.sqrt(1 - height**2)
    vectors = [level * np.cos(azimuth), level * np.sin(azimuth), height]
    return np.array(vectors), np.tile(shares, 64) / 128


@pytest.mark.parametrize("scattering", ["plane", "sphere"])
@pytest.mark.parametrize("axes", [1, 2, 3])
def test_the_covariance_is_that_of_plane_waves(scattering, axes):
    positions = np.random.default_rng(axes).uniform(-1, 1, (7, axes))
    vectors, shares = directions(scattering)
    waves = np.exp(2j * np.pi * positions @ vectors[:axes])
    expected = 9 * (waves * shares) @ waves.conj().T
    channel = from_positions(positions, scattering, sigma=3)
    np.testing.assert_allclose(channel.covariance, expected, atol=1e-12)
    rebuilt = (channel.eigenvectors * channel.eigenvalues) @ channel.eigenvectors.T
    np.testing.assert_allclose(rebuilt, expected, atol=1e-12)
    assert channel.width is None


@pytest.mark.parametrize("kind", [fas.Exact, fas.SecondStage, fas.MomentMatched])
def test_an_even_line_is_jakess(kind):
    mine = from_positions(np.linspace(0, 2, 30))
    jakes = fas.Channel.jakes(30, 2)
    assert mine.width == 2
    expected = kind(jakes).outage([-20, 0])
    np.testing.assert_allclose(kind(mine).outage([-20, 0]), expected, rtol=1e-9)


def test_an_even_line_in_any_order_and_at_any_place():
    order = np.random.default_rng(0).permutation(12)
    channel = from_positions(np.arange(12)[order] * 0.1 - 7.3)
    jakes = fas.Channel.jakes(12, 1.1)
    rebuilt = (channel.eigenvectors * channel.eigenvalues) @ channel.eigenvectors.T
    np.testing.assert_allclose(rebuilt, jakes.covariance[order][:, order], atol=1e-12)
    expected = fas.SecondStage(jakes).outage(-5)
    assert fas.SecondStage(channel).outage(-5) == pytest.approx(expected, rel=2e-7)


@pytest.mark.parametrize(
    "channel",
    [
        from_positions([0, 0.5, 1], "sphere"),
        from_positions([0, 0.501, 1]),
        from_positions([[0, 0], [0.5, 0.01], [1, 0]]),
    ],
)
def test_the_papers_defaults_are_for_jakess_line_alone(channel):
    with pytest.raises(ValueError, match="rank and repeats"):
        fas.SecondStage(channel)


@pytest.mark.parametrize("scattering", ["plane", "sphere"])
def test_an_even_grid_is_planars(scattering):
    positions = list(itertools.product(np.linspace(0, 1.3, 4), np.linspace(0, 0.5, 3)))
    mine = from_positions(positions, scattering, 2).with_line_of_sight(3, 40)
    grid = fas.Channel.planar((4, 3), (1.3, 0.5), scattering, 2).with_line_of_sight(
        3, 40
    )
    np.testing.assert_allclose(mine.covariance, grid.covariance, atol=1e-14)
    np.testing.assert_allclose(mine.mean, grid.mean, atol=1e-14)
    found = fas.Exact(mine).threshold_db(1e-2)
    assert found == pytest.approx(fas.Exact(grid).threshold_db(1e-2), abs=0.05 * 2**0.5)


def test_a_line_of_sight_comes_from_between_the_first_axis_and_the_third():
    corner = from_positions(np.eye(3) / 4, "sphere")
    for angle_deg, phases in (0, [1j, 1, 1]), (90, [1, 1, 1j]):
        mean = corner.with_line_of_sight(1, angle_deg).mean
        np.testing.assert_allclose(mean, np.sqrt(0.5) * np.array(phases), atol=1e-15)


@pytest.mark.parametrize(
    "positions", [[0.7, 0, 0.7, 0, 0], [[0, 0, 0], [0, 0, 5], [0, 0.7, 1]]]
)
def test_ports_that_coincide_count_once(positions):
    expected = fas.Exact(fas.Channel.jakes(2, 0.7)).outage(-20)
    found = fas.Exact(from_positions(positions)).outage(-20)
    assert found == pytest.approx(expected, rel=0.04 * 2**0.5)


def test_several_users_can_share_it():
    channel = from_positions([0, 0.2, 0.9])
    found, expected = (
        multiuser.Exact(each).outage(0)
        for each in (channel, fas.Channel(channel.covariance))
    )
    assert found == pytest.approx(expected, rel=0.04 * 2**0.5)


@pytest.mark.parametrize("shape", [(1,), (2,), (3,), (1, 3), (2, 3), (3, 2), (5, 1)])
def test_the_first_index_is_the_port(shape):
    assert from_positions(np.random.default_rng(0).random(shape)).ports == shape[0]


def test_it_keeps_its_own_copy_and_can_be_pickled():
    positions = np.array([[0, 0, 0], [0.25, 0.1, 0.0]])
    channel = from_positions(positions)
    expected = from_positions(positions.copy()).covariance
    positions[:] = 0
    assert np.array_equal(pickle.loads(pickle.dumps(channel)).covariance, expected)
    assert repr(channel).startswith("Channel.from_positions(<2 ports>, scattering=")


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (([0, np.nan],), "positions.*nan"),
        (([0, np.inf],), "positions.*inf"),
        (([0, 1j],), "positions must hold real"),
        (([],), "a row for each port"),
        ((3,), "a row for each port"),
        ((np.zeros((2, 8)),), r"a row for each port.*\(2, 8\)"),
        (([[0, 1], [2]],), "rectangular"),
        ((np.zeros(5001),), "5,001 ports"),
        (([0, 1], "cone"), "scattering"),
        (([0, 1], "plane", 0), "sigma"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        from_positions(*arguments)
