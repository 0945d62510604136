"""An explorer in a live notebook: sliders that redraw a picture."""

import base64
import html
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import ipywidgets
from IPython.display import display

from ..numerics.progress import is_watched_notebook
from .images import shown_width
from .slider import Slider, shown

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
STILL_NOTE = (
    "<p><b>This is a still.</b> To make it live, choose Run, then Run All Cells.</p>"
)
# JupyterLab saves a widget's place but not the widget, and later shows an error there.
# Only that error has both of these classes.
_STAND_IN_STYLE = """<style>
.jp-OutputArea:has(.jp-OutputArea-output.jupyter-widgets) .stand-in {
  display: block !important;
}
.jp-OutputArea:has(.stand-in) .jp-OutputArea-output.jupyter-widgets {
  display: none;
}
</style>"""


@dataclass
class CellRun:
    """One run of a notebook's cell, and the widgets that it made."""

    message_id: str
    widgets: list[Any] = field(default_factory=list)


_latest_runs: dict[str, CellRun] = {}  # by the cell's id


def live_widget(
    picture: Callable[..., bytes], sliders: dict[str, Slider], first_picture: bytes
) -> Any:
    """A column of controls, above a picture that ``picture(**values)`` redraws."""
    width = f"min(100%, {shown_width(first_picture)}px)"
    image = ipywidgets.Image(value=first_picture, layout={"width": width})
    error = ipywidgets.HTML()
    controls = {name: _control(slider) for name, slider in sliders.items()}

    def redraw(_change: object) -> None:
        values = {name: control.value for name, control in controls.items()}
        try:
            image.value = picture(**values)
        except Exception:  # it would go to a log that no reader sees
            error.value = f"<pre>{html.escape(traceback.format_exc())}</pre>"
            image.layout.display = "none"
        else:
            error.value = ""
            image.layout.display = None

    for control in controls.values():
        control.observe(redraw, "value")
    return ipywidgets.VBox([*controls.values(), error, image])


def view_of(widget: Any) -> dict[str, Any]:
    """What asks a front end to show the widget. ipywidgets 7 has no method for it."""
    return {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}


def show_stand_in(png: bytes = b"") -> None:
    """Add an output that shows only once the widget beside it has lost its kernel."""
    if not is_watched_notebook():
        return
    content = "<p>To bring the form back, choose Run, then Run All Cells.</p>"
    if png:
        source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
        content = f'{STILL_NOTE}<img src="{source}" width="{shown_width(png)}" alt="">'
    hidden = f'<div class="stand-in" style="display: none">{content}</div>'
    display({"text/html": _STAND_IN_STYLE + hidden}, raw=True)


def cells_run() -> int | None:
    """How many cells the notebook has run, if there is one."""
    return getattr(sys.modules["IPython"].get_ipython(), "execution_count", None)


def close_on_rerun(box: Any) -> None:
    """Close what the running cell showed last time; ipywidgets keeps it for ever."""
    shell = sys.modules["IPython"].get_ipython()
    request = shell.get_parent() if hasattr(shell, "get_parent") else {}
    cell_id = request.get("metadata", {}).get("cellId")
    if not cell_id:
        return
    run = _latest_runs.setdefault(cell_id, CellRun(request["msg_id"]))
    if run.message_id != request["msg_id"]:
        while run.widgets:
            run.widgets.pop().close()
        run.message_id = request["msg_id"]
    for widget in [box, *box.children]:
        # A widget's layout and style are widgets too.
        run.widgets += [widget, widget.layout]
        if hasattr(widget, "style"):
            run.widgets.append(widget.style)


def _control(slider: Slider) -> Any:
    return ipywidgets.SelectionSlider(
        options=[(shown(value), value) for value in slider.values],
        value=slider.start,
        description=slider.label,
        continuous_update=False,
        style={"description_width": "13em"},
        layout={"width": "95%", "max_width": "600px"},
    )
