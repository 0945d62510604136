"""The front page's moving picture."""

import math
import re

import numpy as np
import pytest
from browser.built_book import BUILT
from devices import DELAYED_DB, MARGIN_DB, Device
from playwright.sync_api import expect
from scipy import special

import fas_utils as fas

pytestmark = pytest.mark.browser

PAGE = "chapters/index.html"
# The test, and not the clock, then says when a frame is due.
OWN_FRAMES = """
    let next, now = 0;
    requestAnimationFrame = (callback) => {
        if (`${callback}`.includes('.frame(')) next = callback;
    };
    window.runFrames = (count) => { while (count--) next(now += 1000) };
"""
TALLY = re.compile(r"(\d+) of (\d+) lost \(([\d.]+)% on average\)")


def set_controls(page, **values):
    for name, value in values.items():
        page.locator(f'.controls [name="{name}"]').fill(str(value))


def saving_db(page):
    page.locator('.curves[aria-busy="false"]').wait_for()
    return float(page.locator("text.saving").text_content().split()[0])


def model_of(positions, delay_ms=0):
    covariance = special.j0(2 * np.pi * np.subtract.outer(positions, positions))
    rho = Device(frequency_ghz=5, speed=1.4, delay_ms=delay_ms).rho
    return fas.ImperfectCSI(fas.Channel(covariance), time_correlation=rho)


def true_saving_db(model):
    return model.threshold_db(1e-3) - fas.Independent(1).threshold_db(1e-3)


def tally(page, antenna):
    text = page.locator(f".{antenna} .tally").text_content()
    return np.array(TALLY.fullmatch(text).groups(), float)


def test_the_savings_are_the_packages_and_the_hints_fit_them(page, site):
    page.goto((BUILT / PAGE).as_uri())
    for ports, width, delay_ms, hint in [
        (9, 1, 0, "hardly help; try more width"),
        (20, 1, 0, "hardly help"),
        (1, 1, 0, "More ports can save"),
        (9, 4, 0, "More ports can save"),
        (7, 1.5, 5, "Choosing the port late costs"),
    ]:
        set_controls(page, ports=ports, width=width, delay_ms=delay_ms)
        true_db = true_saving_db(model_of(np.linspace(0, width, ports), delay_ms))
        promised = DELAYED_DB if delay_ms else MARGIN_DB
        assert saving_db(page) == pytest.approx(true_db, abs=promised)
        expect(page.locator(".hint")).to_contain_text(hint)
    assert page.problems == []


@pytest.mark.slow
@pytest.mark.parametrize("ports, width, delay_ms", [(3, 0.3, 0), (9, 1, 6)])
def test_the_tallies_agree_with_the_curves(page, site, ports, width, delay_ms):
    page.add_init_script(OWN_FRAMES)
    page.goto(f"{site}/{PAGE}")
    set_controls(page, ports=ports, width=width, delay_ms=delay_ms)
    saving_db(page)
    batches = 30  # packets in a row fade together, but long batches hardly do
    counts = []
    for _ in range(batches):
        page.evaluate("runFrames(100)")
        counts.append([tally(page, "fixed"), tally(page, "fluid")])
    lost, sent, long_run = np.moveaxis(counts, 2, 0)
    shares = np.diff(lost, axis=0, prepend=0) / np.diff(sent, axis=0, prepend=0)
    errors = shares.std(axis=0, ddof=1) / math.sqrt(batches)

    fluid = model_of(np.linspace(0, width, ports), delay_ms)
    true = np.array([fas.Independent(1).outage(-5), fluid.outage(-5)])
    assert np.all(errors < 0.1 * true)  # or the next line would prove little
    assert np.all(np.abs(shares.mean(axis=0) - true) < 4 * errors)
    # It has two digits, and the package's own error is 1%.
    np.testing.assert_allclose(long_run[-1] / 100, true, rtol=0.05 + 4 * 0.01)


@pytest.mark.parametrize("rho", [1, 0.8])
def test_a_long_run_of_the_link_has_the_true_outage(engine, rho):
    positions = [0, 0.1, 0.5, 3.9]
    batches = engine(
        """antenna => {
            const link = new Link(antenna, 4);
            return Array.from({length: 50}, () => {
                link.restartWith(antenna);
                link.advance(400);
                return link.tally.fluid / link.tally.sent;
            });
        }""",
        {"width": 4, "positions": positions, "rho": rho, "meanSnrDb": 3},
    )
    channel = model_of(positions).channel
    true = fas.ImperfectCSI(channel, time_correlation=rho).estimate(-3, 0.002, rng=0)
    error = math.hypot(np.std(batches, ddof=1) / math.sqrt(50), true.standard_error)
    assert abs(np.mean(batches) - true.value) < 4 * error


def test_a_port_moves_by_the_mouse_and_by_the_keyboard(page, site):
    page.goto(f"{site}/{PAGE}")
    set_controls(page, ports=2)
    second = page.get_by_role("slider", name="Port 2")
    line = page.locator(".ports").bounding_box()
    page.mouse.move(line["x"] + line["width"], line["y"])
    page.mouse.down()
    page.mouse.move(line["x"] + 0.1 * line["width"], line["y"], steps=5)
    page.mouse.up()
    place = float(second.input_value()) / 100
    assert place == pytest.approx(0.1, abs=1.5 / line["width"])
    true_db = true_saving_db(model_of([0, place]))
    assert saving_db(page) == pytest.approx(true_db, abs=MARGIN_DB)
    second.press("Home")
    assert saving_db(page) == 0


def test_a_finger_moves_a_port_and_scrolls_past_a_slider(tab_with, site):
    page = tab_with(
        viewport={"width": 360, "height": 740}, has_touch=True, is_mobile=True
    )
    page.goto(f"{site}/{PAGE}", wait_until="networkidle")
    touches = page.context.new_cdp_session(page)

    def swipe(x, y, dx, dy):
        for step, kind in enumerate(["touchStart", *["touchMove"] * 8]):
            point = {"x": x + dx * step / 8, "y": y + dy * step / 8}
            touches.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]}
            )
        touches.send(
            "Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []}
        )

    set_controls(page, ports=2, width=2)
    line = page.locator(".ports").bounding_box()
    swipe(line["x"], line["y"], line["width"] / 2, 0)
    first = float(page.get_by_role("slider", name="Port 1").input_value())
    assert first == pytest.approx(50, abs=150 / line["width"])

    width = page.locator('[name="width"]')
    track = width.bounding_box()
    swipe(track["x"] + 0.9 * track["width"], track["y"] + track["height"] / 2, 0, -200)
    page.wait_for_function("scrollY > 0")
    expect(width).to_have_value("2")

    set_controls(page, ports=20, width=4)
    saving_db(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_motion_can_be_paused_and_waits_for_a_reader_who_wants_none(tab_with, site):
    page = tab_with(reduced_motion="reduce")
    page.goto(f"{site}/{PAGE}")
    signal = page.locator("polyline.signal")

    def is_moving():
        before = signal.get_attribute("points")
        for _ in range(3):
            page.evaluate("new Promise(requestAnimationFrame)")
        return signal.get_attribute("points") != before

    saving_db(page)
    assert not is_moving()
    page.get_by_role("button", name="Play").press("Enter")
    assert is_moving()
    page.get_by_role("button", name="Pause").click()
    assert not is_moving()


def test_the_still_picture_stands_in_without_scripts_and_in_print(tab_with, page, site):
    plain = tab_with(java_script_enabled=False)
    for tab in plain, page:
        tab.goto(f"{site}/{PAGE}")
    expect(page.locator("article img")).to_be_hidden()
    page.emulate_media(media="print")
    for tab in plain, page:
        expect(tab.locator("article img")).to_be_visible()
        expect(tab.locator(".scene")).to_be_hidden()


@pytest.mark.parametrize("width, height", [(1280, 720), (390, 760)])
def test_the_front_page_needs_no_scrolling(page, site, width, height):
    page.set_viewport_size({"width": width, "height": height})
    page.goto(f"{site}/{PAGE}", wait_until="networkidle")
    saving_db(page)
    starts = page.locator(
        "article li", has_text=re.compile("Students|Lecturers|Researchers|Designers")
    )
    assert starts.count() == 4
    for part in page.locator(".scene"), *starts.all():
        box = part.bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] <= height
    assert "By " not in "".join(page.locator("footer").all_inner_texts())
