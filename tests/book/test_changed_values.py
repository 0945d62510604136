"""A reader changes values in the open cells, and chooses Run All."""

import random
import re
import runpy
from pathlib import Path

import pytest
import tomllib
from nbformat.v4 import new_code_cell

from tools.notebooks.chapters import NOTEBOOKS, ROOT, code_cells, read, tags
from tools.notebooks.execute import run

TABLE = Path(__file__).with_name("changes.toml")
CHANGES = tomllib.loads(TABLE.read_text("utf-8"))
TRIALS = [(chapter, name) for chapter in CHANGES for name in CHANGES[chapter]]
NO_FRAMES = runpy.run_path(str(ROOT / "conftest.py"))["NO_FRAMES"]
IN_CI = random.Random(0).sample(TRIALS, 4)


def open_cells(notebook):
    return [cell for cell in code_cells(notebook) if "hide-input" not in tags(cell)]


def changed(chapter, name):
    notebook = read(ROOT / "chapters" / f"{chapter}.ipynb")
    for old, new in CHANGES[chapter][name]:
        places = [cell for cell in open_cells(notebook) if old in cell.source]
        assert places, f"no open cell has {old!r}"
        places[0].source = places[0].source.replace(old, new, 1)
    return notebook


def texts(cells):
    return [
        output.get("text") or output.get("data", {}).get("text/plain", "")
        for cell in cells
        for output in cell.outputs
        if "text/html" not in output.get("data", {})  # a live explorer, or its note
    ]


def test_each_chapter_has_changes_that_still_apply():
    assert set(CHANGES) == {path.stem for path in NOTEBOOKS if open_cells(read(path))}
    for trial in TRIALS:
        changed(*trial)


@pytest.mark.parametrize(
    "chapter, name",
    [
        pytest.param(
            *trial, marks=pytest.mark.slow if trial in IN_CI else pytest.mark.sweep
        )
        for trial in TRIALS
    ],
)
def test_the_chapter_runs_to_its_end(chapter, name):
    notebook = changed(chapter, name)
    stored = set(texts(code_cells(notebook)))
    notebook.cells.insert(0, new_code_cell(NO_FRAMES))
    cells = code_cells(run(notebook, ROOT / "chapters"))
    shown = texts(cells)
    assert set(shown) - stored, "the change shows nowhere"
    assert [text for text in shown if re.search(r"\bnan\b", text)] == []
    outputs = [output for cell in cells for output in cell.outputs]
    assert [each.text for each in outputs if each.get("name") == "stderr"] == []
