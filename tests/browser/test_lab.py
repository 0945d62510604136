"""The chapters in a real JupyterLab on loopback; those with explorers are run."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

from tools.chapters import NOTEBOOKS, ROOT, tagged

pytestmark = pytest.mark.browser
WARNING = ".myst .text-yellow-600"  # marks bad maths, citations and references
SETTINGS = {
    # Render every cell, not only those in view, and fetch no news.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    shutil.copytree(ROOT / "chapters", home / "chapters")
    for name, settings in SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(settings))
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
        + ["--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
        + ["--LabApp.extension_manager=readonly", "--log-level=ERROR"],
        cwd=home / "chapters",
        env=os.environ
        | {
            "JUPYTER_TOKEN": token,
            "JUPYTER_RUNTIME_DIR": str(home / "runtime"),
            "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
            "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
        },
    )
    try:
        deadline = time.monotonic() + 60
        while not list(home.glob("runtime/jpserver-*-open.html")):
            assert server.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
        port = json.loads(next(home.glob("runtime/jpserver-*.json")).read_text())[
            "port"
        ]
        yield (
            lambda path: (
                f"http://127.0.0.1:{port}/lab/workspaces/{path.stem}/tree/{path.name}"
                f"?token={token}"
            )
        )
    finally:
        server.terminate()
        server.wait(30)


def open_notebook(page, url):
    page.goto(url)
    panel = "window.jupyterapp?.shell.currentWidget?.sessionContext"
    page.wait_for_function(f"{panel}?.kernelDisplayStatus == 'idle'", timeout=90_000)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_chapter(page, lab, path):
    open_notebook(page, lab(path))
    if tagged(path, "explorer"):
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    explorers = page.locator(".jp-OutputArea .widget-vbox")
    expect(explorers).to_have_count(len(tagged(path, "explorer")), timeout=60_000)
    assert page.locator('[data-mime-type$="jupyter.stderr"]').count() == 0

    pictures = page.locator(".jp-OutputArea .widget-vbox img")
    for index, explorer in enumerate(explorers.all()):
        for handle in explorer.locator(".noUi-handle").all():
            before = [picture.get_attribute("src") for picture in pictures.all()]
            at_start = float(handle.get_attribute("aria-valuenow")) == 0
            handle.press("ArrowRight" if at_start else "ArrowLeft")
            expect(pictures.nth(index)).not_to_have_attribute(
                "src", before[index], timeout=30_000
            )
            after = [picture.get_attribute("src") for picture in pictures.all()]
            assert sum(a != b for a, b in zip(before, after, strict=True)) == 1

    prose = "".join(cell.source for cell in nbformat.read(path, as_version=4).cells)
    expect(page.locator(".myst-admonition")).to_have_count(prose.count("{admonition}"))
    expect(page.locator(".myst .katex").first).to_be_attached()
    assert page.locator(WARNING).count() == 0
    assert ":::" not in "".join(page.locator(".myst").all_inner_texts())
    assert [problem for problem in page.problems if "outside" in problem] == []
    page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")
