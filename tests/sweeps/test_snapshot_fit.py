"""The accuracy of Channel.from_snapshots, and how often its check warns.

Run with -s to see the figures that the numerical methods quote.
"""

import warnings
from unittest import mock

import channels
import numpy as np
import pytest
from scipy import stats

import fas_utils as fas
from fas_utils.channel.channel import modes_of
from fas_utils.channel.snapshots import direct_wave
from fas_utils.numerics.inversion import threshold_for
from fas_utils.tail.formula import TailFormula

pytestmark = pytest.mark.sweep

TARGET = 1e-3
AIM_DB = 0.4
CASES = 100


def log_uniform(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def random_line(rng, has_wave, ports=(3, 33)):
    line = fas.Channel.jakes(round(log_uniform(rng, *ports)), log_uniform(rng, 0.25, 4))
    k_factor = log_uniform(rng, 0.1, 100) if has_wave else 0
    return line.with_line_of_sight(k_factor, rng.uniform(0, 90))


def phases(kind, count, rng):
    """The standard deviation of a jitter is from 2° to 90°."""
    if kind == "wandering":
        return np.exp(2j * np.pi * rng.random((count, 1)))
    if kind == "jittering":
        jitter = np.radians(log_uniform(rng, 2, 90))
        return np.exp(1j * jitter * rng.standard_normal((count, 1)))
    return 1


def fit(gains, noise_power=None, about=""):
    """The channel, and whether it came with a warning that has these words."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        channel = fas.Channel.from_snapshots(gains, noise_power)
    return channel, any(about in str(each.message) for each in caught)


def log_outage(channel, decibels, rng):
    """The threshold is in the gains' units."""
    own = decibels - 20 * np.log10(channel.sigma)
    return np.log(fas.Exact(channel).estimate(own, 0.025, rng).value)


def error_db(truth, gains, rng):
    """The fit's threshold less the true one. The formula gives only the slope."""
    near = 20 * np.log10(np.quantile(fas.Exact(truth).sample(10_000, rng), TARGET))
    formula = TailFormula(modes_of(truth))
    slope = (formula.log_outage(near + 0.01) - formula.log_outage(near)) / 0.01
    fitted, _ = fit(gains)
    return (log_outage(truth, near, rng) - log_outage(fitted, near, rng)) / slope


def rms_error_db(kind, ports):
    rng = np.random.default_rng([*kind.encode(), *ports])
    errors = np.empty(CASES)
    for case in range(CASES):
        truth = random_line(rng, kind != "Rayleigh", ports)
        gains = truth.sample(1000, rng) * phases(kind, 1000, rng)
        errors[case] = error_db(truth, gains, rng)
    rms = np.sqrt(np.mean(errors**2))
    print(
        f"{kind}, {ports}: rms {rms:.2f} dB, "
        f"from {errors.min():+.2f} to {errors.max():+.2f}, "
        f"{np.sum(np.abs(errors) < AIM_DB)} of {CASES} within {AIM_DB}"
    )
    return rms


@pytest.mark.parametrize("kind", ["Rayleigh", "steady", "wandering", "jittering"])
def test_the_threshold_from_a_thousand_snapshots(kind):
    assert rms_error_db(kind, (3, 33)) < AIM_DB / 2


def test_one_or_two_ports_are_harder():
    assert rms_error_db("wandering", (1, 2)) < 2 * AIM_DB


@pytest.mark.parametrize("rows", [200, 1000])
def test_a_ray_tracers_channels(rows):
    """Each is fitted as it is, and from all the modes alone, as a baseline."""
    rng = np.random.default_rng([*b"rays", rows])
    errors, baseline, quiet = [], [], []
    for _ in range(CASES):
        gains = channels.rays(rng, 100_000)
        true_db = 20 * np.log10(np.quantile(np.abs(gains).max(axis=1), 0.01))
        fitted, has_warned = fit(gains[:rows])
        with mock.patch.object(direct_wave, "_STRONGEST_FEW", ()):
            of_all_modes, _ = fit(gains[:rows])
        for found, channel in (errors, fitted), (baseline, of_all_modes):
            peaks = fas.Exact(channel).sample(100_000, rng)
            found.append(20 * np.log10(np.quantile(peaks, 0.01)) - true_db)
        if not has_warned:
            quiet.append(errors[-1])
    print(f"{rows} rows: {summary(errors)}; with no warning: {summary(quiet)}")
    print(f"from all the modes alone: {summary(baseline)}")
    assert np.sum(np.square(errors)) < np.sum(np.square(baseline))


@pytest.mark.parametrize(
    "count, cases", [(30, 300), (200, 300), (1000, 400), (30_000, 20)]
)
def test_gaussian_data_seldom_warn(count, cases):
    rng = np.random.default_rng(count)
    alarms = 0
    for _ in range(cases):
        kind = rng.choice(["Rayleigh", "steady", "wandering", "jittering"])
        truth = random_line(rng, kind != "Rayleigh", (1, min(33, count // 2)))
        gains = truth.sample(count, rng) * phases(kind, count, rng)
        alarms += fit(gains, about="the fit is")[1]
    print(f"{count} snapshots: {alarms} false alarms in {cases}")
    # One chance in 10,000 on each side of each quantile.
    assert alarms <= stats.binom.isf(1e-4, cases, 2e-4 * np.log2(count))


@pytest.mark.parametrize("shadowing_db, fewest", [(6, 100), (3, 50)])
def test_shadowing_warns(shadowing_db, fewest):
    rng = np.random.default_rng(shadowing_db)
    alarms = 0
    for case in range(100):
        truth = random_line(rng, case % 2, (1, 33))
        shadows = 10 ** (shadowing_db * rng.standard_normal((1000, 1)) / 20)
        gains = truth.sample(1000, rng) * phases("wandering", 1000, rng) * shadows
        alarms += fit(gains, about="shadowing")[1]
    print(f"shadowing of {shadowing_db} dB: {alarms} warnings in 100")
    assert alarms >= fewest


def random_channel(rng, kind):
    if kind == "cluster":
        ports = round(log_uniform(rng, 3, 33))
        angles = rng.uniform(0, 90), log_uniform(rng, 2, 40)
        return channels.directional(ports, log_uniform(rng, 0.25, 4), *angles)
    if kind == "grid":
        sides = [log_uniform(rng, 0.1, 3) for _ in range(2)]
        scattering = rng.choice(["sphere", "plane"])
        return fas.Channel.planar(rng.integers(2, 8, 2), sides, scattering)
    return random_line(rng, has_wave=kind == "wave")


def formula_db(channel, outage):
    """In the gains' units. The formula's error is small beside those measured here."""
    own = threshold_for(TailFormula(modes_of(channel)).log_outage, outage)
    return own + 20 * np.log10(channel.sigma)


def summary(errors):
    rms = np.sqrt(np.mean(np.square(errors)))
    return (
        f"{len(errors)} cases, rms {rms:.2f}, {min(errors):+.2f} to {max(errors):+.2f}"
    )


@pytest.mark.parametrize("kind", ["line", "wave", "cluster"])
def test_noise_that_is_20_db_down(kind):
    rng = np.random.default_rng([*kind.encode(), 20])
    ignored = []
    unwarned = []
    removed = []
    for _ in range(CASES):
        truth = random_channel(rng, kind)
        gains = truth.sample(1000, rng) * phases("wandering", 1000, rng)
        gains = channels.with_noise(gains, 0.01, rng)
        true_db = formula_db(truth, 1e-6)
        noisy, has_warned = fit(gains, about="floor")
        ignored.append(formula_db(noisy, 1e-6) - true_db)
        if not has_warned and abs(ignored[-1]) > 1:
            unwarned.append(truth.ports)
        cleaned, _ = fit(gains, 0.01)
        found_db = formula_db(cleaned, 1e-6)
        if 10 ** (found_db / 10) / cleaned.sigma**2 > modes_of(cleaned).lowest_resolved:
            removed.append(found_db - true_db)
    print(f"{kind}, ignored: {summary(ignored)}; removed, resolved: {summary(removed)}")
    harmed = np.sum(np.abs(ignored) > 1)
    print(f"{harmed} over 1 dB; ports if unwarned: {sorted(unwarned)}")
    assert np.sqrt(np.mean(np.square(removed))) < 0.5


@pytest.mark.parametrize("kind", ["line", "wave", "cluster", "grid"])
def test_clean_data_seldom_warn(kind):
    rng = np.random.default_rng([*kind.encode(), 0])
    alarms = 0
    for _ in range(300):
        gains = random_channel(rng, kind).sample(rng.choice([300, 1000, 3000]), rng)
        alarms += fit(gains)[1]
    print(f"{kind}: {alarms} warnings in 300")
    assert alarms <= 6  # a grid can have a true floor


def test_whole_numbers_seldom_warn():
    rng = np.random.default_rng([*b"whole"])
    lines = (random_line(rng, has_wave=True) for _ in range(300))
    alarms = sum(fit((3000 * line.sample(1000, rng)).round())[1] for line in lines)
    print(f"whole numbers: {alarms} warnings in 300")
    assert alarms <= 6  # a strong wave can keep every sample positive


@pytest.mark.parametrize(
    "rows, coefficient", [(60, 0), (200, 0), (1000, 0.9), (1000, 0.96), (1000, 0.99)]
)
def test_few_independent_snapshots_are_good_to_about_1_db_or_warn(rows, coefficient):
    rng = np.random.default_rng([rows, round(100 * coefficient)])
    errors = []
    for case in range(CASES):
        truth = random_line(rng, case % 2, (1, 17))
        gains = channels.slowly_fading(truth, rows, coefficient, rng)
        kind = rng.choice(["steady", "wandering"])
        fitted, has_warned = fit(gains * phases(kind, rows, rng), about="independent")
        if not has_warned:
            errors.append(formula_db(fitted, TARGET) - formula_db(truth, TARGET))
    print(
        f"{rows} rows, {coefficient}: quiet in", summary(errors) if errors else "none"
    )
    assert np.sum(np.abs(errors) > 1) <= 0.1 * CASES
