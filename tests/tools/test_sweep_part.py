"""make sweep-part, on stand-ins for the sweeps."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tools.notebooks.chapters import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="needs make")
# The other plugins take seconds to import.
ONLY_XDIST = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_PLUGINS": "xdist.plugin"}
SWEEPS = """
import time, pytest

@pytest.mark.sweep
@pytest.mark.parametrize("number", range(20))
def test_sweep(number):
    {body}

def test_that_is_no_sweep():
    assert False
"""


def sweep_part(folder: Path, body: str, *arguments: str) -> tuple[int, str]:
    (folder / "tests").mkdir(exist_ok=True)
    (folder / "tests" / "test_stand_in.py").write_text(SWEEPS.format(body=body))
    (folder / "pytest.ini").write_text("[pytest]\nmarkers = sweep")
    ready = ["-o", ".venv/.ready", f"BIN={Path(sys.executable).parent}"]
    done = subprocess.run(
        ["make", "-f", str(ROOT / "Makefile"), *ready, "sweep-part", *arguments],
        cwd=folder,
        env=os.environ | ONLY_XDIST | {"MAKEFLAGS": "", "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    return done.returncode, done.stdout + done.stderr


def test_the_commit_sets_the_order(tmp_path: Path) -> None:
    def order(commit: str) -> list[int]:
        listing = "PYTEST_ADDOPTS=--collect-only"
        _, said = sweep_part(tmp_path, "pass", f"COMMIT={commit}", listing)
        return [int(number) for number in re.findall(r"test_sweep\[(\d+)]", said)]

    first = order("abc")
    assert sorted(first) == list(range(20))
    assert order("abc") == first != order("abd")


def test_a_failure_fails_and_says_how_to_repeat_it(tmp_path: Path) -> None:
    status, said = sweep_part(tmp_path, "assert number != 7", "COMMIT=abc")
    assert status != 0
    assert "1 failed, 19 passed" in said
    assert "make sweep-part COMMIT=abc MINUTES=3" in said


def test_a_lack_of_time_stops_the_sweeps_and_is_no_failure(tmp_path: Path) -> None:
    too_long = "time.sleep(30); assert False"
    status, said = sweep_part(tmp_path, too_long, "COMMIT=abc", "MINUTES=0.03")
    assert status == 0, said
    assert "20 skipped" in said
    assert "the time is up" in said
    assert 1 <= said.count("stopped for lack of time") <= 2  # one for each worker
