import channels
import numpy as np
import oracles
import pytest
from scipy import linalg

import fas_utils as fas

Channel, jakes, Formula = fas.Channel, fas.Channel.jakes, fas.MomentMatched
KINDS = {
    "line": jakes(40, 2),
    "narrow": jakes(300, 0.05),
    "grid": Channel.planar((6, 5), (1, 1)),
    "directional": channels.directional(30, 3, 60, 15),
    "tapered": channels.tapered(20, 2, 20),
    "sight": jakes(20, 1).with_line_of_sight(10, 50),
}
every_kind = pytest.mark.parametrize("channel", KINDS.values(), ids=KINDS)


@pytest.mark.parametrize("row", channels.GENERAL, ids=channels.general_id)
def test_reference(row):
    channel, decibels, outage, _ = channels.from_row(row)
    most = {"line": 0.15, "sight": 0.35}.get(row["kind"], 0.2)
    assert Formula(channel).threshold_db(outage) == pytest.approx(decibels, abs=most)


@pytest.mark.parametrize("count", [5, 300])
@pytest.mark.parametrize("mean", [[0, 0, 0], [1j, 0, 0.3], [30, 30j, -30]])
def test_exact_for_independent_ports(mean, count):
    powers = np.array([1, 0.2, 3])
    r = np.max(np.abs(mean)) + np.linspace(-0.9, 4, count)
    r = r[r > 0]
    wanted = oracles.independent(powers, np.array(mean), r)
    np.testing.assert_allclose(
        Formula(Channel(np.diag(powers), mean)).cdf(r), wanted, 1e-6
    )


@pytest.mark.parametrize("copies", [(2, 1), (7, 30), (300, 40)])
@pytest.mark.parametrize("direct", [0, 2])
def test_exact_for_copies(copies, direct):
    blocks = linalg.block_diag(*(np.ones((count, count)) for count in copies))
    channel = Channel(blocks, np.full(len(blocks), direct))
    r = np.array([0.01, 0.5, 2, 4])
    wanted = oracles.independent(np.ones(2), np.full(2, direct), r)
    for each in channel, channels.shuffled(channel, np.random.default_rng(0)):
        np.testing.assert_allclose(Formula(each).cdf(r), wanted, 1e-6)


@pytest.mark.parametrize("decibels", [-110, -200, -1000])
@pytest.mark.parametrize("direct", [0, 1])
def test_exact_as_the_threshold_falls_at_full_rank(direct, decibels):
    covariance = channels.exponential(5, 0, 0.9, 40).covariance
    mean = direct * np.exp(1j * np.arange(5) ** 2)
    density = (
        -np.linalg.slogdet(covariance)[1]
        - (mean.conj() @ np.linalg.solve(covariance, mean)).real
    )
    wanted = density + 5 * (np.log(1 + direct**2) + decibels / 10 * np.log(10))
    assert Formula(Channel(covariance, mean)).log_outage(decibels) == pytest.approx(
        wanted, abs=1e-6
    )


@pytest.mark.slow
@every_kind
def test_rising_one_threshold_at_a_time_and_as_a_curve(channel):
    decibels, model = np.linspace(-40, 14, 55) + 0.137, Formula(channel)
    singly = np.array([model.log_outage(each) for each in decibels])
    assert np.all(np.diff(singly[singly < 0]) > 0) and singly[-1] <= 0
    # A Chebyshev fit is accepted on its last terms; the true error may be twice those.
    np.testing.assert_allclose(
        model.log_outage(decibels), singly, rtol=2e-4, atol=1e-12
    )


@every_kind
def test_threshold_inverts_outage(channel):
    model, outages = Formula(channel), [1e-20, 1e-3, 0.999]
    np.testing.assert_allclose(model.outage(model.threshold_db(outages)), outages, 1e-7)


@pytest.mark.parametrize(
    "channel",
    [*KINDS.values(), jakes(501, 2), Channel.planar((24, 24), (0.4, 0.4), "plane")],
    ids=[*KINDS, "thinned line", "thinned grid"],
)
def test_blind_to_order_and_phases(channel):
    other = channels.shuffled(channel, np.random.default_rng(1))
    found, wanted = (Formula(each).log_outage([-8, 2]) for each in (other, channel))
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-5)


def test_a_faint_line_of_sight_joins_the_rayleigh_formula():
    plain, faint = (Formula(jakes(30, 2).with_line_of_sight(k)) for k in (0, 1e-12))
    assert faint.threshold_db(1e-5) == pytest.approx(plain.threshold_db(1e-5), abs=0.01)


def test_warns_if_it_does_not_settle():
    # No smooth field can cancel this mean, though no simple bound shows it.
    model = Formula(Channel(oracles.jakes(10, 1), np.arange(10) % 2))
    with pytest.warns(RuntimeWarning, match="not settled at -10 dB"):
        assert np.isfinite(model.log_outage([-10, 0])).all()
