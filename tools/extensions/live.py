"""A Sphinx extension that puts the calculator and the moving picture into their pages.

A page asks for one by a comment, ``<!-- live: calculator -->``, which JupyterLab, the
worksheets and the PDF do not show. The files are in ``web``.
"""

import re
from typing import Any

from sphinx.util.fileutil import copy_asset_file

from tools.notebooks.chapters import ROOT

WEB = ROOT / "web"
MARKER = re.compile(r"<!-- live: (?P<name>\w+) -->")
SHARED_SCRIPTS = ["background.js", "plot.js"]
SCRIPTS = {
    "calculator": ["device.js", "messages.js", "calculator.js"],
    "front": ["controls.js", "front.js"],
}
STYLE = "live.css"


def engine_source() -> str:
    files = sorted((WEB / "engine").glob("*.js"))
    return "\n".join(['"use strict";', *(file.read_text("utf-8") for file in files)])


def copy_files(app: Any) -> None:
    """Not by html_static_path, whose scripts Jupyter Book would load on every page."""
    if app.builder.format != "html":
        return
    folder = app.outdir / "_static" / "live"
    folder.mkdir(parents=True, exist_ok=True)
    for file in [WEB / STYLE, *WEB.glob("*.js")]:
        copy_asset_file(file, folder)


def bring_to_life(app: Any, _page: str, _template: str, context: Any, _: Any) -> None:
    marker = MARKER.search(context.get("body", ""))
    if not marker:
        return
    markup = (WEB / f"{marker['name']}.html").read_text("utf-8")
    context["body"] = context["body"].replace(marker[0], markup)
    app.add_css_file(f"live/{STYLE}")
    # The page holds the engine's text, from which background.js makes a worker.
    app.add_js_file(None, body=engine_source(), id="engine")
    for script in SHARED_SCRIPTS + SCRIPTS[marker["name"]]:
        app.add_js_file(f"live/{script}", loading_method="defer")


def setup(app: Any) -> dict[str, bool]:
    app.connect("builder-inited", copy_files)
    app.connect("html-page-context", bring_to_life)
    return {"parallel_read_safe": True}
