"""Run Jupyter Book, with warnings as errors."""

import subprocess
import sys
from pathlib import Path

from tools.notebooks.chapters import ROOT

STRICT = ["--all", "-q", "-W", "-n", "--keep-going"]


def jupyter_book(*options: str | Path) -> None:
    program = Path(sys.executable).with_name("jupyter-book")
    command = [program, "build", ROOT, *STRICT, *options]
    if subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
        sys.exit(1)
