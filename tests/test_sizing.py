"""fewest_ports, against plane waves that are summed and counted, and against Exact."""

import itertools
import logging
import math

import numpy as np
import pytest

import fas_utils as fas
from fas_utils import sizing
from fas_utils.numerics import progress
from fas_utils.sampling import replicates
from fas_utils.tail.formula import TailFormula

MARGIN_DB = 0.1  # promised for a margin
COUNT_DB = 0.07  # and for the loss that decides a count
DRAWS = 40_000
OUTAGE = 0.2
NOISE = 4 * math.sqrt(OUTAGE * (1 - OUTAGE) / DRAWS)


def strongest_powers(widths, counts, k_factor, angle_deg):
    """Waves from evenly spread directions: in a plane for a line, or else in space."""
    length, breadth = np.append(widths, 0)[:2]
    along, across = np.append(counts, 1)[:2]
    places = itertools.product(
        np.linspace(0, length, along), np.linspace(0, breadth, across)
    )
    phases = 2 * np.pi * np.array(list(places))
    rises, weights = np.polynomial.legendre.leggauss(6 if np.ndim(widths) else 1)
    turn = np.exp(2j * np.pi * np.arange(16) / 16)
    ways = np.outer(np.sqrt(1 - rises**2), turn).ravel()
    waves = np.exp(1j * phases @ [ways.real, ways.imag])
    waves *= np.sqrt(np.repeat(weights, 16) / 32)
    direct = np.exp(1j * phases[:, 0] * math.cos(math.radians(angle_deg)))
    rng = np.random.default_rng(0)
    peaks = []
    for _ in range(10):
        sizes = rng.normal(0, math.sqrt(0.5), (DRAWS // 10, 2 * len(ways)))
        gains = sizes.view(complex) @ waves.T + math.sqrt(k_factor) * direct
        peaks.append(np.abs(gains).max(axis=1) ** 2)
    return np.concatenate(peaks) / (k_factor + 1)


def counted_outage(powers, margin_db):
    return np.mean(powers <= 10 ** (-margin_db / 10))


@pytest.mark.parametrize(
    "widths, dense, k_factor, angle_deg",
    [(1.0, 60, 0, 90), (0.8, 60, 4, 40), ((0.5, 0.25), (15, 8), 2, 20)],
)
def test_it_matches_counted_waves(widths, dense, k_factor, angle_deg):
    found = fas.fewest_ports(widths, OUTAGE, k_factor, angle_deg)
    assert np.shape(found.ports) == np.shape(widths)
    margins = {found.ports: found.margin_db, dense: found.dense_margin_db}
    for counts, margin_db in margins.items():
        powers = strongest_powers(widths, counts, k_factor, angle_deg)
        assert counted_outage(powers, margin_db + MARGIN_DB) < OUTAGE + NOISE
        assert counted_outage(powers, margin_db - MARGIN_DB) > OUTAGE - NOISE

    limit_db = found.dense_margin_db + 0.5
    assert found.margin_db < limit_db + COUNT_DB
    most = np.prod(found.ports)
    for counts in itertools.product(range(1, most), repeat=np.size(widths)):
        if math.prod(counts) < most:
            powers = strongest_powers(widths, counts, k_factor, angle_deg)
            assert counted_outage(powers, limit_db - COUNT_DB) > OUTAGE - NOISE, counts


@pytest.mark.parametrize("width, outage, ports", [(10, 1e-4, 22), (6, 1e-9, 14)])
def test_a_line_of_sight_does_not_inflate_the_count(width, outage, ports):
    # The formula alone, which is too hopeful of dense ports here, finds 28 and 18.
    assert fas.fewest_ports(width, outage, k_factor=4).ports == ports


def test_the_fewest_is_found_although_more_ports_then_fail():
    found = fas.fewest_ports(5, 1e-4, k_factor=10, within_db=2.8)
    six = fas.Exact(fas.Channel.jakes(6, 5).with_line_of_sight(10))
    assert six.outage(-found.dense_margin_db - 2.8 - COUNT_DB) > 1e-4
    assert found.ports == 4


@pytest.mark.parametrize("width, ports", [(0, 1), (1e-6, 1), ((0, 0), (1, 1))])
def test_no_width_is_one_rayleigh_antenna(width, ports):
    found = fas.fewest_ports(width, 1e-3)
    expected_db = -10 * math.log10(-math.log1p(-1e-3))
    assert found.ports == ports
    assert found.margin_db == pytest.approx(expected_db, abs=MARGIN_DB)
    assert found.margin_db - MARGIN_DB < found.dense_margin_db <= found.margin_db


def test_a_side_of_no_length_gets_one_port():
    along, across = fas.fewest_ports((1, 0), 1e-2).ports
    assert along > across == 1
    assert fas.fewest_ports((0, 1), 1e-2).ports == (1, along)


def test_it_repeats_and_takes_numpy_numbers():
    found = fas.fewest_ports(np.array([[0.5]]), np.float64(1e-3), np.int64(1))
    assert found == fas.fewest_ports(0.5, 1e-3, 1)
    assert type(found.ports) is int
    assert type(found.margin_db) is type(found.dense_margin_db) is float


@pytest.mark.parametrize("error_db", [-1.5, 1.5])
def test_a_wrong_formula_changes_nothing(monkeypatch, error_db):
    right = fas.fewest_ports(1, 1e-4)
    monkeypatch.setattr(
        TailFormula, "log_outage", lambda self, db: self.solve(db + error_db).log_value
    )
    found = fas.fewest_ports(1, 1e-4)
    assert found.ports == right.ports
    assert found.margin_db == pytest.approx(right.margin_db, abs=COUNT_DB)
    assert found.dense_margin_db == pytest.approx(right.dense_margin_db, abs=COUNT_DB)


def test_there_is_no_warning_where_only_the_formula_is_off(recwarn):
    fas.fewest_ports(0.01, 1e-6, k_factor=6, angle_deg=0)
    assert not recwarn.list


def test_a_margin_that_exact_cannot_settle_warns_the_caller(monkeypatch):
    monkeypatch.setattr(replicates, "WORK_BUDGET", 1e5)
    with pytest.warns(RuntimeWarning) as caught:
        fas.fewest_ports(1, 1e-4)
    assert any("the count may be off" in str(each.message) for each in caught)
    assert {each.filename for each in caught} == {__file__}


def test_it_reports_progress(monkeypatch, caplog):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    with caplog.at_level(logging.INFO, "fas_utils"):
        fas.fewest_ports(0.5, 0.1)
    assert "fewest_ports: 2 ports" in caplog.messages


@pytest.mark.parametrize("side", [0, 1])
def test_the_search_finds_a_grid_of_another_shape_past_coarse_failures(side):
    def is_enough(counts):
        is_lucky = (counts[side], counts[1 - side]) == (3, 2)
        return is_lucky or min(counts) >= 4

    device = sizing._Device((4.0, 4.0), 1e-2, 3, 60)  # the wave tells the sides apart
    assert sorted(sizing._reshaped(device, (6, 5), is_enough)) == [2, 3]


@pytest.mark.parametrize(
    "arguments, error, message",
    [
        ({"width": -1}, ValueError, "width in wavelengths .* 0 to 30"),
        ({"width": 31}, ValueError, "width in wavelengths .* 0 to 30"),
        ({"width": math.nan}, ValueError, "width"),
        ({"width": "1"}, TypeError, "width must hold numbers"),
        ({"width": None}, TypeError, "width must hold numbers"),
        ({"width": 1j}, TypeError, "width"),
        ({"width": (1, 2, 3)}, ValueError, "one number or a pair, got 3"),
        ({"width": (1, -2)}, ValueError, "width .* got -2"),
        ({"width": (5, 4)}, ValueError, "add up to at most 8"),
        ({"outage": 0}, ValueError, "outage .* 1e-09 to 0.5"),
        ({"outage": [0.1, 0.2]}, TypeError, "outage must be a number"),
        ({"k_factor": -3}, ValueError, "k_factor .* 0 to 100"),
        ({"angle_deg": math.inf}, ValueError, "angle_deg"),
        ({"within_db": 0}, ValueError, "within_db .* 0.1 to 20"),
    ],
)
def test_bad_input_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        fas.fewest_ports(**{"width": 1, "outage": 1e-3} | arguments)
