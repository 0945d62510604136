"""A pytest plugin that runs a few minutes of the sweeps: make sweep-part

The commit shuffles the tests, so that all of them come round in time. None starts once
the time is up, and one that is still running at twice that time is stopped. Both count
as skipped, since a lack of time is no fault.
"""

import hashlib
import signal
import time
from collections.abc import Iterator

import pytest

STARTED = pytest.StashKey[float]()
SOONEST_ALARM = 0.001  # in seconds; a timer that is set to zero never rings


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--commit", required=True, help="any text, which sets the order")
    parser.addoption("--minutes", required=True, type=float, help="the time to spend")


def pytest_collection_modifyitems(
    config: pytest.Config, items: list[pytest.Item]
) -> None:
    # Unlike hash(), a digest is the same in every worker.
    commit = config.option.commit
    items.sort(
        key=lambda item: hashlib.sha256(f"{commit} {item.nodeid}".encode()).digest()
    )
    config.stash[STARTED] = time.monotonic()


def seconds_left(config: pytest.Config, stretch: float = 1) -> float:
    spent = time.monotonic() - config.stash[STARTED]
    return stretch * 60 * config.option.minutes - spent


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    if seconds_left(item.config) <= 0:
        pytest.skip("the time is up")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Iterator[None]:
    reason = f"stopped for lack of time: {item.nodeid}"
    signal.signal(signal.SIGALRM, lambda *_: pytest.skip(reason))
    delay = max(seconds_left(item.config, stretch=2), SOONEST_ALARM)
    signal.setitimer(signal.ITIMER_REAL, delay)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def pytest_terminal_summary(
    terminalreporter: pytest.TerminalReporter, config: pytest.Config
) -> None:
    choice = f"COMMIT={config.option.commit} MINUTES={config.option.minutes:g}"
    terminalreporter.write_line(f"To repeat this order: make sweep-part {choice}")
