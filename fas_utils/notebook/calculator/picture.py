"""A design's outage against the fade margin, beside that of fixed antennas."""

import io
import math

import numpy as np
from matplotlib.figure import Figure

from ...models.exact import Exact
from ...models.fixed_antennas import Independent, MaximalRatio
from ...models.sampled_model import SampledModel
from ..plot_style import style
from .physics import Design
from .text import by

SHOWN_WIDTH = 720  # pixels
# Where to sample a curve: 0 is at its margin, and 1 where an outage is nearly certain.
SHARES = np.r_[-0.15, -0.1, -0.05, np.linspace(0, 1, 16) ** 1.5]


def picture(design: Design) -> bytes:
    """As a PNG."""
    device = design.device
    margin_db = design.found.margin_db
    peak = (np.sqrt(device.k_factor) + 3) / np.sqrt(device.k_factor + 1)
    least_db = -20 * np.log10(peak)
    fixed_db = device.fixed_margin_db()
    most_db = fixed_db + 0.15 * (fixed_db - least_db)
    figure = Figure((SHOWN_WIDTH / 100, 3.4), layout="constrained")
    ax = figure.subplots()

    def plot_fluid(model: SampledModel, needed_db: float, label: str) -> None:
        sampled_db = needed_db + SHARES * (least_db - needed_db)
        outages = model.estimate(-sampled_db, rtol=0.05, rng=0).value
        look = style(model, label=label, zorder=3)
        ax.semilogy(sampled_db, outages, **look)
        ax.plot(needed_db, device.outage, "o", color=look["color"], ms=7, zorder=4)

    plot_fluid(Exact(design.channel), margin_db, f"fluid, N = {by(design.counts, 'd')}")
    if design.late:
        plot_fluid(design.late, design.late_db, "fluid, with the delay")

    fine_db = np.linspace(least_db, most_db, 400)
    one = device.fixed_outage(fine_db)
    combined = math.ceil(round(device.combined_for(margin_db), 1))
    selected = math.ceil(round(device.selected_for(margin_db), 1))
    look = style(MaximalRatio, label=f"{combined} combined")
    ax.plot(fine_db, device.fixed_outage(fine_db, combined), **look)
    ax.plot(fine_db, one**selected, **style(Independent, label=f"{selected} selected"))
    ax.plot(fine_db, one, "-", color="#882255", lw=1, label="one fixed antenna")
    ax.axhline(device.outage, color="black", lw=0.8, ls=":")
    ax.set(xlim=(least_db, most_db), xlabel="Fade margin (dB)")
    ax.set(ylim=(device.outage / 5, 1.3), ylabel="Outage probability")
    columns = 3 if design.late else 4
    figure.legend(loc="outside upper center", ncols=columns, columnspacing=1.2)
    png = io.BytesIO()
    figure.savefig(png, dpi=200)
    return png.getvalue()
