"""Every page of the built book, in Chromium."""

import io
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from browser.built_book import BUILT, visit
from bs4 import BeautifulSoup
from landings import landings
from PIL import Image
from playwright.sync_api import expect

from tools.notebooks.chapters import ROOT, anchors, read, tagged
from tools.notebooks.python_source import names_set

pytestmark = pytest.mark.browser

PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
PROSE = """() => {
    const copy = document.querySelector('article').cloneNode(true);
    const notProse = 'pre, code, script, mjx-container, .sig';
    copy.querySelectorAll(notProse).forEach(e => e.remove());
    return copy.textContent;
}"""
OPEN_THE_BOXES = """boxes => boxes.forEach(
    box => box.querySelector(':scope > .admonition-title').click()
)"""
# A formula or a table says that it scrolls exactly if a part of it is cut off.
SIGNS_ARE_RIGHT = """() => [...document.querySelectorAll(
    'div.math mjx-container, .pst-scrollable-table-container'
)].every(box => box.scrollWidth - box.clientWidth > 1
    === (box.nextElementSibling?.checkVisibility({visibilityProperty: true}) ?? false)
)"""
LAST_HEIGHTS = """boxes => boxes.map(
    box => box.lastElementChild.getBoundingClientRect().height
)"""


@cache
def text_of(file):
    return file.read_text("utf-8")


@pytest.mark.parametrize("name", [*PAGES, "search", "genindex"])
def test_page(page, site, name):
    visit(page, site, name)
    assert page.locator("mjx-merror").count() == 0
    ids = page.eval_on_selector_all("article [id]", "all => all.map(e => e.id)")
    assert [each for each in ids if ids.count(each) > 1] == []
    if name in PAGES:
        assert not re.findall(
            r".{0,30}(?:\\[(\[a-z]|\$|:::).{0,30}", page.evaluate(PROSE)
        )

    for link in set(
        page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")
    ):
        parts = urlsplit(link)
        if parts.netloc == urlsplit(site).netloc:
            target = BUILT.parent / unquote(parts.path[1:])
            assert target.is_relative_to(BUILT) and target.is_file(), link
            assert not parts.fragment or f'id="{parts.fragment}"' in text_of(target)

    loaded = page.evaluate(
        "performance.getEntries().filter(e => e.decodedBodySize)"
        ".map(e => [e.name, e.decodedBodySize])"
    )
    assert sum(size for _, size in loaded) < 3e6
    is_live = name in ("chapters/index", "chapters/calculator")
    assert any("/live/" in address for address, _ in loaded) == is_live
    assert page.locator("#engine").count() == is_live

    page.add_style_tag(content="* { transition: none !important; }")
    page.eval_on_selector_all("div.admonition.dropdown:not(.solution)", OPEN_THE_BOXES)
    if (path := ROOT / f"{name}.ipynb").exists():
        check_numbers(page, path)
        check_solutions(page, path)
        check_sliders(page, path)
        check_pictures(page)

    page.set_viewport_size({"width": 400, "height": 800})
    page.evaluate(
        "document.querySelectorAll('article details').forEach(d => d.open = true)"
    )
    page.wait_for_function("document.documentElement.scrollWidth <= 400")
    page.wait_for_function(SIGNS_ARE_RIGHT)
    assert page.problems == []


def test_every_released_anchor_lands_where_it_did(site):
    released = Path(__file__).with_name("released_anchors.txt").read_text("utf-8")
    wanted = dict(line.split(" ", 1) for line in released.splitlines())
    found = {}
    for name in {link.partition("#")[0] for link in wanted}:
        for anchor, words in landings(BUILT / name).items():
            found[f"{name}#{anchor}"] = words
    assert {link: found.get(link) for link in wanted} == wanted


def test_each_name_in_the_reference_links_to_its_source(page, site):
    visit(page, site, "docs/api")
    names = page.locator("dl.py:not(.attribute) > dt")
    assert names.count() > 40
    assert names.filter(has_not=page.locator(".viewcode-link")).all_inner_texts() == []
    page.locator('[id="fas_utils.Exact.estimate"] .viewcode-link').click()
    expect(page.locator(":target")).to_contain_text("def estimate(")
    assert page.problems == []


def test_each_cell_in_the_table_of_theorems_is_where_its_link_lands(page, site):
    visit(page, site, "docs/api")
    links = page.locator('td a[href*="/chapters/"]:has(code)').evaluate_all(
        "all => all.map(a => [a.href, a.querySelector('code').textContent])"
    )
    assert len(links) > 15
    for link, name in links:
        file, _, anchor = link.removeprefix(f"{site}/").partition("#")
        cell = BeautifulSoup(text_of(BUILT / file), "html.parser").find(id=anchor)
        assert "cell" in cell["class"]
        assert name in names_set(cell.pre.get_text())

    page.get_by_role("link", name="row_cdf").click()
    page.wait_for_load_state("networkidle")
    expect(page.locator("pre", has_text="def row_cdf")).to_be_in_viewport(ratio=1)


def test_a_phone_shows_what_scrolls_and_enlarges_a_figure(page, site):
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, site, "chapters/16-imperfect-csi")
    for name in "#equation-16-6", "#table-16-2":
        sign = page.locator(name).get_by_text("Scroll sideways")
        expect(sign).to_be_visible()
        page.locator(f"{name} .has-more").evaluate("box => box.scrollLeft = 1000")
        expect(sign).to_be_hidden()
    expect(page.locator("#table-16-2 td").first).to_have_css("position", "sticky")
    assert page.locator("#table-16-2 td").first.bounding_box()["x"] > 0

    explorer = page.locator("#figure-16-2")
    expect(explorer).to_contain_text("Pilot SNR (dB) = ∞")
    explorer.get_by_role("slider").press("End")
    enlarged = page.get_by_role("dialog").get_by_role("img")
    for picture in explorer.locator("img:visible"), page.locator("#figure-16-1 img"):
        picture.click()
        assert enlarged.get_attribute("src") == picture.evaluate("img => img.src")
        assert enlarged.bounding_box()["width"] > 2 * picture.bounding_box()["width"]
        page.get_by_role("dialog").get_by_role("button", name="Close").click()
        expect(enlarged).to_have_count(0)
    assert page.problems == []


def test_figures_and_explorers_stay_light_on_a_dark_page(page, site):
    visit(page, site, "chapters/04-first-stage")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    pictures = page.locator("article img:visible").all()
    assert pictures
    for picture in pictures:
        grey = np.asarray(Image.open(io.BytesIO(picture.screenshot())).convert("L"))
        assert np.percentile(grey, 90) > 230  # a light ground
        assert grey.min() < 80  # dark ink


def test_a_dark_page_prints_light_and_without_folded_code(page, site):
    visit(page, site, "chapters/02-channel")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    colour = page.locator("article p").first.evaluate("p => getComputedStyle(p).color")
    assert max(map(int, re.findall(r"\d+", colour))) < 80
    assert page.locator("details.hide:visible").count() == 0
    expect(page.locator(".solution pre").first).to_be_visible()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


def check_numbers(page, path):
    """Each number shows where its anchor is, beside a link to that anchor."""
    places = {"Figure": "figcaption", "Table": "figcaption", "Equation": ".eqno"}
    numbered = anchors(read(path))
    selectors = [
        f"#{anchor} > {places.get(label.kind, '.admonition-title')}"
        f':has(a.headerlink[href="#{anchor}"])'
        for label, anchor in numbered.items()
    ]
    shown = page.evaluate(
        "all => all.map(each => document.querySelector(each)?.textContent)", selectors
    )
    for label, text in zip(numbered, shown, strict=True):
        assert label.number in (text or ""), label


def check_solutions(page, path):
    solutions = page.locator(".admonition.solution")
    assert all(height < 1 for height in solutions.evaluate_all(LAST_HEIGHTS))
    solutions.evaluate_all(OPEN_THE_BOXES)
    assert all(height > 10 for height in solutions.evaluate_all(LAST_HEIGHTS))
    listings = "\n".join(page.locator(".admonition.solution pre").all_inner_texts())
    for code in tagged(path, "solution"):
        first_line = code.splitlines()[1]
        assert first_line.startswith("check_answer") or first_line in listings
    assert page.locator(".tag_solution, .solution details").count() == 0


def check_sliders(page, path):
    explorers = page.locator(".explorer").all()
    assert len(explorers) == len(tagged(path, "explorer"))
    for explorer in explorers:
        slider = explorer.get_by_role("slider")
        seen = set()
        slider.press("Home")
        frames = explorer.locator("img").count()
        for _ in range(frames):
            picture = explorer.locator("img:visible")
            value = explorer.locator("output")
            assert picture.get_attribute("alt").endswith(f": {value.inner_text()}.")
            seen.add(picture.get_attribute("src"))
            slider.press("ArrowRight")
        assert len(seen) == frames > 1


def check_pictures(page):
    pictures = page.locator("article img:visible")
    densities = pictures.evaluate_all("all => all.map(i => i.naturalWidth / i.width)")
    assert all(density > 1.99 for density in densities)
