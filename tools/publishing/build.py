"""Run Jupyter Book, with warnings as errors."""

import subprocess
import sys
import sysconfig
from pathlib import Path

from tools.notebooks.chapters import ROOT

STRICT = ["--all", "-q", "-W", "-n", "--keep-going"]


def jupyter_book(*options: str | Path) -> None:
    # On Windows, scripts lie beside Python only in a virtual environment.
    program = Path(sysconfig.get_path("scripts"), "jupyter-book")
    command = [program, "build", ROOT, *STRICT, *options]
    if subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
        sys.exit(1)
