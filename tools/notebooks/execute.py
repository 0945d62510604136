"""Execute notebooks side by side, reusing results: python -m tools.notebooks.execute"""

import base64
import copy
import hashlib
import io
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from PIL import Image
from traitlets.config import Config

from fas_utils.notebook.images import small_png
from tools.notebooks.chapters import NOTEBOOKS, ROOT, code_cells, read
from tools.notebooks.pins import BrokenPin, broken_pins

# A change to any of these may change what every notebook shows.
SHARED_INPUTS = (
    "fas_utils/**/*.py",
    "chapters/**/*.py",
    "requirements.txt",
    "pyproject.toml",
    "tools/notebooks/execute.py",
)
KERNEL_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "FAS_UTILS_PROGRESS": "0"}
CELL_SECONDS = 600
STARTUP_SECONDS = 120  # a busy machine is slow, and that is no failure
MOST_KERNELS = 8
FAILURES = (BrokenPin, CellExecutionError, CellTimeoutError, DeadKernelError)


def run(notebook: NotebookNode, folder: Path) -> NotebookNode:
    """Execute the notebook in place, in a new kernel that starts in ``folder``."""
    with tempfile.TemporaryDirectory() as sockets:
        # Unlike TCP, private sockets neither race for ports nor make the kernel warn.
        manager = {"transport": "ipc", "ip": f"{sockets}/kernel"}
        NotebookClient(
            notebook,
            config=Config(KernelManager=manager if os.name == "posix" else {}),
            timeout=CELL_SECONDS,
            startup_timeout=STARTUP_SECONDS,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
        ).execute(cwd=folder, env=os.environ | KERNEL_ENVIRONMENT)
    notebook.metadata.language_info.pop("version", None)
    for cell in code_cells(notebook):
        shrink_pictures(cell)
    return notebook


def shrink_pictures(cell: NotebookNode) -> None:
    for output in cell.outputs:
        if encoded := output.get("data", {}).get("image/png"):
            image = Image.open(io.BytesIO(base64.b64decode(encoded)))
            output.data["image/png"] = base64.b64encode(small_png(image)).decode()


def shared_fingerprint(root: Path) -> str:
    """A digest that changes when a shared input is edited, added or removed."""
    digest = hashlib.sha256(sys.version.encode())
    for pattern in SHARED_INPUTS:
        for file in sorted(root.glob(pattern)):
            digest.update(f"{file.relative_to(root)}\0".encode())
            digest.update(file.read_bytes())
    return digest.hexdigest()


def fingerprint(notebook: NotebookNode, root: Path) -> str:
    code = [cell.source for cell in code_cells(notebook)]
    inputs = json.dumps([shared_fingerprint(root), code])
    return hashlib.sha256(inputs.encode()).hexdigest()


def executed(path: Path, reuse: bool = True, root: Path = ROOT) -> NotebookNode:
    """The notebook with fresh outputs, or those of a run with the same inputs."""
    notebook = read(path)
    key = fingerprint(notebook, root)
    saved = root / "_build" / "executed" / path.name
    if reuse and saved.exists():
        earlier = read(saved)
        if earlier.metadata.fingerprint == key:
            copy_outputs(earlier, notebook)
            return notebook
    start = time.perf_counter()
    run(notebook, path.parent)
    if causes := broken_pins(notebook):
        raise BrokenPin("\n".join(["A pin does not hold.", *causes]))
    print(f"{path.stem} {time.perf_counter() - start:.0f} s", end="; ", flush=True)
    save(notebook, key, saved)
    return notebook


def copy_outputs(source: NotebookNode, target: NotebookNode) -> None:
    for done, cell in zip(code_cells(source), code_cells(target), strict=True):
        cell.outputs = done.outputs
        cell.execution_count = done.execution_count


def save(notebook: NotebookNode, key: str, path: Path) -> None:
    stamped = copy.deepcopy(notebook)
    stamped.metadata.fingerprint = key
    path.parent.mkdir(parents=True, exist_ok=True)
    # An interrupted write must not pass for a result.
    partial = path.with_suffix(f".{os.getpid()}")
    nbformat.write(stamped, partial)
    partial.replace(path)


def side_by_side(
    job: Callable[[Path], object], paths: Sequence[Path], done: str = "up to date"
) -> None:
    """Do the job for each notebook, and then exit with the errors of all that fail."""

    def failure(path: Path) -> str:
        try:
            job(path)
        except FAILURES as error:
            return f"\n{path.name} failed. {error}"
        return ""

    # The late chapters are the slow ones, so they start first.
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_KERNELS)) as pool:
        failures = "".join(pool.map(failure, reversed(paths)))
    if failures:
        sys.exit(failures)
    print(f"{len(paths)} notebook(s) {done}.")


if __name__ == "__main__":
    side_by_side(executed, NOTEBOOKS)
