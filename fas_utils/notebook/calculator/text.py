"""The form's fields, its messages, and the answer in words."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...sizing import LONGEST_LINE, LONGEST_TWO_SIDES
from .physics import Design, Device

Row = tuple[str, str]


class Field(NamedTuple):
    label: str
    example: str
    least: float
    most: float

    def read(self, text: str) -> float:
        try:
            number = float(text.replace("−", "-"))
        except ValueError:
            number = math.nan
        if not self.least <= number <= self.most:
            rule = f"{self.label} must be a number from {self.least:g} to {self.most:g}"
            raise ValueError(f'{rule}, such as {self.example}, and not "{text[:30]}"')
        return number


FIELDS = {
    "gigahertz": Field("Frequency (GHz)", "3.5", 0.01, 1000),
    "length_cm": Field("Length (cm)", "12", 0.01, 10_000),
    "height_cm": Field("Height (cm)", "6", 0, 10_000),
    "k_factor": Field("Rician K (linear, not dB)", "0", 0, 100),
    "angle_deg": Field("Angle (°, 90 is broadside)", "90", 0, 180),
    "outage": Field("Target outage", "1e-4", 1e-9, 0.5),
    "within_db": Field("Allowed loss (dB)", "0.5", 0.1, 20),
    "speed": Field("Speed (m/s)", "1.4", 0, 10_000),
    "delay_ms": Field("Delay (ms)", "2", 0, 10_000),
}
EXAMPLE = (
    "{gigahertz} GHz, outage {outage}, loss up to {within_db} dB, {speed} m/s, "
    "delay {delay_ms} ms"
).format(**{name: field.example for name, field in FIELDS.items()})


def read_device(texts: Mapping[str, str]) -> Device:
    """A line has no height. A bad entry raises a ValueError, in the form's terms."""
    numbers = {name: FIELDS[name].read(text) for name, text in texts.items()}
    sides_cm = [
        numbers.pop(name) for name in ("length_cm", "height_cm") if name in texts
    ]
    device = Device(tuple(sides_cm), **numbers)
    most = LONGEST_LINE if device.is_line else LONGEST_TWO_SIDES
    if device.widths.sum() > most:
        subject = "a line may be" if device.is_line else "the length and height may add"
        most_cm = math.floor(100 * most * device.wavelength_cm) / 100
        raise ValueError(
            f"at {device.gigahertz:g} GHz {subject} up to {most_cm:g} cm, "
            f"which is {most} wavelengths"
        )
    return device


def by(values: Iterable[float], spec: str) -> str:
    return " × ".join(format(value, spec) for value in values)


def in_db(value: float) -> str:
    rounded = round(value, 1) + 0  # adding 0 takes the sign off a zero
    return f"{rounded:.1f} dB".replace("-", "−")


def answer_rows(design: Design) -> list[Row]:
    device = design.device
    margin_db = design.found.margin_db
    size = f"{by(device.sides_cm, 'g')} cm, or {by(device.widths, '.3g')} wavelengths"
    combined = device.combined_for(margin_db)
    selected = device.selected_for(margin_db)
    rivals = f"{combined:.1f} combined, or {selected:.1f} selected"
    return [
        ("Size", size),
        ("Fading", _fading(device)),
        ("Scattered waves", f"from all round, {_scattering(device)}"),
        ("Sizing assumes", "every port's gain known, and instant switching"),
        ("Fewest ports", _ports(design)),
        ("Their margin", in_db(margin_db)),
        ("Margin with dense ports", in_db(design.found.dense_margin_db)),
        ("Margin with one fixed antenna", in_db(device.fixed_margin_db())),
        ("Fixed antennas that do as well", rivals),
        *(_delay_rows(design) if design.late else []),
    ]


def _delay_rows(design: Design) -> list[Row]:
    device = design.device
    rho = f"{device.time_correlation:.4f}".replace("-", "−")
    correlation = f"{rho} for all ports, from scattering {_scattering(device)}"
    rivals = f"{device.combined_for(design.late_db):.1f} combined, with a receiver each"
    return [
        ("Doppler shift × delay", f"{device.travelled:.2g}"),
        ("Time correlation", correlation),
        ("Margin with the delay", in_db(design.late_db)),
        ("Fixed antennas that match that margin", rivals),
    ]


def _ports(design: Design) -> str:
    sides = zip(design.device.sides_cm, design.counts, strict=True)
    gaps_cm = [side_cm / (count - 1) for side_cm, count in sides if count > 1]
    spacing = f" ({by(gaps_cm, '.3g')} cm apart)" if gaps_cm else ""
    return by(design.counts, "d") + spacing


def _fading(device: Device) -> str:
    if not device.k_factor:
        return "Rayleigh"
    k_db = in_db(10 * math.log10(device.k_factor))
    return f"K = {device.k_factor:g} ({k_db}) at {device.angle_deg:g}°"


def _scattering(device: Device) -> str:
    return "in a plane" if device.is_line else "in space"
