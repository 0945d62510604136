"""The pages' engine, against SciPy and the package, with which it shares no code."""

import math
import time

import numpy as np
import pytest
from devices import (
    DELAYED_DB,
    MARGIN_DB,
    Device,
    check_count,
    check_margins,
    margins_db,
    random_device,
)
from scipy import integrate, special, stats

import fas_utils as fas

pytestmark = pytest.mark.browser


def jakes(positions):
    return special.j0(2 * np.pi * np.subtract.outer(positions, positions))


def test_the_correlation_is_bessels_function(engine):
    distances = np.r_[0, np.geomspace(1e-9, 3e8, 300), 99.9, 100.1]
    found = engine("all => all.map(jakesCorrelation)", distances.tolist())
    errors = np.abs(found - special.j0(2 * np.pi * distances))
    assert errors[distances <= 100].max() < 1e-11
    assert errors.max() < 1e-5  # the second term of the asymptotic series


@pytest.mark.parametrize(
    "ports, width", [(1, 0), (5, 0), (13, 1e-4), (3, 10), (21, 10), (212, 10)]
)
def test_the_modes_are_the_covariances_eigenmodes(engine, ports, width):
    positions = np.random.default_rng(0).uniform(0, width, ports)
    modes = np.array(engine("p => modesAt(p).map(m => [...m])", positions.tolist()))
    np.testing.assert_allclose(modes.T @ modes, jakes(positions), atol=1e-11)
    eigenvalues = np.linalg.eigvalsh(jakes(positions))[::-1][: len(modes)]
    powers = np.sum(modes**2, axis=1)[:ports]
    np.testing.assert_allclose(powers, eigenvalues, atol=1e-11)


@pytest.mark.parametrize("rho", [0, -0.4, 0.9, 0.999])
@pytest.mark.parametrize("x, d, h", [(1e-9, 1, 1), (0.01, 4, 0.3), (2, 30, 0.1)])
def test_the_outage_given_a_direction_is_the_mean_of_a_rice_cdf(engine, x, rho, d, h):
    v = 1 - rho**2

    def integrand(log_t):
        t = math.exp(log_t)
        rice = stats.ncx2.cdf(2 * x / v, 2, 2 * rho**2 * h * t / v)
        return t * stats.gamma.pdf(t, d) * rice

    expected, _ = integrate.quad(
        integrand, -30, 5, points=range(-10, 5), epsabs=0, epsrel=1e-9, limit=200
    )
    found = engine("a => outageGivenDirection(...a)", [x, rho, d, h])
    assert found == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("rho", [1, 0.9])
def test_ports_anywhere_have_the_packages_margin_and_curve(engine, rho):
    positions = [0.9, 0, 0.15, 0.15, 1.7]
    antenna = {"width": 2, "positions": positions, "rho": rho, "meanSnrDb": 5}
    rating = engine("a => rateAntenna(a)", antenna | {"outage": 1e-3})
    model = fas.ImperfectCSI(fas.Channel(jakes(positions)), time_correlation=rho)
    promised = MARGIN_DB if rho == 1 else DELAYED_DB
    assert rating["delayedDb"] == pytest.approx(-model.threshold_db(1e-3), abs=promised)
    # A pixel of the plot is 6% of the outage, so three would begin to show.
    margins, outages = np.transpose(rating["curves"]["fluid"])
    np.testing.assert_allclose(outages, model.outage(-margins), rtol=0.18)


def test_the_error_bar_is_the_spread_between_seeds(engine):
    replicates = 200
    found = engine(
        """count => Array.from({length: count}, (_, seed) => {
            const directions = new Directions(modesOfLine(12, 3), 0.2);
            directions.random = new Random(seed);
            directions.draw(5000);
            return directions.outage(0.2, 1);
        })""",
        replicates,
    )
    values = np.array([each["value"] for each in found])
    errors = values * [each["relativeError"] for each in found]
    true = fas.Exact(fas.Channel.jakes(12, 3)).estimate(10 * np.log10(0.2), 0.002, 0)
    covered = np.mean(np.abs(values - true.value) < 1.96 * errors)
    assert abs(covered - 0.95) < 4 * math.sqrt(0.95 * 0.05 / replicates)
    spread = math.hypot(values.std() / math.sqrt(replicates), true.standard_error)
    assert abs(values.mean() - true.value) < 4 * spread


def check_device(engine, device):
    """With ``pytest -s``, this prints the errors before rounding, and the time."""
    start = time.perf_counter()
    values = device._asdict() | {"ports": device.ports or 0}
    question = {"withinDb": device.within_db, "width": device.width, "rho": device.rho}
    found = engine("d => sizeDevice(d)", values | question)
    seconds = time.perf_counter() - start
    names = {
        "margin_db": "marginDb",
        "delayed_margin_db": "delayedDb",
        "dense_margin_db": "denseDb",
        "fixed_margin_db": "fixedDb",
    }
    true = margins_db(device, found["ports"])
    errors = " ".join(f"{found[names[name]] - true[name]:+.3f}" for name in names)
    wanted = device.ports or check_count(device, found["ports"])
    print(
        f"\nW {device.width:.3g} outage {device.outage:.0e} rho {device.rho:.4f} "
        f"within {device.within_db} given {bool(device.ports)} "
        f"ports {found['ports']} {wanted} close {found['closeCall']} "
        f"errors {errors} seconds {seconds:.2f}"
    )
    assert found["isPrecise"]
    check_margins({name: round(found[names[name]], 1) for name in names}, true)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(100, 300))
def test_a_random_device(engine, seed):
    check_device(engine, random_device(seed, widest=10))


@pytest.mark.sweep
@pytest.mark.parametrize("outage", [0.1, 1e-9])
@pytest.mark.parametrize("delay_ms", [1e-3, 2, 5, 40])
@pytest.mark.parametrize(
    "length_cm, ports", [(1e-3, ""), (99.9, ""), (99.9, 2), (99.9, 21), (99.9, 1000)]
)
def test_a_corner_of_the_range(engine, length_cm, ports, delay_ms, outage):
    check_device(engine, Device(3, length_cm, outage, 0.1, 1.4, delay_ms, ports))
