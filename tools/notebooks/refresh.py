"""Execute notebooks and store their outputs: make refresh [NOTEBOOKS=...]"""

import base64
import sys
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from fas_utils.notebook.widgets import STILL_NOTE, WIDGET_VIEW
from tools.notebooks.chapters import NOTEBOOKS, ROOT, code_cells, read, tags
from tools.notebooks.editor_state import without_editor_state
from tools.notebooks.execute import executed, side_by_side
from tools.notebooks.folding import fold


def refresh(path: Path) -> None:
    # Folding can add a line to the code, and so comes before the run that is cached.
    nbformat.write(fold(without_editor_state(read(path))), path)
    notebook = stored_form(executed(path, reuse=False))
    for cell in code_cells(notebook):
        if "readme" in tags(cell):
            picture = base64.b64decode(cell.outputs[-1].data["image/png"])
            (ROOT / "docs" / "fluid-antenna.png").write_bytes(picture)
    nbformat.write(notebook, path)


def stored_form(notebook: NotebookNode) -> NotebookNode:
    """A notebook that has just been executed, as the repository keeps it."""
    for cell in code_cells(notebook):
        replace_widgets(cell)
    return fold(without_editor_state(notebook))


def replace_widgets(cell: NotebookNode) -> None:
    """A widget dies with its kernel, and the book's build draws the frames."""
    live = [output for output in cell.outputs if WIDGET_VIEW in output.get("data", {})]
    for output in live:
        del output.data[WIDGET_VIEW]
        output.data.pop("text/html", None)
    if live:
        # HTML, because nbval does not compare it.
        note = nbformat.v4.new_output("display_data", {"text/html": STILL_NOTE})
        cell.outputs.insert(0, note)


if __name__ == "__main__":
    side_by_side(refresh, [Path(argument) for argument in sys.argv[1:]] or NOTEBOOKS)
