"""Long work shows itself to a person, and leaves nothing behind."""

import logging
import os
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

import fas_utils as fas
from fas_utils.numerics import progress

# A slow set-up, and then sampling that outlasts the shortened quiet spell.
SLOW = """
import time
import numpy as np
import fas_utils as fas
from fas_utils.numerics import progress

progress.QUIET_SECONDS, progress._TICK_SECONDS = 0.05, 0.01
eigh = np.linalg.eigh
np.linalg.eigh = lambda matrix: time.sleep(0.5) or eigh(matrix)
found = fas.Exact(fas.Channel(0.5 + 0.5 * np.eye(3))).estimate(-9, rtol=0.001, rng=0)
"""


@pytest.fixture(autouse=True)
def switched_on(monkeypatch):
    monkeypatch.delenv("FAS_UTILS_PROGRESS", raising=False)


def on_a_terminal(script):
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    with subprocess.Popen([sys.executable, "-c", script], stderr=theirs) as child:
        os.close(theirs)
        shown = b""
        try:
            while chunk := os.read(ours, 4096):
                shown += chunk
        except OSError:  # how Linux says that the other end has closed
            pass
    os.close(ours)
    assert child.returncode == 0, shown
    return shown.decode()


def test_a_terminal_sees_the_set_up_and_the_runs_and_is_wiped():
    shown = on_a_terminal(SLOW)
    assert "Channel, 0 s: setting up" in shown and "-9 dB, replicate" in shown
    assert "\n" not in shown and not shown.split("\r")[-2].strip()


def test_it_can_be_switched_off(monkeypatch):
    monkeypatch.setenv("FAS_UTILS_PROGRESS", "0")
    assert on_a_terminal(SLOW) == ""


def test_a_pipe_gets_nothing():
    run = subprocess.run([sys.executable, "-c", SLOW], capture_output=True, check=True)
    assert run.stdout == run.stderr == b""


@pytest.mark.slow
def test_a_notebook_run_by_a_script_stores_nothing():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(SLOW)])
    assert NotebookClient(notebook).execute().cells[0].outputs == []


@pytest.mark.slow
def test_a_live_notebook_sees_it_in_the_running_cell_and_is_wiped():
    from jupyter_client.manager import start_new_kernel

    manager, client = start_new_kernel()
    messages = []
    try:
        client.execute_interactive(
            SLOW, allow_stdin=True, output_hook=messages.append, timeout=120
        )
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    shown = [m["content"] for m in messages if "display_data" in m["msg_type"]]
    texts = [content["data"].get("text/plain", "") for content in shown]
    assert "setting up" in texts[0] and any(
        "-9 dB, replicate" in text for text in texts
    )
    last = {content["transient"]["display_id"]: content["data"] for content in shown}
    assert list(last.values()) == [{}, {}]


@pytest.mark.slow
def test_the_workers_of_a_pool_stay_quiet_in_a_live_notebook(tmp_path):
    from jupyter_client.manager import start_new_kernel

    in_a_pool = f"""
import multiprocessing

def work(_):
    exec({SLOW!r}, {{}})
    return "done"

with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*pool.map(work, range(2)))
"""
    messages = []
    with open(tmp_path / "kernel.log", "w") as log:
        manager, client = start_new_kernel(stderr=log)
    try:
        before = (tmp_path / "kernel.log").read_text()
        client.execute_interactive(
            in_a_pool, allow_stdin=True, output_hook=messages.append, timeout=120
        )
        assert (tmp_path / "kernel.log").read_text() == before
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    shown = [m for m in messages if m["msg_type"] not in ("status", "execute_input")]
    assert "".join(m["content"].get("text", "?") for m in shown) == "done done\n"


def test_the_logger_is_told(monkeypatch, caplog):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    with caplog.at_level(logging.INFO, "fas_utils"):
        fas.Exact(fas.Channel.jakes(10, 1)).estimate(-10, rtol=0.005, rng=0)
    assert "relative error" in caplog.text


@pytest.mark.parametrize("kind", [fas.Exact, fas.FirstStage, fas.MomentMatched])
def test_an_interrupted_model_is_as_good_as_new(kind, monkeypatch):
    model, calls = kind(fas.Channel.jakes(10, 1)), iter(range(10**6))

    def interrupt(_detail):
        if next(calls) == (3 if kind is fas.MomentMatched else 70):
            raise KeyboardInterrupt

    monkeypatch.setattr(progress, "report", interrupt)
    with pytest.raises(KeyboardInterrupt):
        model.threshold_db(1e-3)
    assert model.threshold_db(1e-3) == kind(model.channel).threshold_db(1e-3)
