"""The versions of Python that make accepts, and the warnings that fail a test."""

import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from tools.notebooks.chapters import ROOT

# It claims a version, and stops where a real Python would begin to install.
STUB = """
import sys

sys.version_info = (3, {minor}, 1, "final", 0)
if sys.argv[1] != "-c":
    sys.exit("asked for " + " ".join(sys.argv[1:]))
exec(sys.argv[2])
"""


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize(
    "minor, works", [(10, False), (11, True), (14, True), (15, False)]
)
def test_make_refuses_a_python_without_wheels(
    tmp_path: Path, minor: int, works: bool
) -> None:
    for name in "Makefile", "requirements.txt", "pyproject.toml":
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "stub.py").write_text(STUB.format(minor=minor))
    done = subprocess.run(
        ["make", f'PYTHON="{sys.executable}" stub.py'],
        cwd=tmp_path,
        env=os.environ | {"MAKEFLAGS": ""},
        capture_output=True,
        text=True,
    )
    assert ("asked for -m venv" in done.stderr) == works
    for advice in f"Python 3.11 to 3.14, and this is 3.{minor}.", "PYTHON=python3.":
        assert (advice in done.stderr) != works


def test_only_pyzmqs_warning_on_windows_is_let_through() -> None:
    from_pyzmq = "Proactor event loop does not implement add_reader family of methods"
    with warnings.catch_warnings(record=True) as shown:
        warnings.warn(from_pyzmq, RuntimeWarning, stacklevel=1)
    assert not shown
    with pytest.raises(RuntimeWarning, match="overflow"):
        warnings.warn("overflow encountered in exp", RuntimeWarning, stacklevel=1)
