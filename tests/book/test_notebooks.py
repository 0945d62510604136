"""What nbval cannot see: that the notebooks are stored whole, and that it can fail."""

import base64
import io
import shutil
import subprocess
import sys
from contextlib import nullcontext

import nbformat
import pytest
import sample_book
from nbformat.v4 import new_code_cell, new_notebook, new_output
from PIL import Image

from fas_utils.notebook.pins import NOTICE
from fas_utils.notebook.widgets import WIDGET_VIEW
from tools.notebooks.chapters import NOTEBOOKS, ROOT, code_cells, read, tags
from tools.notebooks.execute import executed, run, side_by_side
from tools.notebooks.refresh import STILL_NOTE

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@every_notebook
def test_outputs_are_stored(path):
    cells = code_cells(read(path))
    counts = [cell.execution_count for cell in cells]
    assert counts == list(range(1, len(cells) + 1)), "run make refresh"
    for cell in cells:
        assert cell.outputs or "print(" not in cell.source, "run make refresh"
        for data in (output.get("data", {}) for output in cell.outputs):
            assert WIDGET_VIEW not in data
            assert data.get("text/html", STILL_NOTE) == STILL_NOTE
    assert path.stat().st_size < 500_000


@every_notebook
def test_pictures_are_stored_at_double_density(path):
    for cell in code_cells(read(path)):
        if tags(cell) & {"figure", "explorer"}:
            output = cell.outputs[-1]
            picture = Image.open(io.BytesIO(base64.b64decode(output.data["image/png"])))
            assert picture.width // 2 == output.metadata["image/png"]["width"]


@every_notebook
def test_a_reader_without_the_package_is_told_how_to_get_it(path, monkeypatch):
    for name in "fas_utils", "fas_utils.notebook":
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ModuleNotFoundError, match="pip install"):
        exec(code_cells(read(path))[0].source, {})


@pytest.mark.slow
@pytest.mark.parametrize("factor, passes", [(1.0, True), (1.1, False)])
def test_nbval_catches_an_error_in_the_second_stage(tmp_path, factor, passes):
    # The kernel starts in the notebook's folder, so it imports this copy.
    shutil.copytree(ROOT / "fas_utils", tmp_path / "fas_utils")
    with open(tmp_path / "fas_utils" / "__init__.py", "a") as file:
        file.write(
            "\nimport math\nright = SecondStage._log_outage\n"
            f"SecondStage._log_outage = lambda *a: right(*a) + math.log({factor})\n"
        )
    notebook = shutil.copy(ROOT / "chapters" / "09-conclusion.ipynb", tmp_path)
    command = [sys.executable, "-m", "pytest", "--nbval", notebook]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == (0 if passes else 1), done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("side, passes", [(2, True), (3, False)])
def test_a_broken_pin_fails_the_gate_and_lets_a_reader_run_on(tmp_path, side, passes):
    stored = run(sample_book.chapter(), tmp_path)
    for cell in stored.cells:
        cell.source = cell.source.replace("side = 2", f"side = {side}")
    path = tmp_path / "chapters" / "00-sample.ipynb"
    path.parent.mkdir()
    nbformat.write(stored, path)

    outputs = [
        each for cell in code_cells(run(stored, tmp_path)) for each in cell.outputs
    ]
    notices = [
        each for each in outputs if each.get("data", {}).get("text/markdown") == NOTICE
    ]
    assert len(notices) == (0 if passes else 1)

    command = [sys.executable, "-m", "pytest", "--nbval", path]
    nbval = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert nbval.returncode == (0 if passes else 1), nbval.stdout
    # make book and make refresh both get their outputs from this.
    gate = nullcontext() if passes else pytest.raises(SystemExit, match="area == 4")
    with gate:
        side_by_side(lambda each: executed(each, root=tmp_path), [path])


@pytest.mark.slow
def test_nbval_compares_the_numbers_in_a_table(tmp_path):
    code = "from fas_utils.notebook import table\ntable([[0.632]], {'Outage': '.3f'})"
    cells = []
    for count, stored in enumerate(["0.632", "0.633"], start=1):
        data = {
            "text/plain": "| Outage |\n| --: |\n| 0.632 |",
            "text/markdown": f"| Outage |\n| --: |\n| {stored} |",
        }
        output = new_output("execute_result", data, execution_count=count)
        cells.append(new_code_cell(code, outputs=[output], execution_count=count))
    nbformat.write(new_notebook(cells=cells), tmp_path / "tables.ipynb")
    shutil.copy(ROOT / "conftest.py", tmp_path)  # it says what nbval may skip
    command = [sys.executable, "-m", "pytest", "--nbval", "tables.ipynb"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 failed, 1 passed" in done.stdout
