"""A device in the reader's units, and the ports and margins that it needs."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from ...channel.channel import Channel
from ...models.imperfect_csi import ImperfectCSI
from ...numerics.arrays import Array
from ...sizing import fewest_ports

WAVELENGTH_AT_1_GHZ = 29.9792458  # cm


class Device(NamedTuple):
    sides_cm: tuple[float, ...]  # one for a line, and two for a rectangle
    gigahertz: float
    outage: float
    k_factor: float
    angle_deg: float
    within_db: float
    speed: float = 0  # m/s
    delay_ms: float = 0

    @property
    def is_line(self) -> bool:
        return len(self.sides_cm) == 1

    @property
    def wavelength_cm(self) -> float:
        return WAVELENGTH_AT_1_GHZ / self.gigahertz

    @property
    def widths(self) -> Array:
        return np.array(self.sides_cm) / self.wavelength_cm

    @property
    def travelled(self) -> float:
        """In wavelengths, which equals the Doppler shift times the delay."""
        return self.speed * self.delay_ms / 10 / self.wavelength_cm

    @property
    def time_correlation(self) -> float:
        if self.is_line:
            return float(special.j0(2 * np.pi * self.travelled))
        return float(np.sinc(2 * self.travelled))

    def channel(self, ports: Any) -> Channel:
        if self.is_line:
            scatter = Channel.jakes(ports, self.widths[0])
        else:
            scatter = Channel.planar(ports, self.widths)
        return scatter.with_line_of_sight(self.k_factor, self.angle_deg)

    def fixed_outage(self, margin_db: Any, combined: float = 1) -> Any:
        """Each antenna adds two degrees of freedom, and its line of sight's power."""
        x = 2 * (self.k_factor + 1) * 10 ** (-margin_db / 10)
        return stats.ncx2.cdf(x, 2 * combined, 2 * self.k_factor * combined)

    def fixed_margin_db(self) -> float:
        return optimize.brentq(lambda db: self.fixed_outage(db) - self.outage, -10, 100)

    def combined_for(self, margin_db: float) -> float:
        """How many fixed antennas need this margin, with maximal-ratio combining."""

        def excess(antennas: float) -> float:
            return self.fixed_outage(margin_db, antennas) - self.outage

        return optimize.brentq(excess, 0.1, 1000)

    def selected_for(self, margin_db: float) -> float:
        """How many fixed antennas need this margin, if the strongest is selected."""
        return math.log(self.outage) / math.log(self.fixed_outage(margin_db))


class Design:
    """The fewest ports for a device. Without a delay, ``late`` is None."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.found = fewest_ports(
            device.widths,
            device.outage,
            device.k_factor,
            device.angle_deg,
            device.within_db,
        )
        self.counts = np.atleast_1d(self.found.ports)
        self.channel = device.channel(self.found.ports)
        self.late: ImperfectCSI | None = None
        self.late_db = self.found.margin_db
        if device.travelled:
            rho = device.time_correlation
            self.late = ImperfectCSI(self.channel, time_correlation=rho)
            # Sampling error must not make a delay look like a gain.
            self.late_db = max(-self.late.threshold_db(device.outage), self.late_db)
