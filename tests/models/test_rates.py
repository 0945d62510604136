"""Error rates and ergodic rates, against closed forms and against symbols sent."""

import warnings

import numpy as np
import pytest
from scipy import integrate, special

import fas_utils as fas
from fas_utils import multiuser

SNRS_DB = np.arange(-10, 70.1, 2.5)
ORDERS = {"bpsk": 2, "qpsk": 4, "16qam": 16, "64qam": 64, "256qam": 256}
CLOSED_FORM = 1e-6  # the promised relative errors
SAMPLED = 4 * 0.01  # four standard errors


def craig(modulation, snr_db, eigenvalues):
    """For combined branches of these powers, from Craig's forms of Q and of Q²."""
    order = ORDERS[modulation]
    gain = 10 ** (snr_db / 10) * (1 if order == 2 else 1.5 / (order - 1))

    def mean_up_to(end):
        def transform(angle):
            return np.prod(1 / (1 + gain * np.array(eigenvalues) / np.sin(angle) ** 2))

        return integrate.quad(transform, 0, end, epsabs=0, epsrel=1e-10)[0] / np.pi

    if order == 2:
        return mean_up_to(np.pi / 2)
    share = 2 * (1 - order**-0.5)
    return 2 * share * mean_up_to(np.pi / 2) - share**2 * mean_up_to(np.pi / 4)


def combined_bpsk(branches, snr_db):
    snr = 10 ** (snr_db / 10)
    one_branch = 0.5 / (1 + snr) / (1 + np.sqrt(snr / (1 + snr)))
    return special.betainc(branches, branches, one_branch)


def share_decided_wrongly(gains, modulation, snr_db, rng):
    """Send a symbol through each gain, and take the nearest point."""
    order = ORDERS[modulation]
    side = np.arange(1 - order**0.5, order**0.5, 2)
    points = np.array([-1, 1]) if order == 2 else (side[:, None] + 1j * side).ravel()
    points = points / np.sqrt(np.mean(abs(points) ** 2))
    sent = rng.integers(order, size=len(gains))
    noise = rng.normal(size=(len(gains), 2)) @ [1, 1j] / np.sqrt(2)
    equalised = points[sent] + noise / gains / 10 ** (snr_db / 20)
    return np.mean(abs(equalised[:, None] - points).argmin(axis=1) != sent)


def jakes_gains(ports, width, size, rng):
    places = np.linspace(0, width, ports)
    root = np.linalg.cholesky(special.j0(2 * np.pi * (places[:, None] - places)))
    return rng.normal(size=(size, ports, 2)) @ [1, 1j] / np.sqrt(2) @ root.T


@pytest.mark.parametrize("modulation", ORDERS)
@pytest.mark.parametrize("branches", [1, 2, 4, 16])
def test_combining_has_its_closed_form(modulation, branches):
    found = fas.error_rate(fas.MaximalRatio(branches), SNRS_DB, modulation)
    expected = [craig(modulation, each, [1] * branches) for each in SNRS_DB]
    np.testing.assert_allclose(found, expected, rtol=CLOSED_FORM)


@pytest.mark.parametrize("branches, snr_db", [(1000, -10), (100_000, -45)])
def test_a_curve_that_is_nearly_a_step(branches, snr_db):
    found = fas.error_rate(fas.MaximalRatio(branches), snr_db)
    assert found == pytest.approx(combined_bpsk(branches, snr_db), CLOSED_FORM, abs=0)


def test_a_channel_that_does_not_fade():
    model = fas.Exact(fas.Channel(np.zeros((2, 2)), mean=[1, 1]))
    snrs = np.array([0.1, 1, 30])
    decibels = 10 * np.log10(snrs)
    expected = special.erfc(np.sqrt(snrs)) / 2
    np.testing.assert_allclose(fas.error_rate(model, decibels), expected, CLOSED_FORM)
    rates = fas.ergodic_rate(model, decibels)
    np.testing.assert_allclose(rates, np.log2(1 + snrs), CLOSED_FORM)


@pytest.mark.parametrize("branches", [1, 3])
def test_the_ergodic_rate_has_its_closed_form(branches):
    inverse = 10 ** (-SNRS_DB / 10)
    terms = sum(special.expn(n + 1, inverse) for n in range(branches))
    found = fas.ergodic_rate(fas.MaximalRatio(branches), SNRS_DB)
    np.testing.assert_allclose(found, np.exp(inverse) * terms / np.log(2), CLOSED_FORM)


@pytest.mark.parametrize("kind", [fas.Exact, fas.MomentMatched, fas.UpperBound])
def test_two_independent_ports(kind):
    """The stronger of two has the law of two combined, of the powers 1 and 1/2."""
    model = kind(fas.Channel(np.eye(2)))
    expected = [craig("16qam", each, [1, 0.5]) for each in SNRS_DB]
    found = fas.error_rate(model, SNRS_DB, "16qam")
    np.testing.assert_allclose(found, expected, SAMPLED)


@pytest.mark.parametrize(
    "modulation, snr_db",
    [("bpsk", -2), ("qpsk", 3), ("16qam", 11), ("64qam", 17), ("256qam", 23)],
)
def test_symbols_that_are_really_sent(modulation, snr_db):
    rng = np.random.default_rng(0)
    size = 40_000
    gains = jakes_gains(5, 0.8, size, rng)
    best = gains[np.arange(size), abs(gains).argmax(axis=1)]
    counted = share_decided_wrongly(best, modulation, snr_db, rng)
    model = fas.Exact(fas.Channel.jakes(5, 0.8))
    found = fas.error_rate(model, snr_db, modulation)
    assert abs(found - counted) < 4 * np.hypot(np.sqrt(found / size), 0.01 * found)
    rates = np.log2(1 + 10 ** (snr_db / 10) * abs(best) ** 2)
    assert fas.ergodic_rate(model, snr_db) == pytest.approx(rates.mean(), rel=SAMPLED)


def test_with_a_delay_alone_one_rule_reaches_the_bound():
    rng = np.random.default_rng(0)
    size = 200_000
    old = jakes_gains(5, 0.8, size, rng)
    new = 0.8 * old + 0.6 * jakes_gains(5, 0.8, size, rng)
    used = new[np.arange(size), abs(old).argmax(axis=1)]
    counted = share_decided_wrongly(used, "qpsk", 8, rng)
    late = fas.ImperfectCSI(fas.Channel.jakes(5, 0.8), time_correlation=0.8)
    found = fas.error_rate(late, 8, "qpsk")
    assert abs(found - counted) < 4 * np.hypot(np.sqrt(found / size), 0.01 * found)


def test_no_time_goes_into_thresholds_that_cannot_matter():
    asked = []

    def ten_branches(x):
        asked.append(x)
        return special.gammainc(10, x)

    model = fas.Model.from_function(ten_branches)
    fas.error_rate(model, 0)  # the first call also measures the formula's rounding
    asked.clear()
    fas.error_rate(model, 60)
    snrs = 1e6 * np.array(asked)
    # The integrand goes as γ^10.5 exp(-γ), and exp(-γ) underflows at 745.
    assert snrs.min() > 0.1 and snrs.max() < 745 * 10**0.8


@pytest.mark.parametrize("rate", [fas.error_rate, fas.ergodic_rate])
def test_the_result_has_the_shape_of_the_snrs(rate):
    model = fas.Independent(2)
    assert isinstance(rate(model, 3), float)
    assert rate(model, []).shape == (0,)
    table = rate(model, np.tile([30, 3], (200, 1)))
    np.testing.assert_allclose(table, [[rate(model, 30), rate(model, 3)]] * 200, 2e-6)


@pytest.mark.parametrize("rate", [fas.error_rate, fas.ergodic_rate])
def test_bad_input_is_named(rate):
    channel = fas.Channel.jakes(4, 1)
    for kind in multiuser.Exact, multiuser.MomentMatched:
        with pytest.raises(ValueError, match="one user"):
            rate(kind(channel), 10)
    with pytest.raises(TypeError, match="must be a Model.*got a Channel"):
        rate(channel, 10)
    for snr_db in np.nan, np.inf, 1000:
        with pytest.raises(ValueError, match="snr_db"):
            rate(fas.Independent(1), snr_db)


@pytest.mark.parametrize("modulation", ["8psk", 4, None, ["qpsk"]])
def test_an_unknown_modulation_gets_the_list(modulation):
    with pytest.raises(ValueError, match="modulation must be one of.*256qam"):
        fas.error_rate(fas.Independent(1), 10, modulation)


def test_a_curve_that_never_reaches_one_has_no_ergodic_rate():
    model = fas.Model.from_function(lambda x: -0.9 * np.expm1(-x))
    with pytest.raises(ValueError, match="must rise from 0 to 1"):
        fas.ergodic_rate(model, 10)


def test_the_curves_warning_reaches_the_caller():
    rounded = fas.Channel(fas.Channel.jakes(20, 1).covariance.round(3))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fas.error_rate(fas.Exact(rounded), 30)
    assert "resolves" in str(caught[0].message)
    assert caught[0].filename == __file__


@pytest.mark.sweep
@pytest.mark.parametrize("modulation", ORDERS)
def test_each_snr_by_itself_between_the_round_values(modulation):
    """Alone, an SNR gets no nodes from its neighbours."""
    rng = np.random.default_rng(0)
    for _ in range(2000):
        branches = int(np.exp(rng.uniform(0, np.log(25))))
        snr_db = rng.uniform(-40, 100)
        found = fas.error_rate(fas.MaximalRatio(branches), snr_db, modulation)
        expected = craig(modulation, snr_db, [1] * branches)
        assert found == pytest.approx(expected, CLOSED_FORM, abs=0), (branches, snr_db)


@pytest.mark.sweep
@pytest.mark.parametrize("ports", [1, 2, 3, 5, 8, 16])
def test_a_sampled_model_from_the_body_to_the_deep_tail(ports):
    model = fas.Exact(fas.Channel(np.eye(ports)))
    powers = 1 / np.arange(1, ports + 1)  # Rényi's form of the largest exponential
    for modulation in ORDERS:
        expected = [craig(modulation, each, powers) for each in SNRS_DB]
        found = fas.error_rate(model, SNRS_DB, modulation)
        np.testing.assert_allclose(found, expected, SAMPLED)
    rates = fas.ergodic_rate(fas.Independent(ports), SNRS_DB)
    np.testing.assert_allclose(fas.ergodic_rate(model, SNRS_DB), rates, SAMPLED)
