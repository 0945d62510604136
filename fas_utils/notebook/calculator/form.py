"""The calculator's widgets: boxes to type in, above an answer that belongs to them."""

import asyncio
import base64
import html
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import ipywidgets
from IPython.display import display

from ..tables import table
from ..widgets import WIDGET_VIEW, show_stand_in, view_of
from .physics import Design
from .picture import SHOWN_WIDTH, picture
from .text import EXAMPLE, FIELDS, Row, answer_rows, read_device

# What was typed while the kernel was busy reaches it only afterwards, and within this.
ROUND_TRIP_SECONDS = 0.4
ROW = '<tr style="line-height: 1.6"><td style="width: 19em">{}<td><b>{}</b>'
ALERT = '<p role="alert" style="color: #d32f2f; line-height: 1.4">{}</p>'
BOX_LOOK = {"style": {"description_width": "13em"}, "layout": {"width": "22em"}}


class Answer(NamedTuple):
    rows: list[Row]
    png: bytes
    notes: list[str]


class Form:
    def __init__(self) -> None:
        self.shape = ipywidgets.Dropdown(
            options=["line", "rectangle"], description="Shape", **BOX_LOOK
        )
        self.boxes = {
            name: ipywidgets.Text(
                field.example,
                description=field.label,
                continuous_update=False,
                **BOX_LOOK,
            )
            for name, field in FIELDS.items()
        }
        controls = [self.shape, *self.boxes.values()]
        for control in controls:
            control.observe(self.update, "value")
        self.message = ipywidgets.HTML()
        self.table = ipywidgets.HTML()
        self.picture = ipywidgets.Image(layout={"width": f"min(100%, {SHOWN_WIDTH}px)"})
        wrapping = {"flex_flow": "row wrap", "max_width": "46em"}
        entries = ipywidgets.HBox(controls, layout=wrapping)
        self.panel = ipywidgets.VBox([entries, self.message, self.table])
        self.pending: asyncio.TimerHandle | None = None

    def update(self, _change: object = None) -> None:
        if self.pending:
            self.pending.cancel()
        self.show(Answer(rows=[], png=b"", notes=[]))
        self.message.value = "Working…"
        answer = self.calculate()
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:  # outside a kernel, no newer input can be waiting
            self.show(answer)
        else:
            self.pending = loop.call_later(ROUND_TRIP_SECONDS, self.show, answer)

    def calculate(self) -> Answer:
        """An error or a warning in a callback would go to a log that no reader sees."""
        self.boxes["height_cm"].disabled = self.shape.value == "line"
        texts = {
            name: box.value for name, box in self.boxes.items() if not box.disabled
        }
        with warnings.catch_warnings(record=True) as caught, progress_in(self.message):
            warnings.simplefilter("always", RuntimeWarning)
            try:
                design = Design(read_device(texts))
                answer = Answer(answer_rows(design), picture(design), notes=[])
            except KeyboardInterrupt:
                return Answer([], b"", ["Interrupted. Change an entry to start again."])
            except Exception as error:
                answer = Answer([], b"", [f"No answer: {error}."])
        answer.notes.extend(f"Warning: {each.message}." for each in caught)
        return answer

    def show(self, answer: Answer) -> None:
        rows = [ROW.format(*map(html.escape, row)) for row in answer.rows]
        self.table.value = f"<table>{''.join(rows)}</table>" if rows else ""
        self.picture.value = answer.png
        self.picture.layout.display = None if answer.png else "none"
        alerts = [ALERT.format(html.escape(note)) for note in answer.notes]
        self.message.value = "".join(alerts)


class ProgressHandler(logging.Handler):
    def __init__(self, message: Any) -> None:
        super().__init__()
        self.message = message

    def emit(self, record: logging.LogRecord) -> None:
        self.message.value = html.escape(f"Working… {record.getMessage()}")


@contextmanager
def progress_in(message: Any) -> Iterator[None]:
    """Show what the package logs meanwhile. Other cells' work is not the form's."""
    logger = logging.getLogger("fas_utils")
    handler = ProgressHandler(message)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def show_calculator() -> None:
    """The form in a live notebook, and its first answer anywhere else."""
    form = Form()
    answer = form.calculate()
    if not answer.rows:
        raise RuntimeError(" ".join(answer.notes))
    form.show(answer)
    show_stand_in()
    text = str(table(answer.rows, {EXAMPLE: "", "Answer": ""}))
    words = {"text/markdown": text, "text/plain": text}
    display({WIDGET_VIEW: view_of(form.panel)} | words, raw=True)
    curves = {
        WIDGET_VIEW: view_of(form.picture),
        "image/png": base64.b64encode(answer.png).decode(),
        "text/plain": "The outage against the margin",
    }
    display(curves, metadata={"image/png": {"width": SHOWN_WIDTH}}, raw=True)
