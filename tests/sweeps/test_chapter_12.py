"""The sweeps behind the ranges that chapter 12 states."""

import ast
import math
from functools import cache

import mpmath
import numpy as np
import pytest
from scipy import interpolate, special, stats

import fas_utils as fas
from tools.notebooks.chapters import ROOT, code_cells, read

pytestmark = pytest.mark.sweep

jakes = fas.Channel.jakes
TARGETS = np.array([1e-2, 1e-4, 1e-6])
KNOTS = np.r_[np.geomspace(0.0316, 1, 13), 1.25, 1.5, 2, 2.5, 3, 4, 5, 6.5, 8, 10]
# Four standard errors of the difference of two sampled thresholds.
NOISE_DB = 0.05 * math.sqrt(2)


def from_the_chapter(name):
    """A function as the chapter defines it, so that no copy can drift."""
    for cell in code_cells(read(ROOT / "chapters" / "12-sizing.ipynb")):
        for node in ast.parse(cell.source).body:
            if isinstance(node, ast.FunctionDef) and node.name == name:
                scope = {"np": np, "special": special}
                exec(ast.unparse(node), scope)
                return scope[name]
    raise LookupError(f"chapter 12 does not define {name}")


combining_outage = from_the_chapter("combining_outage")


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


def fine_db(ports, width, target):
    """A true threshold to about 0.003 dB, by a Newton step on a finer estimate."""
    model = exact(ports, width)
    start = model.threshold_db(target)
    slope = np.ptp(model.log_outage([start - 0.5, start + 0.5]))
    found = model.estimate(start, rtol=0.003 * slope, rng=1)
    return start - np.log(found.value / target) / slope


def test_the_interpolated_truth_matches_direct_estimates():
    for width in 0.11, 0.36, 0.65, 1.1, 2.2, 5.7:
        assert np.abs(dense_db(width) - true_db(100, width)).max() < NOISE_DB


@pytest.mark.parametrize("width", [0.25, 1, 2, 5])
def test_100_ports_are_dense(width):
    assert np.abs(true_db(1000, width) - true_db(100, width)).max() < 0.1


def test_three_ports_a_wavelength_plus_three_suffice_up_to_five_wavelengths():
    # The ports are sparsest just before their number goes up, at multiples of 1/3.
    for width in np.r_[0.05, np.arange(1, 46) / 9]:
        ports = math.ceil(3 * width + 3 - 1e-9)
        for target, dense in zip(TARGETS, dense_db(width), strict=True):
            if width > 4:  # the loss is too near the limit for the spline
                dense = fine_db(100, width, target)
            found = exact(ports, width).estimate(dense - 0.5, rtol=0.005, rng=0)
            assert found.value < target, (width, target)


def test_that_rule_fails_at_ten_wavelengths():
    assert fine_db(400, 10, 1e-2) - fine_db(33, 10, 1e-2) > 0.5


def half_wave_array(width):
    return jakes(int(2 * width + 1e-9) + 1, width)


def test_the_fluid_antenna_leads_selection_by_a_decibel():
    for width in np.arange(5, 51) / 10:
        rival = fas.Exact(half_wave_array(width))
        found = rival.estimate(dense_db(width) - 1, rng=0)
        assert np.all(found.value > TARGETS), width


def test_the_fluid_antenna_beats_combining_when_narrow_and_loses_when_wide():
    def wins(width):
        array, dense = half_wave_array(width), dense_db(width)
        return [combining_outage(array, db) for db in dense] > TARGETS

    assert all(wins(w)[1:].all() for w in np.r_[np.arange(50, 150) / 100, 1.4999])
    assert not any(wins(w).any() for w in np.r_[np.arange(250, 1001) / 100, 2.9999])


def test_one_more_combined_element_wins():
    # The elements are sparsest at the multiples of 1/2.
    for width in np.arange(10, 201) / 20:
        array = jakes(math.ceil(2 * width + 2), width)
        for target, db in zip(TARGETS, dense_db(width), strict=True):
            assert combining_outage(array, db + NOISE_DB) < target, (width, target)


@pytest.mark.parametrize("k_factor", [10, 30, 100])
@pytest.mark.parametrize("angle_deg", [0, 30, 55, 75, 90])
def test_a_strong_line_of_sight_lowers_the_worth(k_factor, angle_deg):
    fluid = fas.Exact(jakes(32, 1).with_line_of_sight(k_factor, angle_deg))
    for target, rayleigh_db in zip(TARGETS, true_db(100, 1), strict=True):
        branches = special.gdtrib(1, target, 10 ** (rayleigh_db / 10))
        x = stats.ncx2.ppf(target, 2 * branches, 2 * k_factor * branches)
        found = fluid.estimate(10 * np.log10(x / (2 * k_factor + 2)), 0.05, rng=0)
        assert found.value - 4 * found.standard_error > target


@pytest.mark.parametrize("width", [0.5, 0.9, 2, 2.4, 5, 10])
def test_the_combining_series_matches_partial_fractions_far_into_the_tail(width):
    array = half_wave_array(width)
    with mpmath.workdps(400):
        means = [mpmath.mpf(each) for each in array.eigenvalues]
        for db in 15, 0, -20, -100:
            x = mpmath.mpf(10) ** (mpmath.mpf(db) / 10)
            expected = mpmath.fsum(
                -mpmath.expm1(-x / s)
                * mpmath.fprod(s / (s - t) for t in means if t is not s)
                for s in means
            )
            assert combining_outage(array, db) / float(expected) == pytest.approx(
                1, rel=1e-10
            )
