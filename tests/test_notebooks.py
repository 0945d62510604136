"""What nbval cannot see: that the notebooks are stored whole, and that it can fail."""

import shutil
import subprocess
import sys

import nbformat
import pytest

from tools.chapters import NOTEBOOKS, ROOT
from tools.refresh import NOT_STORED

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(path):
    return [c for c in nbformat.read(path, as_version=4).cells if c.cell_type == "code"]


@every_notebook
def test_outputs_are_stored(path):
    cells = code_cells(path)
    counts = [cell.execution_count for cell in cells]
    assert counts == list(range(1, len(cells) + 1)), "run make refresh"
    for cell in cells:
        assert cell.outputs or "print(" not in cell.source, "run make refresh"
        assert not any(k in o.get("data", {}) for o in cell.outputs for k in NOT_STORED)
    assert path.stat().st_size < 500_000


@every_notebook
def test_figures_are_stored_with_alt_text_and_a_caption(path):
    cells = nbformat.read(path, as_version=4).cells
    for cell, following in zip(cells, cells[1:], strict=False):
        if "plt.show()" in cell.source:
            assert "image/png" in cell.outputs[-1].data
            assert cell.metadata.mystnb.image.alt and following.source.startswith("**")


@every_notebook
def test_a_reader_without_the_package_is_told_how_to_get_it(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "fas_utils", None)
    with pytest.raises(ModuleNotFoundError, match="pip install"):
        exec(code_cells(path)[0].source, {})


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
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == (0 if passes else 1), run.stdout
