"""The book's plot style."""

import sys
from typing import Any, NamedTuple

import matplotlib
from cycler import cycler

from ..models.model import Model


class Look(NamedTuple):
    label: str
    color: str
    linestyle: Any  # a name, or an offset and the lengths of the dashes and gaps


# Okabe and Ito's colours; the dashes tell the models apart in greyscale.
MODEL_LOOKS = {
    "Exact": Look("exact", "#000000", "-"),
    "FirstStage": Look("first stage", "#0072b2", "--"),
    "SecondStage": Look("second stage", "#d55e00", "-."),
    "ReferencePort": Look("reference port", "#cc79a7", ":"),
    "ConstantCorrelation": Look("constant", "#e69f00", (0, (1, 1, 1, 3))),
    "BlockCorrelation": Look("block", "#009e73", (0, (5, 1, 1, 1, 1, 1))),
    "MomentMatched": Look("tail formula", "#7a3fb0", (0, (4, 1, 4, 1, 1, 1))),
    "UpperBound": Look("upper bound", "#117733", (0, (6, 2))),
    "ImperfectCSI": Look("best rule", "#a50f15", (0, (7, 1, 2, 1))),
    "Independent": Look("selection", "#777777", (0, (2, 2))),
    "MaximalRatio": Look("maximal ratio", "#56b4e9", (0, (8, 2))),
    "Formula": Look("own formula", "#44aa99", (0, (3, 1))),
}
# For curves that are not models, and so must not look like one.
OTHER_COLOURS = ["#332288", "#44aa99", "#882255", "#999933", "#6699cc", "#663333"]
OTHER_DASHES = ["-", "--", "-.", ":", (0, (6, 1)), (0, (3, 1, 1, 1, 1, 1))]
SHORT_NAMES = {"c": "color", "ls": "linestyle"}


def use_style() -> None:
    """Give Matplotlib the book's figure size, fonts, grid and colours.

    A saved PDF has no Type 3 fonts. In a notebook, figures also get the pixels
    that a high-density screen needs.
    """
    if "ipykernel" in sys.modules and "inline" in matplotlib.get_backend():
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        set_matplotlib_formats("retina")
    matplotlib.rcParams.update(
        {
            "figure.figsize": (7.2, 3.6),
            "figure.dpi": 100,
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.titlesize": "medium",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=OTHER_COLOURS, linestyle=OTHER_DASHES),
            "grid.color": "#e6e6e6",
            "legend.frameon": False,
            "legend.handlelength": 2.8,
            "lines.linewidth": 1.8,
            "lines.markersize": 4,
            # TrueType, since many journals refuse the default, Type 3.
            "pdf.fonttype": 42,
            "ps.fonttype": 42,
        }
    )


def style(model: object, **changes: Any) -> dict[str, Any]:
    """Keyword arguments for ``plot``: the label, colour and dashes of a model.

    ``model`` is a model or its class, and ``changes`` override or add to the result.

    >>> import fas_utils as fas
    >>> style(fas.Exact, label="simulated")
    {'label': 'simulated', 'color': '#000000', 'linestyle': '-'}
    """
    kind = model if isinstance(model, type) else type(model)
    if not issubclass(kind, Model):
        raise TypeError(f"model must be a model or its class, got {model!r}")
    own_look = Look(kind.__name__, OTHER_COLOURS[0], "-")  # for a reader's own model
    look = MODEL_LOOKS.get(kind.__name__, own_look)._asdict()
    # Matplotlib refuses a property that comes under two names, as ls and linestyle.
    for short, full in SHORT_NAMES.items():
        if short in changes:
            del look[full]
    return look | changes
