"""A picture with sliders: live in JupyterLab, drawn in advance for a page."""

import base64
from collections.abc import Callable
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..numerics.progress import is_watched_notebook
from .frames import frames_html
from .images import DENSITY, shown_width, small_png
from .slider import Slider
from .widgets import (
    WIDGET_VIEW,
    cells_run,
    close_on_rerun,
    live_widget,
    show_stand_in,
    view_of,
)


class Explorer:
    """A picture that follows its sliders. End a cell with one to show it.

    In JupyterLab every slider is live. In a built page the first slider steps through
    pictures drawn in advance, with the others held at their starts. Each position is
    drawn once, and then kept until any cell is run.

    Parameters
    ----------
    draw
        Called as ``draw(figure, **values)``, with an empty Matplotlib figure.
    description
        The picture's alternative text.
    **sliders
        A :class:`Slider` for each keyword of ``draw``.

    Examples
    --------
    >>> def draw(figure, slope):
    ...     figure.subplots().plot([0, 1], [0, slope])
    >>> explorer = Explorer(draw, "A line", slope=Slider("Slope", [1, 2, 3], start=2))
    >>> explorer.picture(slope=3)[1:4]
    b'PNG'
    """

    def __init__(
        self, draw: Callable[..., object], description: str, /, **sliders: Slider
    ) -> None:
        if not sliders or not all(isinstance(s, Slider) for s in sliders.values()):
            raise TypeError(f"sliders must be one or more Sliders, got {sliders}")
        self.draw = draw
        self.description = description
        self.sliders = sliders
        # One canvas for all redraws keeps Matplotlib's cache of typeset labels.
        self._canvas = FigureCanvasAgg(Figure())
        self._widget: Any = None
        self._pictures: dict[tuple[float, ...], bytes] = {}  # by the sliders' values
        self._drawn_after = cells_run()

    def picture(self, **values: float) -> bytes:
        """The picture as a PNG. A slider that is not named stays at its start."""
        # A new figure, so that no size, colour or layout is left from the last one.
        figure = Figure()
        figure.set_canvas(self._canvas)
        self._canvas.figure = figure
        self.draw(figure, **self._position(values))
        figure.set_dpi(DENSITY * figure.dpi)
        pixels, size = self._canvas.print_to_buffer()
        return small_png(Image.frombytes("RGBA", size, pixels))

    def _position(self, values: dict[str, float]) -> dict[str, float]:
        return {name: slider.start for name, slider in self.sliders.items()} | values

    def _cached_picture(self, **values: float) -> bytes:
        if self._drawn_after != cells_run():  # any cell may change what draw reads
            self._pictures.clear()
            self._drawn_after = cells_run()
        key = tuple(self._position(values).values())
        if key not in self._pictures:
            self._pictures[key] = self.picture(**values)
        return self._pictures[key]

    def _repr_mimebundle_(self, **_options: object) -> tuple[dict[str, Any], ...]:
        """Every form of the explorer. A front end shows the best that it can."""
        self._pictures.clear()  # what draw depends on may have changed
        first_picture = self._cached_picture()
        if self._widget is None or self._widget.comm is None:  # none yet, or closed
            self._widget = live_widget(
                self._cached_picture, self.sliders, first_picture
            )
            close_on_rerun(self._widget)
        data = {
            WIDGET_VIEW: view_of(self._widget),
            "image/png": base64.b64encode(first_picture).decode(),
            "text/plain": f"Explorer: {self.description}",
        }
        if is_watched_notebook():
            show_stand_in(first_picture)
        else:
            data["text/html"] = self._frames()
        metadata = {"image/png": {"width": shown_width(first_picture)}}
        return data, metadata

    def _frames(self) -> str:
        name, *other_names = self.sliders
        slider = self.sliders[name]
        pictures = {at: self._cached_picture(**{name: at}) for at in slider.values}
        held = [self.sliders[other] for other in other_names]
        return frames_html(pictures, self.description, slider, held)
