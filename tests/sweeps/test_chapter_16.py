"""The sweeps behind the ranges that chapter 16 states."""

import math

import numpy as np
import pytest
from scipy import optimize, special

import fas_utils as fas

pytestmark = pytest.mark.sweep

jakes = fas.Channel.jakes
TARGETS = [1e-2, 1e-4, 1e-6]
# Round widths, those between, and those at which a rule gives the sparsest ports.
WIDTHS = [
    0.1,
    0.17,
    0.33,
    0.5,
    0.66,
    0.83,
    1,
    1.1,
    1.33,
    1.5,
    1.8,
    2,
    2.5,
    3,
    3.7,
    4.5,
    5,
]


def loss_db(channel, target, **knowledge):
    perfect_db = fas.Exact(channel).threshold_db(target)
    return perfect_db - fas.ImperfectCSI(channel, **knowledge).threshold_db(target)


def late(doppler_times_delay):
    return {"time_correlation": special.j0(2 * np.pi * doppler_times_delay)}


def by_the_margin(channel, target):
    """The two limits of (16.6)."""
    margin_db = -fas.Exact(channel).threshold_db(target)
    return late(0.03 * 10 ** (-margin_db / 20)), {"pilot_snr_db": margin_db + 17}


def sparse_and_dense(width):
    counts = math.ceil(2 * width + 1), math.ceil(3 * width + 3), round(10 * width + 10)
    return [jakes(count, width) for count in counts]


def with_few_pilots(width, step):
    pilots = math.ceil(2 * width + 2)
    channel = jakes(step * (pilots - 1) + 1, width)
    return channel, {"measured": range(0, channel.ports, step)}


@pytest.mark.parametrize("width", WIDTHS)
def test_the_limits_by_the_margin_cost_less_than_1_db(width):
    losses = [
        [loss_db(channel, target, **each) for each in by_the_margin(channel, target)]
        for channel in sparse_and_dense(width)
        for target in TARGETS
    ]
    print("delay and noise:", np.max(losses, axis=0).round(2))
    assert np.max(losses) < 1


@pytest.mark.parametrize("width", [width for width in WIDTHS if width >= 1])
def test_a_hundredth_costs_less_than_1_db(width):
    losses = [
        loss_db(channel, target, **late(0.01))
        for channel in sparse_and_dense(width)[1:]
        for target in TARGETS
    ]
    print(f"a hundredth: {max(losses):.2f}")
    assert max(losses) < 1


@pytest.mark.parametrize("width", WIDTHS)
def test_few_pilots_cost_less_than_half_a_db(width):
    losses = [
        loss_db(channel, target, **few)
        for channel, few in (with_few_pilots(width, step) for step in (2, 6))
        for target in TARGETS
    ]
    print(f"few pilots: {max(losses):.2f}")
    assert max(losses) < 0.5


@pytest.mark.parametrize("width", [0.1, 0.5, 1, 2, 3.7, 5])
def test_all_three_impairments_at_once(width):
    channel, few = with_few_pilots(width, step=4)
    losses = []
    for target in TARGETS:
        delay, noise = by_the_margin(channel, target)
        losses.append(loss_db(channel, target, **delay, **noise, **few))
    print(f"all three: {max(losses):.2f}")
    assert max(losses) < 2


def test_where_the_rules_end():
    wide = jakes(33, 10)
    losses = {
        "half a wavelength": loss_db(jakes(5, 0.5), 1e-6, **late(0.01)),
        "a target of 1e-9": loss_db(jakes(6, 1), 1e-9, **late(0.01)),
        "three ports": loss_db(jakes(3, 1), 1e-6, **late(0.01)),
        "ten wavelengths": loss_db(wide, 1e-6, **by_the_margin(wide, 1e-6)[0]),
    }
    print(losses)
    assert list(losses.values()) == pytest.approx([2.3, 4.8, 1.8, 1], abs=0.12)


@pytest.mark.parametrize("bits", [2, 6])
def test_the_saving_in_rate_over_a_wide_band(bits):
    rng = np.random.default_rng(0)
    delays_ns = np.arange(5, 800, 10)
    shares = np.exp(-delays_ns / 100)
    turns = np.exp(-2j * np.pi * np.outer(np.arange(32) * 0.020 / 32, delays_ns))
    echoes_to_band = turns * np.sqrt(shares / shares.sum())
    channel = jakes(5, 8 * 3.5 / 29.979)
    blocks = (
        channel.sample(2000 * len(shares), rng).reshape(2000, -1, 5) for _ in range(50)
    )
    powers = np.vstack([np.abs(echoes_to_band @ echoes) ** 2 for echoes in blocks])

    def needed_db(ports):
        def excess(snr_db):
            rates = np.log2(1 + 10 ** (snr_db / 10) * powers[..., ports]).mean(axis=1)
            return np.quantile(rates.max(axis=1), 1e-3) - bits

        return optimize.brentq(excess, 0, 40, xtol=0.01)

    saving_db = needed_db(slice(1)) - needed_db(slice(5))
    print(f"saving {saving_db:.2f} dB")
    assert 4 < saving_db < 5


def overstated_db(ports, width, target, travel):
    """The margin by (16.2), less that for motion across the line by `travel`."""
    now = np.linspace(0, width, ports)
    places = np.r_[now, now + 1j * travel]
    field = fas.Channel(special.j0(2 * np.pi * np.abs(places[:, None] - places)))
    across = fas.ImperfectCSI(field, range(ports, 2 * ports), candidates=range(ports))
    usual = fas.ImperfectCSI(jakes(ports, width), **late(travel))
    return across.threshold_db(target) - usual.threshold_db(target)


@pytest.mark.parametrize("width", [0.1, 0.33, 0.83, 1.5, 2.5, 5])
def test_the_usual_model_is_motion_across_up_to_a_quarter_wavelength(width):
    errors = [
        overstated_db(channel.ports, width, TARGETS, travel)
        for channel in sparse_and_dense(width)[:2]
        for travel in (0.06, 0.13, 0.19, 0.25)
    ]
    beyond = overstated_db(math.ceil(3 * width + 3), width, 1e-6, 0.55)
    print(f"{np.min(errors):.2f} to {np.max(errors):.2f}, and beyond {beyond:.1f}")
    assert np.max(np.abs(errors)) < 1
    assert round(beyond) == 13 if width == 5 else beyond < 13


@pytest.mark.parametrize("packet_ms", [2, 5])
def test_a_dip_anywhere_in_a_packet(packet_ms):
    """The port meets plane waves, whose amplitudes are conditioned on its pilot."""
    rng = np.random.default_rng(1)
    travel = np.linspace(0, packet_ms / 1000 * 1.4 / (0.29979 / 5), 301)
    cosines = np.cos(np.pi * (np.arange(4) + 0.5) / 4)
    waves = np.exp(2j * np.pi * np.outer(cosines, travel))
    assert np.allclose(waves.mean(axis=0), special.j0(2 * np.pi * travel), atol=1e-6)
    design = jakes(7, 1.5)
    batch, batches = 200_000, 100
    paths = []
    for _ in range(batches):
        strongest = np.abs(design.sample(batch, rng)).max(axis=1, keepdims=True)
        amplitudes = rng.standard_normal((batch, 8)).view(complex) / np.sqrt(8)
        amplitudes += (strongest - amplitudes.sum(axis=1, keepdims=True)) / 4
        comes_near = np.abs(amplitudes @ waves[:, ::50]).min(axis=1) < 0.35
        near = np.abs(amplitudes[comes_near] @ waves)
        paths.append(np.c_[near.min(axis=1), near[:, -1]])
    margins_db = -20 * np.log10(np.sort(np.vstack(paths), axis=0))
    anywhere_db, at_the_end_db = margins_db[round(1e-4 * batch * batches)]
    lost = np.sum(margins_db[:, 0] > 28) / (batch * batches)
    print(f"{anywhere_db:.2f} and {at_the_end_db:.2f} dB; at 28 dB, {lost:.2e}")
    if packet_ms == 2:
        assert anywhere_db - at_the_end_db < 0.2
    else:
        assert (round(anywhere_db), round(at_the_end_db)) == (37, 28)
        assert f"{lost:.0e}" == "3e-04"


def test_pilots_at_the_datas_power_keep_the_diversity_order():
    def outage(margin_db):
        model = fas.ImperfectCSI(jakes(7, 1.5), pilot_snr_db=10 + margin_db)
        return model.estimate(-margin_db, rng=0).value

    assert np.log10(outage(50) / outage(60)) == pytest.approx(7, abs=0.1)
