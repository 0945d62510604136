"""What the base class does with a faulty model."""

import numpy as np
import pytest

import fas_utils as fas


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
