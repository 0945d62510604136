"""Every page of the built book, in Chromium."""

import io
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from PIL import Image

from tools.chapters import ROOT, tagged

pytestmark = pytest.mark.browser
BUILT = ROOT / "_build" / "html"
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
PROSE = """() => {
    const copy = document.querySelector('article').cloneNode(true);
    const notProse = 'pre, code, script, mjx-container, .sig';
    copy.querySelectorAll(notProse).forEach(e => e.remove());
    return copy.textContent;
}"""


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(unavailable):
    if not (BUILT / "index.html").exists():
        unavailable("page tests need the built book: run make book")
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(QuietHandler, directory=BUILT)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}"
    server.shutdown()


def visit(page, site, name):
    page.goto(f"{site}/{name}.html", wait_until="networkidle")
    page.evaluate("window.MathJax?.startup?.promise")


@pytest.mark.parametrize("name", [*PAGES, "search", "genindex"])
def test_page(page, site, name):
    visit(page, site, name)
    assert page.locator("mjx-merror").count() == 0
    if name in PAGES:
        assert not re.findall(
            r".{0,30}(?:\\[(\[a-z]|\$|:::).{0,30}", page.evaluate(PROSE)
        )

    for link in set(
        page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")
    ):
        if link.startswith(site):
            parts = urlsplit(link)
            target = BUILT / unquote(parts.path[1:])
            assert target.is_file(), link
            assert not parts.fragment or f'id="{parts.fragment}"' in target.read_text()

    loaded = page.evaluate(
        "performance.getEntries().filter(e => e.decodedBodySize)"
        ".map(e => [e.name, e.decodedBodySize])"
    )
    assert sum(size for url, size in loaded if "mathjax" not in url.lower()) < 3e6

    page.set_viewport_size({"width": 400, "height": 800})
    page.evaluate(
        "document.querySelectorAll('article details').forEach(d => d.open = true)"
    )
    page.wait_for_function("document.documentElement.scrollWidth <= 400", timeout=3000)
    assert page.problems == []


@pytest.mark.parametrize("name", [name for name in PAGES if re.search(r"/\d", name)])
def test_sliders_and_the_dark_theme(page, site, name):
    visit(page, site, name)
    explorers = page.locator(".explorer").all()
    assert len(explorers) == len(tagged(ROOT / f"{name}.ipynb", "explorer"))
    for explorer in explorers:
        slider, seen = explorer.get_by_role("slider"), set()
        slider.press("Home")
        frames = explorer.locator("img").count()
        for _ in range(frames):
            picture, value = explorer.locator("img:visible"), explorer.locator("output")
            assert picture.get_attribute("alt").endswith(f": {value.inner_text()}.")
            seen.add(picture.get_attribute("src"))
            slider.press("ArrowRight")
        assert len(seen) == frames > 1

    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    for picture in page.locator("article img:visible").all():
        grey = np.asarray(Image.open(io.BytesIO(picture.screenshot())).convert("L"))
        assert (
            np.percentile(grey, 90) > 230 and grey.min() < 80
        )  # dark ink, light ground
    assert page.problems == []
