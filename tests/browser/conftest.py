import os
import shutil
import threading
from contextlib import ExitStack, contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from browser.built_book import BUILT
from playwright.sync_api import sync_playwright

from tools.extensions.live import engine_source


@pytest.fixture(scope="session")
def unavailable():
    return pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip


@pytest.fixture(scope="module")
def browser(unavailable):
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    if not program:
        unavailable("browser tests need chromium on the PATH, or its path in CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def serve():
    """A function that serves a folder on loopback, and returns its address."""
    servers = []

    def serve(folder):
        handler = partial(QuietHandler, directory=folder)
        server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
        servers.append(server)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        return f"http://127.0.0.1:{server.server_port}"

    yield serve
    for server in servers:
        server.shutdown()


@pytest.fixture(scope="module")
def site(serve, unavailable):
    if not (BUILT / "index.html").exists():
        unavailable("page tests need the built book: run make book")
    return f"{serve(BUILT.parent)}/{BUILT.name}"  # a host may put the book at any path


@pytest.fixture
def page(browser):
    with new_tab(browser) as page:
        yield page


@pytest.fixture(scope="module")
def shared_page(browser):
    with new_tab(browser) as page:
        yield page


@pytest.fixture
def tab_with(browser):
    """A function that opens a tab with these options of Playwright's."""
    with ExitStack() as tabs:
        yield lambda **options: tabs.enter_context(new_tab(browser, **options))


@pytest.fixture(scope="module")
def engine(browser):
    """A function that runs JavaScript in a page that holds only the engine."""
    with new_tab(browser) as page:
        page.add_script_tag(content=engine_source())
        yield page.evaluate


@contextmanager
def new_tab(browser, **options):
    """A tab that can reach only loopback, and lists what went wrong in .problems."""
    page = browser.new_page(**{"viewport": {"width": 1280, "height": 900}} | options)
    page.set_default_timeout(120_000)  # a busy machine is slow, and that is no failure
    page.problems = []

    def refuse(route):
        page.problems.append(f"outside request: {route.request.url}")
        route.abort()

    local = ("http://127.0.0.1:", "file:", "blob:")
    page.route(lambda url: not url.startswith(local), refuse)
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    page.on("console", lambda m: m.type == "error" and page.problems.append(m.text))
    yield page
    page.close()
