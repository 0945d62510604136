"""The site of make site, served under a sub-path as GitHub Pages serves it."""

import re
import zipfile
from pathlib import Path
from urllib.parse import unquote, urldefrag

import pytest

from tools.handouts.homework import sources
from tools.notebooks.chapters import prose, read, tagged
from tools.publishing.site import SITE

pytestmark = [
    pytest.mark.browser,
    pytest.mark.skipif(not SITE.exists(), reason="the site's tests need make site"),
]
# test_pages.py draws each page, so here the browser only fetches and parses them.
FETCH = """async address => {
    const reply = await fetch(address);
    const text = reply.headers.get('content-type').startsWith('text/html')
        ? await reply.text() : '';
    const page = new DOMParser().parseFromString(text, 'text/html');
    const links = [...page.querySelectorAll('a[href]')];
    return {
        status: reply.status,
        ids: [...page.querySelectorAll('[id]')].map(element => element.id),
        links: links.map(link => new URL(link.getAttribute('href'), address).href),
    };
}"""


@pytest.fixture(scope="module")
def site(serve, tmp_path_factory):
    host = tmp_path_factory.mktemp("host")
    (host / "courses").mkdir()
    (host / "courses" / "my-book").symlink_to(SITE)
    return f"{serve(host)}/courses/my-book/"


@pytest.fixture
def front_page(page, site):
    page.goto(site, wait_until="commit")
    page.wait_for_url(f"{site}chapters/index.html")
    yield page
    assert page.problems == []


def download(page, words):
    with page.expect_download() as started:
        page.get_by_role("link", name=words).click()
    return Path(started.value.path())


def test_every_internal_link_leads_somewhere(front_page, site):
    fetched = {}
    waiting = {front_page.url}
    followed = set()
    while waiting:
        link = waiting.pop()
        followed.add(link)
        assert link.startswith(site)
        address, fragment = urldefrag(link)
        if address not in fetched:
            fetched[address] = front_page.evaluate(FETCH, address)
            links = fetched[address]["links"]
            waiting |= {each for each in links if "//127.0.0.1:" in each} - followed
        assert fetched[address]["status"] == 200, link
        assert not fragment or unquote(fragment) in fetched[address]["ids"], link
    pages = {site + path.relative_to(SITE).as_posix() for path in SITE.glob("*/*.html")}
    pages.remove(f"{site}_modules/index.html")  # Sphinx's own list of the source pages
    assert {page for page in pages if "/_static/" not in page} <= set(fetched)


def test_the_worksheets_download(front_page):
    archive = zipfile.ZipFile(download(front_page, "the worksheets as a zip"))
    assert archive.testzip() is None
    notebooks = {path.name for path in SITE.glob("_sources/chapters/*.ipynb")}
    assert {f"worksheets/{name}" for name in notebooks} <= set(archive.namelist())
    assert b"self_check(" in archive.read("worksheets/01-introduction.ipynb")


def test_the_figures_download(front_page):
    archive = zipfile.ZipFile(download(front_page, "the figures as a zip"))
    chapters = sorted(SITE.glob("_sources/chapters/*.ipynb"))
    text = "\n".join(prose(read(path)) for path in chapters)
    numbers = re.findall(r"(?m)^\*\*Figure (\d+)\.(\d+)\. ", text)
    names = [f"figures/figure-{c:0>2}-{n:0>2}.png" for c, n in numbers]
    assert sorted(archive.namelist()) == ["figures/captions.md", *names]
    assert all(archive.read(name).startswith(b"\x89PNG") for name in names)
    assert b"**Figure 1.1. " in archive.read("figures/captions.md")


def test_the_pdf_downloads(front_page, unavailable):
    if not list(SITE.glob("*.pdf")):
        unavailable("the site was built without TeX")
    content = download(front_page, "the book as a PDF").read_bytes()
    assert content.startswith(b"%PDF") and content.rstrip().endswith(b"%%EOF")


def test_the_homework_is_not_published():
    headings = [tagged(path, "question")[0].splitlines()[0] for path in sources()[1:]]
    titles = [heading.removeprefix("## ").encode() for heading in headings]
    for file in filter(Path.is_file, SITE.rglob("*")):
        content = file.read_bytes()
        assert "homework" not in file.relative_to(SITE).as_posix()
        assert not any(title in content for title in titles), file
