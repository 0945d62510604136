"""The manual's example of a new model."""

import re
import textwrap

import numpy as np
import pytest

import fas_utils as fas
from tools.notebooks.chapters import ROOT


def test_the_recipe_in_the_manual_works():
    manual = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    recipe = re.search(r"(?s)## Adding a model.*?```python\n(.*?)```", manual)[1]
    names = {"__name__": "first_port", "__package__": "fas_utils.models"}
    exec(textwrap.dedent(recipe), names)
    model = names["FirstPort"](fas.Channel(np.diag([1.5, 0.5])))
    assert model.outage(0) == pytest.approx(1 - np.exp(-1 / 1.5))
    assert model.threshold_db(0.5) == pytest.approx(10 * np.log10(1.5 * np.log(2)))
