"""Channels beyond Jakes's, built as tests/reference/README.md defines them."""

import csv
from pathlib import Path

import numpy as np
import oracles
from scipy import linalg, signal

import fas_utils as fas


def directional(ports, width, angle_deg, spread_deg):
    nodes = np.linspace(-7, 7, 1001)
    weights = np.exp(-(nodes**2) / 2)
    cosines = np.cos(np.radians(angle_deg + spread_deg * nodes))
    waves = np.exp(2j * np.pi * np.outer(np.linspace(0, width, ports), cosines))
    return fas.Channel(waves * weights @ waves.conj().T / weights.sum())


def exponential(ports, _width, size, turn_deg):
    step = size * np.exp(1j * np.radians(turn_deg))
    return fas.Channel(linalg.toeplitz(step ** np.arange(ports)))


def tapered(ports, width, fall_db, _=0):
    gains = 10 ** (-np.linspace(0, fall_db, ports) / 20)
    return fas.Channel(oracles.jakes(ports, width) * np.outer(gains, gains))


KINDS = {
    "line": lambda n, w, *_: fas.Channel.jakes(n, w),
    "sphere": lambda n, w, a, b: fas.Channel.planar((n, a), (w, b), "sphere"),
    "plane": lambda n, w, a, b: fas.Channel.planar((n, a), (w, b), "plane"),
    "directional": directional,
    "exponential": exponential,
    "tapered": tapered,
    "grid with sight": lambda n, w, a, b, *wave: fas.Channel.planar(
        (n, a), (w, b)
    ).with_line_of_sight(*wave),
    "sight": lambda n, w, a, b: fas.Channel.jakes(n, w).with_line_of_sight(a, b),
}

with open(Path(__file__).parent / "reference" / "general.csv") as file:
    GENERAL = list(csv.DictReader(file))


def general_id(row):
    return f"{row['kind']},{row['width']},{row['threshold_db']}"


def from_row(row):
    """The channel, the threshold, the outage and its standard error."""
    sizes = int(row["ports"]), *(float(row[name]) for name in ("width", "a", "b"))
    values = (float(row[name]) for name in ("threshold_db", "outage", "standard_error"))
    return KINDS[row["kind"]](*sizes), *values


def shuffled(channel, rng):
    """The same channel, with its ports in another order and at other phases."""
    order = rng.permutation(channel.ports)
    turns = np.exp(2j * np.pi * rng.random(channel.ports))
    covariance = channel.covariance[np.ix_(order, order)] * np.outer(
        turns, turns.conj()
    )
    return fas.Channel(covariance, channel.mean[order] * turns)


def cluster_and_wave(k_factor):
    """Scatter from near broadside, which can hardly cancel a wave from 30 degrees."""
    places = np.linspace(0, 2, 40)
    cosines = np.cos(np.radians(np.linspace(80, 100, 40)))
    waves = np.exp(2j * np.pi * np.outer(places, cosines))
    direct = np.exp(2j * np.pi * places * np.cos(np.pi / 6))
    return fas.Channel(waves @ waves.conj().T / 40, np.sqrt(k_factor) * direct)


def with_noise(gains, power, rng):
    parts = rng.standard_normal((*gains.shape, 2))
    return gains + np.sqrt(power / 2) * (parts @ [1, 1j])


def slowly_fading(channel, rows, coefficient, rng):
    """Snapshots whose scatter is a stationary autoregression of the first order."""
    scatter = channel.sample(rows, rng) - channel.mean
    scatter[1:] *= np.sqrt(1 - coefficient**2)
    return channel.mean + signal.lfilter([1], [1, -coefficient], scatter, axis=0)


def rays(rng, rows):
    """Snapshots as a ray tracer gives them: 3 to 40 fixed rays, with random phases.

    The first ray has from 0.1 to 30 times the power of the rest. Returns that many
    rows, for a random line of 2 to 16 ports.
    """
    count, ports, width, k_factor = np.exp(
        rng.uniform(np.log([3, 2, 0.25, 0.1]), np.log([40, 16, 4, 30]))
    )
    powers = 10 ** rng.uniform(-3, 0, round(count))
    powers[0] = k_factor * powers[1:].sum()
    cosines = np.cos(rng.uniform(0, np.pi, len(powers)))
    waves = np.exp(2j * np.pi * np.outer(cosines, np.linspace(0, width, round(ports))))
    phases = np.exp(2j * np.pi * rng.random((rows, len(powers))))
    return phases * np.sqrt(powers / powers.sum()) @ waves
