import warnings

import numpy as np
import pytest

from fas_utils.notebook import pinned
from fas_utils.notebook.pins import BROKEN_PIN, NOTICE


@pytest.fixture
def shown(monkeypatch):
    calls = []

    def display(data, metadata, raw):
        calls.append((data["text/markdown"], metadata[BROKEN_PIN]))

    monkeypatch.setattr("IPython.display.display", display)
    return calls


@pytest.mark.parametrize(
    "code, cause",
    [
        ("assert 1 == 2", "AssertionError"),
        ("{1.3: 0}[1]", "KeyError"),
        ("np.log(0)", "RuntimeWarning"),
    ],
)
def test_a_broken_pin_shows_one_line_and_keeps_its_cause(shown, code, cause):
    warnings.resetwarnings()  # as in a notebook; pytest restores its own
    with pinned():
        exec(code, {"np": np})
    ((notice, traceback),) = shown
    assert notice == NOTICE and cause in traceback


def test_a_pin_that_holds_shows_nothing_and_an_interrupt_still_stops(shown):
    with pinned():
        pass
    with pytest.raises(KeyboardInterrupt), pinned():
        raise KeyboardInterrupt
    assert shown == []
