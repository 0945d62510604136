"""Checks of the numbers in a chapter's text, which never stop a reader."""

import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

NOTICE = "*This section's text and captions are for the chapter's original values.*"
BROKEN_PIN = "broken_pin"  # the notice's metadata has the cause under this key


@contextmanager
def pinned() -> Iterator[None]:
    """Hold the assertions that pin a chapter's text to its code, as ``with pinned():``.

    If the block fails, as it may once a reader has changed a value, one line says that
    the text is for the original values, and the notebook runs on. The book's build and
    its tests fail on that line.
    """
    try:
        with warnings.catch_warnings():
            # A warning breaks the pin too, unless the chapter has chosen to ignore it.
            warnings.simplefilter("error", RuntimeWarning, append=True)
            yield
    except Exception:  # with other values, even a key or an index may be missing
        from IPython.display import display

        notice = {"text/markdown": NOTICE, "text/plain": NOTICE.strip("*")}
        display(notice, metadata={BROKEN_PIN: traceback.format_exc()}, raw=True)
