import io
from types import SimpleNamespace

import ipywidgets
import numpy as np
import pytest
from PIL import Image

from fas_utils.notebook import Explorer, Slider
from fas_utils.notebook.widgets import WIDGET_VIEW, live_widget, view_of


def line(figure, slope, offset):
    figure.subplots().plot([0, 1], [offset, offset + slope])


def make(label="Slope", description="A line."):
    sliders = {"slope": Slider(label, [1, 2, 3], 2), "offset": Slider(label, [0, 5], 0)}
    return Explorer(line, description, **sliders)


def widget_of(explorer):
    return live_widget(explorer.picture, explorer.sliders, explorer.picture())


def test_a_widget_is_shown_as_ipywidgets_would_show_it():
    widget = widget_of(make())
    assert view_of(widget) == widget._repr_mimebundle_()[WIDGET_VIEW]


def test_a_slider_redraws_its_own_picture_only():
    explorer = make()
    start = explorer.picture()
    one = widget_of(explorer)
    other = widget_of(explorer)
    one.children[0].value = 3
    assert one.children[-1].value == make().picture(slope=3) != start
    assert other.children[-1].value == start == explorer.picture()
    assert Image.open(io.BytesIO(start)).getcolors()


def test_a_position_is_drawn_once_until_the_cell_is_run_again():
    drawn = []

    def draw(figure, slope, offset):
        drawn.append((slope, offset))
        line(figure, slope, offset)

    explorer = Explorer(draw, "A line.", **make().sliders)
    for _ in range(2):
        drawn.clear()
        explorer._repr_mimebundle_()
        slope, offset, _error, image = explorer._widget.children
        for slider, value in [(slope, 3), (offset, 5), (offset, 0), (offset, 5)]:
            slider.value = value
        assert image.value == make().picture(slope=3, offset=5)
        offset.value = 0
        slope.value = 2
        assert sorted(drawn) == [(1, 0), (2, 0), (3, 0), (3, 5)]


def test_a_kept_picture_does_not_outlive_the_next_cell(monkeypatch):
    shell = SimpleNamespace(execution_count=1)
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    names = {"offset": 0}
    explorer = Explorer(
        lambda figure, slope: line(figure, slope, names["offset"]),
        "A line.",
        slope=make().sliders["slope"],
    )
    explorer._repr_mimebundle_()
    names["offset"] = 5
    shell.execution_count += 1
    slope, _error, image = explorer._widget.children
    for slope.value in 3, 2:
        assert image.value == make().picture(slope=slope.value, offset=5)


def test_an_error_takes_the_place_of_the_stale_picture():
    def draw(figure, slope):
        if slope == 3:
            raise ValueError("too <steep>")
        line(figure, slope, 0)

    explorer = Explorer(draw, "A line.", slope=Slider("Slope", [1, 2, 3], 2))
    slider, error, image = widget_of(explorer).children
    slider.value = 3
    assert "ValueError: too &lt;steep&gt;" in error.value
    assert image.layout.display == "none"
    slider.value = 1
    assert (error.value, image.layout.display) == ("", None)


def test_a_picture_does_not_depend_on_the_one_before():
    def draw(figure, slope):
        if slope == 3:
            figure.set(
                size_inches=(2, 2), dpi=50, facecolor="red", layout_engine="tight"
            )
        line(figure, slope, 0)

    explorer = Explorer(draw, "A line.", slope=Slider("Slope", [2, 3], 2))
    first = explorer.picture()
    assert Image.open(io.BytesIO(explorer.picture(slope=3))).size == (200, 200)
    assert explorer.picture() == first


def test_widgets_do_not_pile_up(monkeypatch):
    def show(explorer, cell, run):
        request = {"metadata": {"cellId": cell}, "msg_id": run}
        shell = SimpleNamespace(get_parent=lambda: request)
        monkeypatch.setattr("IPython.get_ipython", lambda: shell)
        explorer._repr_mimebundle_()
        return len(ipywidgets.widgets.widget._instances)

    first = make()
    second = make()
    count = show(first, "a", "run 1")
    assert show(first, "b", "run 2") == count
    assert show(second, "a", "run 3") == count
    # Explorers of one run, or of different cells, live side by side.
    assert count < show(first, "a", "run 3") < show(make(), "b", "run 4")
    assert first._widget.comm and second._widget.comm


def test_a_picture_keeps_its_colours():
    def draw(figure, grey):
        ax = figure.subplots()
        ax.axhspan(0, 0.5, color=str(grey))
        ax.imshow(np.arange(900).reshape(30, 30), extent=(0, 1, 0.5, 1), cmap="RdBu")
        ax.set_ylim(0, 1)

    explorer = Explorer(draw, "A pale band.", grey=Slider("Grey", [0.96], 0.96))
    shown = np.asarray(Image.open(io.BytesIO(explorer.picture())).convert("RGB"), int)
    drawn = np.asarray(explorer._canvas.buffer_rgba())[..., :3]
    for flat in 255, 245:
        where = (drawn == flat).all(axis=2)
        assert where.mean() > 0.1 and (shown[where] == flat).all()


def test_text_stays_text():
    page = make('"><b>x</b>', '"><i>y</i>')._repr_mimebundle_()[0]["text/html"]
    assert "<b>" not in page and "<i>" not in page and "&lt;b&gt;" in page


def test_refusals():
    with pytest.raises(ValueError, match="start.*got 4"):
        Slider("Slope", [1, 2], start=4)
    with pytest.raises(TypeError, match="sliders"):
        Explorer(line, "A line.", slope=[1, 2])
