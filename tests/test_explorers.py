import io
import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from fas_utils.notebook import Explorer, Slider, style
from tools.chapters import NOTEBOOKS, explorers, tagged


def line(figure, slope, offset):
    figure.subplots().plot([0, 1], [offset, offset + slope])


def make(label="Slope", description="A line."):
    sliders = {"slope": Slider(label, [1, 2, 3], 2), "offset": Slider(label, [0, 5], 0)}
    return Explorer(line, description, **sliders)


def test_a_slider_redraws_its_own_picture_only():
    explorer = make()
    start = explorer.picture()
    one, other = explorer._live_widget(start), explorer._live_widget(start)
    one.children[0].value = 3
    assert one.children[-1].value == make().picture(slope=3) != start
    assert other.children[-1].value == start == explorer.picture()
    assert Image.open(io.BytesIO(start)).getcolors()


def test_text_stays_text():
    page = make('"><b>x</b>', '"><i>y</i>')._repr_mimebundle_()["text/html"]
    assert "<b>" not in page and "<i>" not in page and "&lt;b&gt;" in page


def test_refusals():
    with pytest.raises(ValueError, match="start.*got 4"):
        Slider("Slope", [1, 2], start=4)
    with pytest.raises(TypeError, match="sliders"):
        Explorer(line, "A line.", slope=[1, 2])
    with pytest.raises(TypeError, match="model must be"):
        style("exact")


def shows_data(ax):
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    for curve in ax.lines:
        x, y = curve.get_xydata().T
        assert not np.isnan(y).any()
        if np.sum((left <= x) & (x <= right) & (bottom <= y) & (y <= top)) > 2:
            return True
    return any(left < bar.get_width() < right for bar in ax.patches)


@pytest.mark.parametrize(
    "path", [p for p in NOTEBOOKS if tagged(p, "explorer")], ids=lambda path: path.stem
)
def test_every_position_draws_something(path):
    for explorer in explorers(path):
        values = [slider.values for slider in explorer.sliders.values()]
        for position in itertools.product(*values):
            figure = Figure()
            explorer.draw(figure, **dict(zip(explorer.sliders, position, strict=True)))
            assert figure.axes and all(map(shows_data, figure.axes)), position
