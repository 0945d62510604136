"""The calculator in a notebook: its form, and the fixed antennas that it adds."""

import asyncio
import base64
import io
import logging
import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import ipywidgets
import numpy as np
import pytest
from PIL import Image
from pilot_oracles import Receiver, whole_story
from scipy import special

import fas_utils as fas
from fas_utils.notebook.calculator import form as form_module
from fas_utils.notebook.calculator import physics, show_calculator
from fas_utils.notebook.calculator.form import Form
from fas_utils.notebook.calculator.physics import Design, Device
from fas_utils.notebook.calculator.text import answer_rows
from fas_utils.notebook.widgets import WIDGET_VIEW
from fas_utils.numerics import progress

DRAWS = 60_000
OUTAGE = 0.02
NOISE = 4 * math.sqrt(OUTAGE / DRAWS)


@pytest.fixture
def form():
    """A line of no real length, which is quick. A test calls update itself."""
    form = Form()
    for control in form.shape, *form.boxes.values():
        control.unobserve_all()
    form.boxes["length_cm"].value = "0.01"
    form.boxes["outage"].value = "0.1"
    form.boxes["delay_ms"].value = "0"
    return form


def test_a_page_without_widgets_gets_the_answer_and_its_picture(monkeypatch):
    shown = []
    # The widgets of ipywidgets 7 have no bundle.
    monkeypatch.delattr(ipywidgets.Widget, "_repr_mimebundle_", raising=False)
    monkeypatch.setattr(form_module, "display", lambda data, **_: shown.append(data))
    show_calculator()
    answer, picture = shown
    assert answer[WIDGET_VIEW]["model_id"] != picture[WIDGET_VIEW]["model_id"]
    found = fas.fewest_ports(0.12 * 3.5e9 / 299_792_458, 1e-4)
    assert f"| Fewest ports | {found.ports} (" in answer["text/markdown"]
    assert f"| Their margin | {found.margin_db:.1f} dB" in answer["text/markdown"]
    assert Image.open(io.BytesIO(base64.b64decode(picture["image/png"]))).width == 1440


@pytest.mark.parametrize("k_factor", [0, 4])
def test_the_fixed_antennas_match_simulated_ones(k_factor):
    device = Device((10,), 2.4, OUTAGE, k_factor, 40, 0.5)
    margin_db = Design(device).found.margin_db
    scatter = np.random.default_rng(1).normal(0, math.sqrt(0.5), (DRAWS, 20))
    powers = np.abs(scatter.view(complex) + math.sqrt(k_factor)) ** 2 / (k_factor + 1)

    def simulated(branches, combine, margin_db):
        return np.mean(combine(powers[:, :branches], axis=1) <= 10 ** (-margin_db / 10))

    assert abs(simulated(1, np.sum, device.fixed_margin_db()) - OUTAGE) < NOISE
    for needed, combine in (device.combined_for, np.sum), (device.selected_for, np.max):
        count = needed(margin_db)
        too_few = simulated(math.floor(count), combine, margin_db)
        enough = simulated(math.ceil(count), combine, margin_db)
        assert too_few + NOISE > OUTAGE > enough - NOISE


@pytest.mark.parametrize(
    "sides_cm, k_factor, correlation",
    [([6], 0, special.j0), ([3, 2], 2, lambda phase: math.sin(phase) / phase)],
    ids=["line", "rectangle"],
)
def test_the_margin_with_a_delay_matches_a_simulation(sides_cm, k_factor, correlation):
    device = Device(sides_cm, 5, OUTAGE, k_factor, 40, 0.5, speed=2, delay_ms=5)
    answer = Design(device)
    assert answer.found == fas.fewest_ports(device.widths, OUTAGE, k_factor, 40)
    rho = correlation(2 * math.pi * 2 * 0.005 * 5e9 / 299_792_458)
    receiver = Receiver(answer.channel, time_correlation=rho)
    assert abs(whole_story(receiver, -answer.late_db, DRAWS).value - OUTAGE) < NOISE
    rows = dict(answer_rows(answer))
    assert rows["Margin with the delay"] == f"{answer.late_db:.1f} dB"
    where = "in a plane" if len(sides_cm) == 1 else "in space"
    assert rows["Scattered waves"] == f"from all round, {where}"
    assert rows["Time correlation"].startswith(f"{rho:.4f} for all ports")


@pytest.mark.parametrize("speed, delay_ms", [("0", "5"), ("3", "0")])
def test_no_speed_or_no_delay_adds_no_work(form, monkeypatch, speed, delay_ms):
    monkeypatch.delattr(physics, "ImperfectCSI")
    form.boxes["speed"].value = speed
    form.boxes["delay_ms"].value = delay_ms
    form.update()
    assert form.message.value == ""
    assert "Their margin" in form.table.value
    assert "delay" not in form.table.value


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("gigahertz", "", "Frequency (GHz) must be a number"),
        ("gigahertz", "3.5e9", "from 0.01 to 1000"),
        ("length_cm", "<b>9</b>", "&lt;b&gt;9&lt;/b&gt;"),
        ("length_cm", "500", "at 3.5 GHz a line may be up to 256.96 cm"),
        ("k_factor", "−3", "from 0 to 100"),
        ("angle_deg", "inf", "from 0 to 180"),
        ("outage", "nan", "Target outage must be"),
        ("within_db", "0", "Allowed loss (dB) must be"),
        ("speed", "-1", "Speed (m/s) must be"),
        ("delay_ms", "5 ms", "Delay (ms) must be"),
    ],
)
def test_a_bad_entry_takes_the_place_of_the_answer(form, name, text, message):
    form.table.value = "the last answer"
    form.picture.layout.display = None
    form.boxes[name].value = text
    form.update()
    assert message in form.message.value
    assert form.table.value == ""
    assert form.picture.layout.display == "none"


def test_only_a_rectangle_reads_its_height(form):
    form.boxes["height_cm"].value = "100"
    form.shape.value = "rectangle"
    form.update()
    assert "the length and height may add up to 68.52 cm" in form.message.value
    form.shape.value = "line"
    form.update()
    assert form.message.value == ""
    assert "Fewest ports" in form.table.value
    assert form.picture.layout.display is None


def test_progress_and_then_a_warning_reach_the_form(form, monkeypatch):
    right = fas.fewest_ports
    messages = []

    def doubtful(*arguments):
        found = right(*arguments)
        messages.append(form.message.value)
        warnings.warn("not <settled>", RuntimeWarning, stacklevel=1)
        return found

    monkeypatch.setattr(physics, "fewest_ports", doubtful)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    form.update()
    assert messages[0].startswith("Working… fewest_ports")
    assert "Warning: not &lt;settled&gt;" in form.message.value
    assert "Fewest ports" in form.table.value


def test_other_cells_work_is_not_shown_as_the_forms(form, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    form.update()
    fas.fewest_ports(0.01, 0.1)
    assert form.message.value == ""
    logger = logging.getLogger("fas_utils")
    assert (logger.handlers, logger.level) == ([], logging.NOTSET)


def test_an_interrupt_is_said_to_be_one(form, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(physics, "fewest_ports", interrupted)
    form.update()
    assert "Interrupted" in form.message.value and "Working" not in form.message.value


def test_an_answer_is_dropped_if_an_entry_changed_while_it_was_found(form):
    tables = []
    form.table.observe(lambda change: tables.append(change.new), "value")

    async def kernel():
        form.update()
        await asyncio.sleep(0)  # and now the message that was waiting
        form.boxes["length_cm"].value = "0.02"
        form.update()
        await asyncio.sleep(1.1 * form_module.ROUND_TRIP_SECONDS)

    # A thread of its own, since a browser's tests may have left a loop in this one.
    with ThreadPoolExecutor() as pool:
        pool.submit(asyncio.run, kernel()).result()
    assert len(tables) == 1 and "0.02 cm" in tables[0]
