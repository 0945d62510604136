"""Find and read the notebooks, and build their explorers without a kernel."""

import ast
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from tools.notebooks.labels import Label, labels

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted((ROOT / "chapters").glob("*.ipynb"))


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def chapter_number(path: Path) -> int | None:
    """The primer is chapter 0, and the ledger has no number."""
    prefix = path.name[:2]
    return int(prefix) if prefix.isdigit() else None


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def with_next(cells: list[NotebookNode]) -> list[tuple[NotebookNode, NotebookNode]]:
    """Each cell with the one after it. An empty cell comes after the last."""
    following = [*cells[1:], nbformat.v4.new_markdown_cell()]
    return list(zip(cells, following, strict=True))


def tags(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", []))


def former_anchors(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("former_anchors", [])


def anchors(notebook: NotebookNode) -> dict[Label, str]:
    """The permanent anchor of each numbered thing, which outlives its number."""
    kept = notebook.metadata.get("anchors", {})
    found = labels(prose(notebook))
    return {label: kept.get(str(label), label.anchor) for label in found}


def tagged(path: Path, tag: str) -> list[str]:
    return [cell.source for cell in read(path).cells if tag in tags(cell)]


def prose(notebook: NotebookNode) -> str:
    """The Markdown that a reader sees, whether written or computed."""
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(cell.source)
        for output in cell.get("outputs", []):
            parts.append(output.get("data", {}).get("text/markdown", ""))
    return "\n\n".join(parts)


def explorers(path: Path) -> list[Any]:
    """An explorer's cell may rely on the cells tagged ``setup``, and on no others."""
    setup = tagged(path, "setup")
    found = []
    for source in tagged(path, "explorer"):
        statements = [ast.unparse(statement) for statement in ast.parse(source).body]
        names: dict[str, Any] = {}
        exec("\n".join(setup + statements[:-1]), names)
        found.append(eval(statements[-1], names))
    return found
