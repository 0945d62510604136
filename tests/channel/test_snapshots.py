"""Channel.from_snapshots: the fit, its check against the data, and bad input."""

import re

import numpy as np
import pytest
from scipy import stats

import fas_utils as fas

from_snapshots = fas.Channel.from_snapshots
jakes = fas.Channel.jakes

COUNT = 1000
RICIAN = jakes(3, 1).with_line_of_sight(10, 60)
# Of a mean or a covariance, for unit power. A phase that is unknown can double it.
FOUR_ERRORS = 4 / np.sqrt(COUNT)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def wandering(channel, rng, count=COUNT):
    return channel.sample(count, rng) * np.exp(2j * np.pi * rng.random((count, 1)))


def direct_part(channel):
    """All that can be known of the mean when its phase cannot."""
    return np.outer(channel.mean, channel.mean.conj())


def assert_same(found, wanted, atol):
    np.testing.assert_allclose(found.covariance, wanted.covariance, atol=atol)
    np.testing.assert_allclose(direct_part(found), direct_part(wanted), atol=atol)


def threshold(channel):
    """At 1e-3, in the units of the gains."""
    return fas.Exact(channel).threshold_db(1e-3) + 20 * np.log10(channel.sigma)


@pytest.mark.parametrize("jitter", [0, 0.15, 0.6, 100])
def test_the_threshold_under_any_phase(rng, jitter):
    phases = jitter * rng.standard_normal((10_000, 1))
    gains = RICIAN.sample(10_000, rng) * np.exp(1j * phases)
    # Four times the error of one port's power is 0.17 dB, and Exact adds its own.
    assert abs(threshold(from_snapshots(gains)) - threshold(RICIAN)) < 0.2


def test_the_sample_moments_would_not_do(rng):
    gains = wandering(RICIAN, rng)
    recipe = fas.Channel(np.cov(gains, rowvar=False), gains.mean(axis=0))
    assert threshold(recipe) < threshold(RICIAN) - 10


def test_one_port_has_the_likeliest_rice_law(rng):
    gains = wandering(jakes(1, 0).with_line_of_sight(4), rng)
    shape, _, scale = stats.rice.fit(np.abs(gains[:, 0]), 2, floc=0, scale=0.3)
    fitted = from_snapshots(gains)
    # The rounds stop within a tenth of the sampling error, which is 1% and 5%.
    assert fitted.mean[0] == pytest.approx(shape * scale, rel=1e-3)
    assert fitted.covariance[0, 0] == pytest.approx(2 * scale**2, rel=5e-3)


@pytest.mark.filterwarnings("ignore:200 rows are too few")
@pytest.mark.parametrize("count, scatter", [(1000, 0.3), (200, 0.7)])
def test_a_weak_ray_does_not_take_the_place_of_the_line_of_sight(rng, count, scatter):
    strong, weak = np.exp(2j * np.pi * np.outer([0, 0.2], range(4)))

    def snapshots(rows):
        z = (rng.normal(size=rows) + 1j * rng.normal(size=rows)) / np.sqrt(2)
        ray = 0.03 * np.exp(2j * np.pi * rng.random(rows))
        return np.outer(1 + scatter * z, strong) + np.outer(ray, weak)

    fitted = from_snapshots(snapshots(count))
    assert np.abs(fitted.mean - strong).max() < 4 * scatter / np.sqrt(count)
    found = fas.Exact(fitted).threshold_db(0.01) + 20 * np.log10(fitted.sigma)
    wanted = 20 * np.log10(np.quantile(np.abs(snapshots(400_000)).max(axis=1), 0.01))
    assert abs(found - wanted) < 1  # without the line of sight it is 3 to 13 dB


def test_a_weak_steady_wave_is_the_sample_mean(rng):
    gains = jakes(5, 2).with_line_of_sight(0.05, 40).sample(COUNT, rng)
    fitted = from_snapshots(gains)
    np.testing.assert_allclose(fitted.mean, gains.mean(axis=0), atol=1e-12)
    wanted = np.cov(gains, rowvar=False, bias=True)
    np.testing.assert_allclose(fitted.covariance, wanted, atol=1e-12)


@pytest.mark.parametrize("is_turned_by_a_port", [False, True])
def test_rayleigh_fading_gets_no_mean(rng, is_turned_by_a_port):
    means = 0
    for _ in range(8):
        gains = jakes(4, 1).sample(300, rng)
        if is_turned_by_a_port:
            gains *= np.exp(-1j * np.angle(gains[:, :1]))
        means += from_snapshots(gains).mean.any()
    assert means <= 2  # a few fits in a hundred find a false wave


def test_the_fit_keeps_the_second_moments_and_repeats(rng):
    gains = wandering(RICIAN, rng)
    given = gains.copy()
    fitted = from_snapshots(gains)
    moments = fitted.covariance + direct_part(fitted)
    np.testing.assert_allclose(moments, gains.T @ gains.conj() / COUNT, atol=1e-12)
    again = from_snapshots(gains.tolist())
    assert np.array_equal(again.mean, fitted.mean)
    assert np.array_equal(again.covariance, fitted.covariance)
    assert np.array_equal(gains, given)


def test_the_snapshots_phases_and_order_do_not_matter(rng):
    gains = wandering(RICIAN, rng)
    turned = rng.permutation(gains * np.exp(2j * np.pi * rng.random((COUNT, 1))))
    np.testing.assert_allclose(
        from_snapshots(turned).mean, from_snapshots(gains).mean, atol=1e-9
    )


@pytest.mark.parametrize("unit", [1e-90, 3e-7, 32768, 1e90])
def test_any_units(rng, unit):
    gains = wandering(RICIAN, rng)
    fitted = from_snapshots(unit * gains)
    rescaled = fas.Channel(fitted.covariance / unit**2, fitted.mean / unit)
    assert_same(rescaled, from_snapshots(gains), atol=1e-9)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_a_dense_array_with_a_dead_port(rng, dtype):
    truth = jakes(60, 1).with_line_of_sight(10, 60)
    gains = np.insert(wandering(truth, rng), 0, 0, axis=1).astype(dtype)
    with pytest.warns(RuntimeWarning, match="column 0 of gains is zero"):
        fitted = from_snapshots(gains)
    assert fitted.mean[0] == 0 and not fitted.covariance[0].any()
    alive = fas.Channel(fitted.covariance[1:, 1:], fitted.mean[1:])
    assert_same(alive, truth, FOUR_ERRORS / np.sqrt(11) * 2)
    assert abs(threshold(fitted) - threshold(truth)) < 0.4


@pytest.mark.parametrize("k_factor", [1e3, 1e6])
def test_a_very_strong_wave_keeps_its_scatter(rng, k_factor):
    truth = jakes(4, 1.5).with_line_of_sight(k_factor, 30)
    fitted = from_snapshots(wandering(truth, rng))
    np.testing.assert_allclose(
        fitted.covariance, truth.covariance, atol=2 * FOUR_ERRORS / k_factor
    )


def test_a_wave_that_no_scatter_can_cancel(rng):
    truth = fas.Channel(np.ones((3, 3)), mean=[0.3, 0, -0.3j])
    assert_same(from_snapshots(wandering(truth, rng)), truth, 2 * FOUR_ERRORS)


def test_a_channel_that_does_not_fade(rng):
    truth = fas.Channel(np.zeros((2, 2)), mean=[1, 2j])
    for gains in truth.sample(50, rng), wandering(truth, rng, 50):
        with pytest.warns(RuntimeWarning) as caught:
            assert_same(from_snapshots(gains), truth, atol=1e-8)
        assert "only about 1 independent" in str(caught[-1].message)


def test_more_snapshots_than_are_searched(rng):
    fitted = from_snapshots(wandering(RICIAN, rng, 100_000))
    assert_same(fitted, RICIAN, atol=4 / np.sqrt(20_000))


def test_noisy_ports_that_are_half_as_many_as_the_snapshots(rng):
    line = jakes(100, 2).with_line_of_sight(10, 60)
    truth = fas.Channel(line.covariance + 0.01 * np.eye(100), line.mean)
    fitted = from_snapshots(wandering(truth, rng, 200), noise_power=0)
    assert_same(fitted, truth, 4 / np.sqrt(200))


@pytest.mark.parametrize("truth", [jakes(1, 0), jakes(17, 2), RICIAN], ids=repr)
def test_shadowing_warns_and_gives_the_gap(rng, truth):
    gains = wandering(truth, rng) * 10 ** (6 * rng.standard_normal((COUNT, 1)) / 20)
    with pytest.warns(RuntimeWarning, match="too optimistic.*shadowing") as caught:
        fitted = from_snapshots(gains)
    assert [warning.filename for warning in caught] == [__file__]
    gap, share = re.search(r"is (\S+) dB.*?of (\S+),", str(caught[0].message)).groups()
    peaks = np.sort(np.abs(gains).max(axis=1))
    measured = peaks[round(float(share) * COUNT) - 1] / fitted.sigma
    wanted = fas.Exact(fitted).threshold_db(float(share)) - 20 * np.log10(measured)
    # The check's own quantile rests on 20 draws for each snapshot below it.
    assert abs(float(gap) - wanted) < 4 * 4.34 / np.sqrt(20 * COUNT * float(share))


def test_a_gain_control_that_hides_the_fades_warns(rng):
    gains = jakes(4, 1.5).sample(COUNT, rng)
    with pytest.warns(RuntimeWarning) as caught:
        from_snapshots(gains / np.linalg.norm(gains, axis=1, keepdims=True))
    assert "too pessimistic" in str(caught[-1].message)


def test_an_optimistic_gap_is_named_before_a_larger_pessimistic_one(rng):
    gains = np.exp(2j * np.pi * rng.random((2000, 2)))
    gains[0::2, 0] *= 0.1
    gains[1::2, 1] *= 0.1
    gains[:40] *= 0.3
    both = r"^the fit is \S+ dB too optimistic at an outage of 0.0.*too pessimistic"
    with pytest.warns(RuntimeWarning, match=both):
        from_snapshots(gains)


def test_a_gap_under_half_a_decibel_is_let_pass(rng):
    # Even amplitudes end at 1.73 deviations, and the fit's weakest is near 3.1.
    evenly = 1j * rng.permutation(np.linspace(-1, 1, COUNT))[:, None]
    from_snapshots(1j + 0.05 * evenly)  # 0.37 dB; a warning is an error here
    with pytest.warns(RuntimeWarning, match="0.8 dB too pessimistic"):
        from_snapshots(1j + 0.1 * evenly)


def test_lost_snapshots_are_left_out(rng):
    gains = wandering(RICIAN, rng)
    with pytest.warns(RuntimeWarning, match="2 of the snapshots are zero"):
        fitted = from_snapshots(np.insert(gains, [5, 70], 0, axis=0))
    assert_same(fitted, from_snapshots(gains), atol=1e-12)


GOOD = RICIAN.sample(100, 0)


def spoiled(value):
    gains = GOOD.copy()
    gains[7, 2] = value
    return gains


@pytest.mark.parametrize(
    "gains, message",
    [
        (np.abs(GOOD), "amplitudes.*no phase"),
        (np.abs(GOOD) + 0j, "amplitudes.*no phase"),
        (20 * np.log10(np.abs(GOOD)), "decibels have no phase"),
        (spoiled(np.nan), "NaN in row 7, column 2"),
        (spoiled(complex(0, np.inf)), "infinity in row 7, column 2"),
        (np.ma.masked_invalid(spoiled(np.nan)), "masked"),
        (GOOD[:, 0], r"shape \(100,\): for a single port"),
        (GOOD.reshape(50, 2, 3), "one subcarrier"),
        (GOOD[:, :0], "a column for each port"),
        (1j, "a row for each snapshot"),
        ([[1j, 2], [3]], "rectangular"),
        (GOOD.T, r"100 ports .* at least 200 .* got 3\. .* gains\.T"),
        (GOOD[:29], "at least 30 snapshots .* got 29$"),
        (GOOD[:0], "too few snapshots.* got 0$"),
        (np.tile(GOOD, 17), "51 ports .* at least 102"),
        (0 * GOOD, "only zeros"),
        (1e-120 * GOOD, "units"),
        (1e120 * GOOD, "units"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_gains_are_named(gains, message):
    with pytest.raises(ValueError, match=f"^gains .*{message}"):
        from_snapshots(gains)


def test_a_file_name_is_not_gains():
    with pytest.raises(TypeError, match="gains must hold numbers"):
        from_snapshots("rail.mat")
