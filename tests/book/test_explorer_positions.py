"""Each explorer of the book shows data, wherever its sliders are."""

import itertools

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tools.notebooks.chapters import NOTEBOOKS, explorers, tagged


def shows_data(ax):
    left, right = ax.get_xlim()
    bottom, top = ax.get_ylim()
    for curve in ax.lines:
        x, y = curve.get_xydata().T
        assert not np.isnan(y).any()
        if np.sum((left <= x) & (x <= right) & (bottom <= y) & (y <= top)) > 2:
            return True
    for stems in ax.collections:
        if isinstance(stems, LineCollection):
            x, y = np.array(stems.get_segments())[:, 1].T
            if np.sum((left <= x) & (x <= right) & (bottom < y) & (y <= top)) > 2:
                return True
    return any(left < bar.get_width() < right for bar in ax.patches)


def start(sliders):
    return [tuple(slider.start for slider in sliders)]


def edges(sliders):
    """Each slider through all its values, and all of them at their ends."""
    starts = [slider.start for slider in sliders]
    for index, slider in enumerate(sliders):
        yield from ((*starts[:index], x, *starts[index + 1 :]) for x in slider.values)
    yield from itertools.product(*((s.values[0], s.values[-1]) for s in sliders))


def everywhere(sliders):
    return itertools.product(*(slider.values for slider in sliders))


@pytest.mark.parametrize(
    "positions",
    [
        start,
        pytest.param(edges, marks=pytest.mark.slow),
        pytest.param(everywhere, marks=pytest.mark.sweep),
    ],
)
@pytest.mark.parametrize(
    "path", [p for p in NOTEBOOKS if tagged(p, "explorer")], ids=lambda path: path.stem
)
def test_positions_draw_something(path, positions):
    for explorer in explorers(path):
        for position in set(positions(list(explorer.sliders.values()))):
            figure = Figure()
            explorer.draw(figure, **dict(zip(explorer.sliders, position, strict=True)))
            assert figure.axes and all(map(shows_data, figure.axes)), position
