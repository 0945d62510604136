"""The recipe for a new model, and what the base class does with a faulty one."""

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


def constant(log_value):
    class Constant(fas.Model):
        def _log_outage(self, decibels):
            return np.full(len(decibels), log_value)

    return Constant()


@pytest.mark.parametrize("log_value", [np.nan, 0.5])
def test_what_is_no_probability_is_refused(log_value):
    with pytest.raises(ArithmeticError, match="Constant.*log outage"):
        constant(log_value).outage(0)


def test_an_outage_that_is_never_reached_ends_the_search():
    with pytest.raises(ValueError, match="must be reached"):
        constant(-1.0).threshold_db(0.9)
