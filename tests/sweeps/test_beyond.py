"""The sweeps behind the ranges that chapters 10 and 11 state."""

import ast
import math
import warnings
from functools import cache, partial
from itertools import pairwise

import numpy as np
import pytest
from scipy import interpolate, optimize, special, stats

import fas_utils as fas
from fas_utils.models.formula import Formula
from tools.notebooks.chapters import ROOT, read

pytestmark = pytest.mark.sweep

jakes = fas.Channel.jakes
TARGETS = np.array([0.5, 1e-1, 1e-2, 1e-4, 1e-6])
TABULATED = slice(-3, None)  # the targets of Tables 11.5 to 11.7
KNOTS = np.r_[np.geomspace(0.01, 1, 17), 1.25, 1.5, 2, 2.5, 3, 4, 5, 6.5, 8, 10]
WIDTHS = np.r_[np.geomspace(0.05, 1, 60)[:-1], 0.4, np.linspace(1, 10, 181)]
SAMPLED_WIDTHS = np.r_[np.geomspace(0.05, 10, 24), 0.4, 1, 3]
STANDARD_ERROR_DB = 0.05 / 4  # of a sampled threshold
FIRST_STAGE_ERROR_DB = 0.025  # the standard error of its thresholds here
# Four standard errors of the difference of two sampled thresholds.
NOISE_DB = 4 * STANDARD_ERROR_DB * math.sqrt(2)
ROUNDING_DB = 0.05  # half a unit of the tables' last digit


def papers_rank(channel):
    return fas.SecondStage(channel).rank


def level_crossings(channel):
    return fas.Model.from_function(partial(chapters_crossing_formula(), channel.width))


@cache
def chapters_crossing_formula():
    return from_chapter("17-guarantee", "level_crossing_outage")


# The rows of Table 11.5.
MODELS = {
    "First stage, approximate rank": lambda c: fas.FirstStage(c, papers_rank(c)),
    "Second stage, approximate rank": fas.SecondStage,
    r"First stage, $\epsilon$-rank": fas.FirstStage,
    r"Second stage, $\epsilon$-rank": lambda c: fas.SecondStage(c, c.epsilon_rank()),
    "Block": fas.BlockCorrelation,
    r"Block, $\rho=1$": lambda c: fas.BlockCorrelation(c, mu2=1),
    "Constant": fas.ConstantCorrelation,
    "Reference port": fas.ReferencePort,
    "Tail formula": fas.MomentMatched,
    "Level crossings": level_crossings,
    "Upper bound": fas.UpperBound,
}


def from_chapter(stem, name):
    """A function or constant as the chapter defines it, so that no copy can drift."""
    cells = read(ROOT / "chapters" / f"{stem}.ipynb").cells
    for cell in (cell for cell in cells if cell.cell_type == "code"):
        for node in ast.parse(cell.source).body:
            if ast.unparse(node).startswith((f"def {name}(", f"{name} =")):
                scope = {"np": np, "optimize": optimize, "stats": stats}
                exec(ast.unparse(node), scope)
                return scope[name]
    raise LookupError(f"{stem} does not define {name}")


@cache
def exact(ports, width):
    return fas.Exact(jakes(ports, width))


@cache
def true_db(ports, width):
    return exact(ports, width).threshold_db(TARGETS)


@cache
def dense_spline():
    return interpolate.CubicSpline(np.log(KNOTS), [true_db(100, w) for w in KNOTS])


def dense_db(width):
    """The true thresholds of 100 ports, which are smooth in the width."""
    return dense_spline()(np.log(width))


def straightened(log_outage):
    """Against this, a threshold is nearly a straight line."""
    return -np.log(-log_outage)


def inverse(decibels, logs):
    """The threshold as a function of the straightened outage."""
    is_rising = logs < -1e-4
    straight, kept = np.unique(straightened(logs[is_rising]), return_index=True)
    return interpolate.PchipInterpolator(straight, decibels[is_rising][kept])


def closed_db(model):
    """The thresholds of a closed form: a coarse curve, then a fine one near each."""
    wanted = straightened(np.log(TARGETS))
    coarse = np.r_[-65:-10:8, -10:12:3.0]
    coarse_logs = model.log_outage(coarse)
    guess = inverse(coarse, coarse_logs)(wanted)
    near = np.r_[guess - 0.2, guess + 0.2]
    logs = np.r_[coarse_logs, model.log_outage(near)]
    return inverse(np.r_[coarse, near], logs)(wanted)


def newton_db(model, start):
    """The formula's thresholds, by one step from the true ones."""
    at, above = straightened(model.log_outage([start, start + 0.05]))
    return start + 0.05 * (straightened(np.log(TARGETS)) - at) / (above - at)


def first_stage_db(model, target, true, slope):
    """Its threshold, by secants; ``slope`` is that of the true log outage, per dB."""
    # Far below its threshold the model is too rare to sample. The second stage at the
    # same rank is a few decibels above it at the most.
    second = fas.SecondStage(model.channel, model.rank)
    decibels = true if second.outage(true + 4) > target else second.threshold_db(target)
    rtol = FIRST_STAGE_ERROR_DB * slope
    miss = np.log(model.estimate(decibels, rtol, rng=0).value / target)
    while abs(step := -miss / slope) > 0.15:
        step = np.clip(step, -2, 2)
        decibels += step
        earlier = miss
        miss = np.log(model.estimate(decibels, rtol, rng=0).value / target)
        slope = max(slope, (miss - earlier) / step)
    return decibels + step


def first_stage_errors(model, true):
    """At the tables' targets only, since common outages take long to pin down."""
    formula = fas.MomentMatched(model.channel)  # for the slopes alone
    true = true[TABULATED]
    slopes = (formula.log_outage(true + 0.05) - formula.log_outage(true - 0.05)) / 0.1
    cases = zip(TARGETS[TABULATED], true, slopes, strict=True)
    return [first_stage_db(model, *case) for case in cases] - true


def jumps(setting, low, high):
    """The widths just below and just above each change of setting(width)."""

    def between(a, b):
        if setting(a) == setting(b):
            return []
        middle = (a + b) / 2
        return [(a, b)] if b - a < 1e-6 else between(a, middle) + between(middle, b)

    setting = cache(setting)
    grid = np.geomspace(low, high, 100)
    return [pair for a, b in pairwise(grid) for pair in between(a, b)]


def whole_numbers(model):
    blocks = len(getattr(model, "sizes", ()))
    return getattr(model, "rank", 0), getattr(model, "repeats", 0), blocks


def errors_db(model, true):
    if isinstance(model, fas.FirstStage):
        return first_stage_errors(model, true)
    if isinstance(model, fas.MomentMatched):
        return newton_db(model, true) - true
    if isinstance(model, Formula | fas.UpperBound):
        return model.threshold_db(TARGETS) - true
    return closed_db(model) - true


@cache
def swept(name):
    """The widths, and a row of errors for each, with 100 ports."""

    def model(width):
        return MODELS[name](jakes(100, width))

    edges = jumps(lambda width: whole_numbers(model(width)), 0.05, 10)
    between = SAMPLED_WIDTHS if isinstance(model(1), fas.FirstStage) else WIDTHS
    widths = np.r_[between, np.ravel(edges)]
    return widths, np.array([errors_db(model(w), dense_db(w)) for w in widths])


def errors_within(name, low, high):
    widths, errors = swept(name)
    return errors[(low <= widths) & (widths <= high)]


def test_the_interpolated_truth_matches_direct_estimates():
    for width in 0.11, 0.36, 0.65, 1.1, 2.2, 5.7:
        assert np.abs(dense_db(width) - true_db(100, width)).max() < NOISE_DB


def test_the_slope_follows_its_two_rules_of_thumb_only_so_far():
    shrinkage = from_chapter("10-deep-tail", "shrinkage")
    for width in np.r_[np.geomspace(0.01, 0.5, 25), np.linspace(0.6, 5, 45)]:
        channel = jakes(100, width)
        db = dense_db(width)[-1]
        low, high = fas.Exact(channel).estimate([db - 1, db + 1], 0.005, rng=0).value
        slope = 5 * np.log10(high / low)
        dimension = np.sum(1 - shrinkage(channel.eigenvalues, 100, 10 ** (db / 10)))
        assert width > 3 or abs(slope - (2 * width + 2)) < 0.7, width
        assert abs(dimension / slope - 1) < 0.15, width


@pytest.mark.parametrize("name", MODELS)
def test_the_tables_of_error_ranges(name):
    recorded = from_chapter("11-which-model", "ERROR_RANGES")
    width_ranges = from_chapter("11-which-model", "WIDTH_RANGES")
    own_error = FIRST_STAGE_ERROR_DB if name.startswith("First") else 0
    tolerance = ROUNDING_DB + 4 * math.hypot(STANDARD_ERROR_DB, own_error)
    for index, (low, high) in enumerate(width_ranges):
        errors = errors_within(name, low, high)[:, TABULATED]
        for target, at_target in zip(TARGETS[TABULATED], errors.T, strict=True):
            found = (at_target.min(), at_target.max())
            assert found == pytest.approx(recorded[target][name][index], abs=tolerance)


@pytest.mark.parametrize(
    "name", ["Second stage, approximate rank", "Block", "Constant", "Reference port"]
)
def test_as_published_each_closed_form_is_optimistic_at_1e_6(name):
    assert errors_within(name, 0.05, 10)[:, -1].min() > NOISE_DB


def test_the_formula_is_within_0_15_db_and_errs_on_either_side():
    errors = errors_within("Tail formula", 0.05, 10)
    assert np.abs(errors).max() < 0.15
    assert errors.min() < -0.05
    assert errors.max() > 0.05


def test_the_level_crossing_formula_is_within_1_5_db_down_to_1e_4():
    outages = np.geomspace(0.5, 1e-4, 16)  # its worst lies between the round ones
    errors = [
        level_crossings(jakes(100, width)).threshold_db(outages)
        - exact(100, width).threshold_db(outages)
        for width in np.geomspace(0.05, 10, 30)
    ]
    print(f"from {np.min(errors):+.2f} to {np.max(errors):+.2f} dB")
    assert np.abs(errors).max() < 1.5


def test_down_to_1e_4_it_beats_each_closed_form_in_the_worst_case():
    recorded = from_chapter("11-which-model", "ERROR_RANGES")
    rivals = [
        name for name in MODELS if name.startswith(("Sec", "Block", "Con", "Ref"))
    ]
    for target in 1e-2, 1e-4:
        worst = {
            name: np.abs(each).max(axis=1) for name, each in recorded[target].items()
        }
        for name in rivals:
            assert np.all(worst["Level crossings"] < worst[name])


def test_at_the_epsilon_rank_the_first_stage_is_within_half_a_decibel():
    assert np.abs(errors_within(r"First stage, $\epsilon$-rank", 0.4, 10)).max() < 0.5


@pytest.mark.parametrize(
    "ports, widest",
    [(3, 10), (4, 10), (6, 10), (9, 10), (14, 10), (30, 10), (100, 2), (400, 2)],
)
def test_two_more_modes_mend_the_first_stage_at_its_unluckiest_widths(ports, widest):
    edges = jumps(lambda width: jakes(ports, width).epsilon_rank(), 0.001, widest)
    assert edges
    for width, _ in edges:
        channel = jakes(ports, width)
        formula = fas.MomentMatched(channel)  # for the place and the slope alone
        level = formula.threshold_db(1e-6)
        slope = np.ptp(formula.log_outage([level - 0.05, level + 0.05])) / 0.1
        model = fas.FirstStage(channel, min(channel.epsilon_rank() + 2, ports))
        rtol = STANDARD_ERROR_DB * slope
        true = fas.Exact(channel).estimate(level, rtol, rng=0).value
        found = model.estimate(level, rtol, rng=1).value
        assert abs(np.log(true / found)) / slope < 0.15, width


@pytest.mark.parametrize("rank", ["approximate rank", r"$\epsilon$-rank"])
def test_the_second_stage_suits_the_median_from_one_wavelength(rank):
    assert np.abs(errors_within(f"Second stage, {rank}", 1, 10)[:, 0]).max() < 0.5


def test_no_rank_mends_the_second_stage_on_a_wide_antenna():
    for width in np.linspace(2, 10, 9):
        channel = jakes(100, width)
        optimistic_db = dense_db(width)[-1] + 1.5
        for rank in [*range(1, 40), 100]:
            outage = fas.SecondStage(channel, rank).outage(optimistic_db)
            assert outage < 1e-6, (width, rank)


def test_the_powers_of_the_independent_components():
    for width in WIDTHS:
        channel = jakes(100, width)
        assert channel.eigenvalues[channel.epsilon_rank() :].sum() / 100 < 1e-4
        if width >= 1:
            pairs = channel.covariance[~np.eye(100, dtype=bool)]
            assert abs(pairs.mean()) < 0.5
            assert np.mean(channel.covariance[0] ** 2) < 0.5


@pytest.mark.parametrize("ports, best_blocks", [(3, 3), (9, 3), (30, 1), (100, 1)])
def test_no_other_floor_beats_the_best_of_table_11_4(ports, best_blocks):
    channel = jakes(ports, 1)
    true = exact(ports, 1).threshold_db(1e-6)
    errors = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the blocks hold")
        for floor in np.r_[0.99 * channel.eigenvalues[channel.eigenvalues > 0], 0]:
            model = fas.BlockCorrelation(channel, floor=floor)
            errors[len(model.sizes)] = abs(model.threshold_db(1e-6) - true)
    assert min(errors, key=errors.get) == best_blocks


@cache
def chapters_copula():
    return from_chapter("11-which-model", "copula_outage")


def copula_db(correlation, seed=0):
    """The copula's threshold for an outage of 1e-6."""

    def mismatch(decibels):
        return np.log(chapters_copula()(correlation, decibels, seed) / 1e-6)

    return optimize.brentq(mismatch, -50, 0, xtol=0.005)


def sampled_normal_cdf(correlation, level, rng, draws=400_000):
    """The CDF and its standard error, by importance sampling with a shifted mean."""
    values, vectors = np.linalg.eigh(correlation)
    modes = vectors[:, values > 1e-9] * np.sqrt(values[values > 1e-9])
    shift = np.zeros(modes.shape[1])
    for _ in range(12):  # the cross-entropy method finds the shift
        z = shift + rng.standard_normal((10_000, len(shift)))
        peaks = (z @ modes.T).max(axis=1)
        elite = z[peaks <= max(level, np.quantile(peaks, 0.1))]
        shift = np.average(elite, axis=0, weights=np.exp(-elite @ shift))
    z = shift + rng.standard_normal((draws, len(shift)))
    is_inside = (z @ modes.T).max(axis=1) <= level
    weights = is_inside * np.exp(shift @ shift / 2 - z @ shift)
    return weights.mean(), weights.std() / math.sqrt(draws)


@pytest.mark.parametrize("exponent", [1, 2])
@pytest.mark.parametrize(
    "ports, width",
    [(3, 1), (9, 1), (30, 1), (100, 0.25), (100, 0.5), (100, 1), (100, 2), (100, 3)],
)
def test_scipy_is_reliable_for_the_copulas_tables(ports, width, exponent):
    correlation = jakes(ports, width).covariance ** exponent
    decibels = copula_db(correlation)
    above = chapters_copula()(correlation, decibels + 0.5)
    slope = np.log(above / 1e-6) / 0.5  # of the log outage, per dB
    seeded = [chapters_copula()(correlation, decibels, seed) for seed in range(1, 9)]
    errors = np.log(np.array(seeded) / 1e-6)
    assert np.abs(errors).max() / slope < 0.1

    level = special.ndtri(-np.expm1(-(10 ** (decibels / 10))))
    normal = stats.multivariate_normal(cov=correlation, allow_singular=True, seed=9)
    normal.abseps = 0
    normal.maxpts = 20_000
    finer = normal.cdf(np.full(ports, level))
    assert abs(np.log(finer / 1e-6)) / slope < 0.1

    value, error = sampled_normal_cdf(correlation, level, np.random.default_rng(0))
    assert abs(value - finer) < 4 * math.hypot(error, np.std(seeded))
    assert error / value / slope < 0.1  # or the agreement would say little


def test_the_copulas_are_within_1_3_db_from_one_to_three_wavelengths():
    knots = [1, 1.25, 1.5, 2, 2.5, 3]
    known = [exact(100, width).threshold_db(1e-6) for width in knots]
    true = interpolate.CubicSpline(knots, known)
    for width in np.linspace(1, 3, 41):
        for exponent in 1, 2:
            error = copula_db(jakes(100, width).covariance ** exponent) - true(width)
            assert abs(error) < 1.3, (width, exponent)
