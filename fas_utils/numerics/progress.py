"""Show that long work is going on, in a terminal or a notebook, and leave no trace."""

import logging
import multiprocessing
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

QUIET_SECONDS = 2.0
_TICK_SECONDS = 0.25

_log = logging.getLogger("fas_utils")
_current = threading.local()
_IMPORTING_PROCESS = os.getpid()

Show = Callable[[str], None]


class _Work:
    def __init__(self, name: str) -> None:
        self.name = name
        self.detail = "setting up"
        self.done = threading.Event()
        self.start = time.monotonic()
        self.logged = self.start

    def tick(self, show: Show) -> None:
        """Runs in a thread of its own, since one LAPACK call can last a minute."""
        if self.done.wait(QUIET_SECONDS):
            return
        while not self.done.is_set():
            show(f"{self.name}, {time.monotonic() - self.start:.0f} s: {self.detail}")
            self.done.wait(_TICK_SECONDS)
        show("")


@contextmanager
def working(name: str) -> Iterator[None]:
    """Wrap a public call. A call within another is a part of that one's work."""
    if getattr(_current, "work", None):
        yield
        return
    work = _Work(name)
    show = _display()
    ticker = threading.Thread(target=work.tick, args=(show,), daemon=True)
    try:
        _current.work = work
        if show:
            with suppress(RuntimeError):  # a platform without threads
                ticker.start()
        yield
    finally:
        _current.work = None
        work.done.set()
        if ticker.is_alive():
            ticker.join()


def report(detail: str) -> None:
    """Say what the current call is doing now."""
    work = getattr(_current, "work", None)
    if work is None:
        return
    work.detail = detail
    if time.monotonic() - work.logged >= QUIET_SECONDS:
        work.logged = time.monotonic()
        _log.info("%s: %s", work.name, detail)


def _display() -> Show | None:
    """Where a person is watching, if anywhere."""
    if os.environ.get("FAS_UTILS_PROGRESS") == "0" or _is_a_worker():
        return None
    if hasattr(_kernel(), "get_parent"):
        display = sys.modules["IPython"].display
        return _in_notebook(display) if is_watched_notebook() else None
    with suppress(AttributeError, ValueError):  # stderr may be None, or closed
        return _in_terminal if sys.stderr.isatty() else None
    return None


def is_watched_notebook() -> bool:
    """A notebook that is run by a script allows no input, and has no one watching."""
    kernel = _kernel()
    request = kernel.get_parent() if hasattr(kernel, "get_parent") else {}
    return bool(request.get("content", {}).get("allow_stdin"))


def _kernel() -> Any:
    ipython: Any = sys.modules.get("IPython")
    return ipython and getattr(ipython.get_ipython(), "kernel", None)


def _is_a_worker() -> bool:
    """A child process inherits its parent's kernel or terminal, but does not own it."""
    is_forked = os.getpid() != _IMPORTING_PROCESS
    return is_forked or multiprocessing.parent_process() is not None


def _in_terminal(text: str) -> None:
    width = shutil.get_terminal_size().columns - 1
    print(f"\r{text:{width}.{width}}\r", end="", file=sys.stderr, flush=True)


def _in_notebook(display: Any) -> Show:
    handle = display.DisplayHandle()
    is_shown = False

    def show(text: str) -> None:
        nonlocal is_shown
        send = handle.update if is_shown else handle.display
        send({"text/plain": text} if text else {}, raw=True)
        is_shown = True

    return show
