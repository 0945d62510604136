"""The chapters in a real JupyterLab, started as make lab starts it."""

import re
import shutil

import nbformat
import psutil
import pytest
import sample_book
from lab_server import PATIENCE, LabServer, wait_until
from playwright.sync_api import expect

from tools.notebooks.chapters import NOTEBOOKS, ROOT, prose, read, tagged, tags
from tools.notebooks.execute import run
from tools.notebooks.folding import fold
from tools.notebooks.labels import TAG

pytestmark = [pytest.mark.browser, pytest.mark.slow]
expect.set_options(timeout=1000 * PATIENCE)
WARNING = ".myst .text-yellow-600"  # marks bad maths, citations and references
PANEL = "window.jupyterapp?.shell.currentWidget"
OPEN = "async path => { await jupyterapp.commands.execute('docmanager:open', {path}) }"
RUN_CELL = """index => {
    jupyterapp.shell.currentWidget.content.activeCellIndex = index;
    return jupyterapp.commands.execute('notebook:run-cell');
}"""
UNFOLD_THE_EVIDENCE = """() => {
    for (const cell of jupyterapp.shell.currentWidget.content.widgets) {
        if (!cell.model.getMetadata('tags')?.includes('evidence')) continue;
        if (cell.model.type == 'code') cell.outputHidden = false;
        else cell.inputHidden = false;
    }
}"""


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    home = tmp_path_factory.mktemp("lab")
    shutil.copytree(ROOT / "chapters", home / "chapters")
    options = re.search(r"jupyter-lab (.*)", (ROOT / "Makefile").read_text())[1]
    with LabServer(home, options.split()) as server:
        yield server


def wait_for_kernel(page):
    page.wait_for_function(f"{PANEL}?.sessionContext?.kernelDisplayStatus == 'idle'")


@pytest.fixture(scope="module")
def lab(server, shared_page):
    """One tab serves all the tests, since JupyterLab is slow to load."""
    page = shared_page
    page.goto(re.search('href="(.*?)"', server.first_page.read_text())[1])
    wait_for_kernel(page)
    page.first_path = page.evaluate(f"{PANEL}.context.path")
    yield page
    page.close()


@pytest.fixture
def visit(server, lab):
    def visit(path):
        lab.evaluate(f"{PANEL}?.dispose()")
        server.stop_kernels()
        lab.evaluate(OPEN, f"chapters/{path.name}")
        wait_for_kernel(lab)
        return lab

    return visit


def visible_stills(page):
    notes = page.locator(".jp-OutputArea").get_by_text("Run All Cells")
    return notes.filter(visible=True)


def test_it_opens_at_the_first_chapter(lab):
    assert lab.first_path == "chapters/01-introduction.ipynb"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_chapter(visit, path):
    page = visit(path)
    notebook = read(path)
    count = len(tagged(path, "explorer"))
    text = prose(notebook)
    page.evaluate(UNFOLD_THE_EVIDENCE)
    expect(page.locator(".myst-admonition")).to_have_count(text.count("{admonition}"))
    expect(page.locator(".myst .katex").first).to_be_attached()
    assert page.locator(WARNING).count() == 0
    assert ":::" not in "".join(page.locator(".myst").all_inner_texts())
    numbers = page.locator(".katex-html > .tag").all_text_contents()
    assert re.findall(r"\d+\.\d+", " ".join(numbers)) == TAG.findall(text)
    assert (
        page.locator(".myst a").filter(has_text=re.compile(r"^\(\d+\)$")).count() == 0
    )

    stills = visible_stills(page)
    expect(stills).to_have_count(count + len(tagged(path, "calculator")))
    for index, cell in enumerate(notebook.cells):
        if count and tags(cell) & {"setup", "explorer"}:
            page.evaluate(RUN_CELL, index)
    explorers = page.locator(".jp-OutputArea .widget-vbox")
    expect(explorers).to_have_count(count)
    expect(stills).to_have_count(len(tagged(path, "calculator")))
    assert page.locator('[data-mime-type$="jupyter.stderr"]').count() == 0

    pictures = explorers.locator("img")
    for index, explorer in enumerate(explorers.all()):
        for handle in explorer.locator(".noUi-handle").all():
            before = [picture.get_attribute("src") for picture in pictures.all()]
            at_start = float(handle.get_attribute("aria-valuenow")) == 0
            handle.press("ArrowRight" if at_start else "ArrowLeft")
            expect(pictures.nth(index)).not_to_have_attribute("src", before[index])
            after = [picture.get_attribute("src") for picture in pictures.all()]
            assert sum(a != b for a, b in zip(before, after, strict=True)) == 1
    assert [problem for problem in page.problems if "outside" in problem] == []


def test_the_calculator(visit):
    page = visit(ROOT / "chapters" / "calculator.ipynb")
    assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    form = page.locator(".jp-OutputArea .widget-vbox")
    picture = page.locator(".jp-OutputArea img.widget-image")

    def enter(label, text):
        form.get_by_label(label).fill(text)
        form.get_by_label(label).press("Enter")

    def row(label):
        return form.locator("tr", has_text=label)

    expect(picture).to_be_visible()
    expect(form.get_by_label("Frequency")).to_be_in_viewport()
    first = picture.get_attribute("src")
    enter("Frequency", "5")
    enter("Length", "6")
    expect(row("Size")).to_contain_text("6 cm, or 1 wavelengths")
    expect(picture).not_to_have_attribute("src", first)
    # Table 12.1 has 9.9 dB for one wavelength. Each is good to 0.1 dB.
    dense_db = float(re.search(r"([\d.]+) dB", row("dense").inner_text())[1])
    assert dense_db == pytest.approx(9.9, abs=0.2)

    expect(row("with the delay")).to_be_visible()
    enter("Speed", "0")
    expect(row("Their margin")).to_be_visible()
    expect(row("with the delay")).to_have_count(0)

    enter("Rician K", "4")
    expect(row("Fading")).to_contain_text("K = 4 (6.0 dB) at 90°")

    enter("Target", "<i>often</i>")
    expect(form.get_by_role("alert")).to_contain_text('not "<i>often</i>"')
    expect(form.locator("tr")).to_have_count(0)
    expect(picture).to_be_hidden()

    enter("Target", "0.01")
    form.get_by_label("Shape").select_option("rectangle")
    expect(row("Size")).to_contain_text("6 × 6 cm")
    expect(picture).to_be_visible()
    expect(form.get_by_role("alert")).to_have_count(0)
    assert page.locator('[data-mime-type$="jupyter.stderr"]').count() == 0

    enter("Length", "long")  # so that no work starts until all is entered
    enter("Height", "24")
    enter("Target", "1e-9")
    enter("Length", "23")  # minutes of work
    expect(form).to_contain_text("Working… fewest_ports")
    page.evaluate("jupyterapp.commands.execute('notebook:interrupt-kernel')")
    expect(form.get_by_role("alert")).to_contain_text("Interrupted")


def test_a_chapter_that_was_run_and_saved_reopens_with_its_picture(visit, server):
    path = server.home / "chapters" / "saved.ipynb"
    shutil.copy(ROOT / "chapters" / "00-primer.ipynb", path)
    page = visit(path)
    assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(page.locator(".widget-vbox img")).to_be_visible()
    expect(visible_stills(page)).to_have_count(0)
    page.evaluate(f"{PANEL}.context.save()")

    page = visit(path)
    error = page.get_by_text("Error displaying widget")
    expect(error).to_be_attached()
    expect(error).to_be_hidden()
    expect(visible_stills(page)).to_have_count(1)
    expect(page.locator(".stand-in img")).to_be_visible()


def test_evidence_starts_folded(visit, server):
    path = server.home / "chapters" / "sample.ipynb"
    nbformat.write(fold(run(sample_book.chapter(), ROOT)), path)
    notebook = visit(path).locator(".jp-Notebook:visible")
    expect(notebook.locator("strong", has_text="Two sides.")).to_be_visible()
    expect(notebook.locator(".myst").get_by_text("We tried")).to_be_hidden()
    expect(notebook.locator("table:visible")).to_have_count(0)
    notebook.locator(".jp-Placeholder-content", has_text="rows =").click()
    notebook.locator(".jp-OutputPlaceholder .jp-Placeholder-content").click()
    expect(notebook.locator("table:visible")).to_have_count(1)


def test_run_all_leaves_the_solutions_folded(visit, server):
    path = server.home / "chapters" / "exercises.ipynb"
    nbformat.write(sample_book.chapter(), path)
    page = visit(path)
    assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    shown = page.locator(".jp-Notebook").inner_text()
    assert "Exercise 0.1" in shown
    assert "Multiply" not in shown and "small_area" not in shown
    page.locator(".myst summary", has_text="Solution").first.click()
    expect(page.locator(".myst").get_by_text("Multiply").first).to_be_visible()


def test_a_server_stopped_while_a_kernel_starts_leaves_nothing(browser, tmp_path):
    with LabServer(tmp_path, []) as server:
        server.ask("POST", "kernels")
        wait_until(server.process.children)
        family = [server.process, *server.process.children(recursive=True)]
    alive = [process for process in family if process.is_running()]
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
