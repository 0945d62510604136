"""The calculator's page: its form, and the fixed antennas that it adds."""

import io
import logging
import math
import re
import warnings
from types import SimpleNamespace

import ipywidgets
import numpy as np
import pytest
from PIL import Image
from pilot_oracles import Receiver, whole_story
from scipy import special

import fas_utils as fas
from fas_utils.notebook.widgets import WIDGET_VIEW
from fas_utils.numerics import progress
from tools.notebooks.chapters import ROOT, prose, read, tagged

PAGE = ROOT / "chapters" / "calculator.ipynb"
DRAWS = 60_000
OUTAGE = 0.02
NOISE = 4 * math.sqrt(OUTAGE / DRAWS)


@pytest.fixture(scope="module")
def page():
    """The page as it runs under ipywidgets 7, whose widgets have no bundle."""
    names = {}
    shown = []
    logger = logging.getLogger("fas_utils")
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(ipywidgets.Widget, "_repr_mimebundle_", raising=False)
        patch.setattr(logger, "handlers", [])
        exec("\n".join(tagged(PAGE, "setup")), names)
        names["display"] = lambda data, **_: shown.append(data)
        exec(tagged(PAGE, "calculator")[0], names)
        yield SimpleNamespace(**names, shown=shown)
    logger.setLevel(logging.NOTSET)


@pytest.fixture
def form(page):
    """Each test starts from a line of no real length, which is quick."""
    form = page.form
    for control in form.shape, *form.boxes.values():
        control.unobserve_all()
    form.shape.value = "line"
    for name, field in page.FIELDS.items():
        form.boxes[name].value = field.example
    form.boxes["length_cm"].value = "0.01"
    form.boxes["outage"].value = "0.1"
    form.boxes["delay_ms"].value = "0"
    return form


def test_a_page_without_widgets_gets_the_answer_and_its_picture(page):
    answer, picture = page.shown
    assert answer[WIDGET_VIEW]["model_id"] == page.form.panel.model_id
    assert picture[WIDGET_VIEW]["model_id"] == page.form.picture.model_id
    found = fas.fewest_ports(0.12 * 3.5e9 / 299_792_458, 1e-4)
    assert f"| Fewest ports | {found.ports} (" in answer["text/markdown"]
    assert f"| Their margin | {found.margin_db:.1f} dB" in answer["text/markdown"]
    png = io.BytesIO(page.base64.b64decode(picture["image/png"]))
    assert Image.open(png).width == 1440


@pytest.mark.parametrize("k_factor", [0, 4])
def test_the_fixed_antennas_match_simulated_ones(page, k_factor):
    answer = page.Answer([10], 2.4, OUTAGE, k_factor, 40, 0.5)
    scatter = np.random.default_rng(1).normal(0, math.sqrt(0.5), (DRAWS, 20))
    powers = np.abs(scatter.view(complex) + math.sqrt(k_factor)) ** 2 / (k_factor + 1)

    def simulated(branches, combine, margin_db):
        return np.mean(combine(powers[:, :branches], axis=1) <= 10 ** (-margin_db / 10))

    assert abs(simulated(1, np.sum, answer.fixed_db) - OUTAGE) < NOISE
    for count, combine in (answer.combined, np.sum), (answer.selected, np.max):
        too_few = simulated(math.floor(count), combine, answer.found.margin_db)
        enough = simulated(math.ceil(count), combine, answer.found.margin_db)
        assert too_few + NOISE > OUTAGE > enough - NOISE


@pytest.mark.parametrize(
    "sides_cm, k_factor, correlation",
    [([6], 0, special.j0), ([3, 2], 2, lambda phase: math.sin(phase) / phase)],
    ids=["line", "rectangle"],
)
def test_the_margin_with_a_delay_matches_a_simulation(
    page, sides_cm, k_factor, correlation
):
    answer = page.Answer(sides_cm, 5, OUTAGE, k_factor, 40, 0.5, speed=2, delay_ms=5)
    assert answer.found == fas.fewest_ports(answer.widths, OUTAGE, k_factor, 40)
    rho = correlation(2 * math.pi * 2 * 0.005 * 5e9 / 299_792_458)
    receiver = Receiver(answer.channel, time_correlation=rho)
    assert abs(whole_story(receiver, -answer.late_db, DRAWS).value - OUTAGE) < NOISE
    rows = dict(answer.rows())
    assert rows["Margin with the delay"] == f"{answer.late_db:.1f} dB"
    where = "in a plane" if len(sides_cm) == 1 else "in space"
    assert rows["Scattered waves"] == f"from all round, {where}"
    assert rows["Time correlation"].startswith(f"{rho:.4f} for all ports")


@pytest.mark.parametrize("speed, delay_ms", [("0", "5"), ("3", "0")])
def test_no_speed_or_no_delay_adds_no_work(form, monkeypatch, speed, delay_ms):
    monkeypatch.delattr(fas, "ImperfectCSI")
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
        ("length_cm", "500", "from 0 to 30, got 58.37"),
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


def test_the_lines_for_a_rectangle_give_the_forms_answer(page):
    (lines,) = re.findall(r"(?s)```python\n(.*?)```", prose(read(PAGE)))
    names = {}
    exec(lines, names)
    one_cm_wavelength_ghz = 29.9792458
    answer = page.Answer([1.4, 0.7], one_cm_wavelength_ghz, 1e-4, 4, 90, 0.5, 0.3, 1)
    assert names["fewest"].ports == answer.found.ports
    assert names["late"].time_correlation == pytest.approx(answer.correlation)


def test_only_a_rectangle_reads_its_height(form):
    form.boxes["height_cm"].value = "100"
    form.shape.value = "rectangle"
    form.update()
    assert "add up to at most 8 wavelengths" in form.message.value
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

    monkeypatch.setattr(fas, "fewest_ports", doubtful)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    form.update()
    assert messages[0].startswith("Working… fewest_ports")
    assert "Warning: not &lt;settled&gt;" in form.message.value
    assert "Fewest ports" in form.table.value
