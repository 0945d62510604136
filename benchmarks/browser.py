"""The web calculator's speed beside the package's: python -m benchmarks.browser"""

import math
import os
import shutil
from functools import partial
from typing import Any

from playwright.sync_api import sync_playwright

import fas_utils as fas
from benchmarks.timing import compare, heading
from tools.extensions.live import engine_source
from tools.notebooks.chapters import ROOT

# Width, outage, allowed loss and time correlation.
DEVICES = [
    (0.5, 1e-3, 0.5, 0.999),
    (3, 1e-4, 0.5, 0.99),
    (3, 1e-9, 0.5, 0.97),
    (3, 1e-9, 0.1, 0.97),
    (10, 1e-4, 0.5, 0.99),
    (10, 1e-9, 0.5, 0.95),
    (10, 1e-9, 0.1, 0.95),
]
# A new worker each time, as on a page that has just been opened.
IN_A_WORKER = """async device => {
    const background = new Background();
    await background.run(sizeDevice, device);
    background.worker.terminate();
}"""


def by_package(device: dict[str, Any], _seed: int) -> None:
    """The margins alone. The page also finds the curves."""
    width = device["width"]
    found = fas.fewest_ports(width, device["outage"], within_db=device["withinDb"])
    channel = fas.Channel.jakes(found.ports, width)
    late = fas.ImperfectCSI(channel, time_correlation=device["rho"])
    late.threshold_db(device["outage"])


def by_page(page: Any, device: dict[str, Any], _seed: int) -> None:
    page.evaluate(IN_A_WORKER, device)


def web_calculator() -> None:
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    if not program:
        print("\nChromium is not installed, so the web calculator is not timed.")
        return
    heading("Width, outage, allowed loss, ρ", "fas_utils", "The page", "Ratio")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        page.set_content(f'<script id="engine">{engine_source()}</script>')
        page.add_script_tag(path=ROOT / "web" / "background.js")
        for width, outage, within_db, rho in DEVICES:
            device = {
                "width": width,
                "outage": outage,
                "withinDb": within_db,
                "rho": rho,
            }
            name = f"{width}, 1e{math.log10(outage):.0f}, {within_db} dB, {rho}"
            ours = partial(by_page, page, device)
            compare(name, partial(by_package, device), ours, runs=3)


if __name__ == "__main__":
    web_calculator()
