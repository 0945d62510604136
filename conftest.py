import os

import pytest

# A progress line would depend on the clock, and so fail nbval.
os.environ["FAS_UTILS_PROGRESS"] = "0"

NO_FRAMES = """from fas_utils.notebook import Explorer
Explorer._frames = lambda self: ''"""


def pytest_collectstart(collector):
    # An explorer's slider frames and live widget are not stored, so not compared.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += (
            "text/html",
            "application/vnd.jupyter.widget-view+json",
        )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    yield
    # So nbval need not draw the frames. The book's build does, and so tests them.
    if hasattr(item, "cell") and "explorer" in item.cell.metadata.get("tags", []):
        item.parent.kernel.kc.execute(NO_FRAMES, silent=True)
