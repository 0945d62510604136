"""The sweeps behind the ranges that chapter 14 states."""

import ast
import itertools
import warnings

import numpy as np
import pytest
from scipy import interpolate, stats

import fas_utils as fas
from fas_utils.channel.channel import modes_of
from fas_utils.numerics.inversion import threshold_for
from fas_utils.tail.formula import TailFormula
from tools.notebooks.chapters import ROOT, read

pytestmark = pytest.mark.sweep

# Four standard errors of the difference of two margins.
NOISE_DB = 4 * np.sqrt(2) / 80
SCATTERINGS = "sphere", "plane"


def margin(channel, outage=1e-3):
    """The tail formula's threshold, corrected by one exact outage."""
    log_outage = TailFormula(modes_of(channel)).log_outage
    db = threshold_for(log_outage, outage)
    slope = (log_outage(db + 0.01) - np.log(outage)) / 0.01
    true = fas.Exact(channel).estimate(db, rtol=min(slope / 80, 1), rng=14).value
    return np.log(true / outage) / slope - db


@pytest.fixture
def book():
    """The chapter's own functions, so that no copy can drift; but a quicker margin."""
    scope = {"fas": fas, "np": np, "interpolate": interpolate, "stats": stats}
    scope["rng"] = np.random.default_rng(14)
    for cell in read(ROOT / "chapters" / "14-other-channels.ipynb").cells:
        for node in ast.parse(cell.source).body if cell.cell_type == "code" else ():
            is_setting = isinstance(getattr(node, "value", None), ast.Constant)
            if is_setting or isinstance(node, ast.FunctionDef):
                exec(ast.unparse(node), scope)
    scope["margin"] = margin
    return type("Book", (), scope)


def test_the_short_cuts_give_the_margin(book):
    for channel in (
        book.square(1, 5),
        fas.Channel(book.cluster(0, 3)),
        fas.Channel.jakes(17, 2).with_line_of_sight(3),
        fas.Channel.jakes(17, 0.25).with_line_of_sight(100, 0),
    ):
        direct = -fas.Exact(channel).threshold_db(1e-3)
        assert abs(book.margin(channel) - direct) < NOISE_DB
        assert abs(book.quick_margin(channel) - direct) < 4 * np.hypot(1 / 50, 1 / 80)


def test_the_frequency_cells_predict_the_number_of_modes(book):
    for side in np.arange(20, 121) / 10:
        rules = np.pi * side**2 + 8 * side, 8 * side
        for scattering, rule in zip(SCATTERINGS, rules, strict=True):
            assert abs(rule / book.mode_count(side, scattering) - 1) < 0.1, side


@pytest.mark.parametrize("scattering", SCATTERINGS)
def test_the_matching_line_is_good_to_four_percent(book, scattering):
    length_for = book.matching_length(scattering)
    for length in 1.8, 1.9, 4.6, 4.8, 12.4, 14.9:
        found = length_for(book.margin(book.line(length, scattering)))
        assert abs(np.log(found / length)) < 0.04


@pytest.mark.parametrize(("scattering", "loss_db"), [("sphere", 0.55), ("plane", 0.75)])
def test_a_quarter_wave_grid_is_nearly_dense(book, scattering, loss_db):
    # The grid is at its sparsest where the side is a whole number of quarters.
    for side in np.r_[0.1, 0.18, 0.37, 0.6, 0.9, 1.1, 1.6, np.arange(1, 13) / 4]:
        sparse = book.square(side, int(np.ceil(4 * side)) + 1, scattering)
        dense = fas.Exact(book.square(side, int(16 * side) + 8, scattering))
        found = dense.estimate(loss_db - book.margin(sparse), 0.05, book.rng)
        assert found.value > 1e-3, side


@pytest.mark.parametrize("width", [0.25, 0.7, 2, 5])
def test_the_real_part_is_optimistic_and_broadside_is_best(book, width):
    angles, spreads = [90, 86, 78, 65, 50, 35, 20, 8, 0], [1, 2.5, 6, 15, 35, 60]
    broadside = {}
    for angle, spread in itertools.product(angles, spreads):
        matrix = book.cluster(angle, spread, width)
        true, real = (book.margin(fas.Channel(m)) for m in (matrix, matrix.real))
        assert real < true + NOISE_DB, (angle, spread)
        if spread <= 15:
            assert broadside.setdefault(spread, true) < true + NOISE_DB, (angle, spread)


@pytest.mark.parametrize("outage", [1e-3, 1e-6])
def test_endfire_is_best_for_a_short_line_with_waves_from_all_round(book, outage):
    cases = itertools.product([2, 3, 9], [0.05, 0.2, 1 / 3], [0.3, 2, 7, 30])
    for ports, width, k_factor in cases:
        line = fas.Channel.jakes(ports, width)
        endfire = fas.Exact(line.with_line_of_sight(k_factor, 0)).threshold_db(outage)
        for angle in 20, 45, 70, 90:
            turned = fas.Exact(line.with_line_of_sight(k_factor, angle))
            found = turned.estimate(endfire + 0.05, 0.03, book.rng)
            highest = found.value + 4 * found.standard_error
            assert highest > outage, (ports, width, k_factor, angle)


@pytest.mark.parametrize("outage", [1e-3, 1e-6])
@pytest.mark.parametrize("spread", [3, 10, 20])
def test_broadside_is_best_for_a_short_line_in_a_cluster(book, spread, outage):
    for case in itertools.product([2, 3, 9], [0.05, 0.2, 1 / 3], [0.3, 2, 7, 30]):
        broadside = book.margin(book.rician_cluster(*case, 90, spread), outage)
        for angle in 0, 20, 45, 70:
            turned = fas.Exact(book.rician_cluster(*case, angle, spread))
            found = turned.estimate(0.05 - broadside, 0.03, book.rng)
            assert found.value + 4 * found.standard_error > outage, (case, angle)


def test_endfire_overtakes_broadside_in_a_wide_cluster(book):
    def endfire_saves_db(spread):
        channels = [book.rician_cluster(9, 0.25, 3, angle, spread) for angle in (0, 90)]
        return book.margin(channels[1]) - book.margin(channels[0])

    assert endfire_saves_db(50) < -NOISE_DB
    assert endfire_saves_db(60) > NOISE_DB


@pytest.mark.parametrize(("angle", "margin_db"), [(0, 22.1), (90, 19.0)])
def test_the_margins_in_a_cluster_match_a_sum_of_plane_waves(angle, margin_db):
    rng = np.random.default_rng(14)
    draws = 20_000
    batches = 50
    paths = 40
    phases = 2j * np.pi * np.linspace(0, 0.25, 9)
    line_of_sight = np.sqrt(3) * np.exp(phases * np.cos(np.radians(angle)))
    offsets, shares = np.polynomial.hermite_e.hermegauss(paths)
    waves = np.exp(np.outer(np.cos(np.radians(angle + 10 * offsets)), phases))
    waves *= np.sqrt(shares / shares.sum() / 2)[:, None]
    outages = 0
    for _ in range(batches):
        amplitudes = rng.standard_normal((draws, 2 * paths)).view(complex)
        powers = np.abs(line_of_sight + amplitudes @ waves) ** 2 / 4
        outages += np.sum(powers.max(axis=1) < 10 ** (-margin_db / 10))
    expected = 1e-3 * draws * batches
    rounding = 0.02 * expected  # the margins are quoted to 0.05 dB
    assert abs(outages - expected) < 4 * np.sqrt(expected) + rounding


@pytest.mark.parametrize("k_factor", [0.3, 1, 1.5, 2.2, 4, 10, 100])
def test_the_direction_matters_little_on_two_wavelengths(book, k_factor):
    gains = np.array(
        [book.diversity_gain(17, 2, k_factor, angle) for angle in range(0, 91, 5)]
    )
    assert np.ptp(gains) < 1.2
    assert gains[5:8].min() < gains.min() + NOISE_DB  # from 25 to 35 degrees


def test_a_line_of_sight_can_raise_the_margin(book):
    line = fas.Channel.jakes(41, 10)
    assert book.margin(line.with_line_of_sight(30, 60)) > book.margin(line) + 0.5


def test_the_gain_dies_away_like_the_root_of_k(book):
    # The next term is smaller by about 1/sqrt(K), and the last gain is good to 9%.
    scaled = [np.sqrt(k) * book.diversity_gain(17, 2, k, 90) for k in (100, 300, 1000)]
    assert np.ptp(scaled) < 0.2 * scaled[-1]


@pytest.mark.parametrize("width", [0, 0.1, 0.4, 1.3, 4, 10])
def test_a_thousand_snapshots_are_enough(book, width):
    channel = fas.Channel.jakes(int(4 * width) + 8, width)
    formula = fas.MomentMatched(channel)
    for target in 1e-3, 1e-6, 1e-9:
        db, errors = -book.margin(channel, target), []
        slope = (formula.log_outage(db + 0.01) - formula.log_outage(db)) / 0.01
        for g in channel.sample(50_000, book.rng).reshape(50, 1000, -1):
            seen = fas.Channel(g.T @ g.conj() / 1000)
            same_power = db - 20 * np.log10(seen.sigma)
            found = fas.Exact(seen).estimate(same_power, slope / 80, book.rng)
            errors.append(np.log(target / found.value) / slope)
        assert np.sqrt(np.mean(np.square(errors))) < 0.2, target


def test_a_drifting_rail_is_optimistic_and_usually_passes_the_check(book):
    truth = fas.Channel(0.7 * book.cluster(60, 10) + 0.3 * book.cluster(120, 20))
    margins = []
    alarms = 0
    for snapshots in truth.sample(40_000, book.rng).reshape(40, 1000, -1):
        steps = np.radians(5) * book.rng.standard_normal(snapshots.shape)
        drifted = snapshots * np.exp(1j * np.cumsum(steps, axis=1))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fitted = fas.Channel.from_snapshots(drifted)
        alarms += bool(caught)
        margins.append(book.margin(fitted))
    optimism = book.margin(truth) - np.array(margins)
    print(f"from {optimism.min():.2f} to {optimism.max():.2f} dB, {alarms} warnings")
    assert optimism.min() > NOISE_DB
    assert alarms < 20
