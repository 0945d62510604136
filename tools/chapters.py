"""Find the notebooks, and build their explorers without a kernel."""

import ast
from pathlib import Path
from typing import Any

import nbformat

from fas_utils.notebook import Explorer

ROOT = Path(__file__).parent.parent
NOTEBOOKS = sorted((ROOT / "chapters").glob("*.ipynb"))


def tagged(path: Path, tag: str) -> list[str]:
    cells = nbformat.read(path, as_version=4).cells
    return [cell.source for cell in cells if tag in cell.metadata.get("tags", [])]


def explorers(path: Path) -> list[Explorer]:
    """An explorer's cell may rely on the cells tagged ``setup``, and on no others."""
    found = []
    for source in tagged(path, "explorer"):
        names: dict[str, Any] = {}
        *definitions, last = map(ast.unparse, ast.parse(source).body)
        exec("\n".join(tagged(path, "setup") + definitions), names)
        found.append(eval(last, names))
    return found
