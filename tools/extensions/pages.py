"""A Sphinx extension that gives each notebook its outputs, and tidies the pages."""

from pathlib import Path
from typing import Any

import nbformat

from tools.extensions.cells import mark_cells
from tools.notebooks.chapters import ROOT
from tools.notebooks.execute import executed, shared_fingerprint
from tools.notebooks.folding import FRONT_MATTER


def note_inputs(_app: Any, config: Any) -> None:
    """Sphinx reads every page again when a setting changes, so make one of the package.

    A list of the files that a page depends on would miss a file that is new.
    """
    config.book_inputs = shared_fingerprint(ROOT)


def insert_outputs(app: Any, name: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(name))
    if path.suffix != ".ipynb":
        return
    notebook = executed(path)
    first = notebook.cells[0]
    first.source = first.source.removeprefix(FRONT_MATTER)
    mark_cells(notebook)
    source[0] = nbformat.writes(notebook)


def drop_thebe(_app: Any, _page: str, _template: str, context: Any, _tree: Any) -> None:
    """Thebe's script throws on every page, and the book has no use for it."""
    context["script_files"] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]


def drop_icon_script(app: Any, _error: Any) -> None:
    """The theme loads 1.5 MB of script for icons that its font also has."""
    script = Path(app.outdir, "_static", "scripts", "fontawesome.js")
    if script.exists():
        script.write_text("")


def setup(app: Any) -> dict[str, bool]:
    app.add_config_value("book_inputs", "", "env")
    app.connect("config-inited", note_inputs)
    app.connect("source-read", insert_outputs)
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("build-finished", drop_icon_script)
    return {"parallel_read_safe": True}
