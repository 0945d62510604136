"""Random devices for the web calculator, and the package's verdict on its answers."""

import math
from typing import NamedTuple

import numpy as np
from scipy import constants, special

import fas_utils as fas

# What the page promises.
MARGIN_DB = 0.1
DELAYED_DB = 0.15
COUNT_DB = 0.07


class Device(NamedTuple):
    """The form's inputs, by their names there."""

    frequency_ghz: float = 3
    length_cm: float = 10
    outage: float = 1e-3
    within_db: float = 0.5
    speed: float = 1.4
    delay_ms: float = 0
    ports: int | str = ""

    @property
    def wavelength_m(self):
        return constants.c / (self.frequency_ghz * 1e9)

    @property
    def width(self):
        return self.length_cm / 100 / self.wavelength_m

    @property
    def rho(self):
        doppler_hz = self.speed / self.wavelength_m
        return special.j0(2 * math.pi * doppler_hz * self.delay_ms / 1000)


def random_device(seed, widest):
    rng = np.random.default_rng([3, seed])

    def between(low, high):
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.4g}")

    gigahertz = between(0.4, 60)
    width = between(0.001, 0.5) if seed % 5 == 0 else between(0.5, 0.999 * widest)
    travelled = between(1e-4, 1) if seed % 2 else between(0.01, 0.15)
    speed = between(0.5, 30)
    wavelength_m = constants.c / (gigahertz * 1e9)
    return Device(
        frequency_ghz=gigahertz,
        length_cm=100 * width * wavelength_m,
        outage=between(1e-9, 0.1),
        within_db=0.5 if seed % 4 < 2 else between(0.1, 5),
        speed=speed,
        delay_ms=1000 * travelled * wavelength_m / speed,
        ports="" if seed % 3 else round(between(2, 30 * width + 20)),
    )


def margins_db(device, ports):
    """The package's margins, by the names of the page's outputs."""
    channel = fas.Channel.jakes(ports, device.width)
    dense = fas.Channel.jakes(math.ceil(20 * device.width + 12), device.width)
    models = {
        "margin_db": fas.Exact(channel),
        "delayed_margin_db": fas.ImperfectCSI(channel, time_correlation=device.rho),
        "dense_margin_db": fas.Exact(dense),
        "fixed_margin_db": fas.Independent(1),
    }
    return {name: -model.threshold_db(device.outage) for name, model in models.items()}


def check_margins(shown, true):
    for name, true_db in true.items():
        promised = DELAYED_DB if name == "delayed_margin_db" else MARGIN_DB
        assert abs(shown[name] - true_db) <= promised, name


def check_count(device, ports):
    """Where the counts differ, the smaller one's loss must be close to the limit."""
    found = fas.fewest_ports(device.width, device.outage, within_db=device.within_db)
    if ports != found.ports:
        fewer = fas.Channel.jakes(min(ports, found.ports), device.width)
        loss_db = -fas.Exact(fewer).threshold_db(device.outage) - found.dense_margin_db
        assert abs(loss_db - device.within_db) < COUNT_DB
    return found.ports
