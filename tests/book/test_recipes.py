"""Each recipe runs by itself, and agrees with a separate simulation."""

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import integrate, optimize, special

import fas_utils as fas
from tools.notebooks.chapters import ROOT, tagged

RECIPES = tagged(ROOT / "chapters" / "recipes.ipynb", "recipe")
DRAWS = 400_000


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the one recipe that has these words, and returns its names."""

    def run_recipe(words, old="", new=""):
        (source,) = [each for each in RECIPES if words in each]
        names = {}
        exec(source.replace(old, new), names)
        return names

    monkeypatch.chdir(tmp_path)
    with matplotlib.rc_context():
        yield run_recipe
    pyplot.close("all")


def gaussian(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def waves(places, count=16):
    """Plane waves from even angles, with a row for each wave and unit power in all."""
    cosines = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    return np.exp(2j * np.pi * np.outer(cosines, places)) / np.sqrt(count)


def gains_at(places, count=16, draws=DRAWS):
    return gaussian(np.random.default_rng(0), draws, count) @ waves(places, count)


def assert_outage(gains, threshold_db, outage):
    """Four standard errors of the count, and of a sampled curve's 1%."""
    counted = np.mean(abs(gains).max(axis=1) < 10 ** (threshold_db / 20))
    error = np.hypot(np.sqrt(outage / len(gains)), 0.01 * outage)
    assert abs(counted - outage) < 4 * error


def margin_by_integration(places, outage):
    """The Gaussian density, averaged over even draws from the ports' discs."""
    rng = np.random.default_rng(0)
    shape = (100_000, len(places))
    in_discs = np.sqrt(rng.random(shape)) * np.exp(2j * np.pi * rng.random(shape))
    covariance = special.j0(2 * np.pi * (places[:, None] - places))
    forms = np.sum(in_discs.conj() @ np.linalg.inv(covariance) * in_discs, axis=1).real

    def excess(x):
        density = np.mean(np.exp(-x * forms)) / np.linalg.det(covariance)
        return x ** len(places) * density - outage

    return -10 * np.log10(optimize.brentq(excess, 1e-3, 1))


def mutual_impedance(distance):
    """One half-wave dipole's field, weighted by the other's current."""

    def integrand(height):
        to_ends = np.hypot(distance, [height - 0.25, height + 0.25])
        field = np.sum(np.exp(-2j * np.pi * to_ends) / to_ends)
        return 30j * field * np.cos(2 * np.pi * height)

    return 2 * integrate.quad_vec(integrand, 0, 0.25)[0]


def test_none_has_more_than_a_dozen_lines():
    lengths = [sum(map(bool, source.splitlines())) for source in RECIPES]
    assert lengths and max(lengths) <= 12


@pytest.mark.parametrize("sigma", [1, 0.5])
def test_the_outage_and_the_error_rate(run, sigma):
    names = run("error_rate", "width=0.5", f"width=0.5, sigma={sigma}")
    outage, errors, *counted = (line.get_ydata() for line in names["ax"].lines)
    gains = gains_at(np.linspace(0, 0.5, 10))
    for snr_db in 0, 5, 10:
        assert_outage(gains, 5 - snr_db, outage[snr_db])
        each = special.erfc(10 ** (snr_db / 20) * abs(gains).max(axis=1)) / 2
        error = np.hypot(each.std() / np.sqrt(DRAWS), 0.01 * each.mean())
        assert abs(errors[snr_db] - each.mean()) < 4 * error
    for curve, points in zip((outage[:11], errors[:11]), counted, strict=True):
        assert np.all(
            abs(points[:11] - curve) < 4 * np.hypot(np.sqrt(curve / 1e5), curve / 100)
        )


def test_a_formula_against_the_truth(run):
    names = run("from_function")
    width = names["width"]
    x = optimize.brentq(lambda x: names["my_outage"](x, width) - 1e-2, 0.01, 10)
    gains = gains_at(np.linspace(0, width, 100), 24, draws=100_000)
    assert_outage(gains, 10 * np.log10(x) - names["error_db"][0], 1e-2)


def test_the_best_places(run):
    names = run("minimize")
    even, best = (margin_by_integration(names[key], 1e-4) for key in ("even", "best"))
    assert names["saving_db"] == pytest.approx(even - best, abs=0.05 * np.sqrt(2))


@pytest.mark.sweep
def test_no_other_start_finds_better_places(run):
    names = run("minimize")
    margin_db = names["margin_db"]
    for start in np.random.default_rng(0).uniform(0, 2, (20, 5)):
        found = optimize.minimize(
            margin_db, start, bounds=names["bounds"], options={"eps": 1e-4}
        )
        assert found.fun > margin_db(names["best"]) - 0.005  # half the last digit shown


def test_both_ends(run):
    """Each pair of a departure and an arrival has an amplitude of its own."""
    names = run("np.kron")
    leaving = waves(np.linspace(0, 0.5, 4), count=5)
    arriving = waves(np.linspace(0, 1, 8), count=7)
    amplitudes = gaussian(np.random.default_rng(0), DRAWS, 5, 7)
    gains = (leaving.T @ amplitudes @ arriving).reshape(DRAWS, -1)
    assert_outage(gains, fas.Exact(names["pairs"]).threshold_db(1e-3), 1e-3)


@pytest.mark.parametrize("k_factor", [0, 3])
def test_a_loss(run, k_factor):
    names = run("lossy", "k_factor=0", f"k_factor={k_factor}")
    gains = (gains_at(np.linspace(0, 1, 8)) + k_factor**0.5) / (1 + k_factor) ** 0.5
    gains /= 10 ** (np.linspace(1, 5, 8) / 20)
    assert_outage(gains, -names["true_db"], 1e-3)


def test_mutual_coupling(run):
    """Solve the circuit for the loads' currents, relative to a lone dipole's."""
    names = run("coupled")
    places = np.linspace(0, 1, 20)
    by_lag = np.array([mutual_impedance(np.hypot(each, 1e-4)) for each in places])
    assert by_lag[0] == pytest.approx(73.1 + 42.5j, abs=0.05)  # the textbook value
    impedances = by_lag[abs(np.arange(20)[:, None] - np.arange(20))]
    load = by_lag[0].conj()
    currents = np.linalg.solve(impedances + load * np.eye(20), gains_at(places).T).T
    assert_outage(currents * (by_lag[0] + load), -names["true_db"], 1e-3)


def test_the_saved_figure(run, tmp_path):
    names = run("savefig")
    pdf = (tmp_path / "outage.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert b"/MediaBox [ 0 0 252 172.8 ]" in pdf  # 3.5 by 2.4 inches
    decibels, outages = names["ax"].lines[0].get_data()
    gains = gains_at(np.linspace(0, 1, 100), draws=100_000)
    assert_outage(gains, decibels[12], outages[12])
