"""How a chapter was last saved shows neither after a refresh nor in its worksheet."""

import copy
from functools import partial

import nbformat
import pytest
import sample_book
from nbformat.v4 import new_code_cell, new_output

from fas_utils.notebook.widgets import STILL_NOTE, WIDGET_VIEW
from tools.handouts import worksheets
from tools.notebooks import refresh
from tools.notebooks.chapters import NOTEBOOKS, code_cells, read
from tools.notebooks.editor_state import without_editor_state
from tools.notebooks.execute import executed

EXPLORER = """from fas_utils.notebook import Explorer, Slider

Explorer(lambda figure, side: None, "Nothing", side=Slider("Side", [1, 2], start=1))"""


def save_as_jupyterlab_might(path):
    notebook = read(path)
    notebook.metadata.kernelspec.display_name = "Python 3 (ipykernel)"
    notebook.metadata.language_info.version = "3.12.1"
    notebook.metadata.widgets = {"application/vnd.jupyter.widget-state+json": {}}
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])
        cell.metadata.update(editable=True, slideshow={"slide_type": ""})
        cell.metadata.jupyter = {"source_hidden": "jupyter" not in cell.metadata}
    notebook.cells[0].metadata["jp-MarkdownHeadingCollapsed"] = True
    for count, cell in enumerate(reversed(code_cells(notebook)), start=40):
        cell.execution_count = count
        cell.metadata.update(trusted=True, scrolled=True, collapsed=False, execution={})
        cell.outputs = [
            new_output("stream", name="stderr", text="37% done"),
            new_output("display_data", {"text/html": "<div hidden>A stand-in</div>"}),
            new_output("display_data", {WIDGET_VIEW: {}, "text/html": "Frames"}),
            new_output("error", ename="KeyboardInterrupt", evalue="", traceback=[]),
        ]
    nbformat.write(notebook, path)


@pytest.fixture
def load(tmp_path):
    return partial(executed, root=tmp_path)


@pytest.fixture
def path(tmp_path, load, monkeypatch):
    """A refreshed chapter with an explorer. Later runs reuse its results."""
    monkeypatch.setattr(refresh, "executed", lambda path, reuse: load(path))
    chapter = sample_book.chapter()
    chapter.cells.insert(4, sample_book.code(EXPLORER, "explorer"))
    path = tmp_path / "00-sample.ipynb"
    nbformat.write(chapter, path)
    refresh.refresh(path)
    return path


def test_neither_the_worksheet_nor_a_refresh_keeps_what_was_saved(path, load):
    stored = path.read_bytes()
    sheet = worksheets.worksheet(path)
    note, still = sheet.cells[4].outputs
    assert note.data == {"text/html": STILL_NOTE}
    assert set(still.data) == {"image/png", "text/plain"}

    save_as_jupyterlab_might(path)
    assert worksheets.worksheet(path, load=load) == sheet
    refresh.refresh(path)
    assert path.read_bytes() == stored


def test_an_empty_last_cell_goes_and_an_authors_metadata_stays():
    chapter = sample_book.chapter()
    chosen = {"slideshow": {"slide_type": "slide"}, "former_anchors": ["old-title"]}
    chapter.cells[0].metadata = copy.deepcopy(chosen)
    chapter.cells.append(new_code_cell())
    first, *_, last = without_editor_state(chapter).cells
    assert first.metadata == chosen
    assert last.source.startswith("## Read on")


@pytest.mark.parametrize("chapter", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_chapters_are_stored_without_it(chapter):
    assert without_editor_state(read(chapter)) == read(chapter), "run make refresh"
