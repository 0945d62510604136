"""The calculator on its web page."""

import re
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np
import pytest
from browser.built_book import BUILT
from devices import Device, check_count, check_margins, margins_db, random_device
from playwright.sync_api import expect

from fas_utils.notebook.calculator.physics import WAVELENGTH_AT_1_GHZ
from fas_utils.notebook.calculator.physics import Device as NotebookDevice

pytestmark = pytest.mark.browser

PAGE = "chapters/calculator.html"
DESIGN = Device(2.4, 6, 1e-3, 0.5, 1.4, 1)
SLOW = Device(3, 99, 1e-9, 0.1, 1.4, 5)  # takes many seconds


def enter(page, site, device=DESIGN, **texts):
    page.goto(f"{site}/{PAGE}?{urlencode(device._asdict() | texts)}")


def field(page, name):
    return page.locator(f'input[name="{name}"]')


def answers(page):
    page.locator('form[data-state="done"]').wait_for()
    texts = page.locator("form output").evaluate_all(
        "all => all.map(each => [each.name, each.value])"
    )
    return {name: float(text.removesuffix(" dB")) for name, text in texts}


def shown_parts(page):
    """All that belongs to some inputs."""
    parts = page.locator("form :is(output, svg[role=img], pre, .notes)")
    return "".join(parts.all_text_contents())


def check_device(page, site, device):
    enter(page, site, device)
    shown = answers(page)
    ports = int(shown["ports"])
    check_margins(shown, margins_db(device, ports))
    if device.ports:
        assert ports == device.ports
    else:
        check_count(device, ports)
    drawn = page.locator("form svg[role=img]").inner_html()
    assert not re.search("NaN|Infinity", drawn + page.locator(".status").inner_text())
    assert page.problems == []


@pytest.mark.parametrize(
    "seed", [*(pytest.param(n, marks=pytest.mark.slow) for n in range(4)), 4, 5, 6, 7]
)
def test_a_random_device_agrees_with_the_package(page, site, seed):
    check_device(page, site, random_device(seed, widest=10 if seed < 2 else 4))


@pytest.mark.slow
@pytest.mark.parametrize(
    "device",
    [
        Device(length_cm=0, outage=1e-9, delay_ms=3),
        Device(ports=1, outage=0.1, delay_ms=3),
        Device(length_cm=99.9, ports=2, outage=1e-9),
        Device(length_cm=2, ports=1000),
        Device(delay_ms=1e-3, outage=1e-9),
        Device(delay_ms=43),
        Device(1000, 0.03, speed=1e4, delay_ms=1e4),
    ],
    ids=["no length", "one port", "far apart", "crowded", "1 µs", "negative", "ages"],
)
def test_an_awkward_device_agrees_with_the_package(page, site, device):
    check_device(page, site, device)
    notes = page.locator(".notes").inner_text()
    assert ("correlation is negative" in notes) == (device.rho < 0)
    shown = answers(page)
    is_costly = shown["delayed_margin_db"] > shown["margin_db"] + 3
    assert ("The delay costs" in notes) == is_costly


@pytest.mark.parametrize(
    "device",
    [DESIGN, DESIGN._replace(ports=5), DESIGN._replace(within_db=0.32)],
    ids=["fewest", "given", "close call"],
)
def test_the_copied_python_gives_the_same_numbers(tab_with, site, capsys, device):
    page = tab_with(permissions=["clipboard-read", "clipboard-write"])
    enter(page, site, device)
    shown = answers(page)
    is_close_call = "The loss of 3 ports" in page.locator(".notes").inner_text()
    assert is_close_call == (device.within_db == 0.32)
    page.locator("form .copybtn").press("Enter")
    exec(page.evaluate("navigator.clipboard.readText()"), {})
    printed = re.findall(r"-?\d+\.?\d*", capsys.readouterr().out)
    last_digit = 0.1 + 1e-9
    assert list(map(float, printed)) == pytest.approx(
        list(shown.values()), abs=last_digit
    )


def test_the_lines_for_a_rectangle_give_the_notebooks_answer(page, site):
    page.goto(f"{site}/{PAGE}")
    names = {}
    exec(page.locator("#beyond-the-web-form pre").inner_text(), names)
    in_cm = NotebookDevice((1.4, 0.7), WAVELENGTH_AT_1_GHZ, 1e-4, 4, 90, 0.5, 0.3, 1)
    channel = in_cm.channel(names["fewest"].ports)
    np.testing.assert_allclose(names["channel"].covariance, channel.covariance)
    assert names["late"].time_correlation == pytest.approx(in_cm.time_correlation)


def test_it_works_from_the_disk_offline_and_by_keyboard(tab_with, site):
    page = tab_with(offline=True)
    page.goto(f"{(BUILT / PAGE).as_uri()}#the-calculator")
    field(page, "frequency_ghz").select_text()
    page.keyboard.type("2,4")
    page.evaluate("window.wasNotReloaded = true")
    for text in "6", "1.4", "1", "0.1%":
        page.keyboard.press("Tab")
        page.keyboard.type(text)
    page.keyboard.press("Enter")
    shown = answers(page)
    assert shown["ports"] == 3
    assert page.evaluate("window.wasNotReloaded")
    check_margins(shown, margins_db(DESIGN, 3))

    address = urlsplit(page.url)
    assert address.fragment == "the-calculator"
    assert set(dict(parse_qsl(address.query))) == set(Device._fields) - {"ports"}
    page.reload()
    assert answers(page) == shown
    assert page.problems == []


def test_back_brings_the_inputs_of_its_address(page, site):
    enter(page, site)
    first = answers(page)
    page.get_by_role("link", name="adapt these lines").click()
    field(page, "length_cm").fill("9")
    assert answers(page) != first
    page.go_back()
    expect(field(page, "length_cm")).to_have_value("6")
    assert answers(page) == first


def test_an_answer_goes_with_its_inputs_and_new_ones_cancel_the_old(page, site):
    enter(page, site)
    first = answers(page)
    left_at_once = field(page, "ports").evaluate(
        """input => {
            input.value = '2';
            input.dispatchEvent(new Event('input', {bubbles: true}));
            const outputs = [...input.form.querySelectorAll('output')];
            return outputs.map(output => output.value).join('');
        }"""
    )
    assert left_at_once == ""
    assert answers(page)["margin_db"] > first["margin_db"]

    with page.expect_worker() as started:
        enter(page, site, SLOW)
    expect(page.locator(".status")).to_have_text("Working…")
    with started.value.expect_event("close"):
        field(page, "length_cm").fill("x")
    expect(page.locator(".problems")).to_contain_text("The length must be")
    assert shown_parts(page) == ""
    for name, value in DESIGN._asdict().items():
        field(page, name).fill(str(value))
    assert answers(page) == first


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("frequency_ghz", "", "from 0.01 to 1000 GHz. It is empty."),
        ("frequency_ghz", "2.4e9", "from 0.01 to 1000 GHz"),
        ("length_cm", "−1", "0 or more"),
        ("length_cm", "1e999", "The length must be"),
        ("length_cm", "<img src=x onerror=alert(1)>", "<img src=x onerror=alert(1)>"),
        ("outage", "0.5", "from 1e-9 to 0.1"),
        ("outage", "1e-10", "from 1e-9 to 0.1"),
        ("within_db", "0", "from 0.1 to 20 dB"),
        ("speed", "0x10", "The speed must be"),
        ("delay_ms", "1,000", "could mean 1000 or 1."),
        ("ports", "2.5", "a whole number"),
        ("ports", "0", "from 1 to 1000"),
    ],
)
def test_a_bad_value_in_the_address_gets_a_message(
    shared_page, site, name, text, message
):
    enter(shared_page, site, **{name: text})
    expect(shared_page.locator(".problems")).to_contain_text(message)
    expect(shared_page.locator("[aria-invalid]")).to_have_attribute("name", name)
    expect(field(shared_page, name)).to_have_value(text)
    assert shown_parts(shared_page) == ""
    assert shared_page.problems == []


def test_a_longer_line_gets_its_limit_and_its_python(page, site):
    enter(page, site, frequency_ghz=5.8, length_cm=60)
    limit = "At 5.8 GHz a line may be up to 51 cm"
    expect(page.locator(".problems")).to_contain_text(limit)
    expect(page.locator("form pre")).to_contain_text("width = 60 / wavelength_cm")
    expect(page.locator("form pre")).to_be_visible()
    field(page, "length_cm").fill("51")
    assert answers(page)["ports"] > 20


def test_an_unknown_name_in_the_address_is_not_ignored_in_silence(page, site):
    enter(page, site, k_factor=4)
    answers(page)
    expect(page.locator(".notes")).to_contain_text("k_factor")


def test_the_page_says_if_it_ran_out_of_draws(page, site):
    def cut_the_budget(route):
        text = route.fetch().text()
        less = re.sub(r"MOST_WORK = \w+", "MOST_WORK = 1", text)
        route.fulfill(body=less, content_type="text/html; charset=utf-8")

    page.route("**/calculator.html?*", cut_the_budget)
    enter(page, site)
    answers(page)
    expect(page.locator(".notes")).to_contain_text("may be off by")


def test_a_browser_without_scripts_gets_the_worked_example(tab_with, page, site):
    plain = tab_with(java_script_enabled=False)
    plain.goto(f"{site}/{PAGE}")
    expect(plain.locator("article form")).to_be_hidden()
    expect(plain.locator("article img")).to_be_visible()
    example = plain.locator("tr", has_text="Fewest ports")
    expect(example).to_be_visible()

    page.goto(f"{site}/{PAGE}")
    assert f"{answers(page)['ports']:g} (" in example.inner_text()
